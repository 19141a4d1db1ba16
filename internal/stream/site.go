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
	// maxLookaheadNs bounds what any conditioner asks for beyond a block.
	maxLookaheadNs = int64(5 * time.Second)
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
	Counts     *Counts
	Log        *zap.Logger
}

// Site assembles the stations that are processed together. It yields its data as stretches: Opening announces one,
// Open gives it a grid, and Next returns its blocks until it ends, at a long gap or a change of rate.
type Site struct {
	options  Options
	stations []*station // by id
	gate     gate
	skips    skips
	warnings warnings

	open     bool
	grid     Grid
	rateHz   float64 // the stations' rate when the stretch opened
	index    int64   // of the next block
	cursorNs int64
	// openedNs is the stretch's first sample, and lastDataNs the end of its last block that had any.
	openedNs, lastDataNs int64
	redesigned           bool     // a conditioner has been made since the rate was last checked
	founders             []string // Opening.Channels
	inUse                []*channel
	elements             []Element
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
	return &Site{options: o, gate: gate{wait: o.Wait, maxBacklog: o.MaxBacklog}, cursorNs: math.MinInt64}
}

// Add buffers a record, which must be Seismic and have samples. The site keeps its samples.
func (s *Site) Add(rec mseed.Record, arrived time.Time) {
	p, c := pieceOf(rec), s.channel(rec.ID)
	// Beyond the backlog that the gate allows, there is room for what arrives before the site next runs.
	if c == nil || float64(c.pendingSamples) > 1.5*s.options.MaxBacklog.Seconds()*p.rateHz {
		s.options.Counts.Dropped[Overflow].Add(1)
		return
	}
	c.note(time.Duration(p.endNs()-p.startNs), arrived)
	s.skips.note(c, p, c.add(p))
	if c.leftOut && p.endNs() > s.cursorNs-int64(s.options.Wait) {
		c.leftOut, c.resumeNs = false, min(p.startNs, s.cursorNs+longGapNs)
		c.log.Info("the channel is back", zap.Time("from", rec.Start))
	}
}

// Rewound reports whether the source has gone back for good to a time that the site jumped over, as when a wrong
// date is put right. Nothing more will come of this site, and a new one should replace it.
func (s *Site) Rewound() bool { return s.skips.rewound }

func (s *Site) channel(id string) *channel {
	i, found := slices.BinarySearchFunc(s.stations, Station(id), func(st *station, id string) int { return cmp.Compare(st.id, id) })
	if !found {
		s.stations = slices.Insert(s.stations, i, &station{id: Station(id)})
	}
	st := s.stations[i]
	j, found := st.channel(id)
	if !found {
		if len(st.channels) >= maxStationChannels {
			return nil
		}
		c := &channel{assembler: newAssembler(s.options.Counts, s.options.Log.With(zap.String("channel", id))), id: id}
		c.cursorNs, c.lastDataNs, c.resumeNs = s.cursorNs, math.MinInt64, math.MinInt64
		st.channels = slices.Insert(st.channels, j, c)
	}
	return st.channels[j]
}

// firstNs returns the time of the earliest sample still to come, or MaxInt64.
func (s *Site) firstNs() int64 {
	first := int64(math.MaxInt64)
	for _, st := range s.stations {
		for _, c := range st.channels {
			first = min(first, c.firstNs())
		}
	}
	return first
}

// Opening reports whether a stretch can begin, and describes it.
func (s *Site) Opening(p Progress) (Opening, bool) {
	firstNs := s.firstNs()
	if s.open || firstNs == math.MaxInt64 || p.ordered && p.completeNs < firstNs+openingNs {
		return Opening{}, false
	}
	o := Opening{Start: timeOf(firstNs)}
	var leading, all []*channel
	for _, st := range s.stations {
		if sensor := st.bestSensor(s.options.Inventory, firstNs+sensorMemoryNs, firstNs+openingNs); sensor != nil {
			leading, o.ThreeComponent = append(leading, sensor[len(sensor)-1]), o.ThreeComponent+min(len(sensor)/3, 1)
		}
		all = append(all, st.bestSensor(s.options.Inventory, firstNs, math.MaxInt64)...)
	}
	if !p.ordered && !s.settled(all, p.now) {
		return Opening{}, false
	}
	for _, c := range leading {
		o.Channels = append(o.Channels, c.id)
	}
	slices.SortStableFunc(leading, func(a, b *channel) int { return cmp.Compare(a.nextRateHz(), b.nextRateHz()) })
	median := leading[len(leading)/2]
	o.RateHz, o.Phase = median.nextRateHz(), timeOf(median.current.anchorNs)
	if len(median.current.samples) == 0 && len(median.pending) > 0 {
		o.Phase = timeOf(median.pending[0].startNs)
	}
	return o, true
}

