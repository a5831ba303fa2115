// Command lacuna tells how different a trial's dropouts would have to be for its conclusion to change.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
)

// Exit codes.
const (
	exitFailed   = 1 // a run or a check failed
	exitBadInput = 2 // bad usage, pipeline file or data
)

// version is set when a release archive is built.
var version string

func programVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return strings.TrimSpace(version)
}

func main() {
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	code := execute(os.Args[1:], os.Stdout, os.Stderr)
	os.Exit(code)
}

// ballast is never touched, so it takes no memory itself.
var ballast atomic.Pointer[[48 << 20]byte]

// paceCollector lets a small job end before its first collection. After that: a large heap is mostly numbers,
// which cost little to collect, so it need not double in between. A small one would then be collected hundreds
// of times a second, which stops every core, so the ballast spaces the collections out.
func paceCollector() {
	debug.SetGCPercent(700)
	runtime.AddCleanup(new(*int), func(percent int) {
		ballast.Store(new([48 << 20]byte))
		debug.SetGCPercent(percent)
	}, 40)
}

func execute(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C then ends the program at once
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	var command *cobra.Command
	err := parallel.Guard(func() (err error) {
		command, err = root.ExecuteContextC(ctx)
		return err
	})
	switch {
	case err == nil:
		return 0
	case !started && command != nil:
		fmt.Fprintf(stderr, "lacuna: %v\nUsage: %s\nSee %s --help.\n", err, command.UseLine(), command.CommandPath())
		return exitBadInput
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "lacuna: interrupted; finished stages are cached, and earlier outputs are as they were")
		return exitFailed
	}
	fmt.Fprintln(stderr, "lacuna:", printable(err.Error()))
	if fault.IsInput(err) {
		return exitBadInput
	}
	return exitFailed
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "lacuna",
		Short: "How different would the dropouts have to be for a trial's conclusion to change?",
		Long: `lacuna runs sensitivity analyses for missing data in randomised trials. One TOML file goes in;
a PDF appendix, a workbook, results.csv and an audit trail come out.

Exit codes: 0 done; 1 a run or a check failed; 2 bad usage, pipeline file or data.`,
		Example: `  lacuna example kaciroti-little && lacuna run kaciroti-little.toml
  lacuna init adqs.xpt && lacuna run adqs.toml`,
		Version:       programVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(
		newRun(), newPlan(), newInspect(), newInit(), newExample(), newTemplate(),
		newVerify(), newDiff(), newLog(), newCache(), newQualify(), newSchema(), newWork(),
	)
	return root
}

// printable keeps control characters in a user's text from acting on the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return '\ufffd'
		}
		return r
	}, text)
}

func completeFiles(extensions ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(extensions, cobra.ShellCompDirectiveFilterFileExt)
}

var completeFolders = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
