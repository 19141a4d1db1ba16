package main

import (
	"cmp"
	"runtime"
	"sync"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/backend/store"
	"rayn/internal/backend/worker"
	"rayn/internal/bus"
	"rayn/telemetry"
)

func init() { commands = append(commands, newWorkerCommand) }

type workerFlags struct {
	url, configPath, logLevel string
	workers                   int
}

func newWorkerCommand() *cobra.Command {
	var f workerFlags
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Take the back end's jobs from the bus",
		Long: `Work on the jobs that daemons have queued on a NATS server, until stopped: receiver functions, H-kappa, migration and
the joint inversion. It prints a row for each. Data and settings come from the bus, so a worker needs no files and keeps none.
Any number may run, and the job of one that dies goes to another. With backend.workers: 0 a daemon leaves all jobs to them.`,
		Example: "  rayn worker --nats nats://127.0.0.1:4222\n  rayn worker --config rayn.yaml --workers 4 --json",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	cmd.Flags().StringVar(&f.url, "nats", "", "`URL` of the NATS server (default "+bus.Address(config.Default().NATS)+")")
	cmd.Flags().StringVar(&f.configPath, "config", "", "take the server, credentials, TLS and logging from this configuration `FILE`")
	cmd.Flags().IntVar(&f.workers, "workers", 0, "the `NUMBER` of jobs to work on at once (default: one for each core)")
	cmd.Flags().StringVar(&f.logLevel, "log-level", "", "`LEVEL`: debug, info, warn or error (default info)")
	return cmd
}

func (f *workerFlags) run(cmd *cobra.Command) error {
	cfg, err := loadConfig(f.configPath)
	if err != nil {
		return err
	}
	cfg.NATS.URL, cfg.Log.Level = cmp.Or(config.Secret(f.url), cfg.NATS.URL), cmp.Or(f.logLevel, cfg.Log.Level)
	if wantsJSON(cmd) {
		cfg.Log.Format = "json"
	}
	if cfg.Backend.Workers = min(runtime.GOMAXPROCS(0), config.MaxWorkers); cmd.Flags().Changed("workers") {
		cfg.Backend.Workers = f.workers
	}
	if workers := cfg.Backend.Workers; workers < 1 || workers > config.MaxWorkers {
		return usagef("--workers %d: want 1 to %d", workers, config.MaxWorkers)
	}
	if err := cfg.Validate(); err != nil {
		return usageError{err}
	}
	log, err := telemetry.NewLogger(cfg.Log, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	link, err := bus.Dial(cfg.NATS, log)
	if err != nil {
		return err
	}
	defer link.Close()
	notef(cmd, "taking jobs from %s, %d at a time", bus.Address(cfg.NATS), cfg.Backend.Workers)
	printer, printing := newMessagePrinter(cmd), new(sync.Mutex)
	worker.New(store.New(link), log).Run(cmd.Context(), cfg.Backend.Workers, func(t worker.Try) {
		printing.Lock()
		defer printing.Unlock()
		_ = printer.printTry(t) // the results are on the bus, and a full log must not stop them
	})
	return nil
}
