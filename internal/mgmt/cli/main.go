package cli

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// Main runs the command that args name, and returns the exit status. Call it once.
func (a *App) Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	// With SIGPIPE caught, a write to a closed pipe fails and does not end the process.
	// signal.Ignore would do that too, but the editor of config edit would inherit it.
	brokenPipe := make(chan os.Signal, 1)
	signal.Notify(brokenPipe, syscall.SIGPIPE)
	defer signal.Stop(brokenPipe)

	out := bufio.NewWriterSize(stdout, 64<<10)
	a.Root.SetIn(stdin)
	a.Root.SetOut(out)
	a.Root.SetErr(flushingStderr{out, stderr})
	cmd, err := a.execute(ctx, args)
	outErr := out.Flush()
	if outErr != nil && (err == nil || errors.Is(err, outErr)) {
		if errors.Is(outErr, syscall.EPIPE) { // the reader, such as head, has all that it wants
			return 0
		}
		err = failure{ExitFailure, outErr}
	}
	return a.report(stderr, cmd, err)
}

// execute runs the command that args name, in full or not, and returns it.
func (a *App) execute(ctx context.Context, args []string) (*cobra.Command, error) {
	a.addCobraCommands()
	line, cmd, err := a.expand(args)
	if err != nil {
		return cmd, err
	}
	a.Root.SetArgs(line)
	return a.Root.ExecuteContextC(ctx)
}

// flushingStderr flushes standard output before each write, which keeps notes and
// prompts in order with it.
type flushingStderr struct {
	out    *bufio.Writer
	stderr io.Writer
}

func (w flushingStderr) Write(p []byte) (int, error) {
	_ = w.out.Flush() // the buffer keeps an error, and Main reports it
	return w.stderr.Write(p)
}
