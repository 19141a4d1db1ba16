package main

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

// teleseism is the P wave of the receiver functions' jobs.
var teleseism = forward.Ray{Phase: earth.P, SlownessSKm: 0.06, Gauss: 2.5, StartS: -10, StepS: 0.1}

func (b *bench) deconvolution(m forward.Medium) (contest, error) {
	const samples, iterations, noise = 1200, 500, 0.02
	// The radial is the vertical through the model's receiver function, of a wider band than will be sought.
	ray := teleseism
	ray.Gauss, ray.Count = 2*teleseism.Gauss, samples
	response, err := forward.Receiver(m, ray)
	lead, random := int(math.Round(-ray.StartS/ray.StepS)), rand.New(rand.NewPCG(1, 1))
	vertical, radial := make([]float64, samples), make([]float64, samples)
	for i := lead; i < samples && err == nil; i++ {
		vertical[i] = random.NormFloat64() * math.Exp(-float64(i-lead)*ray.StepS/3)
		floats.AddScaled(radial[i-lead:], vertical[i]*ray.StepS, response[:samples-i+lead])
	}
	for i := range radial {
		vertical[i], radial[i] = vertical[i]+noise*random.NormFloat64(), radial[i]+noise*random.NormFloat64()
	}
	settings := config.Default().Backend.RF
	settings.Method, settings.Iterations, settings.MinGainPercent = config.DeconvolveIterative, iterations, 0
	return contest{
		title: "Iterative deconvolution, 1200 samples, all 500 iterations", peer: "seispy", python: b.python,
		hint: "Name a Python that has it and ObsPy with -python.",
		job: map[string]any{
			"radial": radial, "vertical": vertical, "step_s": ray.StepS, "lead_s": -ray.StartS, "gauss": teleseism.Gauss, "iterations": iterations,
		},
		ours: func() ([]float64, error) {
			trace, _ := rf.Deconvolve(radial, vertical, rf.Lags{StepS: ray.StepS, Lead: lead, Count: samples, Causal: true}, teleseism.Gauss, settings)
			return trace, nil
		},
		agree: func(ours, theirs []float64) (string, bool) {
			// seispy seeks spikes only up to 102 s, which alters those within the source's length of that.
			const upTo90S = 1000
			summary, ok := tracesAgree(0.99, 0.05)(ours[:upTo90S], theirs[:upTo90S])
			return "up to 90 s, " + summary, ok
		},
	}, err
}

func (b *bench) dispersion(m forward.Medium) contest {
	periodsS := floats.LogSpan(make([]float64, 60), 5, 133)
	return contest{
		title: "Rayleigh group velocities, 60 periods from 5 to 133 s", peer: "disba", python: cmp.Or(b.disbaPython, b.python),
		hint: "Name a Python that has it with -disba-python.",
		job:  map[string]any{"layers": m, "periods_s": periodsS},
		ours: func() ([]float64, error) {
			speeds, err := forward.Dispersion(m, forward.Rayleigh, periodsS)
			groupKmS := make([]float64, len(speeds))
			for i, s := range speeds {
				groupKmS[i] = s.GroupKmS
			}
			return groupKmS, err
		},
		agree: velocitiesAgree,
	}
}

func (b *bench) synthetic(m forward.Medium) contest {
	// rfmini always flattens the earth, with each layer's velocities taken at its top and not its middle.
	ray := teleseism
	ray.Count, ray.Spherical = 2048, true
	return contest{
		title: "Synthetic receiver function, 2048 samples of 0.1 s", peer: "rfmini", python: b.python,
		hint: "Name its shared library with -rfmini.",
		job: map[string]any{
			"library": cmp.Or(b.rfmini, "librfmini.so"), "layers": m, "count": ray.Count, "step_s": ray.StepS, "lead_s": -ray.StartS,
			"slowness_s_km": ray.SlownessSKm, "gauss": ray.Gauss,
		},
		ours:  func() ([]float64, error) { return forward.Receiver(m, ray) },
		agree: tracesAgree(0.999, 0.02),
	}
}
