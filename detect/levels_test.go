package detect

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/internal/dsp"
)

func TestNoisePassesTheThresholdNoMoreOftenThanAsked(t *testing.T) {
	const rateHz, stepSamples, hours, alarmsPerHour = 20, 10, 10, 20
	bandHz := [2]float64{2, 5}
	l, filter := newLevels(1, bandHz, stepSamples/float64(rateHz), 1, alarmsPerHour), dsp.BandPass(4, bandHz, rateHz)
	rng, block := rand.New(rand.NewPCG(3, 4)), make([]float64, stepSamples)
	alarms, above := 0, false
	for range hours * 3600 * rateHz / stepSamples {
		for i := range block {
			block[i] = rng.NormFloat64()
		}
		filter.Apply(block, block)
		l.next()[0] = float32(dsp.Power(block))
		l.advance(dsp.Whole(block))
		i, _ := l.strongest(short, l.threshold(short))
		if i == 0 && !above {
			alarms++
		}
		above = i == 0
	}
	if alarms > hours*alarmsPerHour || alarms < hours*alarmsPerHour/30 {
		t.Errorf("%d alarms, want somewhat under %d", alarms, hours*alarmsPerHour)
	}
}

func TestTheNoiseLevelRecoversFromAHugeSignal(t *testing.T) {
	l := newLevels(1, [2]float64{2, 5}, 0.5, 1, 1)
	for step := range 700 {
		l.next()[0] = map[bool]float32{false: 1, true: 1e14}[step >= 200 && step < 400]
		l.advance(true)
	}
	if power, reference := l.at(0, short); math.Abs(power-1) > 1e-3 || reference < 0.99 || reference > 1.2 {
		t.Errorf("power %g against %g, want 1 against about 1", power, reference)
	}
}
