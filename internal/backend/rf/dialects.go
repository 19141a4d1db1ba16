package rf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/sac"
)

// A dialect fills in what one program keeps in headers of its own choice.
type dialect func(l *loaded, f *sac.Trace, component string) error

// dialectOf tells the programs apart by their labels, and without labels by values that only one of them could have written.
func dialectOf(f *sac.Trace) (dialect, error) {
	slowness := func(field sac.Number) bool {
		return f.Numbers[field] >= leastSlownessSKm && f.Numbers[field] <= mostSlownessSKm
	}
	width := func(field sac.Number) bool { return f.Numbers[field] > mostSlownessSKm && f.Numbers[field] <= 20 }
	switch label := strings.ToLower(f.Texts[sac.KUSER0]); {
	case label == "rftn":
		return readCPS, nil
	case label == "ray para":
		return readSeispy, nil
	case label == "rf":
		return readPythonRF, nil
	case f.BeginS < 0 && width(sac.USER0) && slowness(sac.USER4):
		return readCPS, nil
	case f.BeginS < 0 && slowness(sac.USER0) && width(sac.USER1):
		return readSeispy, nil
	}
	return nil, errors.New("its header is not that of a receiver function by Rayn, CPS, seispy or rf: " +
		"put the Gaussian width in USER0, the slowness in s/km in USER4, and the direct wave at time zero")
}

// namedPhase reads a name such as P, PP, S or SKS.
func namedPhase(name string) earth.Phase {
	if strings.HasSuffix(strings.ToUpper(name), "S") {
		return earth.S
	}
	return earth.P
}

func wrongComponent(l *loaded, component string) error {
	if want := map[earth.Phase]string{earth.P: "R", earth.S: "L"}[l.Phase]; component != want {
		return fmt.Errorf("its component is %s, and that of a %s receiver function must be %s", component, l.Phase, want)
	}
	return nil
}

// readCPS reads our files and those of saciterd and hrftn96. Those keep the seismogram's A, which means nothing any more.
func readCPS(l *loaded, f *sac.Trace, component string) error {
	if component == "L" && f.Texts[sac.KA] == "S" {
		l.Phase = earth.S
	}
	if err := wrongComponent(l, component); err != nil {
		return err
	}
	if l.Gauss = f.Numbers[sac.USER0]; l.Gauss == 0 {
		return errors.New("it has no Gaussian width in USER0")
	}
	if fit := f.Numbers[sac.USER5]; fit > 0 && fit <= 100 {
		l.FitPercent = fit
	}
	ray, traced := earth.AK135().FirstP(*cmp.Or(depthOf(f), new(float64(assumedDepthKm))), l.DistanceDeg)
	traced = traced && l.DistanceDeg >= 20 && l.DistanceDeg <= 100
	if l.SlownessSKm = f.Numbers[sac.USER4]; l.SlownessSKm == 0 {
		if !traced || l.Phase != earth.P {
			return errors.New("it has no slowness in USER4, and no teleseismic distance in GCARC from which to find one")
		}
		l.SlownessSKm = dsp.Significant(ray.SlownessSKm, 5)
	}
	// S is 1.8 times as slow as P at the same distance, and no teleseismic P is slower than 0.1 s/km.
	if tooSlow := l.SlownessSKm > 0.1 || traced && l.SlownessSKm > 1.75*ray.SlownessSKm && l.SlownessSKm > 0.08; tooSlow &&
		l.Phase == earth.P && f.Texts[sac.KINST] != ownMark {
		return fmt.Errorf("its slowness in USER4, %.4g, is too great for P in s/km, and nothing says that it is a reversed S receiver function", l.SlownessSKm)
	}
	return nil
}

func readSeispy(l *loaded, f *sac.Trace, component string) error {
	l.Phase, l.SlownessSKm, l.Gauss = namedPhase(f.Texts[sac.KA]), f.Numbers[sac.USER0], f.Numbers[sac.USER1]
	return wrongComponent(l, component)
}

// readPythonRF reads the package rf. It marks the onset with A, keeps no Gaussian, and gives the source's own pulse a height of 1.
func readPythonRF(l *loaded, f *sac.Trace, component string) error {
	l.Phase, l.SlownessSKm, l.unitPeak = namedPhase(f.Texts[sac.KUSER1]), dsp.Significant(f.Numbers[sac.USER1]/earth.KmPerDeg, 5), true
	if l.Phase == earth.S {
		return errors.New("it is an S receiver function by the package rf, whose header does not say which sign a Moho has")
	}
	if component == "Z" || component == "L" {
		return errNotWanted // the source, deconvolved from itself
	}
	if f.Texts[sac.KUSER2] != "" {
		return errors.New("it has been corrected for moveout, so its pulses no longer have the times of one slowness: write it before that step")
	}
	onsetS, marked := f.Numbers[sac.A]
	if !marked || math.Abs(onsetS) > 1e6 {
		return errors.New("it has no onset in A")
	}
	l.StartS, l.Onset = scalar.Round(l.StartS-onsetS, 4), l.Onset.Add(seconds(scalar.Round(onsetS, 3)))
	if incidenceDeg := f.Numbers[sac.USER0]; component == "Q" && incidenceDeg > 0 && incidenceDeg < 60 {
		l.directP = math.Tan(incidenceDeg * math.Pi / 180)
		return nil
	}
	return wrongComponent(l, component)
}

// apparentGauss estimates a trace's width. For pulses exp(-a²t²) at unrelated times, the slope has a times the RMS of the trace.
func apparentGauss(t Trace) float64 {
	var slopes float64
	for i := 1; i < len(t.Samples); i++ {
		slope := (t.Samples[i] - t.Samples[i-1]) / t.StepS
		slopes += slope * slope
	}
	return math.Sqrt(slopes) / floats.Norm(t.Samples, 2)
}

// conform gives a trace whose width is known our scale and component. For a small q = Q/L and a rotation by i,
// R/Z is tan i + q/cos²i.
func (l *loaded) conform() {
	if l.unitPeak {
		floats.Scale(unitHeight(l.Gauss), l.Samples)
	}
	if l.directP == 0 {
		return
	}
	for i, q := range l.Samples {
		u := l.Gauss * (l.StartS + float64(i)*l.StepS)
		l.Samples[i] = q*(1+l.directP*l.directP) + l.directP*unitHeight(l.Gauss)*math.Exp(-u*u)
	}
}
