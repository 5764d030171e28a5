package remote

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"msdpd/internal/mgmt/cli/session"
)

// maxToken bounds the text of one element. It is more than the daemon accepts for any
// leaf, such as an instance's name.
const maxToken = 256 << 20

// endTagScanner reads the end tags of XML as the daemon writes it: with no prefixes
// on elements, no comments and no CDATA. For a large cache that is many times
// faster than encoding/xml.
type endTagScanner struct{ *bufio.Scanner }

func newEndTagScanner(r io.Reader) endTagScanner {
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 64<<10), maxToken)
	// A token is an end tag without its ">", after the text before it: "192.0.2.1</peer".
	s.Split(func(data []byte, _ bool) (advance int, token []byte, err error) {
		for from := 0; ; {
			start := bytes.IndexByte(data[from:], '<')
			if start < 0 {
				return from, nil, nil
			}
			length := bytes.IndexByte(data[from+start:], '>')
			if length < 0 {
				return from, nil, nil
			}
			end := from + start + length
			if data[from+start+1] == '/' {
				return end + 1, data[from:end], nil
			}
			from = end + 1
		}
	})
	return endTagScanner{s}
}

// next returns the name in the next end tag and the text just before it. Both
// are valid until the next call.
func (t endTagScanner) next() (name, text []byte, err error) {
	if !t.Scan() {
		err = t.Err()
		if err == nil {
			err = session.Lost(errors.New("its reply ends early"))
		}
		return nil, nil, err
	}
	token := t.Bytes()
	start := bytes.IndexByte(token, '<')
	return token[start+len("</"):], token[:start], nil
}
