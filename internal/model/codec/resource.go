package codec

import (
	"net/url"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// DecodeName returns the child of parent, which is at the path at, that a name
// in JSON form stands for (RFC 7951 section 4). It may be an action.
func DecodeName(parent *schema.Node, at tree.Path, name string) (*schema.Node, error) {
	module, local, qualified := strings.Cut(name, ":")
	if !qualified {
		module, local = "", name
	}
	if action := parent.Child(module, local); action != nil && action.Kind == schema.Operation && parent.Kind != schema.Root {
		return action, nil
	}
	d := jsonDecoder{decoder: decoder{mode: Data, base: at}}
	return d.resolve(parent, name), d.err()
}

// DecodeResource reads a percent-encoded data resource identifier, such as
// "/m:top/list=a,b/leaf" (RFC 8040 section 3.5.3). Only its last step may leave
// out the keys of a list. An unknown name is an unknown-element.
func DecodeResource(s *schema.Schema, text string) (tree.Path, error) {
	var path tree.Path
	text = strings.TrimSuffix(strings.TrimPrefix(text, "/"), "/")
	if text == "" {
		return nil, nil
	}
	parent := s.Root
	for segment := range strings.SplitSeq(text, "/") {
		if len(path) > 0 && path[len(path)-1].IsWholeList() {
			return nil, wrongKeys(path)
		}
		if parent.Kind == schema.Operation {
			return nil, tree.Errorf(tree.UnknownElement, path, "a path ends at an action").WithInfo("bad-element", segment)
		}
		escaped, keys, hasKeys := strings.Cut(segment, "=")
		name, err := percentDecode(escaped, path)
		if err != nil {
			return nil, err
		}
		parent, err = DecodeName(parent, path, name)
		if err != nil {
			return nil, err
		}
		path = append(path, tree.Step{Schema: parent})
		if hasKeys {
			path[len(path)-1].Keys, err = decodeKeys(path, keys)
			if err != nil {
				return nil, err
			}
		}
	}
	return path, nil
}

func keyLeaves(s *schema.Node) []*schema.Node {
	if s.Kind == schema.LeafList {
		return []*schema.Node{s}
	}
	return s.Keys
}

func decodeKeys(list tree.Path, text string) ([]schema.Value, error) {
	leaves, texts := keyLeaves(list[len(list)-1].Schema), strings.Split(text, ",")
	if len(texts) != len(leaves) {
		return nil, wrongKeys(list)
	}
	values := make([]schema.Value, len(leaves))
	for i, leaf := range leaves {
		text, err := percentDecode(texts[i], list)
		if err != nil {
			return nil, err
		}
		d, key := decoder{base: list}, &tree.Edit{Schema: leaf}
		if !d.setValue(key, text, schema.Syntax{}) {
			return nil, d.err()
		}
		values[i] = key.Value
	}
	return values, nil
}

func wrongKeys(path tree.Path) error {
	s := path[len(path)-1].Schema
	var names []string
	for _, leaf := range keyLeaves(s) {
		names = append(names, strings.ToUpper(leaf.Name))
	}
	if names == nil {
		return tree.Errorf(tree.InvalidValue, path, "%s has no keys", s.Name)
	}
	return tree.Errorf(tree.InvalidValue, path, "name an entry as %s=%s, with %%2C for a comma in a key", s.Name, strings.Join(names, ","))
}

func percentDecode(text string, at tree.Path) (string, error) {
	plain, err := url.PathUnescape(text)
	if err != nil {
		return "", tree.Errorf(tree.InvalidValue, at, "%s is not properly percent-encoded", quote(text))
	}
	return plain, nil
}
