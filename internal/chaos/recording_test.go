//go:build linux

package chaos

import (
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/internal/sim"
	"rayn/internal/waveform"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	recordBytes = 512
	// settling is the noise at the start of a simulated recording.
	settling = 95 * time.Second
	// tail is the end of a recording, which a daemon cannot finish as it waits for more. Nothing known in it is compared.
	tail = 30 * time.Second
)

// recording is data, with what the daemon makes of them when nothing goes wrong.
type recording struct {
	inventory, waveforms string
	// array is a glob on the elements of the array AR, if there is one.
	array      string
	records    []mseed.Record
	start, end time.Time
	speed      float64
	unbroken   []entry
	// apart, if set, picks out messages that a drill checks for itself.
	apart func(entry) bool
}

// lazy makes a recording for the first drill that needs it.
type lazy struct {
	make func(*testing.T) *recording
	once sync.Once
	made *recording
}

func (l *lazy) get(t *testing.T) *recording {
	t.Helper()
	l.once.Do(func() { l.made = l.make(t).withUnbrokenRun(t) })
	if l.made == nil {
		t.Fatal("there is no unbroken run to compare with")
	}
	return l.made
}

var (
	// An array and a network, with hardly a quiet moment.
	short    = &lazy{make: func(t *testing.T) *recording { return simulate(t, busy(5*time.Minute, 12*time.Second, 0), quickSpeed) }}
	stHelens = &lazy{make: func(t *testing.T) *recording {
		return load(t, fixture.Path(t, "swarm-sthelens", "stations.xml"), fixture.Path(t, "swarm-sthelens", "waveforms"), "", 5*quickSpeed)
	}}
	long = &lazy{make: func(t *testing.T) *recording {
		return simulate(t, busy(12*time.Minute, 15*time.Second, 150*time.Second), quickSpeed)
	}}
)

// busy has a swarm under the network, and a regional event and a teleseism at the array, which may come again and again.
func busy(length, swarmEvery, repeat time.Duration) sim.Scenario {
	start := time.Date(2025, 5, 19, 23, 57, 0, 0, time.UTC) // so that the archive begins a new day
	s := sim.Scenario{Name: "drill", Seed: 7, Start: start, Duration: length, Sites: sim.ArRayn | sim.Lunayyir}
	s.Events = sim.Swarm(s.Seed, start.Add(settling), start.Add(length), swarmEvery)
	for i, at := 0, settling; at < length && (i == 0 || repeat > 0); i, at = i+1, at+repeat {
		origin := start.Add(at - 30*time.Second)
		s.Events = append(s.Events, sim.Regional(origin, float64(250+40*(i%3)), float64((30+137*i)%360), sim.RegionalSNR{Pn: 8, Pg: 12, Sn: 10, Lg: 25}))
		s.Arrivals = append(s.Arrivals, sim.Teleseism(origin.Add(2*time.Minute+30*time.Second)))
	}
	return s
}

func simulate(t *testing.T, s sim.Scenario, speed float64) *recording {
	t.Helper()
	dir := filepath.Join(scratch, s.Duration.String())
	must(t, s.Write(t.Context(), dir))
	return load(t, filepath.Join(dir, sim.InventoryFile), filepath.Join(dir, sim.WaveformFolder), sim.ArrayGlob, speed)
}

func load(t *testing.T, inventory, waveforms, array string, speed float64) *recording {
	t.Helper()
	r := &recording{inventory: inventory, waveforms: waveforms, array: array, speed: speed}
	set, err := waveform.Open([]string{waveforms}, func(note string) { t.Log(note) })
	must(t, err)
	for rec, err := range set.Records(time.Time{}, time.Time{}) {
		must(t, err)
		// The server would cut a long record up, and let none of it go until the next one came.
		pieces, err := mseed.Encode(rec, mseed.EncodeOptions{})
		must(t, err)
		for _, raw := range pieces {
			piece, err := mseed.Decode(raw)
			must(t, err)
			r.records = append(r.records, piece)
		}
	}
	slices.SortStableFunc(r.records, func(a, b mseed.Record) int { return a.Start.Compare(b.Start) })
	r.start, r.end = r.records[0].Start, r.records[len(r.records)-1].Start
	return r
}

// withUnbrokenRun runs a daemon through the recording, and holds that against rayn replay.
func (r *recording) withUnbrokenRun(t *testing.T) *recording {
	t.Helper()
	d := newDrill(t, r, 1)
	daemon := d.newDaemon()
	daemon.start()
	d.playOut(daemon)
	daemon.stop()
	r.unbroken = r.settled(readStream(t, d.nats.url()))

	native := slices.DeleteFunc(slices.Clone(r.unbroken), func(e entry) bool { return message.Foreign(e.subject) })
	result := compare(t, r.settled(daemon.replay(r.waveforms)), native)
	if t.Logf("the unbroken run has %v", census(r.unbroken)); t.Failed() || result.picks == 0 {
		t.Fatal("the unbroken run differs from rayn replay, or has no pick")
	}
	return r
}

// horizon is the last time of which all is known.
func (r *recording) horizon() time.Time { return r.end.Add(-tail) }

// at returns the time so far from the first signals to the horizon.
func (r *recording) at(share float64) time.Time {
	first := r.start.Add(settling)
	return first.Add(time.Duration(share * float64(r.horizon().Sub(first))))
}

// settled returns the messages that follow from the data alone. Those of health go by the wall clock too, and the back end's revisions by its pace.
func (r *recording) settled(all []entry) (kept []entry) {
	late := map[string]bool{}
	for _, e := range all {
		if e.KnownAt.After(r.horizon()) {
			late[e.key+usgsSuffix] = true
		} else if !slices.Contains([]string{message.TypeHealth, message.TypeWindow, message.TypeResult}, e.Type) && (r.apart == nil || !r.apart(e)) {
			kept = append(kept, e)
		}
	}
	return slices.DeleteFunc(kept, func(e entry) bool { return late[e.key] })
}
