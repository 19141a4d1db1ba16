package pipeline

import (
	"math"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/envelope"
	"rayn/internal/event"
	"rayn/internal/health"
	"rayn/internal/stream"
	"rayn/message"
)

// ledgerGap is longer than any earthquake's windows, so that none spans a gap this long.
const ledgerGap = time.Hour

// stretch is the detector of one site over data that have no long gap.
type stretch interface {
	grid() stream.Grid
	// push returns what a block brings to light. It returns false, and uses nothing, if the block holds
	// a station that the stretch was not made for. Again says that an earlier stretch has had the block.
	push(block stream.Block, again bool) (findings, bool)
	// show returns what a console draws of the block that was pushed last.
	show(stream.Block) []message.Message
}

// findings is what a site has found.
type findings struct {
	messages []message.Message
	// solutions holds an array's estimates of origins.
	solutions []event.Solution
	// weak holds a station's picks that are too weak to publish unless other stations bear them out, each after its detection.
	weak []message.Message
}

// site is an array, or a station on its own.
type site struct {
	name     string
	stations []string
	array    *arraySetup // nil for a station
	cfg      *config.Config
	options  stream.Options
	stream   *stream.Site
	watch    *health.Watch
	failures *atomic.Uint64
	display  *bool

	stretch stretch // nil while the data cannot be used
	failure string  // why not
	status  SiteStats
	// saidUntil is the end of the last block whose messages have been given, by this detector or an earlier one.
	saidUntil time.Time
	// retaking is set while a new detector goes through such blocks. Of them, it leaves out of the ledger those
	// up to ledgeredUntil, and keeps from the stage those up to queuedUntil.
	retaking                   bool
	ledgeredUntil, queuedUntil time.Time
	// progress is for the run that is due, and out holds what runs have found.
	progress stream.Progress
	out      []message.Message

	// The rest is for events. Record is nil at a site that the inventory does not place, which can have no part in any.
	record   *event.Site
	ledger   envelope.Options
	position event.Position
	found    queue
	// reached is the data time of the last block, and shown what it was when the catalogue last looked.
	reached, shown time.Time
	// rewoundFrom is where the site had got to when its data last went back in time.
	rewoundFrom time.Time
	// renamed counts the revisions that the associator has added to a pick.
	renamed map[string]int
}

// run does the blocks that the progress allows.
func (s *site) run(progress stream.Progress) {
	defer s.survive()
	if s.stream.Rewound() {
		s.rewind()
	}
	for s.stream.IsOpen() || s.begin(progress) {
		if block, ok := s.stream.Next(progress); ok && (!s.retaking || block.End.After(s.saidUntil)) {
			s.take(block)
		} else if ok {
			s.retake(block)
		} else if s.stream.IsOpen() {
			break
		}
	}
}

func (s *site) rewind() {
	s.options.Log.Warn("the data have gone back to a time that was jumped over; starting again there")
	s.stream = stream.NewSite(s.options)
	s.watch.Rewind()
	s.rewoundFrom, s.reached, s.found.findings = s.reached, time.Time{}, nil
	s.saidUntil, s.retaking = time.Time{}, false
	if s.record != nil {
		s.record.Restart(envelope.New(s.ledger))
	}
}

func (s *site) take(block stream.Block) {
	s.saidUntil, s.retaking = block.End, false
	s.out = append(s.out, s.watch.Step(s.stream.Reports(), block.Start, block.End, block.KnownAt)...)
	if s.stretch == nil {
		s.reached = later(s.reached, block.KnownAt)
		return
	}
	found, ok := s.stretch.push(block, false)
	if !ok {
		s.stream.Close()
	} else if s.record != nil {
		s.keep(block, found)
	}
	s.watch.Note(found.messages)
	s.out = append(s.out, found.messages...)
	if ok && *s.display {
		s.out = append(s.out, s.stretch.show(block)...)
	}
	s.status = SiteStats{Site: s.name, DataTime: block.KnownAt, Channels: block.Channels()}
}

// retake shows the detector a block that an earlier one has reported on.
func (s *site) retake(block stream.Block) {
	if s.stretch == nil {
		return
	}
	switch found, ok := s.stretch.push(block, true); {
	case !ok:
		s.stream.Close()
	case s.record != nil && block.End.After(s.ledgeredUntil):
		queued := len(s.found.findings)
		if s.keep(block, found); !block.End.After(s.queuedUntil) {
			s.found.findings = s.found.findings[:queued]
		}
	}
}