// settled reports whether a live site has waited long enough for channels that it has not seen yet.
func (s *Site) settled(channels []*channel, now time.Time) bool {
	var leadNs int64
	for _, c := range channels {
		leadNs = max(leadNs, c.bufferedNs(int64(s.gate.maxBacklog)))
	}
	perStation := max(1, len(channels)/len(s.stations))
	return leadNs > s.gate.boundNs(channels) && !s.gate.holds(channels, perStation*s.options.Stations, leadNs, now)
}

// Open begins the stretch that Opening described.
func (s *Site) Open(o Opening, grid Grid) {
	s.open, s.grid, s.rateHz, s.index = true, grid, o.RateHz, grid.blockAt(o.Start.UnixNano())
	s.openedNs, s.lastDataNs = o.Start.UnixNano(), o.Start.UnixNano()
	s.founders = o.Channels
	s.skips.add(s.cursorNs, o.Start.UnixNano())
	for _, st := range s.stations {
		st.active, st.rotation = nil, rotation{}
		for _, c := range st.channels {
			c.conditioner, c.resumeNs = nil, o.Start.UnixNano()
		}
	}
}

// Close ends the stretch before the next block.
func (s *Site) Close() { s.open = false }

// IsOpen reports whether a stretch has begun and not ended.
func (s *Site) IsOpen() bool { return s.open }

// Next returns the next block, if the progress allows one. If not, the stretch may have ended.
func (s *Site) Next(p Progress) (Block, bool) {
	startNs, endNs := s.grid.ns(float64(s.index)), s.grid.ns(float64(s.index)+float64(s.grid.BlockSamples))
	if s.open && (startNs > s.lastDataNs+longGapNs || s.rateChanged(startNs)) {
		s.Close()
	}
	if !s.open || p.ordered && p.completeNs < endNs+maxLookaheadNs {
		return Block{}, false
	}
	s.chooseChannels(startNs, endNs)
	if !p.ordered && !s.gate.pass(s.inUse, endNs, p.now) && !s.relieved(p.now) {
		return Block{}, false
	}
	block := s.fill(endNs)
	s.warnings.flush(s.options.Log)
	return block, true
}

// relieved reports whether all channels in use have fallen silent while another sensor has data to take over with.
func (s *Site) relieved(now time.Time) bool {
	boundNs := s.gate.boundNs(s.inUse)
	if slices.ContainsFunc(s.inUse, func(c *channel) bool { return now.Sub(c.lastArrival) < time.Duration(boundNs) }) {
		return false
	}
	for _, st := range s.stations {
		if slices.ContainsFunc(st.channels, func(c *channel) bool { return c.bufferedNs(boundNs) > boundNs }) {
			return true
		}
	}
	return false
}

// rateChanged reports whether the stations' median rate is no longer the one that the grid was made for.
func (s *Site) rateChanged(atNs int64) bool {
	if !s.redesigned || atNs < s.openedNs+openingNs {
		return false
	}
	s.redesigned = false
	var ratesHz []float64
	for _, st := range s.stations {
		if len(st.active) > 0 {
			ratesHz = append(ratesHz, st.active[len(st.active)-1].rateHz)
		}
	}
	slices.Sort(ratesHz)
	return len(ratesHz) > 0 && !sameRate(ratesHz[len(ratesHz)/2], s.rateHz)
}

func (s *Site) fill(endNs int64) Block {
	var lookaheadNs int64
	s.elements = s.elements[:0]
	for _, st := range s.stations {
		for _, c := range st.channels {
			if c.conditioner == nil {
				c.discard(endNs)
				continue
			}
			c.fill(s.grid, s.index, s.design)
			lookaheadNs, s.lastDataNs = max(lookaheadNs, c.conditioner.lookaheadNs()), max(s.lastDataNs, c.lastDataNs)
		}
		if len(st.active) > 0 {
			s.elements = append(s.elements, st.element())
		}
	}
	block := Block{Index: s.index, Elements: s.elements, KnownAt: timeOf(s.lastDataNs + lookaheadNs)}
	s.index, s.cursorNs = s.index+int64(s.grid.BlockSamples), endNs
	return block
}
