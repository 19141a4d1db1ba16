package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/export"
	"rayn/internal/inventory"
	"rayn/message"
	"rayn/telemetry"
)

func init() { commands = append(commands, newWatchCommand) }

const (
	// defaultSettle covers the time by which Lg trails Pn at 1800 km, after which an array may rename the first pick.
	defaultSettle = 5 * time.Minute
	// flushEvery is how often a file format is given what has settled.
	flushEvery = time.Second
	// caughtUpAfter is the pause that shows that the stored messages have all come.
	caughtUpAfter = 250 * time.Millisecond
)

type watchFlags struct {
	url      string
	sites    siteFlags
	output   *formatFlags
	interest bus.Interest
	settle   time.Duration
}

func newWatchCommand() *cobra.Command {
	var f watchFlags
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Print messages from the bus as they come",
		Example: "  rayn watch\n  rayn watch --nats nats://127.0.0.1:4222 --from-start --type pick --site AR --json\n" +
			"  rayn watch --config rayn.yaml --from-start --until-now --format quakeml > events.xml",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	cmd.Flags().StringVar(&f.url, "nats", "", "`URL` of the NATS server (default "+bus.Address(config.Default().NATS)+")")
	cmd.Flags().StringVar(&f.sites.configPath, "config", "", "take the server, credentials, TLS, agency and sites from this configuration `FILE`")
	cmd.Flags().StringArrayVar(&f.sites.inventory, "inventory", nil, "station `FILE`, for the formats that give sites' codes and places (repeatable)")
	cmd.Flags().StringArrayVar(&f.sites.arrays, "array", nil, "an array of that inventory as `NAME=GLOB`, as the daemon has it (repeatable)")
	cmd.Flags().BoolVar(&f.interest.FromStart, "from-start", false, "print all stored messages first")
	cmd.Flags().BoolVar(&f.interest.OnlyStored, "until-now", false, "print the stored messages and exit; implies --from-start")
	cmd.Flags().DurationVar(&f.settle, "settle", defaultSettle, "in the formats for locators, write a pick or event once it has not been revised for this `TIME`")
	f.output = addFormatFlags(cmd, "also print the arrays' sliding FK, which is not stored")
	return cmd
}

func (f *watchFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	cfg, inv, err := f.load(cmd)
	if err != nil {
		return err
	}
	log, err := telemetry.NewLogger(cfg.Log, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	var file *export.Writer
	if f.output.file != "" {
		if file, err = f.output.writer(cmd, cfg, inv); err != nil {
			return err
		}
	}
	ctx := cmd.Context()
	sub, err := bus.Subscribe(ctx, cfg.NATS, f.interest, log)
	switch {
	case bus.Unreachable(err):
		return fmt.Errorf("%w; start 'rayn run' or 'rayn demo', or name the server with --nats", err)
	case err != nil:
		err = unlessStopped(ctx, err)
	default:
		defer sub.Close()
		err = f.read(cmd, sub, bus.Address(cfg.NATS), file)
	}
	// A watch that was stopped while it waited for a daemon still leaves a valid file.
	if file != nil && err == nil {
		err = file.Close()
	}
	if err == nil && f.interest.OnlyStored && ctx.Err() != nil {
		return errors.New("stopped before the last stored message")
	}
	return err
}

func (f *watchFlags) check(cmd *cobra.Command) error {
	if err := f.output.check(cmd); err != nil {
		return err
	}
	f.interest.Transient = f.output.fk || f.output.wantsDisplay()
	switch {
	case f.settle < 0:
		return usagef("--settle %s: want a time that is not negative, such as 90s", f.settle)
	case f.interest.OnlyStored && f.output.fk:
		return usagef("--until-now: the sliding FK is not stored")
	case f.interest.OnlyStored && f.output.wantsDisplay():
		return usagef("--until-now: traces and FK maps are not stored")
	}
	return nil
}

// load reads the inventory only for a file format, so that plain watching works where the daemon's files are not.
func (f *watchFlags) load(cmd *cobra.Command) (cfg *config.Config, inv *inventory.Inventory, err error) {
	if f.output.file == "" {
		cfg, err = loadConfig(f.sites.configPath)
	} else {
		cfg, inv, err = f.sites.load(cmd)
	}
	if err == nil && f.url != "" {
		cfg.NATS.URL = config.Secret(f.url)
		if err := cfg.Validate(); err != nil {
			return nil, nil, usagef("--nats: %w", err)
		}
	}
	return cfg, inv, err
}

// read prints a subscription's messages, or gives them to a file if there is one.
func (f *watchFlags) read(cmd *cobra.Command, sub *bus.Subscription, address string, file *export.Writer) error {
	if !f.interest.OnlyStored {
		notef(cmd, "watching %s", address)
	}
	if file != nil {
		return f.fill(cmd, sub, file)
	}
	return follow(cmd.Context(), cmd, sub, f.output.printer(cmd), func(msg message.Message) bool { return f.output.prints(msg.Head()) })
}

// follow prints the wanted messages of a subscription until it or ctx ends.
func follow(ctx context.Context, cmd *cobra.Command, sub *bus.Subscription, printer *messagePrinter, wants func(message.Message) bool) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-sub.Done():
			return nil
		case received := <-sub.Messages():
			if msg := decodeReceived(cmd, received); msg != nil && wants(msg) {
				if err := printer.printReceived(msg, received.Data); err != nil {
					return err
				}
			}
		}
	}
}

// decodeReceived returns nil, with a note, for what is no message.
func decodeReceived(cmd *cobra.Command, received bus.Received) message.Message {
	msg, err := message.Decode(received.Data)
	if err != nil {
		notef(cmd, "skipped what came on %q: %v", received.Subject, err)
		return nil
	}
	return msg
}

// fill gives a file the messages of a subscription until it or the command ends, and has them written as they settle.
func (f *watchFlags) fill(cmd *cobra.Command, sub *bus.Subscription, file *export.Writer) (err error) {
	var ticks, caughtUp <-chan time.Time
	pause := time.NewTimer(flushEvery)
	defer pause.Stop()
	if !f.interest.OnlyStored {
		notef(cmd, "picks and events are written once they have not been revised for %s (--settle), and the rest on exit", f.settle)
		ticks = time.Tick(flushEvery)
		if f.interest.FromStart {
			caughtUp = pause.C
		}
	}
	var newest time.Time
	for err == nil {
		select {
		case <-cmd.Context().Done():
			return nil
		case <-sub.Done():
			return nil
		case received := <-sub.Messages():
			pause.Reset(caughtUpAfter)
			if msg, now := decodeReceived(cmd, received), time.Now(); msg != nil {
				if knownAt := msg.Head().KnownAt; knownAt.After(newest) && knownAt.Before(now) {
					newest = knownAt
				}
				err = file.Add(msg, now)
			}
		case <-caughtUp:
			// Stored messages did their waiting in the stream, and only their data time says for how long.
			caughtUp = nil
			err = file.Flush(func(knownAt, _ time.Time) bool { return newest.Sub(knownAt) > f.settle })
		case now := <-ticks:
			err = file.Flush(func(_, received time.Time) bool { return now.Sub(received) >= f.settle })
		}
	}
	return err
}

// unlessStopped drops the error of a start that a signal cut short.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