// keep leaves what events need of a block for the stage.
func (s *site) keep(block stream.Block, found findings) {
	// In a gap no sample becomes known, but what the gap brings to light must still have its place in time.
	grid, from := s.stretch.grid(), s.reached
	s.reached = later(from, later(block.KnownAt, grid.Time(float64(block.Index)+float64(grid.BlockSamples))))
	if block.Channels() > 0 {
		s.record.Cover(from, s.reached, s.position)
	}
	block.KnownAt = s.reached
	s.record.Ledger.Add(grid, block)
	s.record.Ledger.Note(knownFrom(s.reached, found.messages))
	for _, solution := range found.solutions {
		solution.Arrivals = slices.Clone(solution.Arrivals)
		s.found.push(finding{at: s.reached, site: s, solution: &solution})
	}
	if s.record.Network == "" {
		return
	}
	for _, m := range found.messages {
		if p, ok := m.(*message.Pick); ok {
			p.Revision += s.renamed[p.ID]
			pick := *p
			s.found.push(finding{at: s.reached, site: s, pick: &pick})
		}
	}
	var detection *message.Detection
	for _, m := range found.weak {
		switch m := m.(type) {
		case *message.Detection:
			detection = m
		case *message.Pick:
			s.found.push(finding{at: s.reached, site: s, pick: m, detection: detection})
		}
	}
}

// knownFrom returns messages in which no pick is known before a time.
func knownFrom(t time.Time, messages []message.Message) []message.Message {
	messages = slices.Clone(messages)
	for i, m := range messages {
		if p, ok := m.(*message.Pick); ok && t.Sub(p.KnownAt) > time.Microsecond {
			pick := *p
			pick.KnownAt, messages[i] = t, &pick
		}
	}
	return messages
}

// survive makes a fault in the code cost this site its buffered data, rather than cost all sites their daemon.
func (s *site) survive() {
	if fault := recover(); fault != nil {
		s.options.Log.Error("the detector failed and starts again; please report this", zap.Any("fault", fault), zap.Stack("stack"))
		s.stream = stream.NewSite(s.options)
		s.failures.Add(1)
	}
}

// begin opens the next stretch, if there is one.
func (s *site) begin(progress stream.Progress) bool {
	opening, ok := s.stream.Opening(progress)
	if !ok {
		return false
	}
	if s.record != nil {
		// A jump ahead would push out of the ledger what the catalogue has yet to reach.
		if s.position = s.locate(opening); opening.Start.Sub(s.reached) > ledgerGap {
			s.record.Ledger = envelope.New(s.ledger)
		}
	}
	s.reached = later(s.reached, opening.Start)
	var err error
	if s.stretch, err = s.open(opening); err == nil {
		s.stream.Open(opening, s.stretch.grid())
		return true
	}
	if s.stretch = nil; err.Error() != s.failure {
		s.failure = err.Error()
		s.options.Log.Error("nothing can be detected here", zap.Error(err))
	}
	// The data must still be passed over, or they would pile up.
	s.stream.Open(opening, newGrid(opening, opening.RateHz, int(opening.RateHz), [2]float64{commonCornerHz * 2, opening.RateHz / 4}))
	return true
}

func (s *site) open(o stream.Opening) (stretch, error) {
	if s.array != nil {
		return s.array.open(o, s.options.Log)
	}
	return openStation(s.name, s.cfg.Stations, o)
}

// locate returns where a site that the inventory places stands as a stretch opens.
func (s *site) locate(o stream.Opening) event.Position {
	inv := s.options.Inventory
	if s.array != nil {
		layout, _ := NewLayout(s.array.array, inv, s.stations, o.Start, o.Channels) // if it fails, so does the stretch
		return event.Position{Point: layout.Centre}
	}
	epoch, ok := inv.Station(s.name, o.Start)
	if !ok {
		epoch, _ = inv.Station(s.name, time.Time{})
	}
	return event.Position{Point: earth.Point{LatitudeDeg: epoch.LatitudeDeg, LongitudeDeg: epoch.LongitudeDeg}, ElevationKm: epoch.ElevationM / 1000}
}

// commonCornerHz is the corner of the response that all channels are brought to, unless a band needs a lower one.
const commonCornerHz = 0.25

// newGrid returns a grid through the opening's samples, good for a band. Its blocks are counted from midnight,
// so that they fall on the same samples wherever in the day the data begin.
func newGrid(o stream.Opening, rateHz float64, blockSamples int, bandHz [2]float64) stream.Grid {
	midnight := o.Start.Truncate(24 * time.Hour)
	phaseS := math.Remainder(o.Phase.Sub(midnight).Seconds(), 1/o.RateHz)
	return stream.Grid{
		Origin: midnight.Add(time.Duration(math.Round(phaseS * 1e9))), RateHz: rateHz, BlockSamples: blockSamples,
		CornerHz: min(commonCornerHz, bandHz[0]/2), TopHz: bandHz[1],
	}
}
