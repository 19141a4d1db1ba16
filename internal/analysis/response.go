package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"rayn/array"
	"rayn/beam"
	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
)

// Response describes what an array's layout lets it resolve.
type Response struct {
	pipeline.Layout
	Site   string
	RateHz float64
	// LeastSpacingKm and MedianSpacingKm sum up each element's distance to its nearest neighbour.
	LeastSpacingKm, MedianSpacingKm float64
	Bands                           []BandResponse
}

// BandResponse is the response in one band of the beam set.
type BandResponse struct {
	beam.Band
	// NarrowSKm and WideSKm are the main lobe's full widths at half power, along the layout's long and short axes.
	// A line of sensors has none across it: NaN.
	NarrowSKm, WideSKm float64
	// SideLobe is the highest response outside the main lobe and within the band's reach, or zero if the main lobe fills it.
	SideLobe   float64
	SideLobeAt array.Slowness
	// PolarizedBeams counts the P, SV and SH beams that horizontals add to the vertical ones.
	PolarizedBeams int
}

// Arrays returns the configured arrays, or else one of all stations.
func Arrays(cfg *config.Config) []config.Array {
	if len(cfg.Arrays) == 0 {
		return []config.Array{config.NewArray(defaultName, "*")}
	}
	return cfg.Arrays
}

// NewResponse analyses the array as the inventory has it at a time, or at its newest if that is zero.
// A zero rate is the median over the stations of each one's fastest seismic channel.
func NewResponse(ctx context.Context, a *config.Array, inv *inventory.Inventory, at time.Time, rateHz float64) (*Response, error) {
	members, err := pipeline.Members(a, inv)
	if err != nil {
		return nil, err
	}
	channels, statedHz := fastestChannels(inv, members, at)
	r := &Response{Site: a.Name, RateHz: rateHz}
	if r.Layout, err = pipeline.NewLayout(a, inv, members, at, channels); err != nil {
		return nil, err
	}
	if rateHz == 0 {
		r.RateHz = statedHz
	}
	if r.RateHz == 0 {
		return nil, fmt.Errorf("the inventory gives no sample rate for array %s, and the bands depend on it: give one, as with --rate 100", a.Name)
	}
	g := r.Geometry
	r.LeastSpacingKm, r.MedianSpacingKm = spacing(g)
	for _, band := range beam.Design(g, r.RateHz, a.MaxSlownessSKm, a.BandsHz...) {
		b, spread := BandResponse{Band: band}, g.Spread()
		b.NarrowSKm = lobeWidth(g, band.Hz, spread.LongAzimuthDeg, spread.LongKm)
		b.WideSKm = lobeWidth(g, band.Hz, spread.LongAzimuthDeg+90, spread.ShortKm)
		if b.SideLobe, b.SideLobeAt, err = sideLobe(ctx, g, band.Hz, band.MaxSlownessSKm); err != nil {
			return nil, err
		}
		_, polarized := beam.NewBank(g, band, r.RateHz, beam.StepUnit).Beams()
		b.PolarizedBeams = len(polarized)
		r.Bands = append(r.Bands, b)
	}
	if len(r.Bands) == 0 {
		return nil, fmt.Errorf("no band fits under the Nyquist frequency of %g samples/s", r.RateHz)
	}
	return r, nil
}

// fastestChannels returns each member's fastest seismic channel, and their median rate or zero.
func fastestChannels(inv *inventory.Inventory, members []string, at time.Time) (ids []string, medianHz float64) {
	fastest := map[string]*inventory.Channel{}
	for _, c := range inv.Channels() {
		if current, _ := inv.Channel(c.ID, at); current != c || c.RateHz <= 0 || !stream.Seismic(c.ID, max(c.RateHz, stream.MinRateHz)) {
			continue
		}
		if best := fastest[c.StationID()]; best == nil || c.RateHz >= best.RateHz {
			fastest[c.StationID()] = c
		}
	}
	var ratesHz []float64
	for _, id := range members {
		if c := fastest[id]; c != nil {
			ids, ratesHz = append(ids, c.ID), append(ratesHz, c.RateHz)
		}
	}
	if slices.Sort(ratesHz); len(ratesHz) == 0 {
		return nil, 0
	}
	return ids, ratesHz[len(ratesHz)/2]
}

func spacing(g array.Geometry) (leastKm, medianKm float64) {
	nearest := make([]float64, len(g.Elements))
	for i := range nearest {
		nearest[i] = math.Inf(1)
		for j := range nearest {
			if j != i {
				nearest[i] = min(nearest[i], g.SeparationKm(i, j))
			}
		}
	}
	return slices.Min(nearest), dsp.Median(nearest)
}

// lobeWidth walks out from the peak toward an azimuth, along which the elements have a spread, to half power.
func lobeWidth(g array.Geometry, bandHz [2]float64, azimuthDeg, spreadKm float64) float64 {
	const steps = 1000
	step, before := 0.005/(bandHz[1]*spreadKm), 1.0
	for i := 1; i <= steps; i++ {
		power := g.Response(array.From(azimuthDeg, float64(i)*step), bandHz)
		if power <= 0.5 {
			return 2 * step * (float64(i) - (0.5-power)/(before-power))
		}
		before = power
	}
	return math.NaN()
}

// sideLobe walks out from the peak along rays. The main lobe ends on each where the response first rises.
func sideLobe(ctx context.Context, g array.Geometry, bandHz [2]float64, reachSKm float64) (highest float64, at array.Slowness, err error) {
	const fewestSteps, mostSteps, stepCycles = 40, 250, 0.04
	steps := int(min(max(reachSKm*bandHz[1]*g.Spread().LongKm/stepCycles, fewestSteps), mostSteps))
	rays := 3 * steps // over half a turn, since the response is the same both ways
	for ray := 0; ray < rays && ctx.Err() == nil; ray++ {
		before, outside := 1.0, false
		for i := 1; i <= steps; i++ {
			s := array.From(180*float64(ray)/float64(rays), reachSKm*float64(i)/float64(steps))
			power := g.Response(s, bandHz)
			if outside = outside || power > before+1e-12; outside && power > highest {
				highest, at = power, s
			}
			before = power
		}
	}
	return highest, at, context.Cause(ctx)
}
