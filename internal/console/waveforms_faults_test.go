package console

import (
	"math/rand/v2"
	"testing"

	"rayn/internal/dsp"
	"rayn/internal/health"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// archivedFault is open if toS is zero.
func archivedFault(channel, kind string, fromS, toS float64) message.Health {
	f := message.Health{Header: message.NewHeader(message.TypeHealth, "AR", archivedAt(fromS), archivedAt(fromS), channel), Channel: channel, Fault: kind, Active: toS == 0}
	if !f.Active {
		f.EndedAt = archivedAt(toS)
	}
	return f
}

func keepFaults(t *testing.T, c *Console, faults ...message.Health) {
	t.Helper()
	for _, f := range faults {
		reviewDesk{Console: c}.keep(t, &f)
	}
}

func TestWaveformsLeaveOutWhatWasFaultyThen(t *testing.T) {
	c := archivedWaves(t, nil)
	c.Channels = func() []health.Channel {
		return []health.Channel{{Faults: []message.Health{
			archivedFault("XX.AR00..HHZ", message.FaultReversed, 10, 0), archivedFault("XX.AR21..EHZ", message.FaultGain, 90, 0),
		}}}
	}
	keepFaults(t, c, archivedFault("XX.AR11..EHZ", message.FaultClock, -9000, 65), archivedFault("XX.AR13..EHZ", message.FaultSpike, 55, 56),
		// Earlier runs left two open. One of them began again, and was then mended.
		archivedFault("XX.AR22..EHZ", message.FaultGain, -9000, 0),
		archivedFault("XX.AR12..EHZ", message.FaultGain, -9000, 0), archivedFault("XX.AR12..EHZ", message.FaultGain, -5000, 30))
	shown := askWaveforms(t, c, "AR", 50, 20, "")
	if len(shown.Notes) != 3 || !shown.noted("XX.AR00..HHZ is left out for its reversed") || !shown.noted("XX.AR11..EHZ is left out for its clock") ||
		!shown.noted("XX.AR22..EHZ is left out for its gain") || shown.Traces[1].Channels != 6 {
		t.Errorf("got %s, %q", shown.rows(), shown.Notes)
	}
	if own := askWaveforms(t, c, "XX.AR00", 50, 20, ""); len(own.Traces) != 3 {
		t.Errorf("the faulty element itself shows %s", own.rows())
	}
	_ = c.History.Close()
	if shown := askWaveforms(t, c, "AR", 50, 20, ""); !shown.noted("history of faults") || shown.Traces[1].Channels != 8 {
		t.Errorf("without the history: %s, %q", shown.rows(), shown.Notes)
	}
}

func TestWaveformsShowWhatCameBeforeAnArrayFellSilent(t *testing.T) {
	random, silent := rand.New(rand.NewPCG(1, 1)), map[string]bool{}
	c := archivedWaves(t, func(rec *mseed.Record) bool {
		for i := range rec.Samples {
			switch rec.ID {
			case "XX.AR21..EHZ": // flat
				rec.Samples[i] = 7
			case "XX.AR22..EHZ": // faint
				rec.Samples[i] = float64(random.IntN(3))
			}
		}
		silent[rec.ID] = true
		return rec.Start.Before(archivedAt(65))
	})
	for id := range silent {
		keepFaults(t, c, archivedFault(id, message.FaultDead, 65, 0))
	}
	shown := askWaveforms(t, c, "AR", 50, 40, "band_hz=1,5"+onsetParameter(60))
	shown.checkFK(t, 30, 0.125)
	if shown.Traces[1].Channels != 7 || !dsp.Whole(shown.between(1, 50, 64)) {
		t.Errorf("want a beam of the seven live verticals up to the silence, and got %s, %q", shown.rows(), shown.Notes)
	}
}
