package health

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	// maxChannels bounds what a source of ever-changing codes can claim of one site.
	maxChannels = 256 * 64
	// raggedStart is how long after its site a channel may begin and still be complete.
	raggedStart = 30 * time.Second
)

// Options describes a site to its watch.
type Options struct {
	Site string
	// Stations lists the site's own, and Roll says which of their channels should come.
	Stations []string
	Roll     *Roll
	// Dead is the silence after which a channel is dead, and Late the latency beyond which it is late.
	Dead, Late time.Duration
	// Wait is how far a channel may trail its site beyond the span of a record.
	Wait time.Duration
}

// Watch follows the channels of one site, and finds the faults that each shows by itself. It is safe for concurrent use.
type Watch struct {
	options Options

	mu       sync.Mutex
	channels []*watched // by id
	byID     map[string]*watched
	faults   *Faults
	// published holds the open faults by channel, whoever found them.
	published map[string][]message.Health
	out       []message.Message

	// In data time: the first block with data, the end of the last, and when it became known.
	start, reached, knownAt time.Time
	// ran is the length of all blocks with data. It stands still in a gap of the whole site, and at the end of the data.
	ran time.Duration
	// rollDue is the value of ran at which the inventory is asked again.
	rollDue time.Duration

	live
}

// watched is the state of one channel.
type watched struct {
	id string

	// From its records as they come.
	rateHz       float64
	end, arrived time.Time
	coverage     coverage
	// heard is when any record of it last came, and latency how far its newest sample then lay behind the clock.
	heard   time.Time
	latency time.Duration

	// From the blocks. Seen is set once it has had samples in one, and wanted while it is in use or should be.
	seen, wanted bool
	leftOut      bool
	gaps         uint64
	// since is the end of its last usable sample, or else when it was first wanted, and silent is the site's running time since.
	since  time.Time
	silent time.Duration
	// excused is set while another fault accounts for its present silence.
	excused bool
	doubt   string
	railed  stream.Incidents // clipped samples that are too few as yet

	// lateFrom is the clock at which it was first seen to be late and not catching up, and lateBy its latency then.
	lateFrom time.Time
	lateBy   time.Duration

	episodes [kinds]episode
}

// The faults that a watch finds.
const (
	gap = iota
	late
	dead
	spike
	clipped
	metadata
	kinds
)

var faultNames = [kinds]string{
	message.FaultGap, message.FaultLate, message.FaultDead, message.FaultSpike, message.FaultClipped, message.FaultMetadata,
}

// holds says how long each fault must stay away to end, unless it keeps coming back.
var holds = [kinds]time.Duration{gap: time.Minute, late: 30 * time.Second, dead: 10 * time.Second, spike: time.Minute, clipped: time.Minute}

// NewWatch returns the watch of a site that has had no data.
func NewWatch(o Options) *Watch {
	return &Watch{options: o, byID: map[string]*watched{}, faults: NewFaults(o.Site), published: map[string][]message.Health{}}
}

// channel returns the state of an id, or nil if it is new and there are too many.
func (w *Watch) channel(id string) *watched {
	c := w.byID[id]
	if c == nil && len(w.channels) < maxChannels {
		c = &watched{id: id}
		i, _ := slices.BinarySearchFunc(w.channels, id, func(c *watched, id string) int { return cmp.Compare(c.id, id) })
		w.channels, w.byID[id] = slices.Insert(w.channels, i, c), c
	}
	return c
}

// Add notes a record. Arrived is the wall clock, or zero for a record from a file.
func (w *Watch) Add(rec mseed.Record, arrived time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	c, end := w.channel(rec.ID), rec.End()
	if c == nil {
		return
	}
	c.coverage.add(rec.Start.UnixNano(), end.UnixNano(), int64(0.5e9/rec.RateHz))
	if end.After(c.end) {
		c.rateHz, c.end, c.arrived = rec.RateHz, end, arrived
	}
	if !arrived.IsZero() {
		w.hear(c, end.Sub(rec.Start), arrived)
	}
}

// Rewind forgets the times that the site has reached, after its data have gone back.
func (w *Watch) Rewind() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.start, w.reached = time.Time{}, time.Time{}
	for _, c := range w.channels {
		c.end, c.coverage = time.Time{}, nil
	}
}

// Note takes in the faults that others have found at the site, from among its messages.
func (w *Watch) Note(messages []message.Message) {
	for _, m := range messages {
		if h, ok := m.(*message.Health); ok {
			w.mu.Lock()
			w.publish(h)
			w.mu.Unlock()
		}
	}
}

func (w *Watch) publish(h *message.Health) {
	open := slices.DeleteFunc(w.published[h.Channel], func(held message.Health) bool { return held.Fault == h.Fault })
	if h.Active {
		open = append(open, *h)
	}
	if w.published[h.Channel] = open; len(open) == 0 {
		delete(w.published, h.Channel)
	}
}

// begin words the fault whose episode has just begun.
func (w *Watch) begin(c *watched, kind int, detail string, knownAt time.Time) {
	since := c.episodes[kind].since
	h := w.faults.Begin(message.Health{Channel: c.id, Fault: faultNames[kind], Detail: detail}, since, later(since, knownAt))
	w.publish(h)
	w.out = append(w.out, h)
}

// end words the end of an open fault, with the sum of its incidents.
func (w *Watch) end(c *watched, kind int, clock time.Duration, knownAt time.Time) {
	e := &c.episodes[kind]
	e.open, e.endedAt = false, clock
	h := w.faults.End(c.id, faultNames[kind], e.until, later(e.until, knownAt))
	if e.count > 0 {
		h.Detail = incidentsDetail(kind, e.count, e.size)
	}
	w.publish(h)
	w.out = append(w.out, h)
}

// retire stops watching a channel that is no longer wanted, and ends its faults.
func (w *Watch) retire(c *watched) {
	c.wanted, c.silent, c.since, c.excused, c.doubt = false, 0, time.Time{}, false, ""
	for kind := range c.episodes {
		if c.episodes[kind].open {
			w.end(c, kind, w.ran, w.knownAt)
		}
	}
}

// flush returns the messages that have been worded.
func (w *Watch) flush() []message.Message {
	out := w.out
	w.out = nil
	return out
}

// Channels appends the state of each channel that the site uses or expects.
func (w *Watch) Channels(all []Channel) []Channel {
	w.mu.Lock()
	defer w.mu.Unlock()
	present := w.present()
	for _, c := range w.channels {
		// Until the first block it is not known which sensors are spare.
		if !c.wanted && (c.seen || c.end.IsZero() || !w.start.IsZero()) {
			continue
		}
		state := Channel{
			ID: c.id, Site: w.options.Site, RateHz: c.rateHz, End: c.end, Arrived: c.arrived, Gaps: c.gaps,
			Faults: slices.Clone(w.published[c.id]),
		}
		from, to := w.start, later(present, c.end)
		if len(c.coverage) > 0 {
			if first := time.Unix(0, c.coverage[0].fromNs); from.IsZero() || first.After(from) && first.Sub(from) < raggedStart {
				from = first
			}
		}
		switch from = later(from, to.Add(-completenessWindow)); {
		case !stream.Datable(to):
			state.Completeness = new(0.0) // it is expected, and nothing at all has come
		case to.After(from):
			state.Completeness = new(c.coverage.share(from.UnixNano(), to.UnixNano()))
		}
		all = append(all, state)
	}
	return all
}
