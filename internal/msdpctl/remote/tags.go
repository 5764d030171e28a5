package remote

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"msdpd/internal/mgmt/cli/session"
)

// maxToken is more than any text that the daemon takes, such as an instance's name.
const maxToken = 256 << 20

// endTags reads the end tags of XML as the daemon writes it: with no prefixes
// on elements, no comments and no CDATA. For a large cache that is many times
// faster than encoding/xml.
type endTags struct{ *bufio.Scanner }

func newEndTags(r io.Reader) endTags {
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 64<<10), maxToken)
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
	return endTags{s}
}

// next returns the name in the next end tag and the text just before it. Both
// are valid until the next call.
func (t endTags) next() (name, text []byte, err error) {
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
