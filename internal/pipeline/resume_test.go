package pipeline

import (
	"bytes"
	"iter"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// heard is the past of a drill.
type heard struct {
	records []mseed.Record
	dropped string // a station that is no longer asked for
}

func (h *heard) Asks(station string) bool { return station != h.dropped }

func (h *heard) Records(stations []string, from time.Time) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		for _, rec := range byStart(slices.Clone(h.records)) {
			if slices.Contains(stations, stream.Station(rec.ID)) && rec.End().After(from) && !yield(rec, nil) {
				return
			}
		}
	}
}

// interrupted plays a drill live. At each of some seconds, change may replace the pipeline and move the clock.
func (d drill) interrupted(p *Pipeline, change func(p *Pipeline, past *heard, now *time.Time) (*Pipeline, []message.Message), atS ...float64) (messages []message.Message) {
	past, ahead := new(heard), time.Duration(0)
	for _, next := range deliveries(d.cut(4), mseed.Record.End) {
		if len(atS) > 0 && next.at.After(drillTime(atS[0])) {
			now := next.at.Add(ahead)
			changed, said := change(p, past, &now)
			p, messages, ahead, atS = changed, append(messages, said...), now.Sub(next.at), atS[1:]
		}
		past.records = append(past.records, next.Record)
		p.Add(next.Record, next.at.Add(ahead))
		messages = append(messages, p.Advance(next.at.Add(ahead))...)
	}
	return append(messages, p.Finish()...)
}

