package statedir

import (
	"bytes"
	"testing"
)

// FuzzFrame wants only a file to be accepted that starts as frame would write it.
func FuzzFrame(f *testing.F) {
	_, file := frame(daemon, []byte("{}\n"))
	f.Add(file)
	f.Add(append(bytes.Clone(file), "never acknowledged"...))
	f.Add(file[:len(file)-1])
	f.Fuzz(func(t *testing.T, file []byte) {
		_, records, err := unframe(daemon, file)
		if _, again := frame(daemon, records); err == nil && !bytes.HasPrefix(file, again) {
			t.Errorf("%q was read as %q", file, records)
		}
	})
}
