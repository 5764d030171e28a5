package statedir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const historyFile = "history"

// historyLog is the file of the history. After a heading, each line has a checksum, an
// [Entry] and a [delta], with tabs between them. The checksum also covers the earlier lines.
//
// The first entry has its whole configuration. The older entries follow, the newest
// first, each with the delta that leads back to it. Then each later commit appends an entry
// with the delta that leads on to it. So the lines before any damage are a true history.
type historyLog struct {
	dir *Dir

	intact        bool // the file holds the timeline, and the fields below describe it
	size          int
	checksum      uint32 // of the last line
	appendedLines int
	appendedBytes int
}

func (l *historyLog) heading() []byte { return []byte(l.dir.daemon + " history 1\n") }

// encodeLine returns the line that follows one with the checksum previous, and its own checksum.
func encodeLine(previous uint32, e Entry, delta []byte) ([]byte, uint32, error) {
	entry, err := json.Marshal(e)
	line, checksum := withChecksum(previous, slices.Concat(entry, []byte("\t"), delta, []byte("\n")))
	return line, checksum, err
}

func withChecksum(previous uint32, content []byte) (line []byte, checksum uint32) {
	checksum = crc32.Update(previous, castagnoli, content)
	return append(fmt.Appendf(nil, "%08x\t", checksum), content...), checksum
}

// decodeLine undoes encodeLine.
func decodeLine(previous uint32, line []byte) (k keptEntry, checksum uint32, err error) {
	stated, content, _ := bytes.Cut(line, []byte("\t"))
	checksum = crc32.Update(previous, castagnoli, content)
	if string(stated) != fmt.Sprintf("%08x", checksum) || !bytes.HasSuffix(content, []byte("\n")) {
		return k, 0, errors.New("it is damaged or incomplete")
	}
	entry, delta, _ := bytes.Cut(content[:len(content)-1], []byte("\t"))
	if err := json.Unmarshal(entry, &k.Entry); err != nil {
		return k, 0, err
	}
	if k.ID == 0 || !slices.Contains(origins, k.Origin) {
		return k, 0, errors.New("it has no ID, or an unknown origin")
	}
	k.delta = bytes.Clone(delta) // or it would keep the whole file in memory
	return k, checksum, nil
}

// read returns the content of the file, unless that could block or exhaust memory.
func (l *historyLog) read() ([]byte, error) {
	info, err := l.dir.root.Stat(historyFile)
	switch {
	case err != nil:
		return nil, l.dir.failure("read", historyFile, err)
	case !info.Mode().IsRegular() || info.Size() > maxHistoryBytes:
		return nil, fmt.Errorf("%s is not a regular file of at most %d bytes", l.dir.Path(historyFile), maxHistoryBytes)
	}
	return l.dir.Read(historyFile)
}

// decode returns the timeline in a file. With an error, it returns that of the lines before the fault.
func (l *historyLog) decode(root *schema.Node, file []byte) (Timeline, error) {
	lines, found := bytes.CutPrefix(file, l.heading())
	if !found || len(lines) == 0 {
		return Timeline{}, errors.New("it is not a history that this version can read")
	}
	t, number := Timeline{latest: tree.New(root)}, 1
	for line := range bytes.Lines(lines) {
		number++
		next, err := l.replay(t, line)
		if err != nil {
			return t, fmt.Errorf("line %d and those after it are left out: %w", number, err)
		}
		t = next
	}
	l.size = len(file)
	l.intact = true
	return t, nil
}

// replay returns t with the entry of the file's next line.
func (l *historyLog) replay(t Timeline, line []byte) (Timeline, error) {
	k, checksum, err := decodeLine(l.checksum, line)
	if err != nil {
		return t, err
	}
	l.checksum = checksum
	count := len(t.kept)
	switch {
	case count == 0:
	case k.ID == t.kept[0].ID+1 && l.appendedLines < maxEntries:
		l.appendedLines++
		l.appendedBytes += len(line)
	case k.ID == t.kept[count-1].ID-1 && l.appendedLines == 0 && count < maxEntries:
		t.kept = append(t.kept, k)
		return t, nil
	default:
		return t, fmt.Errorf("the ID %d is out of place", k.ID)
	}
	config, err := applyDelta(t.latest, k.delta)
	if err != nil {
		return t, fmt.Errorf("it does not fit this version's model: %w", err)
	}
	return t.extended(config, k.Entry, maxHistoryBytes), nil
}

// tryAppend adds a line of at most room bytes, and reports whether it is on disk.
func (l *historyLog) tryAppend(e Entry, redo []byte, room int) bool {
	line, checksum, err := encodeLine(l.checksum, e, redo)
	if err != nil || len(line) > room {
		return false
	}
	f, err := l.dir.root.OpenFile(historyFile, os.O_WRONLY|syscall.O_NONBLOCK, 0) // a pipe must not block a commit
	if err != nil {
		return false
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil || info.Size() != int64(l.size) { // someone else has changed it
		return false
	}
	if err := l.dir.writeAt(f, line, l.size); err != nil {
		return false
	}
	l.size += len(line)
	l.checksum = checksum
	l.appendedLines++
	l.appendedBytes += len(line)
	return true
}

// rewrite replaces the file with as many entries of t as fit in maxBytes, and returns how many.
func (l *historyLog) rewrite(t Timeline, maxBytes int) (written int, err error) {
	l.intact = false
	whole, err := encodeWhole(t.latest)
	if err != nil {
		return 0, err
	}
	file, last := l.heading(), uint32(0)
	for _, k := range slices.Concat([]keptEntry{{t.kept[0].Entry, whole}}, t.kept[1:]) {
		line, checksum, err := encodeLine(last, k.Entry, k.delta)
		if err != nil {
			return 0, err
		}
		if len(file)+len(line) > maxBytes {
			break
		}
		file = append(file, line...)
		last = checksum
		written++
	}
	if written == 0 {
		return 0, fmt.Errorf("the running configuration alone exceeds the %d bytes that %s may have", maxBytes, l.dir.Path(historyFile))
	}
	if err := l.dir.Write(historyFile, file); err != nil {
		return 0, err
	}
	*l = historyLog{dir: l.dir, intact: true, size: len(file), checksum: last}
	return written, nil
}

// remove deletes the file, if there is one.
func (l *historyLog) remove() error {
	l.intact = false
	if err := l.dir.Remove(historyFile); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