func restored(t *testing.T, p *Pipeline) *Pipeline {
	var image bytes.Buffer
	if err := p.Save(&image); err != nil {
		t.Fatal(err)
	}
	p, err := Restore(&image, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func withoutFK(messages []message.Message) []message.Message {
	return slices.DeleteFunc(messages, func(m message.Message) bool { return m.Head().Transient() })
}

func TestARestoredPipelineGoesOnAsIfUnbroken(t *testing.T) {
	t.Parallel()
	d := eventDrill()
	shown := func() *Pipeline {
		p := d.pipelineWith(t, config.Default())
		p.Display()
		return p
	}
	got := d.interrupted(shown(), func(p *Pipeline, past *heard, now *time.Time) (*Pipeline, []message.Message) {
		p, *now = restored(t, p), now.Add(3*time.Hour)
		p.Pause(3 * time.Hour)
		// As in every start of the daemon. With no past, any site that seemed changed would go deaf.
		return p, p.Reconfigure(d.pipelineWith(t, config.Default()), new(heard), *now)
	}, 0, 5, 27, 31, 86, 97, 113, 121, 140)
	// The drill is that far behind the clock from then on, which is a fault.
	got = slices.DeleteFunc(got, func(m message.Message) bool {
		h, ok := m.(*message.Health)
		return ok && h.Fault == message.FaultLate
	})
	wantSameMessages(t, got, d.interrupted(shown(), nil))
}

func TestRealMetadataComeBackFromAnImageAsTheyWere(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob(filepath.Join(fixture.Path(t, "stationxml"), "*.xml"))
	if err != nil || len(paths) == 0 {
		t.Fatal("found no files", err)
	}
	for _, path := range paths {
		inv, err := inventory.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		p, err := New(config.Default(), inv, zap.NewNop())
		if err != nil {
			t.Fatal(err)
		}
		if before, after := p.descriptions(), restored(t, p).descriptions(); !reflect.DeepEqual(before, after) {
			t.Errorf("%s would seem changed at every restart", path)
		}
	}
}

func TestANewPipelineTakesOverFromTheMarks(t *testing.T) {
	t.Parallel()
	d := eventDrill()
	got := d.interrupted(d.pipeline(t), func(old *Pipeline, past *heard, now *time.Time) (*Pipeline, []message.Message) {
		p := d.pipeline(t)
		return p, p.WarmUp(old.Marks(), past, *now)
	}, 98)
	wantSameMessages(t, withoutFK(got), withoutFK(d.interrupted(d.pipeline(t), nil)))
}

func TestRevisionsRiseThoughANewPipelineCountsThemAnew(t *testing.T) {
	t.Parallel()
	d := networkDrill().without("XX.LN01", 40, drillS)
	cfg := config.Default()
	cfg.Health.DeadS = 10
	revise := func(p *Pipeline, magnitude float64, now time.Time) []message.Message {
		e := localEvents()[0]
		p.AddOrigin(origin.Origin{Agency: "SGS", ID: "a", Time: e.Origin, Place: earth.Point{LatitudeDeg: e.LatitudeDeg, LongitudeDeg: e.LongitudeDeg}, Magnitude: &magnitude})
		return p.Advance(now)
	}
	got := d.interrupted(d.pipelineWith(t, cfg), func(old *Pipeline, past *heard, now *time.Time) (*Pipeline, []message.Message) {
		said := slices.Concat(revise(old, 3.1, now.Add(-2*time.Second)), revise(old, 3.2, now.Add(-time.Second)))
		p := d.pipelineWith(t, cfg)
		return p, slices.Concat(said, p.WarmUp(old.Marks(), past, *now), revise(p, 3.3, *now))
	}, 135)
	last, lastMagnitude, dead := map[string]int{}, 0.0, false
	for _, m := range got {
		if h := m.Head(); h.Revision <= last[h.ID] {
			t.Errorf("the %s %s has revision %d after %d", h.Type, h.ID, h.Revision, last[h.ID])
		}
		last[m.Head().ID] = m.Head().Revision
		if e, ok := m.(*message.Event); ok && e.Agency == "SGS" {
			lastMagnitude = *e.Magnitude
		} else if h, ok := m.(*message.Health); ok && h.Channel == "XX.LN01..HHZ" {
			dead = h.Active
		}
	}
	if lastMagnitude != 3.3 || !dead {
		t.Errorf("the last word is magnitude %g, and dead %v", lastMagnitude, dead)
	}
}

func TestChangedSitesLoseNothingInAReload(t *testing.T) {
	t.Parallel()
	d := eventDrill()
	want := d.interrupted(d.pipeline(t), nil)
	// A new name for each sensor changes every site and the associator, and none of their results.
	reloads := 0
	got := d.interrupted(d.pipeline(t), func(p *Pipeline, past *heard, now *time.Time) (*Pipeline, []message.Message) {
		var channels []*inventory.Channel
		reloads++
		for _, c := range d.inv.Channels() {
			channels = append(channels, new(*c))
			channels[len(channels)-1].Sensor = strconv.Itoa(reloads)
		}
		changed := d
		changed.inv = inventory.New(nil, channels)
		old := p.sites[0].stream
		said := p.Reconfigure(changed.pipeline(t), past, *now)
		if p.sites[0].stream == old {
			t.Error("the array kept its detector")
		}
		return p, said
	}, 86, 100)
	wantSameMessages(t, got, want)
}

func TestAReloadMakesAnArrayOfStationsAndDropsAStation(t *testing.T) {
	t.Parallel()
	d := arrayDrill()
	alone := d
	alone.array = false
	got := alone.interrupted(alone.pipeline(t), func(p *Pipeline, past *heard, now *time.Time) (*Pipeline, []message.Message) {
		return p, p.Reconfigure(d.pipeline(t), past, *now)
	}, 105)
	notPick := func(m message.Message) bool { return m.Head().Type != message.TypePick }
	wantSameMessages(t, slices.DeleteFunc(got, notPick), slices.DeleteFunc(d.interrupted(d.pipeline(t), nil), notPick))

	d = stationDrill().without("XX.LN03", 40, drillS)
	cfg := config.Default()
	cfg.Health.DeadS = 10
	got = d.interrupted(d.pipelineWith(t, cfg), func(p *Pipeline, past *heard, now *time.Time) (*Pipeline, []message.Message) {
		fewer := d
		fewer.inv = inventory.New(nil, slices.DeleteFunc(d.inv.Channels(), func(c *inventory.Channel) bool { return c.StationID() == "XX.LN03" }))
		past.dropped = "XX.LN03"
		if ends := d.pipeline(t).WarmUp(p.Marks(), new(heard), *now); len(ends) != 1 || ends[0].Head().Revision != 2 {
			t.Errorf("an upgrade would say %v", ends)
		}
		said := p.Reconfigure(fewer.pipelineWith(t, cfg), past, *now)
		if len(said) != 1 || said[0].(*message.Health).Active || len(p.Channels()) != 3 || len(p.Stats().Sites) != 1 {
			t.Errorf("the reload said %v, and left %v", said, p.Channels())
		}
		return p, said
	}, 100)
	if !slices.ContainsFunc(got, func(m message.Message) bool {
		return m.Head().Type == message.TypePick && m.Head().Time.After(drillTime(110))
	}) {
		t.Error("the station that stayed missed the second earthquake")
	}
}
