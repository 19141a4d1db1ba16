package pipeline

import (
	"math"
	"slices"
	"time"

	"rayn/array"
	"rayn/detect"
	"rayn/internal/dsp"
	"rayn/internal/stream"
	"rayn/message"
)

// reporter turns what a detector finds into messages.
type reporter struct {
	site  string
	on    stream.Grid
	first int64 // the index of the detector's first sample
	begun bool
}

func (r *reporter) grid() stream.Grid { return r.on }

func (r *reporter) begin(block stream.Block) {
	if !r.begun {
		r.first, r.begun = block.Index, true
	}
}

func (r *reporter) timeOf(seconds float64) time.Time {
	return r.on.Time(float64(r.first) + seconds*r.on.RateHz)
}

func (r *reporter) messages(found detect.Found, block stream.Block) (messages []message.Message) {
	for _, d := range found.Detections {
		messages = append(messages, r.detection(d, block))
	}
	for _, p := range found.Picks {
		messages = append(messages, r.pick(p, block))
	}
	return messages
}

func (r *reporter) detection(d detect.Detection, block stream.Block) *message.Detection {
	m := &message.Detection{
		Header: message.NewHeader(message.TypeDetection, r.site, r.timeOf(d.TimeS), block.KnownAt, ""),
		BandHz: roundedBand(d.BandHz), SNR: rounded(d.SNR), Channels: d.Channels,
	}
	if d.Wave == nil {
		m.Channel = channelOf(block, d.Channels)
		return m
	}
	m.Beam, m.Semblance, m.FStat = d.Beam.String(), known(d.Wave.Semblance), known(d.Wave.FStat())
	m.BackazimuthDeg, _ = Direction(*d.Wave)
	m.SlownessSKm = known(d.Wave.Slowness.SKm())
	return m
}

func (r *reporter) pick(p detect.Pick, block stream.Block) *message.Pick {
	detection := r.detection(p.Detection, block)
	// The id follows from the detection's time, which a revision does not move.
	m := r.onset(message.NewHeader(message.TypePick, r.site, detection.Time, block.KnownAt, ""), p, block)
	m.Detection, m.Channel = detection.ID, detection.Channel
	return m
}

// guidedPick returns the message of a pick that a search has found, which has no detection.
func (r *reporter) guidedPick(p detect.Pick, block stream.Block) *message.Pick {
	m := r.onset(message.NewHeader(message.TypePick, r.site, r.timeOf(p.TimeS), block.KnownAt, "guided"), p, block)
	m.Guided = true
	return m
}

// knownAt returns a block's time as a header holds it.
func knownAt(block stream.Block) time.Time { return block.KnownAt.UTC().Round(time.Microsecond) }

func (r *reporter) onset(head message.Header, p detect.Pick, block stream.Block) *message.Pick {
	m := &message.Pick{
		Header: head, Phase: p.Phase, TimeErrorS: known(p.ErrorS), SNR: known(p.SNR), PeriodS: known(p.PeriodS),
		Polarity: [...]string{message.PolarityDown, "", message.PolarityUp}[p.Polarity+1],
		BandHz:   roundedBand(p.BandHz), Channels: p.Channels,
	}
	m.Time, m.Revision = r.timeOf(p.TimeS).Round(100*time.Microsecond), p.Revision
	if slices.ContainsFunc(block.Elements, func(e stream.Element) bool { return e.Calibrated }) {
		m.AmplitudeNmS = known(p.Amplitude)
	}
	if p.Wave != nil {
		m.BackazimuthDeg, m.BackazimuthErrorDeg = Direction(*p.Wave)
		m.SlownessSKm, m.SlownessErrorSKm = known(p.Wave.Slowness.SKm()), known(p.Wave.SlownessErrorSKm)
		m.Semblance, m.Motion = known(p.Wave.Semblance), p.Wave.Motion.String()
	}
	return m
}

// channelOf names the channel of a single station's arrival: the vertical, or the first horizontal if both were used.
func channelOf(block stream.Block, channels int) string {
	if len(block.Elements) == 0 {
		return ""
	}
	return block.Elements[0].Channels[min(channels, 2)-1]
}

// Direction returns a wave's back-azimuth and its error as optional fields, both nil if it has none.
func Direction(wave array.Estimate) (backazimuthDeg, errorDeg *float64) {
	if !wave.HasDirection() {
		return nil, nil
	}
	return message.Known(math.Mod(math.Round(wave.Slowness.BackazimuthDeg()*100)/100, 360)), known(wave.BackazimuthErrorDeg)
}

// rounded keeps four digits, which is more than any measurement here has.
func rounded(x float64) float64 { return dsp.Significant(x, 4) }

func roundedBand(hz [2]float64) [2]float64 { return [2]float64{rounded(hz[0]), rounded(hz[1])} }

func known(x float64) *float64 { return message.Known(rounded(x)) }
