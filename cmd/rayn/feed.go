package main

import (
	"errors"
	"math"
	"net"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/feed"
	"rayn/internal/waveform"
	"rayn/telemetry"
)

func init() { commands = append(commands, newFeedCommand) }

func newFeedCommand() *cobra.Command {
	var listen string
	var opts feed.Options
	cmd := &cobra.Command{
		Use:   "feed PATH...",
		Short: "Serve miniSEED and SAC files over SeedLink, for drills",
		Long: `Serve files to SeedLink 3 and 4 clients. The play starts with the first request for data, and
each record goes out, with its own times, when the play clock passes its end. Stretches without
data on any channel are skipped. Clients can resume and ask for windows, also after the play has
ended; the command runs until it is stopped.`,
		Example: "  rayn feed --listen 127.0.0.1:18000 event/\n  rayn feed --speed 10 day.mseed",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			return runFeed(cmd, paths, listen, opts)
		},
	}
	cmd.Flags().StringVar(&listen, "listen", "127.0.0.1:18000", "`HOST:PORT` to listen on; port 0 takes any that is free")
	cmd.Flags().Float64Var(&opts.Speed, "speed", 1, "seconds of data per second; 0 for no pacing")
	cmd.Flags().IntVar(&opts.BufferPackets, "buffer", feed.DefaultBufferPackets, "512-byte `packets` kept for clients that lag or resume")
	return cmd
}

func runFeed(cmd *cobra.Command, paths []string, listen string, opts feed.Options) error {
	if _, _, err := net.SplitHostPort(listen); err != nil {
		return usagef("--listen %q: want HOST:PORT, such as 127.0.0.1:18000", listen)
	}
	if opts.Speed < 0 || math.IsNaN(opts.Speed) || math.IsInf(opts.Speed, 0) {
		return usagef("--speed %g: want a positive factor, or 0 for no pacing", opts.Speed)
	}
	if opts.BufferPackets < 1 {
		return usagef("--buffer %d: want a positive number of packets", opts.BufferPackets)
	}
	set, err := waveform.Open(paths, func(note string) { notef(cmd, "%s", note) })
	if err != nil {
		return err
	}
	source := feed.Files(set)
	if len(source.Streams) == 0 {
		return errors.New("the files hold no samples to play")
	}
	if opts.Log, err = telemetry.NewLogger(config.Default().Log, cmd.ErrOrStderr()); err != nil {
		return err
	}
	server, err := feed.New(source, opts)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(cmd.Context(), "tcp", listen)
	if err != nil {
		return err
	}
	row := feedRow{Address: listener.Addr().String(), Channels: len(source.Streams), Records: set.Len()}
	out := newTable(cmd, "ADDRESS", "CHANNELS", "RECORDS")
	out.row(row, "%s\t%d\t%d", row.Address, row.Channels, row.Records)
	if err := out.flush(); err != nil {
		return errors.Join(err, listener.Close())
	}
	return server.Serve(cmd.Context(), listener)
}

type feedRow struct {
	Address  string `json:"address"`
	Channels int    `json:"channels"`
	Records  int    `json:"records"`
}
