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

// Resolve follows an error-path as far as config has its nodes. It returns the path of
// the last such node, and the rest of the error-path.
func Resolve(config *tree.Edit, errorPath string) (path tree.Path, rest string) {
	for config != nil {
		parent := config
		config = nil
		for _, child := range parent.Children {
			if step := child.Step(); strings.HasPrefix(errorPath+"/", xmlStep(step)+"/") {
				path = append(path, step)
				config = child
				errorPath = strings.TrimPrefix(errorPath, xmlStep(step))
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
