package remote

import (
	"bytes"
)

// Cause is a value of the msdpd module's typedef cause.
type Cause string

// Rule is a value of the msdpd module's typedef rpf-rule.
type Rule string

// RefusalCount counts the entries that were refused for one cause.
type RefusalCount struct {
	Cause   Cause  `json:"cause" xml:"cause"`
	Entries uint64 `json:"entries" xml:"entries"`
}

// Verdict says what stops an entry. Nothing does if Cause is nil.
type Verdict struct {
	Cause *Cause  `json:"cause" xml:"cause"`
	ACL   *string `json:"acl" xml:"acl"`
	ACE   *string `json:"ace" xml:"ace"`
	Limit *uint32 `json:"limit" xml:"limit"`
}

// identity is the name of an identity, without its prefix.
type identity string

func (i *identity) UnmarshalText(text []byte) error {
	*i = identity(text[bytes.IndexByte(text, ':')+1:])
	return nil
}
