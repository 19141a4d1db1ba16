package stream

import (
	"slices"
	"time"

	"rayn/internal/inventory"
)

// Report is what one channel showed in a block. It depends on the samples alone, but for Late.
type Report struct {
	ID string
	// Recorded is set if it had samples, and Spare if they were passed over for another sensor's.
	Recorded, Spare bool
	// Usable is set if any of them passed screening. UsableTo is the end of the last that ever did, or zero.
	Usable   bool
	UsableTo time.Time
	// Last is its last sample, as recorded.
	Last float64
	// Gaps holds those that have ended, with their seconds added up as the size, and Spikes those that were removed,
	// with the greatest height in counts. Clipped counts samples, and its size is the last one's value.
	Gaps, Spikes, Clipped Incidents
	// Faint is set while it records nothing but its digitizer's noise.
	Faint Faintness
	// Late is set while its records are coming, but too late to be waited for.
	Late bool
	// Metadata says what is wrong with its metadata, if anything.
	Metadata string
}

// Incidents sums up the occurrences of one thing.
type Incidents struct {
	Count int
	// From is the start of the first, and To the end of the last.
	From, To time.Time
	Size     float64
}

func (n *Incidents) add(fromNs, toNs int64) {
	if n.Count++; n.Count == 1 {
		n.From = timeOf(fromNs)
	}
	n.To = timeOf(toNs)
}

// lapse notes that the samples stop being usable at a time.
func (r *Report) lapse(ns int64) { r.Usable, r.UsableTo = true, timeOf(ns) }

// resume notes that they are usable again from a time, which ends a gap if half a sample or more was lost.
func (r *Report) resume(ns int64, rateHz float64) {
	if r.UsableTo.IsZero() {
		return
	}
	if lostS := float64(ns-r.UsableTo.UnixNano()) / 1e9; lostS*rateHz > joinSamples {
		r.Gaps.add(r.UsableTo.UnixNano(), ns)
		r.Gaps.Size += lostS
	}
}

// Reports returns, in order of id, a report on the last block from each channel that has had samples in it or before.
// They are valid until the next block is asked for.
func (s *Site) Reports() []*Report { return s.reports }

// report completes the reports on a block that ends at a time.
func (s *Site) report(endNs int64) {
	s.reports = s.reports[:0]
	for _, st := range s.stations {
		for _, c := range st.channels {
			r := &c.report
			r.ID, r.Recorded, r.Spare = c.id, c.lastDataNs == endNs, c.conditioner == nil
			// A sensor has three inputs at most. Any more are derived ones, such as R and T beside N and E.
			r.Spare = r.Spare || len(st.active) > len(st.rotation.inputs) && !slices.Contains(st.rotation.inputs[:], c)
			if c.begun = c.begun || r.Recorded; !c.begun {
				continue
			}
			r.Late = c.leftOut && c.reachNs != c.outAtNs && s.gate.hears(c)
			r.Faint, r.Metadata = c.loudness.faint, c.responseDoubt
			if r.Metadata == "" {
				r.Metadata = c.directionDoubt
			}
			s.reports = append(s.reports, r)
		}
	}
}

// BestSensor returns the channels that would speak for a station, if all these epochs of it had data at a time.
// They must be in order of id.
func BestSensor(inv *inventory.Inventory, epochs []*inventory.Channel, at time.Time) (ids []string) {
	var st station
	for _, e := range epochs {
		st.channels = append(st.channels, &channel{id: e.ID, assembler: assembler{current: run{rateHz: max(e.RateHz, MinRateHz)}}})
	}
	for _, c := range st.bestSensor(nil, inv, at.UnixNano(), func(*channel) bool { return true }) {
		ids = append(ids, c.id)
	}
	return ids
}
