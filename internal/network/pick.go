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

	// The rate of strays, which are picks that no earthquake explains, is learnt over strayMemoryS. It starts from one in
	// firstStrayS. A pick is counted strayAgeS after it came.
	strayMemoryS, firstStrayS, strayAgeS = 1200, 150, 30
	// leastStrayPerS is added, for what the past does not foretell.
	leastStrayPerS = 1.0 / 1000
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
	periodS     float64
	snr         float64
	weak        bool
	// amplitudeNmS is zero if unknown.
	amplitudeNmS float64
	// isFirst is set if it follows no other pick closely, and strayPerS is the rate of strays at its time.
	isFirst   bool
	strayPerS float64
	// chances holds how often each phase, at a station that sees an earthquake, gives a pick like this.
	chances [2]float64
	// odds, times the density of a residual, is how much likelier the pick is as each phase than as a stray.
	odds  [2]float64
	owner *quake
	// counted is set once it has had its part in the rate of strays.
	counted bool
}

func newPick(m *message.Pick, s *station, weak bool) *pick {
	errorS, periodS := valueOr(m.TimeErrorS, unstatedErrorS), valueOr(m.PeriodS, 0)
	snr := valueOr(m.SNR, unstatedSNR)
	return &pick{
		id: m.ID, revision: m.Revision, station: s, at: m.Time, knownAt: m.KnownAt, timeS: seconds(m.Time), name: m.Phase, weak: weak,
		varianceS2: square(leastErrorS) + square(errorS) + square(periodShare*periodS) + square(faintErrorS/snr),
		snr:        snr, periodS: periodS, amplitudeNmS: valueOr(m.AmplitudeNmS, 0),
	}
}

func valueOr(x *float64, otherwise float64) float64 {
	if x == nil || !(*x > 0) {
		return otherwise
	}
	return *x
}

// bestOdds returns the odds of the likelier phase.
func (p *pick) bestOdds() float64 { return max(p.odds[phaseP], p.odds[phaseS]) }

func byOdds(a, b *pick) int { return cmp.Or(cmp.Compare(b.bestOdds(), a.bestOdds()), byTime(a, b)) }

func square(x float64) float64 { return x * x }

// quietness is 1 for a faint pick, and falls for one over loudSNR.
func (p *pick) quietness() float64 {
	const loudSNR = 6
	return min(1, square(loudSNR/p.snr))
}

// chancesOf returns a pick's chances by its name. A station that misses the P takes the S for one.
// It hardly ever takes a P for an S, and a loud onset in a coda is more often a new P.
func chancesOf(p *pick) [2]float64 {
	switch p.name {
	case "S":
		return [2]float64{phaseP: 0.02, phaseS: 0.8}
	case "P":
		return [2]float64{phaseP: 0.8, phaseS: 0.4}
	}
	return [2]float64{phaseP: 0.5 - 0.3*p.quietness(), phaseS: 0.2 + 0.3*p.quietness()}
}

// loneS returns by how much less likely the pick is as an S if its station has no P. The P of a loud S is seen, if only as a weak pick.
func (p *pick) loneS() float64 {
	if p.name == "S" {
		return 1
	}
	return p.quietness() / 2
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
			if old.owner == s.tracker.past {
				p.owner = old.owner
			} else if old.owner != nil {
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
		s.weigh()
	}
	return fresh
}

func byTime(a, b *pick) int { return cmp.Or(cmp.Compare(a.timeS, b.timeS), cmp.Compare(a.id, b.id)) }

// weigh sets each pick's odds by the rate of strays at its time. In a wave train or a burst of noise that rate is high.
func (s *station) weigh() {
	rise, coda, lastS := 0.0, 0.0, math.Inf(-1)
	for _, p := range s.picks {
		rise, coda = rise*math.Exp((lastS-p.timeS)/riseS), coda*math.Exp((lastS-p.timeS)/codaS)
		strayPerS := rise + coda
		if p.name == "S" {
			strayPerS *= namedShare
		}
		p.strayPerS, p.isFirst = strayPerS+s.strayPerS(), p.timeS-lastS > codaS
		p.chances = chancesOf(p)
		for phase, chance := range p.chances {
			p.odds[phase] = chance * min(p.snr/typicalSNR, mostLoudness) / p.strayPerS
		}
		// A faint pick is as often noise as the start of a wave train.
		share := min(1, square(p.snr/typicalSNR))
		rise, coda, lastS = max(rise, share*risePerS), coda+share*codaPerS, p.timeS
	}
}

func (s *station) strayPerS() float64 { return leastStrayPerS + (s.strays+1)/(s.watchedS+firstStrayS) }

// age passes a second: it counts the strays that came out of quiet, and drops the picks that are past memory.
func (s *station) age(nowS float64) {
	if s.live {
		const kept = 1 - 1.0/strayMemoryS
		s.strays, s.watchedS = kept*s.strays, kept*s.watchedS+1
	}
	old := 0
	for _, p := range s.picks {
		if p.timeS > nowS-strayAgeS {
			break
		}
		if !p.counted && p.isFirst && (p.owner == nil || p.owner.sent == nil) {
			s.strays++
		}
		if p.counted = true; p.timeS < nowS-Memory.Seconds() {
			old++
		}
	}
	if s.picks = slices.Delete(s.picks, 0, old); old > 0 && len(s.picks) == 0 && !s.live {
		s.tracker.layout++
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
