package stream

import (
	"cmp"
	"math"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

const (
	// longGapNs is the silence of a whole site after which its stretch ends, rather than going on in missing samples.
	longGapNs = int64(time.Minute)
	// openingNs is the start of a stretch from which its stations and rate are judged.
	openingNs = int64(10 * time.Second)
	// maxBacklogSamples bounds a channel's backlog at any rate.
	maxBacklogSamples = 1 << 24
	// maxStationChannels bounds what a source of ever-changing codes can claim.
	maxStationChannels = 64
)

// Options describes a site.
type Options struct {
	Inventory *inventory.Inventory
	// Array makes the site keep its stations comparable: horizontals of unknown azimuth are left out,
	// and a channel with no response borrows one from the others.
	Array bool
	// Stations is how many stations are expected.
	Stations int
	// Wait is the lateness allowed beyond the longest record's span.
	Wait time.Duration
	// MaxBacklog bounds the data held for each channel.
	MaxBacklog time.Duration
	// KeepSpikes leaves spikes and steps in the samples.
	KeepSpikes bool
	// Responses is set if the inventory has any, and Epochs if it has any channel. Only then is the lack of one a fault.
	Responses, Epochs bool
	Counts            *Counts
	Log               *zap.Logger
}

// Site assembles the stations that are processed together. It yields its data as stretches: Opening announces one,
// Open gives it a grid, and Next returns its blocks until it ends, at a long gap or a change of rate.
type Site struct {
	options  Options
	stations []*station // by id
	channels []*channel // of all stations
	gate     gate
	resting  bool // nothing could be done, and no record has come since
	skips    skips
	warnings warnings

	open     bool
	grid     Grid
	rateHz   float64 // the stations' rate when the stretch opened
	index    int64   // of the next block
	cursorNs int64
	// openedNs is the stretch's first sample, and lastDataNs the end of its last block that had any.
	openedNs, lastDataNs int64
	knownNs              int64
	chosen               bool       // the next block's channels are settled
	founders             []string   // Opening.Channels
	sensor               []*channel // scratch
	elements             []Element
	reports              []*Report
	levels               []float64 // scratch
}

// Opening describes the start of a stretch.
type Opening struct {
	// Start is the time of the first sample.
	Start time.Time
	// RateHz is the median of the stations' rates.
	RateHz float64
	// Phase is the time of some sample at that rate. A grid through it spares that channel any interpolation.
	Phase time.Time
	// Channels names one channel of each station that has data.
	Channels []string
	// ThreeComponent counts those of them whose sensor has three channels.
	ThreeComponent int
}

// Block is a site's ground motion over one block of the grid. It is valid until the next one is asked for.
type Block struct {
	Index    int64
	Elements []Element // those stations that have had data, in order of name
	// Start is the time of its first sample, and End that of the next block's.
	Start, End time.Time
	// KnownAt is the time of the newest sample that went into it.
	KnownAt time.Time
}

// Channels counts the components whose last sample in the block is there.
func (b Block) Channels() (n int) {
	for _, e := range b.Elements {
		for _, samples := range e.Motion {
			if !math.IsNaN(samples[len(samples)-1]) {
				n++
			}
		}
	}
	return n
}

// NewSite returns a site with no data yet.
func NewSite(o Options) *Site {
	return &Site{options: o, gate: gate{wait: o.Wait, maxBacklog: o.MaxBacklog, array: o.Array}, cursorNs: longAgoNs}
}

// Add buffers a record, which must be Seismic and Datable and have samples. The site keeps its samples.
func (s *Site) Add(rec mseed.Record, arrived time.Time) {
	c := s.channel(rec.ID, rec.RateHz)
	if c == nil {
		s.options.Counts.Dropped[Overflow].Add(1)
		return
	}
	p := pieceOf(rec)
	backlogSamples := min(s.options.MaxBacklog.Seconds()*p.rateHz, maxBacklogSamples)
	// Beyond the backlog that the gate allows, there is room for what arrives before the site next runs.
	accepted := c.add(p, int(1.5*backlogSamples))
	s.gate.note(c, p, arrived, float64(c.pending.samples) >= backlogSamples)
	s.skips.note(c, p, accepted, s.channels, &s.gate)
	s.resting = false
}

// Rewound reports whether the source has gone back for good to a time that the site jumped over, as when a wrong
// date is put right. Nothing more will come of this site, and a new one should replace it.
func (s *Site) Rewound() bool { return s.skips.rewound }

// Idle reports, at next to no cost, that Opening and Next are sure to have nothing at this progress.
func (s *Site) Idle(p Progress) bool { return s.resting && !p.ordered && !s.gate.due(p.now) }

// channel returns the channel of an id, or nil if it is new and its station has too many.
func (s *Site) channel(id string, rateHz float64) *channel {
	name := Station(id)
	i, found := slices.BinarySearchFunc(s.stations, name, func(st *station, id string) int { return cmp.Compare(st.id, id) })
	if !found {
		s.stations = slices.Insert(s.stations, i, &station{id: name})
	}
	st := s.stations[i]
	j, found := st.channel(id)
	if !found {
		if len(st.channels) >= maxStationChannels {
			return nil
		}
		c := &channel{id: id, lastDataNs: longAgoNs}
		c.assembler = newAssembler(s.cursorNs, rateHz, s.options.Counts, s.options.Log.With(zap.String("channel", id)))
		st.channels, s.channels = slices.Insert(st.channels, j, c), append(s.channels, c)
	}
	return st.channels[j]
}

// firstNs returns the time of the earliest sample still to come, or farOffNs.
func (s *Site) firstNs() int64 {
	first := farOffNs
	for _, c := range s.channels {
		first = min(first, c.firstNs())
	}
	return first
}

// Opening reports whether a stretch can begin, and describes it.
func (s *Site) Opening(p Progress) (Opening, bool) {
	if s.open || s.Idle(p) {
		return Opening{}, false
	}
	firstNs := s.firstNs()
	untilNs := firstNs + openingNs
	if firstNs == farOffNs || !s.complete(p, untilNs) {
		return Opening{}, false
	}
	o := Opening{Start: timeOf(firstNs)}
	var leading []*channel
	for _, st := range s.stations {
		s.sensor = st.bestSensor(s.sensor, s.options.Inventory, untilNs, func(c *channel) bool { return c.firstNs() < untilNs })
		if n := len(s.sensor); n > 0 {
			leading, o.Channels = append(leading, s.sensor[n-1]), append(o.Channels, s.sensor[n-1].id)
			o.ThreeComponent += min(n/3, 1)
		}
	}
	rateOf := func(c *channel) float64 { return nominalHz(c.rateBefore(untilNs)) }
	slices.SortStableFunc(leading, func(a, b *channel) int { return cmp.Compare(rateOf(a), rateOf(b)) })
	median := leading[len(leading)/2]
	o.RateHz, o.Phase = rateOf(median), timeOf(median.firstNs())
	return o, true
}

// Open begins the stretch that Opening described.
func (s *Site) Open(o Opening, grid Grid) {
	startNs := o.Start.UnixNano()
	s.open, s.chosen, s.grid, s.rateHz, s.index = true, false, grid, o.RateHz, grid.blockAt(startNs)
	s.openedNs, s.lastDataNs, s.knownNs, s.founders = startNs, startNs, startNs, o.Channels
	s.skips.add(s.cursorNs, startNs)
	for _, st := range s.stations {
		st.active = st.active[:0]
	}
	for _, c := range s.channels {
		c.conditioner, c.lastDataNs = nil, longAgoNs
	}
}

// Close ends the stretch before the next block.
func (s *Site) Close() { s.open, s.resting = false, false }

// IsOpen reports whether a stretch has begun and not ended.
func (s *Site) IsOpen() bool { return s.open }

// Next returns the next block, if the progress allows one. If not, the stretch may have ended.
func (s *Site) Next(p Progress) (Block, bool) {
	if !s.open || s.Idle(p) {
		return Block{}, false
	}
	startNs, endNs := s.grid.ns(float64(s.index)), s.grid.ns(float64(s.index)+float64(s.grid.BlockSamples))
	// Nothing is decided on data that may yet grow, or the order of arrival would show. The choice of channels
	// changes how far ahead they are read, so the question is asked again after it.
	if !s.chosen {
		if startNs > s.lastDataNs+longGapNs || startNs > s.openedNs+openingNs && s.rateChanged() {
			s.Close()
			return Block{}, false
		}
		if !s.complete(p, endNs) {
			return Block{}, false
		}
		s.chooseChannels(startNs, endNs)
		s.chosen = true
		for _, c := range s.channels {
			c.begin()
		}
	}
	// A channel that meets a suspect asks for more samples, so the question is asked again then too.
	for filled := false; !filled; filled = s.fill() {
		if !s.complete(p, endNs) {
			return Block{}, false
		}
	}
	block := s.gather(endNs)
	s.warnings.flush(s.options.Log, endNs)
	return block, true
}

// rateChanged reports whether the stations have all left the rate that the grid was made for.
// One that fails or changes must not make the others start over.
func (s *Site) rateChanged() (changed bool) {
	for _, st := range s.stations {
		for _, c := range st.active {
			if sameRate(c.conditioner.rateHz, s.rateHz) {
				return false
			}
			changed = true
		}
	}
	return changed
}

// fill goes on with the channels' blocks, and reports whether all are complete.
func (s *Site) fill() (filled bool) {
	filled = true
	for _, c := range s.channels {
		if c.conditioner != nil && !c.filled {
			c.filled = c.fill(s.grid, s.index, s.design)
			filled = filled && c.filled
		}
	}
	return filled
}

// gather makes the site's block of its channels', and moves on to the next.
func (s *Site) gather(endNs int64) Block {
	var lookaheadNs int64
	s.elements = s.elements[:0]
	for _, st := range s.stations {
		for _, c := range st.channels {
			if c.conditioner == nil {
				c.discard(endNs)
				continue
			}
			s.mute(c)
			if s.lastDataNs = max(s.lastDataNs, c.lastDataNs); c.lastDataNs == endNs {
				lookaheadNs = max(lookaheadNs, c.neededNs(endNs)-endNs)
			}
			c.lookedNs = 0
		}
		if len(st.active) > 0 {
			s.elements = append(s.elements, Element{})
			st.fill(&s.elements[len(s.elements)-1])
		}
	}
	start, end := s.grid.Time(float64(s.index)), timeOf(endNs)
	if end.Truncate(loudnessWindow).After(start) {
		s.judgeLoudness(endNs)
	}
	s.report(endNs)
	s.knownNs = max(s.knownNs, s.lastDataNs+lookaheadNs)
	block := Block{Index: s.index, Elements: s.elements, Start: start, End: end, KnownAt: timeOf(s.knownNs)}
	s.index, s.cursorNs, s.chosen = s.index+int64(s.grid.BlockSamples), endNs, false
	return block
}
