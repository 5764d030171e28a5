package server

import (
	"fmt"
	"io"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// logReader takes nothing until it is opened, and nothing while it has an error.
type logReader struct {
	open chan struct{}
	err  error
	text []byte
}

func (r *logReader) Write(line []byte) (int, error) {
	<-r.open
	if r.err != nil {
		return 0, r.err
	}
	r.text = append(r.text, line...)
	return len(line), nil
}

func queueToClosedReader() (*logQueue, *logReader) {
	r := &logReader{open: make(chan struct{})}
	return newLogQueue(r, func(lost int) error {
		_, err := fmt.Fprintln(r, "lost", lost)
		return err
	}), r
}

func TestLogQueueCountsWhatItDrops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const fit, excess = 16, 5
		q, r := queueToClosedReader()
		line := strings.Repeat("x", logQueueSize/fit-1) + "\n"
		for range fit + excess {
			fmt.Fprint(q, line)
			synctest.Wait()
		}
		close(r.open)
		synctest.Wait()
		fmt.Fprintln(q, "last")
		q.Close()
		if got, want := strings.ReplaceAll(string(r.text), line, "."), strings.Repeat(".", fit)+"lost 5\nlast\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestLogQueueCountsWhatItCannotWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, r := queueToClosedReader()
		close(r.open)
		for i, err := range []error{syscall.ENOSPC, syscall.ENOSPC, nil} {
			r.err = err
			fmt.Fprintln(q, i)
			synctest.Wait()
		}
		q.Close()
		if got, want := string(r.text), "2\nlost 2\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestLogQueueDoesNotHoldUpTheExit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, r := queueToClosedReader()
		defer close(r.open)
		_, _ = io.WriteString(q, "unread\n")
		start := time.Now()
		q.Close()
		if time.Since(start) != logFlushTime {
			t.Errorf("Close took %v", time.Since(start))
		}
	})
}
