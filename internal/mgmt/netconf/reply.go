package netconf

import (
	"io"

	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

const (
	baseNamespace       = codec.NetconfNamespace
	monitoringNamespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
)

// body writes the content of an rpc-reply. The nil body is <ok/>.
type body func(w *frame.Writer) error

// writeReply sends the reply to rpc, which is nil if the request could not be parsed.
// The reply repeats all attributes of the rpc element (RFC 6241 section 4.2).
func writeReply(w *frame.Writer, rpc *xmldoc.Element, content body) error {
	start := []byte(`<rpc-reply xmlns="` + baseNamespace + `"`)
	if rpc != nil {
		for _, b := range rpc.Bindings {
			if b.Prefix != "" {
				start = xmldoc.AppendAttr(start, "xmlns:"+b.Prefix, b.Space)
			}
		}
		for _, a := range rpc.Attrs {
			start = xmldoc.AppendAttr(start, a.QualifiedName(), a.Value)
		}
	}
	w.Join(string(append(start, '>')))
	if content == nil {
		w.Join("<ok/>")
	} else if err := content(w); err != nil {
		return err
	}
	w.Join("</rpc-reply>")
	return w.End()
}

// dataBody returns a body of one data element in a namespace, which write fills.
func dataBody(namespace string, write func(io.Writer) error) body {
	return func(w *frame.Writer) error {
		if namespace == baseNamespace {
			w.Join("<data>")
		} else {
			w.Join(`<data xmlns="` + namespace + `">`)
		}
		defer w.Join("</data>")
		return write(w)
	}
}

// outputBody returns a body with the output of an action or rpc, or <ok/> if there is
// none (RFC 7950 section 7.14.4).
func outputBody(output *tree.Node) body {
	if len(output.Children()) == 0 {
		return nil
	}
	return func(w *frame.Writer) error { return codec.EncodeXMLChildren(w, output, codec.Options{}) }
}

func appendElement(b []byte, name, text string) []byte {
	return append(xmldoc.AppendText(append(b, "<"+name+">"...), text), "</"+name+">"...)
}
