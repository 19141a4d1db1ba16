package sim

import (
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"rayn/seedlink/mseed"
)

// FaultKind is what goes wrong. Each is spelt as in a health message.
type FaultKind string

// The kinds of fault.
const (
	// Reversed turns the sign of the samples.
	Reversed FaultKind = "reversed"
	// Clock adds DelayS to the time stamps, which leaves a gap at one end of the fault and an overlap at the other.
	Clock FaultKind = "clock"
	// Dead leaves only the digitizer's noise, whose RMS is Counts. Zero gives a flat line.
	Dead FaultKind = "dead"
	// Turned has horizontals point RotationDeg clockwise of where the inventory says.
	Turned FaultKind = "orientation"
	// Gain multiplies the samples by GainRatio.
	Gain FaultKind = "gain"
	// Spikes adds Counts to one sample at the start and then one every EveryS, up and down by turns.
	Spikes FaultKind = "spike"
	// Gap loses the samples. Each channel comes back with a new offset, of a half to the whole of Counts either way.
	Gap FaultKind = "gap"
)

// Fault spoils the recording of some channels for a time. The inventory knows nothing of it, and it does not repeat.
type Fault struct {
	Kind FaultKind `json:"fault"`
	// Channels is a glob of NET.STA.LOC.CHA, such as XX.AR11..EHZ, XX.AR11.* or ArrayGlob.
	Channels string    `json:"channels"`
	From     time.Time `json:"time"`
	// Until is zero for a fault that lasts.
	Until time.Time `json:"ended_at,omitzero"`

	DelayS      float64 `json:"delay_s,omitempty"`
	RotationDeg float64 `json:"rotation_deg,omitempty"`
	GainRatio   float64 `json:"gain_ratio,omitempty"`
	Counts      float64 `json:"counts,omitempty"`
	EveryS      float64 `json:"every_s,omitempty"`
}

// maxDelayS bounds the records that are held back to keep them in order.
const maxDelayS = 600

func (f Fault) validate(stations []*station) error {
	switch {
	case !slices.Contains([]FaultKind{Reversed, Clock, Dead, Turned, Gain, Spikes, Gap}, f.Kind):
		return errors.New("no such kind")
	case !slices.ContainsFunc(stations, func(s *station) bool { return slices.ContainsFunc(s.channels, f.strikes) }):
		return errors.New("it matches no channel that can have it")
	case f.From.IsZero() || !f.Until.IsZero() && !f.Until.After(f.From):
		return errors.New("it needs a start, and any end must come after that")
	case !within(f.DelayS, -maxDelayS, maxDelayS) || !within(f.RotationDeg, -360, 360) || !within(f.Counts, -maxCount, maxCount):
		return fmt.Errorf("the delay must be within %d s, the rotation within 360 degrees and the counts within %d", maxDelayS, maxCount)
	case f.Kind == Gain && !within(f.GainRatio, 1e-6, 1e6):
		return errors.New("the gain ratio must be 1e-6 to 1e6")
	case f.Kind == Spikes && !within(f.EveryS, 1.0/RateHz, 1e9):
		return errors.New("spikes must be at least a sample apart")
	}
	return nil
}

func (f Fault) strikes(c channel) bool {
	matched, _ := path.Match(f.Channels, c.id)
	return matched && (f.Kind != Turned || c.dipDeg == 0)
}

// String says what the fault does.
func (f Fault) String() string {
	words := []string{f.Channels}
	switch f.Kind {
	case Clock:
		words = append(words, fmt.Sprintf("by %+g s", f.DelayS))
	case Turned:
		words = append(words, fmt.Sprintf("by %+g deg", f.RotationDeg))
	case Gain:
		words = append(words, fmt.Sprintf("times %g", f.GainRatio))
	case Spikes:
		words = append(words, fmt.Sprintf("every %g s", f.EveryS))
	}
	if !f.Until.IsZero() {
		words = append(words, fmt.Sprintf("for %v", f.Until.Sub(f.From)))
	}
	return strings.Join(words, " ")
}

