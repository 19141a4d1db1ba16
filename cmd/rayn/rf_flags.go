package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/earth"
)

// rfFlags are the flags of rayn rf. Those that differ between P and S apply to each phase that is asked for.
type rfFlags struct {
	sites                            siteFlags
	out, method                      string
	phases                           []string
	gauss, distance, window, band    []float64
	iterations                       int
	magnitude, fit, snr, level, rate float64
}

func addRFFlags(cmd *cobra.Command) *rfFlags {
	f, set, usual := new(rfFlags), cmd.Flags(), config.Default().Backend.RF
	set.StringVar(&f.sites.configPath, "config", "", "configuration `FILE` in YAML, whose backend.rf the other flags override")
	set.StringArrayVar(&f.sites.inventory, "inventory", nil, "`FILE` of stations: StationXML, FDSN station text or a typed list (repeatable)")
	set.StringArrayVar(&f.sites.origins, "origins", nil, "`FILE` of origins: QuakeML, FDSN event text or CSV (repeatable)")
	set.StringVar(&f.out, "out", "", "`DIR` for the SAC files")
	set.StringSliceVar(&f.phases, "phase", []string{"P"}, "`PHASES`: P, S or P,S")
	set.StringVar(&f.method, "method", usual.Method, "`METHOD` of deconvolution: iterative or water-level")
	set.Float64SliceVar(&f.gauss, "gauss", nil, "`WIDTHS` a of the filter exp(-w²/4a²), of which the first is judged (default 2.5,1 for P and 1 for S)")
	set.Float64SliceVar(&f.distance, "distance", nil, "`MIN,MAX` distance in degrees (default 30,90 for P and 60,85 for S)")
	set.Float64SliceVar(&f.window, "window", nil, "`FROM,TO` in seconds after the onset (default -10,110 for P and -110,10 for S)")
	set.Float64SliceVar(&f.band, "band", nil, "pass band `LO,HI` in Hz (default 0.05,4)")
	set.Float64Var(&f.rate, "rate", usual.RateHz, "`RATE` of the traces, in samples/s")
	set.Float64Var(&f.magnitude, "min-magnitude", 0, "least `MAGNITUDE` (default 5.5 for P and 5.7 for S)")
	set.Float64Var(&f.fit, "min-fit", usual.P.MinFitPercent, "least fit, in `PERCENT`")
	set.Float64Var(&f.snr, "min-snr", usual.P.MinSNR, "least signal-to-noise `RATIO`")
	set.IntVar(&f.iterations, "iterations", usual.Iterations, "most `SPIKES` of the iterative method")
	set.Float64Var(&f.level, "water-level", usual.WaterLevel, "water level, as a `SHARE` of the source's peak power; selects that method")
	for _, name := range []string{"gauss", "distance", "window", "band"} {
		set.Lookup(name).DefValue = ""
	}
	return f
}

func (f *rfFlags) wantedPhases() ([]earth.Phase, error) {
	var phases []earth.Phase
	for _, name := range f.phases {
		phases = append(phases, earth.Phase(strings.ToUpper(strings.TrimSpace(name))))
	}
	if len(phases) == 0 || slices.ContainsFunc(phases, func(p earth.Phase) bool { return p != earth.P && p != earth.S }) {
		return nil, usagef("--phase %q: want P, S or P,S", strings.Join(f.phases, ","))
	}
	slices.Sort(phases)
	return slices.Compact(phases), nil
}

// apply puts the flags that were given into the configuration.
func (f *rfFlags) apply(cmd *cobra.Command, cfg *config.Config, phases []earth.Phase) error {
	s, given := &cfg.Backend.RF, cmd.Flags().Changed
	for name, pair := range map[string][]float64{"distance": f.distance, "window": f.window, "band": f.band} {
		if given(name) && len(pair) != 2 {
			return usagef("--%s: want two numbers with a comma between them", name)
		}
	}
	if given("window") && len(phases) > 1 {
		return usagef("--window cannot suit both P and S: run once for each, into the same folder")
	}
	if given("water-level") && !given("method") {
		s.Method = config.DeconvolveWaterLevel
	}
	for _, phase := range phases {
		p := map[earth.Phase]*config.ReceiverPhase{earth.P: &s.P, earth.S: &s.S}[phase]
		for name, set := range map[string]func(){
			"method":        func() { s.Method = rfMethod(f.method) },
			"water-level":   func() { s.WaterLevel = f.level },
			"iterations":    func() { s.Iterations = f.iterations },
			"rate":          func() { s.RateHz = f.rate },
			"band":          func() { s.BandHz = [2]float64(f.band) },
			"gauss":         func() { p.Gauss = f.gauss },
			"distance":      func() { p.DistanceDeg = [2]float64(f.distance) },
			"window":        func() { p.WindowS = [2]float64(f.window) },
			"min-magnitude": func() { p.MinMagnitude = f.magnitude },
			"min-fit":       func() { p.MinFitPercent = f.fit },
			"min-snr":       func() { p.MinSNR = f.snr },
		} {
			if given(name) {
				set()
			}
		}
	}
	if err := cfg.Validate(); err != nil {
		return usageError{err}
	}
	return nil
}

// rfMethod allows the other usual names of the water-level method.
func rfMethod(name string) string {
	if name = strings.ToLower(name); slices.Contains([]string{"water", "waterlevel", "water_level"}, name) {
		return config.DeconvolveWaterLevel
	}
	return name
}
