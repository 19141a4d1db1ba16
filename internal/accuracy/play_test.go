package accuracy

import (
	"iter"
	"math"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/internal/sim"
	"rayn/internal/waveform"
	"rayn/message"
	"rayn/seedlink/mseed"
)

var start = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

func after(seconds float64) time.Time {
	return start.Add(time.Duration(seconds * float64(time.Second)))
}

// output holds a replay's messages in order, every revision included.
type output struct {
	detections []*message.Detection
	picks      []*message.Pick
	fks        []*message.FK
	events     []*message.Event
	tags       []*message.Efficiency
	health     []*message.Health
}

// play replays records. Given globs, they form the array A.
func play(t testing.TB, inv *inventory.Inventory, records iter.Seq2[mseed.Record, error], globs ...string) output {
	t.Helper()
	cfg := config.Default()
	if len(globs) > 0 {
		cfg.Arrays = []config.Array{config.NewArray("A", globs...)}
	}
	return playWith(t, cfg, inv, records)
}

func playWith(t testing.TB, cfg *config.Config, inv *inventory.Inventory, records iter.Seq2[mseed.Record, error]) output {
	t.Helper()
	p, err := pipeline.New(cfg, inv, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	var out output
	err = p.Replay(t.Context(), records, func(messages []message.Message) error {
		for _, m := range messages {
			switch m := m.(type) {
			case *message.Detection:
				out.detections = append(out.detections, m)
			case *message.Pick:
				out.picks = append(out.picks, m)
			case *message.FK:
				out.fks = append(out.fks, m)
			case *message.Event:
				out.events = append(out.events, m)
			case *message.Efficiency:
				out.tags = append(out.tags, m)
			case *message.Health:
				out.health = append(out.health, m)
			}
		}
		return nil
	})
	if err != nil || p.Stats().Failures > 0 {
		t.Fatalf("replay: %v, with %d detector failures", err, p.Stats().Failures)
	}
	return out
}

func playScenario(t testing.TB, s sim.Scenario) output {
	t.Helper()
	if s.Sites == sim.Lunayyir {
		return play(t, s.Inventory(), s.Records())
	}
	return play(t, s.Inventory(), s.Records(), sim.ArrayGlob)
}

func recordsOf(t testing.TB, paths ...string) iter.Seq2[mseed.Record, error] {
	t.Helper()
	set, err := waveform.Open(paths, nil)
	if err != nil {
		t.Fatal(err)
	}
	return set.Records(time.Time{}, time.Time{})
}

// edited passes each record through edit, which may change it, and drops those for which it returns false.
func edited(records iter.Seq2[mseed.Record, error], edit func(*mseed.Record) bool) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		for rec, err := range records {
			if (err != nil || edit(&rec)) && !yield(rec, err) {
				return
			}
		}
	}
}

func (o output) where(keep func(*message.Pick) bool) output {
	return output{picks: slices.DeleteFunc(slices.Clone(o.picks), func(p *message.Pick) bool { return !keep(p) }), events: o.events, tags: o.tags}
}

// settled keeps the last revision of each pick, and of each event that has not been withdrawn.
func (o output) settled() output {
	o.picks, o.events = lastRevisions(o.picks), lastRevisions(o.events)
	o.events = slices.DeleteFunc(o.events, func(e *message.Event) bool { return e.Withdrawn })
	return o
}

func lastRevisions[M message.Message](messages []M) (last []M) {
	at := map[string]int{}
	for _, m := range messages {
		if i, seen := at[m.Head().ID]; seen {
			last[i] = m
		} else {
			at[m.Head().ID], last = len(last), append(last, m)
		}
	}
	return last
}

// nearest returns the pick closest to a time and how late it is, or nil and infinity.
func (o output) nearest(to time.Time) (best *message.Pick, lateS float64) {
	lateS = math.Inf(1)
	for _, p := range o.picks {
		if d := p.Time.Sub(to).Seconds(); math.Abs(d) < math.Abs(lateS) {
			best, lateS = p, d
		}
	}
	return best, lateS
}

func slownessOf(p *message.Pick) array.Slowness {
	if p.BackazimuthDeg == nil {
		return array.Slowness{}
	}
	return array.From(*p.BackazimuthDeg, *p.SlownessSKm)
}

func turnDeg(from, to float64) float64 { return math.Remainder(to-from, 360) }

func medianAbs(x []float64) float64 {
	sizes := make([]float64, len(x))
	for i, v := range x {
		sizes[i] = math.Abs(v)
	}
	return dsp.Median(sizes)
}

func describe(t testing.TB, o output) {
	t.Helper()
	for _, d := range o.detections {
		t.Logf("%s %s detection on %q at %v Hz, SNR %.1f", d.Time.Format("15:04:05.00"), d.Site, d.Beam, d.BandHz, d.SNR)
	}
	for _, p := range o.picks {
		s := slownessOf(p)
		t.Logf("%s %s %s %.0f deg %.3f s/km, %v Hz, guided %t", p.Time.Format("15:04:05.00"), p.Site, p.Phase, s.BackazimuthDeg(), s.SKm(), p.BandHz, p.Guided)
	}
	for _, e := range o.events {
		t.Logf("%s %s event at %.2f, %.2f with %d picks", e.Time.Format("15:04:05.00"), e.Site, e.LatitudeDeg, e.LongitudeDeg, len(e.Picks))
	}
}
