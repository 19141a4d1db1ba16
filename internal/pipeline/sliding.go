package pipeline

import (
	"cmp"
	"math"

	"rayn/array"
	"rayn/beam"
	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/stream"
	"rayn/message"
)

// slidingFK analyses an array's verticals at even steps, signal or not.
type slidingFK struct {
	fk        *array.FK
	grid      stream.Grid
	bandHz    [2]float64
	window    int
	step      int64
	filters   dsp.Bank
	histories []*dsp.History
	traces    []array.Components
	// verticals and passed are a block before and after the filters.
	verticals, passed [][]float64
	// newest is the window behind the FK's grid, if the last block ended one.
	newest slidingWindow
}

// slidingWindow is one window's result. Its message is nil if there is none.
type slidingWindow struct {
	start   int64
	wave    array.Estimate
	message *message.FK
}

// slidingSettings fills in what the configuration leaves open, and says how far the grid should reach.
func slidingSettings(s config.SlidingFK, g array.Geometry, bands []beam.Band, maxSlownessSKm float64) (_ config.SlidingFK, reachSKm float64) {
	reachSKm = maxSlownessSKm
	if s.BandHz == [2]float64{} {
		// Two bands at most: the highest that are coherent at every slowness, up to the third, where regional phases are strongest.
		top := 0
		for i, band := range bands[:min(3, len(bands))] {
			if band.MaxSlownessSKm >= maxSlownessSKm {
				top = i
			}
		}
		s.BandHz, reachSKm = [2]float64{bands[max(0, top-1)].Hz[0], bands[top].Hz[1]}, bands[top].MaxSlownessSKm
	}
	// On a very wide array the grid keeps to the fastest waves, which bounds its size.
	const widestCycles = 8
	reachSKm = min(reachSKm, widestCycles/(s.BandHz[1]*g.Spread().LongKm))
	// The window holds a few cycles, and twice the time that the slowest wave takes to cross.
	s.WindowS = cmp.Or(s.WindowS, math.Ceil(max(4/s.BandHz[0], 2*g.ApertureKm()*reachSKm)))
	s.StepS = cmp.Or(s.StepS, max(1, s.WindowS/2-1))
	return s, reachSKm
}

func newSlidingFK(g array.Geometry, grid stream.Grid, s config.SlidingFK, maxSlownessSKm float64) (*slidingFK, error) {
	f := &slidingFK{
		grid: grid, bandHz: s.BandHz, traces: make([]array.Components, len(g.Elements)),
		window: int(math.Round(s.WindowS * grid.RateHz)), step: max(1, int64(math.Round(s.StepS*grid.RateHz))),
	}
	var err error
	f.fk, err = array.NewFK(g, array.FKOptions{
		RateHz: grid.RateHz, Samples: f.window, BandHz: s.BandHz, MaxSlownessSKm: maxSlownessSKm, Capon: s.Method == "capon",
	})
	if err != nil {
		return nil, err
	}
	filter := dsp.BandPass(4, s.BandHz, grid.RateHz)
	f.verticals, f.passed = make([][]float64, len(g.Elements)), make([][]float64, len(g.Elements))
	for range g.Elements {
		f.filters.Add(filter)
		f.histories = append(f.histories, dsp.NewHistory(f.window+grid.BlockSamples))
	}
	return f, nil
}

func (f *slidingFK) push(elements []array.Components, block stream.Block, site string) (messages []message.Message) {
	for e, history := range f.histories {
		f.verticals[e], f.passed[e] = elements[e][0], history.Grow(f.grid.BlockSamples)
	}
	f.filters.Apply(f.passed, f.verticals)
	f.newest.message = nil
	blockEnd := block.Index + int64(f.grid.BlockSamples)
	for end := (block.Index/f.step + 1) * f.step; end <= blockEnd; end += f.step {
		for e, history := range f.histories {
			to := history.End() - int(blockEnd-end)
			f.traces[e][0] = history.Slice(to-f.window, to)
		}
		wave, ok := f.fk.Estimate(f.traces)
		if !ok {
			f.newest.message = nil
			continue
		}
		m := &message.FK{
			Header:  message.NewHeader(message.TypeFK, site, f.grid.Time(float64(end)-float64(f.window)), block.KnownAt, ""),
			WindowS: rounded(float64(f.window) / f.grid.RateHz), BandHz: roundedBand(f.bandHz), Channels: wave.Elements,
			SlownessSKm: rounded(wave.Slowness.SKm()), SlownessErrorSKm: known(wave.SlownessErrorSKm),
			Semblance: rounded(wave.Semblance), FStat: known(wave.FStat()),
		}
		m.BackazimuthDeg, m.BackazimuthErrorDeg = Direction(wave)
		messages, f.newest = append(messages, m), slidingWindow{end - int64(f.window), wave, m}
	}
	return messages
}
