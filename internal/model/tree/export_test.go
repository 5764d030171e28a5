package tree

// ApplyWithin is Apply with another limit in place of MaxRevisited.
var ApplyWithin = apply
