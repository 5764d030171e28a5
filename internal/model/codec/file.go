package codec

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// DecodeFile reads a whole configuration as people save it: JSON or XML, told
// apart by content, in any encoding that it marks, and bare or wrapped in
// config, data or a saved rpc-reply. Errors are as for [DecodeXML], but the edit
// is nil if the text cannot be read at all.
func DecodeFile(s *schema.Schema, data []byte) (*tree.Edit, error) {
	text, err := xmldoc.ToUTF8(data)
	if err != nil {
		return nil, Malformed(err)
	}
	// Drop a saved NETCONF end-of-message mark, and a DOS end-of-file mark.
	text = bytes.TrimSuffix(bytes.TrimRight(text, " \t\r\n\x1a"), []byte("]]>]]>"))
	switch start := bytes.TrimLeft(text, " \t\r\n"); {
	case len(start) == 0:
		return nil, tree.Errorf(tree.MalformedMessage, nil, "the file is empty; write {} for an empty configuration")
	case start[0] == '{':
		return decodeJSON(text, s.Root, nil, Config, func(name string) bool {
			return name == "ietf-restconf:data" || name == "data" || name == "config"
		})
	case startsWithComment(start) || isJSONAfterXMLComment(start):
		err := tree.Errorf(tree.MalformedMessage, nil, "the file starts with a comment, which JSON does not allow; remove it")
		err.Line = 1 + bytes.Count(text[:len(text)-len(start)], []byte("\n"))
		return nil, err
	case start[0] != '<':
		return nil, tree.Errorf(tree.MalformedMessage, nil, "the file is neither JSON, which starts with {, nor XML, which starts with <")
	}
	top, err := xmldoc.ParseFragment(text)
	if err != nil {
		return nil, Malformed(err)
	}
	for len(top.Children) == 1 && isWrapper(s, top.Children[0]) {
		top = top.Children[0]
		if err := checkWrapper(top); err != nil {
			return nil, err
		}
	}
	if top.Name == "rpc-reply" {
		return nil, tree.Errorf(tree.MissingElement, nil, "the saved rpc-reply holds no data").WithInfo("bad-element", "data")
	}
	return DecodeXML(top, s.Root, nil, Config)
}

func isWrapper(s *schema.Schema, el *xmldoc.Element) bool {
	return slices.Contains([]string{"config", "data", "rpc-reply"}, el.Name) && len(Candidates(s.Root, el)) == 0
}

// checkWrapper refuses a wrapper element whose operation, such as delete, contradicts loading its
// content.
func checkWrapper(el *xmldoc.Element) error {
	name, present := el.Attr(NetconfNamespace, "operation")
	op, known := tree.ParseOp(strings.TrimSpace(name))
	if !present || known && op != tree.None && !op.Removes() {
		return nil
	}
	err := tree.Errorf(tree.BadAttribute, nil, "%s cannot have the operation %s: this is a whole configuration", el.Name, quote(name))
	err.Line = el.Line
	return err.WithInfo("bad-attribute", "operation").WithInfo("bad-element", el.Name)
}

// Malformed turns an error of package xmldoc into a malformed-message or too-big for a client.
func Malformed(cause error) *tree.Error {
	err := tree.Errorf(tree.MalformedMessage, nil, "%v", cause)
	if syntax, ok := errors.AsType[*xmldoc.Error](cause); ok {
		err.Line, err.Message = syntax.Line, syntax.Message
		if syntax.TooBig {
			err.Tag = tree.TooBig
		}
	}
	return err
}
