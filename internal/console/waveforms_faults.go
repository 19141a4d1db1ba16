package console

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"rayn/internal/analysis"
	"rayn/internal/history"
	"rayn/message"
)

// faultPages of faultPageSize health messages are searched, back from a window, for faults that had begun by then.
const faultPages, faultPageSize = 4, 5000

// beamSpoilers are the faults that make a channel's samples unfit for a beam, and that a window alone does not show.
// Dead is not among them: conditioning takes out dead samples, and what came before a silence, or was sent after it, is good.
var beamSpoilers = []string{message.FaultReversed, message.FaultClock, message.FaultOrientation, message.FaultGain}

// runBegan is the latest time to which a fault can have lasted that an earlier run of the daemon left open.
var runBegan = time.Now()

// faultyChannels returns a site's channels that had such a fault within a window, each with its name.
// With an error it still returns those that it knows of.
func (c *Console) faultyChannels(ctx context.Context, site string, w analysis.Window) (map[string]string, error) {
	faults, err := c.pastFaults(ctx, site, w.End())
	endOpenFaults(faults)
	for _, channel := range c.Channels() {
		faults = append(faults, channel.Faults...)
	}
	faulty := map[string]string{}
	for _, f := range faults {
		if slices.Contains(beamSpoilers, f.Fault) && f.Time.Before(w.End()) && (f.Active || f.EndedAt.After(w.Start)) {
			faulty[f.Channel] = f.Fault
		}
	}
	return faulty, err
}

// endOpenFaults ends those of a list, the newest first, that the history has as open. Those that are truly open are
// the channels' own. The rest were left by a start with no saved state, after which a fault that holds begins again under a new id.
func endOpenFaults(faults []message.Health) {
	beganAgain := map[[2]string]time.Time{}
	for i, f := range faults {
		kind := [2]string{f.Channel, f.Fault}
		if f.Active {
			faults[i].Active, faults[i].EndedAt = false, cmp.Or(beganAgain[kind], runBegan)
		}
		beganAgain[kind] = f.Time
	}
}

// pastFaults returns the beamSpoilers that began at a site before a time, the newest first.
func (c *Console) pastFaults(ctx context.Context, site string, before time.Time) (faults []message.Health, err error) {
	search := history.Query{Types: []string{message.TypeHealth}, Sites: []string{site}, To: before, Limit: faultPageSize}
	for range faultPages {
		page, err := c.History.Search(ctx, search)
		if err != nil {
			return faults, err
		}
		for _, body := range page.Messages {
			// Most are of gaps and spikes, and need not be decoded.
			var f message.Health
			if slices.ContainsFunc(beamSpoilers, func(name string) bool { return bytes.Contains(body, []byte(name)) }) && json.Unmarshal(body, &f) == nil {
				faults = append(faults, f)
			}
		}
		if search.After = page.Next; page.Next == (history.Cursor{}) {
			break
		}
	}
	return faults, nil
}
