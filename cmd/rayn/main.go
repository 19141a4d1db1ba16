// Command rayn detects and picks seismic arrivals on arrays and single stations,
// live from SeedLink or from files.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

const (
	exitFailed    = 1
	exitWrongCall = 2
)

// commands holds a constructor for each command; each command's file adds its own.
var commands []func() *cobra.Command

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// Restoring the default handlers lets a second signal end a slow shutdown. It waits
	// a moment, because supervisors such as timeout signal both the process and its group.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs one command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "rayn",
		Short:         "Detect and pick seismic arrivals on arrays and networks",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().Bool("json", false, "print JSON Lines instead of a table")
	// Whatever fails before a command's own code starts is a wrong call.
	started := false
	for _, build := range commands {
		root.AddCommand(noteStart(build(), &started))
	}
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "rayn:", err)
	if started && !errors.As(err, new(usageError)) {
		return exitFailed
	}
	if cmd.Example != "" {
		fmt.Fprintf(stderr, "For example:\n%s\n", cmd.Example)
	}
	fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
	return exitWrongCall
}

// noteStart makes a command and all those under it set started when their own code begins.
func noteStart(cmd *cobra.Command, started *bool) *cobra.Command {
	run := cmd.RunE
	if run == nil {
		// Cobra would print the help and succeed, or blame a flag of the subcommand that was misspelt.
		run, cmd.Args, cmd.FParseErrWhitelist.UnknownFlags = needSubcommand, cobra.ArbitraryArgs, true
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		*started = true
		return run(cmd, args)
	}
	for _, sub := range cmd.Commands() {
		noteStart(sub, started)
	}
	return cmd
}

func needSubcommand(cmd *cobra.Command, args []string) error {
	var names []string
	for _, sub := range cmd.Commands() {
		names = append(names, sub.Name())
	}
	if len(args) > 0 {
		return usagef("unknown command %q: %s has %s", args[0], cmd.Name(), strings.Join(names, ", "))
	}
	return usagef("%s needs one of: %s", cmd.Name(), strings.Join(names, ", "))
}

// usageError marks a wrong call, as opposed to a job that failed.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}
