package network

import (
	"cmp"
	"math"
	"slices"
	"time"

	"rayn/message"
)

// The phases that a local earthquake is timed by.
const (
	phaseP = iota
	phaseS
)

var phaseNames = [...]string{phaseP: "P", phaseS: "S"}

const (
	// maxStationPicks bounds what a station holds. It is over one a second for the whole memory.
	maxStationPicks = 256
	// leastErrorS is added to every pick's error, for the ground under a station that no model knows.
	// The picker's own error says little of an emergent onset, so periodShare of the period is added too,
	// and faintErrorS over the SNR.
	leastErrorS, periodShare, faintErrorS = 0.05, 0.1, 0.3
	// unstatedErrorS stands in for a missing error, and unstatedSNR for a missing SNR.
	unstatedErrorS, unstatedSNR = 0.1, 5

	// leastStrayPerS is the least rate of picks that no earthquake explains, and strayMemoryS the span over which it is learnt.
	leastStrayPerS, strayMemoryS = 1.0 / 300, 1200
	// Each pick raises the rate of strays after it: by risePerS while its wave train grows, and by codaPerS for longer.
	risePerS, riseS, codaPerS, codaS = 0.4, 2, 0.04, 8
	// namedShare of the strays in a coda are named S.
	namedShare = 0.3
	// Strays are faint more often than arrivals are. One of typicalSNR is as likely to be either, and louder ones
	// count in proportion, up to mostLoudness.
	typicalSNR, mostLoudness = 4, 8
)

// pick is an onset at a station.
type pick struct {
	id          string
	revision    int
	station     *station
	at, knownAt time.Time
	timeS       float64
	varianceS2  float64
	name        string
	snr         float64
	weak        bool
	// chances holds how often each phase, at a station that sees an earthquake, gives a pick like this.
	chances [2]float64
	// odds, times the density of a residual, is how much likelier the pick is as each phase than as a stray.
	odds  [2]float64
	owner *quake
	// used is set once a solution has held the pick.
	used bool
}

func newPick(m *message.Pick, s *station, weak bool) *pick {
	errorS, periodS := valueOr(m.TimeErrorS, unstatedErrorS), valueOr(m.PeriodS, 0)
	snr := valueOr(m.SNR, unstatedSNR)
	return &pick{
		id: m.ID, revision: m.Revision, station: s, at: m.Time, knownAt: m.KnownAt, timeS: seconds(m.Time), name: m.Phase, weak: weak,
		varianceS2: square(leastErrorS) + square(errorS) + square(periodShare*periodS) + square(faintErrorS/snr),
		snr:        snr,
	}
}

func valueOr(x *float64, otherwise float64) float64 {
	if x == nil || !(*x > 0) {
		return otherwise
	}
	return *x
}

func square(x float64) float64 { return x * x }

// chancesOf returns a pick's chances by its name. A station that misses the P takes the S for one, but an S that is loud
// has a P that is seen, if only as a weak pick. It hardly ever takes a P for an S.
func chancesOf(p *pick, isFirst bool) [2]float64 {
	const loudSNR = 8
	quiet := min(1, square(loudSNR/p.snr))
	switch {
	case p.name == "S":
		return [2]float64{phaseP: 0.02, phaseS: 0.8}
	case p.name != "P":
		return [2]float64{phaseP: 0.5 - 0.3*quiet, phaseS: 0.3 + 0.2*quiet}
	case isFirst:
		return [2]float64{phaseP: 0.8, phaseS: 0.2 * quiet}
	}
	return [2]float64{phaseP: 0.8, phaseS: 0.4}
}

// admit moves the picks that are known by now into the station's list, and returns them.
// A pick that a revision has replaced is taken from its owner.
func (s *station) admit(now time.Time) (fresh []*pick) {
	s.added = slices.DeleteFunc(s.added, func(p *pick) bool {
		if p.knownAt.After(now) {
			return false
		}
		if i := slices.IndexFunc(s.picks, func(old *pick) bool { return old.id == p.id }); i >= 0 {
			old := s.picks[i]
			if old.revision >= p.revision {
				return true
			}
			if old.owner != nil {
				old.owner.stale = true
			}
			s.picks, fresh = slices.Delete(s.picks, i, i+1), slices.DeleteFunc(fresh, func(f *pick) bool { return f == old })
		}
		if len(s.picks) == 0 && !s.live {
			s.tracker.layout++
		}
		s.picks, fresh = append(s.picks, p), append(fresh, p)
		return true
	})
	if len(fresh) > 0 {
		slices.SortFunc(s.picks, byTime)
		s.weigh(seconds(now))
	}
	return fresh
}

func byTime(a, b *pick) int { return cmp.Or(cmp.Compare(a.timeS, b.timeS), cmp.Compare(a.id, b.id)) }

// weigh sets each pick's odds by the rate of strays at its time. In a wave train or a burst of noise that rate is high.
func (s *station) weigh(nowS float64) {
	s.fade(nowS)
	rise, coda, lastS := 0.0, 0.0, math.Inf(-1)
	for _, p := range s.picks {
		rise, coda = rise*math.Exp((lastS-p.timeS)/riseS), coda*math.Exp((lastS-p.timeS)/codaS)
		strayPerS := rise + coda
		if p.name == "S" {
			strayPerS *= namedShare
		}
		strayPerS = (strayPerS + leastStrayPerS + s.strayPerS) / min(p.snr/typicalSNR, mostLoudness)
		p.chances = chancesOf(p, p.timeS-lastS > codaS)
		for phase, chance := range p.chances {
			p.odds[phase] = chance / strayPerS
		}
		// A faint pick is as often noise as the start of a wave train.
		share := min(1, square(p.snr/typicalSNR))
		rise, coda, lastS = max(rise, share*risePerS), coda+share*codaPerS, p.timeS
	}
}

func (s *station) fade(nowS float64) {
	s.strayPerS *= math.Exp(min(0, s.fadedS-nowS) / strayMemoryS)
	s.fadedS = nowS
}

// forget drops the picks from before a time. Those that came out of quiet and that nothing explained raise the rate of strays.
func (s *station) forget(beforeS, nowS float64) {
	for len(s.picks) > 0 && s.picks[0].timeS < beforeS {
		p := s.picks[0]
		if !p.used && p.timeS-s.forgottenS > codaS {
			s.fade(nowS)
			s.strayPerS += 1.0 / strayMemoryS
		}
		if s.picks, s.forgottenS = slices.Delete(s.picks, 0, 1), p.timeS; len(s.picks) == 0 && !s.live {
			s.tracker.layout++
		}
	}
}

// between returns the station's picks in a span of time.
func (s *station) between(fromS, toS float64) []*pick {
	end := len(s.picks)
	for end > 0 && s.picks[end-1].timeS > toS {
		end--
	}
	start := end
	for start > 0 && s.picks[start-1].timeS >= fromS {
		start--
	}
	return s.picks[start:end]
}
