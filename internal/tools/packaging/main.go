// Packaging generates the files that are installed with msdpd and msdpctl: their man pages, their
// shell completions, and the licence notices of the libraries that are linked into them.
//
// "make dist" runs it from the top of the repository, once the programs are built:
//
//	packaging [-go-licence FILE] DIR PROGRAM...
//
// It writes into DIR, which is laid out like /usr/share.
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"msdpd/internal/msdpctl"
	"msdpd/internal/msdpd"
)

func main() {
	goLicence := flag.String("go-licence", "", "the `file` that holds Go's licence, if GOROOT lacks it")
	flag.Parse()
	if flag.NArg() < 2 {
		fmt.Fprintln(os.Stderr, "usage: packaging [-go-licence FILE] DIR PROGRAM...")
		os.Exit(2)
	}
	if err := generate(flag.Arg(0), flag.Args()[1:], *goLicence); err != nil {
		fmt.Fprintln(os.Stderr, "packaging:", err)
		os.Exit(1)
	}
}

// generate writes all the files below the directory share. programs are the paths of the built programs.
func generate(share string, programs []string, goLicence string) error {
	daemon, control := msdpd.New().Command(), msdpctl.New()
	return errors.Join(
		writeCompletions(share, daemon),
		writeCompletions(share, control),
		writeManPages(share, daemon, "8"),
		writeManPages(share, control, "1"),
		write(filepath.Join(share, "doc/msdpd/THIRD-PARTY-NOTICES"),
			func(w io.Writer) error { return writeNotices(w, programs, goLicence) }),
	)
}

// writeCompletions writes a program's completion scripts for bash, fish and zsh.
func writeCompletions(share string, root *cobra.Command) error {
	const withDescriptions = true
	name := root.Name()
	return errors.Join(
		write(filepath.Join(share, "bash-completion/completions", name),
			func(w io.Writer) error { return root.GenBashCompletionV2(w, withDescriptions) }),
		write(filepath.Join(share, "fish/vendor_completions.d", name+".fish"),
			func(w io.Writer) error { return root.GenFishCompletion(w, withDescriptions) }),
		write(filepath.Join(share, "zsh/site-functions", "_"+name), root.GenZshCompletion))
}

// markdownEscaper escapes help text for a man page. Cobra reads that text as Markdown, and would
// otherwise take these characters for formatting.
var markdownEscaper = strings.NewReplacer(`\`, `\\`, "*", `\*`, "_", `\_`, "<", `\<`, ">", `\>`, "~", `\~`)

// writeManPages writes a page for cmd, and for each command below it.
func writeManPages(share string, cmd *cobra.Command, section string) error {
	for _, sub := range cmd.Commands() {
		if !sub.IsAvailableCommand() {
			continue
		}
		if err := writeManPages(share, sub, section); err != nil {
			return err
		}
	}
	cmd.DisableAutoGenTag = true
	cmd.Long = markdownEscaper.Replace(cmd.Long)
	page := strings.ReplaceAll(cmd.CommandPath(), " ", "-") + "." + section + ".gz"
	return write(filepath.Join(share, "man", "man"+section, page), func(w io.Writer) error {
		header := &doc.GenManHeader{Section: section, Source: "msdpd", Manual: "msdpd manual"}
		zipped := gzip.NewWriter(w)
		if err := doc.GenMan(cmd, header, zipped); err != nil {
			return err
		}
		return zipped.Close()
	})
}

// write creates a file, and the directories above it, with the content that produce writes.
func write(path string, produce func(io.Writer) error) error {
	var content bytes.Buffer
	if err := produce(&content); err != nil {
		return fmt.Errorf("making %s: %w", path, err)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o644)
}
