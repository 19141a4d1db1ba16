package main

import (
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/daemon"
	"rayn/internal/inventory"
	"rayn/telemetry"
)

func init() { commands = append(commands, newRunCommand) }

func newRunCommand() *cobra.Command {
	var servers, streams []string
	var fresh bool
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the daemon: SeedLink in; picks, events and tags out on NATS",
		Long: `Take records from SeedLink servers, and publish detections, picks, events, Lg and Sn tags and alerts
on NATS: through a server of its own, or the one that --nats names. Outside origins come from
rayn.origin.<agency>, from --origins and from the configuration's event_service.
The duty console and the metrics are at the --http address.
It resumes where its last run on the --data folder stopped, however that ended, and fetches the data that it missed.
SIGHUP reads the configuration and its files again. SIGTERM or Ctrl-C saves the state and exits.`,
		Example: "  rayn run --config rayn.yaml\n  rayn run --seedlink 127.0.0.1:18000 --inventory stations.xml --array 'AR=XX.AR*'",
		Args:    cobra.NoArgs,
	}
	site, service := addSiteFlags(cmd), addServiceFlags(cmd, config.Default())
	cmd.Flags().StringSliceVar(&servers, "seedlink", nil, "a SeedLink server as `HOST:PORT` (repeatable)")
	cmd.Flags().StringSliceVar(&streams, "streams", nil, "`GLOBS` on NET.STA.LOC.CHA to ask of the --seedlink servers (default: the inventory's seismic channels)")
	cmd.Flags().BoolVar(&fresh, "fresh", false, "discard the saved state, and start at the servers' newest data")
	load := func() (*config.Config, *inventory.Inventory, error) {
		cfg, inv, err := site.load(cmd)
		if err != nil {
			return nil, nil, err
		}
		for _, address := range servers {
			addServer(cfg, address, streams)
		}
		if err := service.apply(cmd, cfg); err != nil {
			return nil, nil, err
		}
		nameNetworks(cfg, inv) // with --streams too
		noteUnnamed(cmd, inv)
		return cfg, inv, nil
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if len(streams) > 0 && len(servers) == 0 {
			return usagef("--streams needs --seedlink")
		}
		// From the first, since the signal would otherwise end the process.
		hangUps := make(chan os.Signal, 1)
		signal.Notify(hangUps, syscall.SIGHUP)
		defer signal.Stop(hangUps)
		cfg, inv, err := load()
		if err != nil {
			return err
		}
		d, err := newDaemon(cmd, cfg, inv)
		if err != nil {
			return err
		}
		d.Fresh, d.Reloads, d.Load = fresh, hangUps, load
		return unlessStopped(cmd.Context(), d.Run(cmd.Context(), nil))
	}
	return cmd
}

// addServer applies one --seedlink flag. A server that is already known keeps its settings.
func addServer(cfg *config.Config, address string, streams []string) {
	if i := slices.IndexFunc(cfg.SeedLink, func(s config.SeedLink) bool { return s.Address == address }); i >= 0 {
		cfg.SeedLink[i].Streams = append(cfg.SeedLink[i].Streams, streams...)
	} else {
		cfg.SeedLink = append(cfg.SeedLink, config.NewSeedLink(address, streams...))
	}
}

func newDaemon(cmd *cobra.Command, cfg *config.Config, inv *inventory.Inventory) (*daemon.Daemon, error) {
	keepMemoryLean(daemonGarbagePercent)
	// The daemon applies the level, which a reload may change.
	log, err := telemetry.NewLogger(config.Log{Level: "debug", Format: cfg.Log.Format}, cmd.ErrOrStderr())
	if err != nil {
		return nil, err
	}
	return daemon.New(daemon.Options{Config: cfg, Inventory: inv, Log: log, Version: version})
}

// serviceFlags are the flags that say where the daemon listens and writes.
type serviceFlags struct {
	natsURL, natsListen, http, tokenFile, data, logLevel string
	openReadOnly                                         bool
}

func addServiceFlags(cmd *cobra.Command, defaults *config.Config) *serviceFlags {
	f := new(serviceFlags)
	cmd.Flags().StringVar(&f.natsURL, "nats", "", "`URL` of an external NATS server, in place of the embedded one")
	cmd.Flags().StringVar(&f.natsListen, "nats-listen", defaults.NATS.Listen, "`HOST:PORT` of the embedded NATS server; port 0 takes any that is free")
	cmd.Flags().StringVar(&f.http, "http", defaults.HTTP.Listen, "`HOST:PORT` for the console, its API, /metrics, /healthz and /readyz")
	cmd.Flags().StringVar(&f.tokenFile, "http-token-file", "", "`FILE` that holds the token which HTTP clients must show")
	cmd.Flags().BoolVar(&f.openReadOnly, "open-read-only", false, "let anyone who can reach --http look; changes then need the token")
	cmd.Flags().StringVar(&f.data, "data", defaults.Data, "`FOLDER` for the messages, the waveform archive and the noise spectra")
	cmd.Flags().StringVar(&f.logLevel, "log-level", defaults.Log.Level, "`LEVEL`: debug, info, warn or error")
	return f
}

// apply lets the flags that were given override the configuration, and checks the result.
func (f *serviceFlags) apply(cmd *cobra.Command, cfg *config.Config) error {
	override := func(setting *string, flag, value string) {
		if cmd.Flags().Changed(flag) {
			*setting = value
		}
	}
	override((*string)(&cfg.NATS.URL), "nats", f.natsURL)
	override(&cfg.NATS.Listen, "nats-listen", f.natsListen)
	override(&cfg.HTTP.Listen, "http", f.http)
	override(&cfg.Data, "data", f.data)
	override(&cfg.Log.Level, "log-level", strings.ToLower(f.logLevel))
	if cmd.Flags().Changed("http-token-file") {
		cfg.HTTP.Token, cfg.HTTP.TokenFile = "", f.tokenFile
	}
	if cmd.Flags().Changed("open-read-only") {
		cfg.HTTP.OpenReadOnly = f.openReadOnly
	}
	if wantsJSON(cmd) {
		cfg.Log.Format = "json"
	}
	if cfg.NATS.URL != "" && cmd.Flags().Changed("nats-listen") {
		notef(cmd, "--nats-listen has no effect with an external NATS server")
	}
	if err := cfg.Validate(); err != nil {
		return usageError{err}
	}
	return nil
}
