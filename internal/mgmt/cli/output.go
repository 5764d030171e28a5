package cli

import (
	"bufio"
	"io"

	"msdpd/internal/mgmt/cli/render"
)

// Print writes a command's result: data with --json, and otherwise what text writes.
func (a *App) Print(data any, text func()) error { return a.printIndented(data, "  ", text) }

// PrintLine is [App.Print] for one of a stream of results, whose JSON takes one line each.
func (a *App) PrintLine(data any, text func()) error { return a.printIndented(data, "", text) }

func (a *App) printIndented(data any, indent string, text func()) error {
	if !a.JSON {
		text()
		_, err := a.Out.Write(nil) // the buffer returns the error of any earlier write
		return err
	}
	encoded, err := render.JSON(data, indent)
	if err == nil {
		_, err = io.WriteString(a.Out, encoded)
	}
	return err
}

// Flush shows the output so far, and reports whether any could not be written.
func (a *App) Flush() error {
	if buffered, ok := a.Out.(*bufio.Writer); ok {
		return buffered.Flush()
	}
	return nil
}

// Say writes a line of output for people, and nothing with --json.
func (a *App) Say(format string, args ...any) {
	if !a.JSON {
		render.Line(a.Out, format, args...)
	}
}

// Warn writes a line to standard error.
func (a *App) Warn(format string, args ...any) {
	render.Line(a.cmd.ErrOrStderr(), a.program.Name+": "+format, args...)
}
