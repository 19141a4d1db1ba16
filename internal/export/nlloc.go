package export

import (
	"bufio"
	"cmp"
	"fmt"
	"time"

	"rayn/message"
)

// NonLinLoc reads words into buffers of 64 bytes for a station and 32 for the others, without a check.
const nllocLabelLength, nllocWordLength = 63, 31

// nllocEncoder writes NLLOC_OBS: a line for each pick, and an empty one after each group.
type nllocEncoder struct {
	*Options
	labels        *labels
	eventsLeftOut *int
}

func (nllocEncoder) frame() (head, tail string) { return "", "" }

func (e nllocEncoder) encode(out *bufio.Writer, groups []group) error {
	for _, g := range groups {
		readings := freshReadings([]group{g})
		if len(readings) == 0 {
			*e.eventsLeftOut++
			continue
		}
		for _, r := range readings {
			e.line(out, r)
		}
		fmt.Fprintln(out)
	}
	return nil
}

func (e nllocEncoder) line(out *bufio.Writer, r reading) {
	word := func(text string) string { return cmp.Or(plain(text, nllocWordLength), "?") }
	p, at := r.pick, e.Sites.codes(r.pick)
	motion := map[string]string{message.PolarityUp: "U", message.PolarityDown: "D"}[p.Polarity]
	t := p.Time.UTC().Round(100 * time.Microsecond)
	// The words: station, instrument, component, onset, phase, first motion, time, its error, coda length, amplitude, period.
	fmt.Fprintf(out, "%-6s ?    %-4s ? %-6s %s %s %7.4f GAU %9.2e %9.2e %9.2e %9.2e\n",
		e.labels.of(at), word(at.channel), word(r.phase()), word(motion), t.Format("20060102 1504"), secondsOf(t),
		timeErrorS(p), -1.0, valueOr(nonNegative(p.AmplitudeNmS), -1), valueOr(positive(p.PeriodS), -1))
}

// secondsOf returns the seconds since the last whole minute.
func secondsOf(t time.Time) float64 { return float64(t.Second()) + float64(t.Nanosecond())/1e9 }
