package fit

import (
	"fmt"
	"math"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/internal/dsp"
	"rayn/message"
)

// kind is a kind of fault.
type kind int

const (
	reversed kind = iota
	clock
	orientation
	gain
	kinds
)

func (k kind) String() string {
	return [...]string{message.FaultReversed, message.FaultClock, message.FaultOrientation, message.FaultGain}[k]
}

const (
	// proof is the weight of evidence that begins or ends a fault. A clear arrival weighs 1.
	proof = 2
	// Further phases of one earthquake share its path and its source, so they count for furtherShare, up to mostOfOneQuake.
	furtherShare, mostOfOneQuake = 0.5, 1.5
	// Arrivals are of one earthquake within anyWayS of its first, or within sameWayS from the same side.
	anyWayS, sameWayS, sameWayDeg = 45, 300, 45
)

// channel is what is known of one channel.
type channel struct {
	id    string
	cases [kinds]inquiry
	// levels holds its noise over that of the others, for the last few windows, oldest first.
	levels []noiseRatio
	// noisy is set when an arrival has shown that a level of noise unlike the others' is not due to the gain.
	noisy bool
	// motions holds a horizontal's last few arrivals, oldest first.
	motions []moments
}

// inquiry is the state of one kind of fault on one channel.
type inquiry struct {
	open bool
	size float64 // of the open fault

	// The rest is of the newest run of findings that agree.
	last      finding
	since     time.Time
	quake     int
	earlier   float64 // the weight of the run's earlier earthquakes
	best, sum float64 // of the weights in the newest earthquake
	quakes    int
}

// finding is what one arrival says about one kind of fault on one channel.
type finding struct {
	faulty bool
	weight float64
	// size is in seconds, degrees or the logarithm of a ratio, and tolerance is what would have passed for no fault.
	size, tolerance float64
	// seen describes a fault in words.
	seen string
}

func (c *channel) has(k kind) bool { return c != nil && c.cases[k].open }

func (c *channel) isFaulty() bool {
	return c.has(reversed) || c.has(clock) || c.has(orientation) || c.has(gain)
}

// isNear reports whether a finding could be of a fault of some size.
func (f finding) isNear(k kind, size float64) bool {
	apart := f.size - size
	if k == orientation {
		apart = math.Remainder(apart, 360)
	}
	return math.Abs(apart) <= f.tolerance
}

// quake numbers the earthquakes that arrivals belong to.
type quake struct {
	number   int
	first    time.Time
	slowness array.Slowness
}

func (q *quake) add(onset time.Time, s array.Slowness) {
	sinceS := onset.Sub(q.first).Abs().Seconds()
	turnDeg := math.Abs(math.Remainder(s.BackazimuthDeg()-q.slowness.BackazimuthDeg(), 360))
	if sinceS > sameWayS || sinceS > anyWayS && turnDeg > sameWayDeg {
		*q = quake{q.number + 1, onset, s}
	}
}

// add takes in a finding, and returns the weight of the run that it belongs to.
func (q *inquiry) add(k kind, f finding, at time.Time, quake int) float64 {
	switch {
	case q.quakes == 0 || f.faulty != q.last.faulty || f.faulty && !f.isNear(k, q.last.size):
		*q = inquiry{open: q.open, size: q.size, since: at, quakes: 1}
	case quake != q.quake:
		q.earlier, q.best, q.sum, q.quakes = q.weight(), 0, 0, q.quakes+1
	}
	q.last, q.quake, q.best, q.sum = f, quake, max(q.best, f.weight), q.sum+f.weight
	return q.weight()
}

func (q *inquiry) weight() float64 {
	return q.earlier + max(q.best, min(q.best+furtherShare*(q.sum-q.best), mostOfOneQuake))
}

// weigh adds an arrival's finding to a channel's case, and begins or ends the fault if that settles it.
func (a *Array) weigh(c *channel, k kind, f finding, w *wave) {
	q := &c.cases[k]
	// An arrival that would have let the fault pass cannot clear the channel.
	blind := q.open && !f.faulty && k != reversed && (math.Abs(f.size) > math.Abs(q.size)/2 || f.tolerance > 2*math.Abs(q.size))
	if f.weight == 0 || blind || q.add(k, f, w.onset, a.quake.number) < proof {
		return
	}
	switch {
	case !f.faulty:
		a.clear(c, k, q.since)
	case q.open && f.isNear(k, q.size):
	case q.open || w.sound >= leastToBlame:
		basis := "one earthquake, beyond doubt"
		if q.quakes > 1 {
			basis = fmt.Sprintf("%d earthquakes", q.quakes)
		}
		a.blame(c, k, f.size, q.since, fmt.Sprintf("%s (on %s, at %.3g-%.3g Hz)", f.seen, basis, w.hz[0], w.hz[1]))
	}
}

// blame begins a fault, after ending any of its kind that had another size.
func (a *Array) blame(c *channel, k kind, size float64, since time.Time, detail string) {
	a.clear(c, k, since)
	h := message.Health{Channel: c.id, Fault: k.String(), Detail: detail}
	switch k {
	case clock:
		h.DelayS = message.Known(math.Round(size*1000) / 1000)
	case orientation:
		h.RotationDeg = message.Known(math.Round(size))
	case gain:
		h.GainRatio = message.Known(dsp.Significant(math.Exp(size), 3))
	}
	c.cases[k].open, c.cases[k].size = true, size
	a.news = append(a.news, a.faults.Begin(h, since, a.knownAt))
	a.log.Warn("a channel does not fit the others, and leaves the beams", zap.String("channel", c.id), zap.Stringer("fault", k), zap.String("detail", detail))
}

// clear ends a fault, if it is open.
func (a *Array) clear(c *channel, k kind, at time.Time) {
	if c.cases[k].open {
		c.cases[k].open = false
		a.news = append(a.news, a.faults.End(c.id, k.String(), at, a.knownAt))
		a.log.Info("a channel's fault has ended", zap.String("channel", c.id), zap.Stringer("fault", k))
	}
}
