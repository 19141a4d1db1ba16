package sim

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"rayn/seedlink/mseed"
)

const sampleInterval = time.Second / RateHz

// recorder is a station at work.
type recorder struct {
	*station
	voices  []*voice
	blights []blight
	// blocks holds each channel's block in the making, and pending its samples not yet in a record.
	blocks, pending [][]float64
}

// generator makes a scenario's samples, a block of every channel at a time.
type generator struct {
	Scenario
	// recorders are in the order of their first samples.
	recorders   []*recorder
	byStation   map[string]*recorder
	backgrounds []*background
	made        int64
	// cuedUntil is the time up to which arrivals and events have their voices.
	cuedUntil time.Time
	// held are the records that one still to be made could precede.
	held []mseed.Record
}

// Records yields the recording in whole counts and in order of start time, as fast as it is
// asked for and in bounded memory. The caller owns each record. The only error is Validate's.
func (s Scenario) Records() iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		if err := s.Validate(); err != nil {
			yield(mseed.Record{}, err)
		} else if s.Cut {
			s.cutRecords(yield)
		} else {
			s.play(yield)
		}
	}
}

// play yields an unbroken recording, and reports whether the caller wants more.
func (s Scenario) play(yield func(mseed.Record, error) bool) bool {
	g := newGenerator(s)
	total := int64(math.MaxInt64)
	if s.Duration > 0 {
		total = int64((s.Duration-1)/sampleInterval) + 1
	}
	for sent := int64(0); sent < total; {
		count := min(int64(cmp.Or(s.RecordSamples, defaultRecordSamples)), total-sent)
		for g.made < sent+count {
			g.nextBlock()
		}
		g.cut(sent, int(count))
		sent += count
		if !g.send(sent, sent == total, yield) {
			return false
		}
	}
	return true
}

// Traces returns each channel as one record, by its ID. The scenario must have an end, and neither cuts nor a fault that breaks a channel.
func (s Scenario) Traces() (map[string]mseed.Record, error) {
	traces := map[string]mseed.Record{}
	for rec, err := range s.Records() {
		if err != nil {
			return nil, err
		}
		if whole, begun := traces[rec.ID]; begun {
			rec.Start, rec.Samples = whole.Start, append(whole.Samples, rec.Samples...)
		}
		traces[rec.ID] = rec
	}
	return traces, nil
}

func newGenerator(s Scenario) *generator {
	g := &generator{Scenario: s, byStation: map[string]*recorder{}}
	for _, st := range s.stations() {
		r := &recorder{station: st, blights: s.blights(st), pending: make([][]float64, len(st.channels))}
		for range st.channels {
			r.blocks = append(r.blocks, make([]float64, blockSamples))
		}
		g.recorders, g.byStation[st.code] = append(g.recorders, r), r
	}
	slices.SortStableFunc(g.recorders, func(a, b *recorder) int { return cmp.Compare(a.lag, b.lag) })
	for _, site := range []Sites{ArRayn, Lunayyir} {
		if s.has(site) {
			g.backgrounds = append(g.backgrounds, s.newBackground(site, g.recorders))
		}
	}
	return g
}

// cut makes the next record of each channel.
func (g *generator) cut(first int64, count int) {
	start := g.Start.UTC().Add(time.Duration(first) * sampleInterval)
	for _, r := range g.recorders {
		for i, c := range r.channels {
			rec := mseed.Record{ID: c.id, Start: start.Add(r.lag), RateHz: RateHz, Samples: slices.Clone(r.pending[i][:count])}
			r.pending[i] = r.pending[i][count:]
			g.held = r.stamp(g.held, rec, i, first)
		}
	}
	slices.SortStableFunc(g.held, func(a, b mseed.Record) int { return a.Start.Compare(b.Start) })
}

// send yields all records, or those that none from sample next on can precede. It reports whether the caller wants more.
func (g *generator) send(next int64, all bool, yield func(mseed.Record, error) bool) bool {
	limit := g.Start.Add(time.Duration(next)*sampleInterval + g.earliestStamp())
	sent := 0
	for ; sent < len(g.held) && (all || g.held[sent].Start.Before(limit)); sent++ {
		if !yield(g.held[sent], nil) {
			return false
		}
	}
	g.held = slices.Delete(g.held, 0, sent)
	return true
}

func (g *generator) nextBlock() {
	// A wave reaches the array's near edge before its onset time, by 2 s at the greatest slowness.
	const lookAhead = 3 * time.Second
	g.cue(g.Start.Add(time.Duration(g.made+blockSamples)*sampleInterval + lookAhead))
	for _, b := range g.backgrounds {
		b.next()
	}
	for _, r := range g.recorders {
		r.voices = slices.DeleteFunc(r.voices, func(v *voice) bool { return v.endS*RateHz < float64(g.made) })
		for _, v := range r.voices {
			v.addTo(r.blocks, g.made)
		}
		r.spoil(g.made)
		for i, block := range r.blocks {
			for n, x := range block {
				// Going through an integer avoids negative zeros.
				block[n] = float64(int32(math.RoundToEven(max(-maxCount, min(x, maxCount)))))
			}
			r.pending[i] = append(r.pending[i], block...)
		}
	}
	g.made += blockSamples
}

// cue gives voices to whatever starts before until and has none yet.
func (g *generator) cue(until time.Time) {
	play := func(s *station, v *voice) {
		if r := g.byStation[s.code]; r != nil {
			r.voices = append(r.voices, v)
		}
	}
	cueArrivals := func(arrivals []Arrival) {
		for i := 0; i < len(arrivals) && g.has(ArRayn); i++ {
			g.recurrences(arrivals[i].Onset, g.cuedUntil, until, func(shift time.Duration) {
				g.sound(arrivals[i].later(shift), play)
			})
		}
	}
	cueArrivals(g.Arrivals)
	for i := range g.Events {
		e := &g.Events[i]
		cueArrivals(e.Arrivals)
		if e.Local != "" && g.has(Lunayyir) {
			g.recurrences(e.Origin, g.cuedUntil, until, func(shift time.Duration) { g.soundLocal(e.later(shift), play) })
		}
	}
	for _, q := range g.Distant {
		if !q.Origin.Before(g.cuedUntil) && q.Origin.Before(until) {
			g.soundDistant(q, play)
		}
	}
	g.cuedUntil = until
}
