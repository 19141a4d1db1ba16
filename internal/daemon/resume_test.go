package daemon

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// heldAt yields the records that start before a time, and the rest once release is called.
func heldAt(t *testing.T, records iter.Seq2[mseed.Record, error], at time.Time) (_ iter.Seq2[mseed.Record, error], release func()) {
	released := make(chan struct{})
	return func(yield func(mseed.Record, error) bool) {
		for rec, err := range records {
			if rec.Start.After(at) {
				select {
				case <-released:
				case <-t.Context().Done():
					return
				}
			}
			if !yield(rec, err) {
				return
			}
		}
	}, func() { close(released) }
}

// stored returns the JSON of the stream's messages of one type.
func stored(t *testing.T, cfg config.NATS, typ string) (all []string) {
	sub := must(bus.Subscribe(t.Context(), cfg, bus.Interest{OnlyStored: true}, zap.NewNop()))
	defer sub.Close()
	for {
		select {
		case got := <-sub.Messages():
			if must(message.Decode(got.Data)).Head().Type == typ {
				all = append(all, string(got.Data))
			}
		case <-sub.Done():
			return all
		}
	}
}

// Each break comes between an earthquake's Pn and its Lg. Tests of kill -9 are in internal/chaos.
func TestAnUpgradeOrAReloadInMidEarthquakeChangesNoPick(t *testing.T) {
	t.Parallel()
	scenario := regionalScenario()
	tagged := func(m *message.Efficiency) bool { return m.Lg == message.TagEfficient }
	hangUps, edited := make(chan os.Signal, 1), make(chan *config.Config)
	play := func(interrupt func(*live, Options)) []string {
		records, release := heldAt(t, scenario.Records(), start.Add(125*time.Second))
		server, _ := serve(t, records)
		opts := testOptions(server)
		opts.Inventory, opts.Config.Arrays = scenario.Inventory(), []config.Array{config.NewArray("AR", sim.ArrayGlob)}
		opts.Reloads, opts.Load = hangUps, func() (*config.Config, *inventory.Inventory, error) { return <-edited, opts.Inventory, nil }
		l := runLive(t, opts)
		next(l, "the Pn", func(*message.Pick) bool { return true })
		interrupt(l, opts)
		release()
		next(l, "the tags", tagged)
		l.stop()
		return stored(t, opts.Config.NATS, message.TypePick)
	}
	want := play(func(*live, Options) {})

	upgraded := play(func(l *live, opts Options) {
		l.stop()
		d := must(New(opts))
		d.build = "the next release"
		l.running = run(t, d)
	})
	if !slices.Equal(upgraded, want) || len(want) < 3 {
		t.Errorf("after an upgrade the picks are\n%s\nwant\n%s", strings.Join(upgraded, "\n"), strings.Join(want, "\n"))
	}

	reloaded := play(func(l *live, opts Options) {
		cfg := *opts.Config
		cfg.Arrays = []config.Array{config.NewArray("AR", "XX.NONE*")}
		hangUps <- syscall.SIGHUP
		edited <- new(cfg)
		l.await("/metrics", "rayn_config_last_reload_successful 0")

		// These renew the array's detector and its client, and change no result.
		cfg = *opts.Config
		cfg.Assembly.MaxBacklogS++
		cfg.SeedLink = []config.SeedLink{config.NewSeedLink(cfg.SeedLink[0].Address, "XX.*")}
		cfg.Data, cfg.HTTP.Listen = "elsewhere", "127.0.0.1:1"
		hangUps <- syscall.SIGHUP
		edited <- new(cfg)
		l.await("/metrics", "(?s)rayn_config_last_reload_successful 1.*rayn_config_refused_reloads_total 1")
	})
	if !slices.Equal(reloaded, want) {
		t.Errorf("after a reload the picks are\n%s\nwant\n%s", strings.Join(reloaded, "\n"), strings.Join(want, "\n"))
	}
}

func TestEventsOutliveARestartAndOriginsAreNotTakenTwice(t *testing.T) {
	t.Parallel()
	scenario := regionalScenario()
	truth, opts := scenario.Events[0], liveOptions(t, scenario)
	l := runLive(t, opts)
	own := next(l, "the array's own tags", func(m *message.Efficiency) bool { return m.Lg == message.TagEfficient })
	send := func(magnitude float64) *message.Event {
		publish(t, l.outsider, "rayn.origin.SGS", fmt.Sprintf(`{"id":"a","time":%q,"latitude":%g,"longitude":%g,"magnitude":%g}`,
			truth.Origin.Format(time.RFC3339), truth.LatitudeDeg, truth.LongitudeDeg, magnitude))
		return next(l, "the event with the origin", func(e *message.Event) bool { return e.Agency == "SGS" && *e.Magnitude == magnitude })
	}
	send(3.25)
	before := send(3.5)
	l.stop()
	l.running = run(t, must(New(opts)))
	defer l.stop()
	if after := send(3.75); after.ID != own.Event || after.Revision != before.Revision+1 {
		t.Errorf("revision %d of %s was followed by %d of %s", before.Revision, own.Event, after.Revision, after.ID)
	}
	l.await("/metrics", `rayn_origins_received_total\{outcome="queued",source="bus"\} 1\n`)
}

func TestASecondDaemonIsKeptOutOfADataFolder(t *testing.T) {
	t.Parallel()
	opts := testOptions()
	first := run(t, must(New(opts)))
	refusal := must(New(opts)).Run(t.Context(), func(Addresses) error { return errors.New("it got in") })
	if !strings.Contains(fmt.Sprint(refusal), "another daemon is using the data folder "+opts.Config.Data) {
		t.Errorf("Run returned %v", refusal)
	}
	first.stop()
	run(t, must(New(opts))).stop()
}