// blight is a fault on one channel, between two of its samples.
type blight struct {
	Fault
	channel     int
	from, until int64
	// draw returns the channel's next random number for this fault.
	draw   func() float64
	offset float64 // after a gap
}

// blights returns a station's faults in the order in which the signal meets them: the sensor's, then the digitizer's.
func (s Scenario) blights(st *station) (blights []blight) {
	sampleAt := func(t time.Time) int64 { return int64(math.Ceil(float64(t.Sub(s.Start)) / float64(sampleInterval))) }
	for _, kind := range []FaultKind{Turned, Reversed, Gain, Dead, Spikes, Gap, Clock} {
		for _, f := range s.Faults {
			for i, c := range st.channels {
				if f.Kind != kind || !f.strikes(c) {
					continue
				}
				rng := random(s.Seed, "fault", kind, c.id, f.From.Sub(s.Start))
				b := blight{Fault: f, channel: i, from: sampleAt(f.From), until: math.MaxInt64, draw: rng.NormFloat64}
				if !f.Until.IsZero() {
					b.until = sampleAt(f.Until)
				}
				b.offset = math.Copysign(f.Counts*(1+rng.Float64())/2, rng.NormFloat64())
				blights = append(blights, b)
			}
		}
	}
	return blights
}

// spoil changes the samples of the blocks that start at sample first.
func (r *recorder) spoil(first int64) {
	var sound [][]float64
	for _, b := range r.blights {
		block := r.blocks[b.channel]
		from, until := max(b.from, first), min(b.until, first+blockSamples)
		if b.Kind == Gap {
			from, until = max(b.until, first), first+blockSamples
		}
		if b.Kind == Turned && sound == nil {
			sound = [][]float64{nil, slices.Clone(r.blocks[1]), slices.Clone(r.blocks[2])}
		}
		for n := from; n < until; n++ {
			switch x := &block[n-first]; b.Kind {
			case Turned:
				// The second horizontal is 90 degrees clockwise of the first.
				other, across := 3-b.channel, float64(3-2*b.channel)
				sin, cos := math.Sincos(b.RotationDeg * math.Pi / 180)
				*x = cos**x + across*sin*sound[other][n-first]*r.channels[b.channel].countsPerMetreS()/r.channels[other].countsPerMetreS()
			case Reversed:
				*x = -*x
			case Gain:
				*x *= b.GainRatio
			case Dead:
				*x = b.Counts * b.draw()
			case Spikes:
				if every := int64(math.Round(b.EveryS * RateHz)); (n-b.from)%every == 0 {
					*x += b.Counts * float64(1-(n-b.from)/every%2*2)
				}
			case Gap:
				*x += b.offset
			}
		}
	}
}

// stamp appends a channel's record, which starts at sample first, as its gaps and clock errors cut and move it.
func (r *recorder) stamp(records []mseed.Record, rec mseed.Record, channel int, first int64) []mseed.Record {
	for len(rec.Samples) > 0 {
		piece, count, lost := rec, int64(len(rec.Samples)), false
		for _, b := range r.blights {
			switch {
			case b.channel != channel || b.Kind != Gap && b.Kind != Clock || first >= b.until:
			case first < b.from:
				count = min(count, b.from-first)
			case b.Kind == Gap:
				count, lost = min(count, b.until-first), true
			default:
				count, piece.Start = min(count, b.until-first), piece.Start.Add(seconds(b.DelayS))
			}
		}
		if piece.Samples = rec.Samples[:count:count]; !lost {
			records = append(records, piece)
		}
		rec.Samples, rec.Start, first = rec.Samples[count:], rec.Start.Add(time.Duration(count)*sampleInterval), first+count
	}
	return records
}

// earliestStamp returns the most by which the clock errors can put a record ahead of its time, as zero or less.
func (s Scenario) earliestStamp() (shift time.Duration) {
	for _, f := range s.Faults {
		if f.Kind == Clock {
			shift += seconds(min(f.DelayS, 0))
		}
	}
	return shift
}
