package session

import (
	"regexp"
	"strings"

	"msdpd/internal/model/tree"
)

var prefix = regexp.MustCompile(`([/\[])[\w.-]+:`)

// ShortPath returns a path from the daemon, such as an error-path, without its
// XML prefixes and its first slash.
func ShortPath(path string) string {
	return strings.TrimPrefix(prefix.ReplaceAllString(path, "$1"), "/")
}

// Resolve returns the longest path in config that leads toward an error-path,
// and what is left of that.
func Resolve(config *tree.Edit, errorPath string) (path tree.Path, rest string) {
	for config != nil {
		parent := config
		config = nil
		for _, child := range parent.Children {
			if step := child.Step(); strings.HasPrefix(errorPath+"/", xmlStep(step)+"/") {
				path, config, errorPath = append(path, step), child, strings.TrimPrefix(errorPath, xmlStep(step))
				break
			}
		}
	}
	return path, errorPath
}

func xmlStep(step tree.Step) string {
	text, _ := tree.Path{step}.XML()
	return text
}
