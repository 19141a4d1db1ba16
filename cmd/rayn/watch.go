package main

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/message"
	"rayn/telemetry"
)

func init() { commands = append(commands, newWatchCommand) }

type watchFlags struct {
	configPath, url, format string
	types, sites            []string
	interest                bus.Interest
}

func newWatchCommand() *cobra.Command {
	var f watchFlags
	cmd := &cobra.Command{
		Use:     "watch",
		Short:   "Print messages from the bus as they come",
		Example: "  rayn watch\n  rayn watch --nats nats://127.0.0.1:4222 --from-start --type pick --site AR --json",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	cmd.Flags().StringVar(&f.url, "nats", "", "`URL` of the NATS server (default "+bus.Address(config.Default().NATS)+")")
	cmd.Flags().StringVar(&f.configPath, "config", "", "take the server, credentials and TLS from this configuration `FILE`")
	cmd.Flags().BoolVar(&f.interest.FromStart, "from-start", false, "print all stored messages first")
	cmd.Flags().BoolVar(&f.interest.Transient, "fk", false, "also print the arrays' sliding FK, which is not stored")
	cmd.Flags().StringVar(&f.format, "format", "table", "`table` or json")
	cmd.Flags().StringSliceVar(&f.types, "type", nil, "print only these `TYPES`, such as pick,detection")
	cmd.Flags().StringSliceVar(&f.sites, "site", nil, "print only the sites that match these `GLOBS`, such as AR,SA.*")
	return cmd
}

func (f *watchFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	cfg, err := loadConfig(f.configPath)
	if err != nil {
		return err
	}
	if f.url != "" {
		cfg.NATS.URL = config.Secret(f.url)
		if err := cfg.Validate(); err != nil {
			return usagef("--nats: %w", err)
		}
	}
	log, err := telemetry.NewLogger(cfg.Log, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	sub, err := bus.Subscribe(cmd.Context(), cfg.NATS, f.interest, log)
	switch {
	case bus.Unreachable(err):
		return fmt.Errorf("%w; start 'rayn run' or 'rayn demo', or name the server with --nats", err)
	case err != nil:
		return unlessStopped(cmd.Context(), err)
	}
	defer sub.Close()
	notef(cmd, "watching %s", bus.Address(cfg.NATS))
	printer := newMessagePrinter(cmd)
	printer.json = printer.json || f.format == "json"
	return follow(cmd.Context(), cmd, sub, printer, f.wants)
}

func (f *watchFlags) check(cmd *cobra.Command) error {
	if f.format != "table" && f.format != "json" {
		return usagef("--format %q: want table or json", f.format)
	}
	for _, glob := range f.sites {
		if _, err := path.Match(glob, ""); err != nil {
			return usagef("--site %q: %w", glob, err)
		}
	}
	for _, typ := range f.types {
		if _, known := message.Schema(typ); !known {
			notef(cmd, "warning: this release publishes no messages of type %q", typ)
		}
	}
	f.interest.Transient = f.interest.Transient || slices.Contains(f.types, message.TypeFK)
	return nil
}

func (f *watchFlags) wants(head *message.Header) bool {
	matchesSite := func(glob string) bool {
		ok, _ := path.Match(strings.ToUpper(glob), strings.ToUpper(head.Site))
		return ok
	}
	return (len(f.types) == 0 || slices.Contains(f.types, head.Type)) && (len(f.sites) == 0 || slices.ContainsFunc(f.sites, matchesSite))
}

// follow prints the wanted messages of a subscription until ctx ends.
func follow(ctx context.Context, cmd *cobra.Command, sub *bus.Subscription, printer *messagePrinter, wants func(*message.Header) bool) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case received := <-sub.Messages():
			msg, err := message.Decode(received.Data)
			if err != nil {
				notef(cmd, "skipped what came on %q: %v", received.Subject, err)
			} else if wants(msg.Head()) {
				if err := printer.printReceived(msg, received.Data); err != nil {
					return err
				}
			}
		}
	}
}

// unlessStopped drops the error of a start that a signal cut short.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
