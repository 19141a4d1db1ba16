package display

import (
	"math"
	"slices"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/stream"
	"rayn/message"
)

// A message holds about pieceS of traces, in steps of about stepS.
const pieceS, stepS = 1, 0.1

// pieces cuts a site's traces into messages. Their bounds are multiples of their length on the grid,
// so they fall on the same samples wherever the data begin.
type pieces struct {
	site  string
	grid  stream.Grid
	tuner tuner
	// step and length are in samples, and next is the index at which the next piece starts.
	step, length int
	next         int64
	begun        bool
	calibrated   bool
}

func newPieces(site string, grid stream.Grid, widestHz [2]float64) pieces {
	step := max(1, int(math.Round(stepS*grid.RateHz)))
	steps := max(1, int(math.Round(pieceS*grid.RateHz/float64(step))))
	return pieces{site: site, grid: grid, tuner: newTuner(widestHz, grid.RateHz), step: step, length: step * steps}
}

// note takes from a block where to begin, and the unit.
func (p *pieces) note(block stream.Block) {
	if !p.begun {
		p.next, p.begun = block.Index-block.Index%int64(p.length), true
	}
	if block.Channels() > 0 {
		p.calibrated = slices.ContainsFunc(block.Elements, func(e stream.Element) bool { return e.Calibrated })
	}
}

// appendRuns adds a row like the given one for each run of steps that lack no sample.
func (p *pieces) appendRuns(rows []message.TraceRow, row message.TraceRow, samples []float64) []message.TraceRow {
	steps := len(samples) / p.step
	values := make([]float32, 2*steps)
	lows, highs, from := values[:steps], values[steps:], 0
	for i := 0; i <= steps; i++ {
		if i < steps {
			part := samples[i*p.step:][:p.step]
			// NaN fails this test, as does what JSON could not hold.
			if low, high := slices.Min(part), slices.Max(part); max(-low, high) < math.MaxFloat32/2 {
				lows[i], highs[i] = float32(dsp.Significant(low, 3)), float32(dsp.Significant(high, 3))
				continue
			}
		}
		if i > from {
			row.OffsetS, row.Min, row.Max = p.seconds(from*p.step), lows[from:i:i], highs[from:i:i]
			rows = append(rows, row)
		}
		from = i + 1
	}
	return rows
}

// finish adds the next piece's message, unless it has no rows, and moves on.
func (p *pieces) finish(messages []message.Message, rows []message.TraceRow, knownAt time.Time) []message.Message {
	start := p.grid.Time(float64(p.next))
	if p.next += int64(p.length); len(rows) == 0 {
		return messages
	}
	bandHz := p.tuner.bandHz()
	m := &message.Trace{
		Header: message.NewHeader(message.TypeTrace, p.site, start, knownAt, ""),
		BandHz: [2]float64{significant(bandHz[0]), significant(bandHz[1])}, StepS: p.seconds(p.step), Unit: "counts", Rows: rows,
	}
	if p.calibrated {
		m.Unit = "nm/s"
	}
	return append(messages, m)
}

func (p *pieces) seconds(samples int) float64 {
	return dsp.Significant(float64(samples)/p.grid.RateHz, 6)
}

func (p *pieces) samples(seconds float64) int { return int(math.Round(seconds * p.grid.RateHz)) }

// newChannel returns a channel that can give any piece that ends up to keep samples before the newest block.
func (p *pieces) newChannel(keep int) *channel {
	return &channel{filter: p.newFilter(), history: dsp.NewHistory(keep + p.length + p.grid.BlockSamples)}
}

func (p *pieces) newFilter() *dsp.Filter {
	return dsp.BandPass(bandOrder, p.tuner.bandHz(), p.grid.RateHz)
}

func significant(x float64) float64 { return dsp.Significant(x, 4) }
