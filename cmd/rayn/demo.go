package main

import (
	"cmp"
	"context"
	"errors"
	"net"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/daemon"
	"rayn/internal/demo"
	"rayn/internal/feed"
	"rayn/internal/sim"
	"rayn/message"
)

// demoBufferPackets holds about ten minutes of the simulated stations.
const demoBufferPackets = 20_000

func init() { commands = append(commands, newDemoCommand) }

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the whole system on simulated data",
		Long: `Simulate the Ar Rayn array and the Harrat Lunayyir network, serve them over a SeedLink socket to
the daemon, and print what it publishes on NATS, until stopped: detections, picks, events, Lg and Sn
tags, alerts and the back end's results. The duty console is at the --http address.

Three stations also get a simulated past of distant earthquakes, from which the back end makes the
models of the console's Structure view. Only --json prints the windows and receiver functions of that past.

What is stored goes to a temporary folder unless --data names one. A folder that holds an archive
of other data is refused.`,
		Example: "  rayn demo\n  rayn demo --json --http 127.0.0.1:9090",
		Args:    cobra.NoArgs,
	}
	cfg := config.Default()
	cfg.Data, cfg.Log.Level = "", "warn"
	service := addServiceFlags(cmd, cfg)
	cmd.Flags().StringArrayVar(&cfg.Origins, "origins", nil, "`FILE` of outside origins; the simulated data bear the present time (repeatable)")
	cmd.Flags().StringVar(&cfg.Model, "model", "", "CSV `FILE` of a layered model to locate the swarm in (default: Harrat Lunayyir's)")
	cmd.Flags().StringArrayVar(&cfg.Calibration, "calibration", nil, "`FILE` of slowness corrections for the array AR (repeatable)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if !cmd.Flags().Changed("data") {
			if cfg.Data, err = os.MkdirTemp("", "rayn-demo-"); err != nil {
				return err
			}
			defer os.RemoveAll(cfg.Data)
		}
		if err := service.apply(cmd, cfg); err != nil {
			return err
		}
		moveIfBusy(cmd, "http", &cfg.HTTP.Listen)
		if cfg.NATS.URL == "" {
			moveIfBusy(cmd, "nats-listen", &cfg.NATS.Listen)
		}
		// When "rayn demo | head" closes the pipe, the signal would leave the temporary folder behind.
		signal.Ignore(syscall.SIGPIPE)
		if err := runDemo(cmd, cfg); !errors.Is(err, syscall.EPIPE) {
			return unlessStopped(cmd.Context(), err)
		}
		return nil
	}
	return cmd
}

// moveIfBusy changes a default address that is taken to any free port. One that its flag gave stays.
func moveIfBusy(cmd *cobra.Command, flag string, address *string) {
	if cmd.Flags().Changed(flag) {
		return
	}
	probe, err := net.Listen("tcp", *address)
	if err == nil {
		probe.Close()
		return
	}
	notef(cmd, "%s is busy, so a free port takes its place; --%s chooses one", *address, flag)
	*address = "127.0.0.1:0"
}

func runDemo(cmd *cobra.Command, cfg *config.Config) error {
	now := time.Now().UTC().Truncate(time.Second)
	play, err := demo.Prepare(cfg.Data, now)
	if err != nil {
		return err
	}
	server, err := feed.New(feed.Source{Records: play.Live.Records()}, feed.Options{Speed: 1, PlayFrom: now, BufferPackets: demoBufferPackets})
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	cfg.SeedLink = []config.SeedLink{config.NewSeedLink(listener.Addr().String())}
	cfg.Arrays = []config.Array{config.NewArray("AR", sim.ArrayGlob)}
	cfg.Network.Groups = []config.StationGroup{{Name: "LN", Stations: []string{"XX.LN*", "XX.UMJS"}}}
	cfg.Backend.Dispersion = play.DispersionFolder
	d, err := newDaemon(cmd, cfg, play.Live.Inventory())
	if err != nil {
		return err
	}
	d.Simulated, d.Fresh = true, true

	group, ctx := errgroup.WithContext(cmd.Context())
	// The feed outlives the daemon, which would else report the loss of its server.
	feeding, stopFeeding := context.WithCancel(context.WithoutCancel(ctx))
	group.Go(func() error { return server.Serve(feeding, listener) })
	group.Go(func() error {
		defer stopFeeding()
		return d.Run(ctx, func(at daemon.Addresses) error {
			client := cfg.NATS
			client.URL = cmp.Or(client.URL, config.Secret(at.NATS))
			sub, err := bus.Subscribe(ctx, client, bus.Interest{}, d.Log)
			if err != nil {
				return err
			}
			introduceDemo(cmd, listener.Addr(), at)
			group.Go(func() error {
				defer sub.Close()
				return follow(ctx, cmd, sub, newMessagePrinter(cmd), func(m message.Message) bool { return wantsJSON(cmd) || !isWindowBefore(m, now) })
			})
			group.Go(func() error {
				if err := play.Tell(ctx, d.Archive(), d.Announce); err != nil && ctx.Err() == nil {
					notef(cmd, "warning: %v", err)
				}
				return nil
			})
			return nil
		})
	})
	return group.Wait()
}

// isWindowBefore is true of the past's windows and their receiver functions, whose 200 rows would bury the first picks.
func isWindowBefore(m message.Message, start time.Time) bool {
	result, isResult := m.(*message.Result)
	return (m.Head().Type == message.TypeWindow || isResult && result.Kind == message.ResultRF) && m.Head().Time.Before(start)
}

func introduceDemo(cmd *cobra.Command, seedLink net.Addr, at daemon.Addresses) {
	notef(cmd, `the demo runs on simulated data, and no earthquake below is real.
  sites     AR is the Ar Rayn array, in a nominal layout; LN is the network of the other stations, at Harrat Lunayyir
  console   http://%[3]s/
  SeedLink  %[1]s
  events    rayn watch --nats %[2]s --from-start --type event,efficiency,alert
  metrics   http://%[3]s/metrics
A distant earthquake is due in a few seconds, and a swarm's first event within a minute. Lg and Sn tags
follow in under 3 minutes from 260 km, and in 7 from Lunayyir. Within a minute the console's Structure
view has the crust and mantle under %[4]s, from the earthquakes of a simulated past.
Ctrl-C stops the demo.`,
		seedLink, at.NATS, at.HTTP, strings.Join(demo.Stations, ", "))
}
