package pipeline

import (
	"fmt"
	"math"
	"slices"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/beam"
	"rayn/config"
	"rayn/detect"
	"rayn/internal/calibration"
	"rayn/internal/dsp"
	"rayn/internal/fit"
	"rayn/internal/inventory"
	"rayn/internal/regional"
	"rayn/internal/stream"
)

// oversampling is the least working rate, over the highest frequency, at which rounding delays to samples costs little.
const oversampling = 5

// arrayStretch runs an array's detector and its sliding FK.
type arrayStretch struct {
	reporter
	layout   Layout
	fit      *fit.Array
	detector *detect.Array
	namer    *phaseNamer
	sliding  *slidingFK
	block    []array.Components
	bands    []beam.Band
	display  *arrayDisplay
}

// workingRateHz returns the lowest multiple or whole fraction of the recorded rate that serves frequencies up to topHz.
func workingRateHz(recordedHz, topHz float64) float64 {
	if needed := oversampling * topHz; needed > recordedHz {
		return recordedHz * math.Ceil(needed/recordedHz)
	}
	return recordedHz / math.Floor(recordedHz/(oversampling*topHz))
}

// arraySetup is what all stretches of an array share.
type arraySetup struct {
	array       *config.Array
	inv         *inventory.Inventory
	members     []string
	cfg         *config.Config
	corrections *calibration.Set
	// fit outlives the stretches, as strong arrivals may be hours apart.
	fit *fit.Array
}

func (p *Pipeline) newArraySetup(a *config.Array, members []string) *arraySetup {
	return &arraySetup{a, p.inv, members, p.cfg, p.corrections, fit.New(a.Name, p.inv)}
}

// loadCorrections reads the configuration's calibrations. Tables go by an array's name, so it warns of any that no array bears.
func loadCorrections(cfg *config.Config, log *zap.Logger) (*calibration.Set, error) {
	corrections, err := calibration.Load(cfg.Calibration...)
	if err != nil {
		return nil, err
	}
	for _, site := range corrections.Sites() {
		if !slices.ContainsFunc(cfg.Arrays, func(a config.Array) bool { return a.Name == site }) {
			log.Warn(fmt.Sprintf("the calibration of array %q is not used, as no array has that name", site))
		}
	}
	return corrections, nil
}

func (setup *arraySetup) open(o stream.Opening, log *zap.Logger) (stretch, error) {
	a, inv, members := setup.array, setup.inv, setup.members
	layout, err := NewLayout(a, inv, members, o.Start, o.Channels)
	if err != nil {
		return nil, err
	}
	bands := beam.Design(layout.Geometry, o.RateHz, a.MaxSlownessSKm, a.BandsHz...)
	if len(bands) == 0 {
		return nil, fmt.Errorf("no band fits under the Nyquist frequency of %g samples/s", o.RateHz)
	}
	settings, reachSKm := slidingSettings(a.FK, layout.Geometry, bands, a.MaxSlownessSKm)
	if settings.BandHz[1] > o.RateHz/2 {
		return nil, fmt.Errorf("fk.band_hz reaches past the Nyquist frequency of %g samples/s", o.RateHz)
	}
	if layout.Geometry.Spread().Linear() {
		log.Warn("the elements lie on a line, so picks have only the slowness along it, and no direction or phase")
	}
	spanHz := [2]float64{min(bands[0].Hz[0], settings.BandHz[0]), settings.BandHz[1]}
	var names []string
	for _, band := range bands {
		spanHz[1], names = max(spanHz[1], band.Hz[1]), append(names, fmt.Sprintf("%.3g-%.3g", band.Hz[0], band.Hz[1]))
	}
	spanHz[1] = min(spanHz[1], o.RateHz/2)
	// The tags are measured on single elements, so their band needs no oversampling, and is there however wide the array.
	tagsHz := min(setup.cfg.Efficiency.BandHz[1], dsp.UsableOfRate*o.RateHz)
	rateHz := max(workingRateHz(o.RateHz, spanHz[1]), min(o.RateHz, workingRateHz(o.RateHz, tagsHz/2)))
	spanHz[1] = max(spanHz[1], tagsHz)

	s := &arrayStretch{layout: layout, fit: setup.fit, bands: bands, block: make([]array.Components, len(layout.Stations))}
	horizontals := !a.VerticalOnly && hasHorizontals(inv, layout.Stations, o)
	s.detector, err = detect.NewArray(detect.ArrayOptions{
		Geometry: layout.Geometry, RateHz: rateHz, RecordedHz: o.RateHz, Bands: bands,
		Horizontals: horizontals, FalseAlarmsPerHour: a.FalseAlarmsPerHour, MemoryS: regional.MemoryS,
	})
	if err != nil {
		return nil, err
	}
	s.reporter = reporter{site: a.Name, on: newGrid(o, rateHz, s.detector.BlockSamples(), spanHz)}
	s.namer = newPhaseNamer(&s.reporter, layout, setup.cfg.Region, setup.corrections, s.detector)
	if s.sliding, err = newSlidingFK(layout.Geometry, s.on, settings, reachSKm); err != nil {
		return nil, fmt.Errorf("sliding FK: %w", err)
	}
	s.fit.Begin(layout.Stations, layout.Geometry, s.on, log)
	log.Info("array started", zap.Time("from", o.Start), zap.Int("elements", len(layout.Stations)), zap.Bool("horizontals", horizontals),
		zap.String("aperture_km", fmt.Sprintf("%.3g", layout.Geometry.ApertureKm())), zap.Strings("bands_hz", names), zap.Int("beams", s.detector.Beams()))
	return s, nil
}

// hasHorizontals reports whether enough stations have horizontals for polarized beams, by their data or by the inventory.
func hasHorizontals(inv *inventory.Inventory, stations []string, o stream.Opening) bool {
	described := map[string]bool{}
	for _, c := range inv.Channels() {
		if _, member := slices.BinarySearch(stations, c.StationID()); member && c.DipDeg != nil && math.Abs(*c.DipDeg) < 45 &&
			stream.Seismic(c.ID, o.RateHz) && !o.Start.Before(c.Start) && (c.End.IsZero() || o.Start.Before(c.End)) {
			described[c.StationID()] = true
		}
	}
	return max(o.ThreeComponent, len(described)) >= array.MinElements
}

func (s *arrayStretch) push(block stream.Block, again bool) (findings, bool) {
	if !s.layout.arrange(s.block, block) {
		return findings{}, false
	}
	s.begin(block)
	faults := s.fit.Push(block)
	detected := s.detector.Push(s.block)
	for _, p := range detected.Picks {
		if !again {
			s.fit.Cue(p.TimeS)
		}
	}
	found := s.namer.step(detected.Picks, block)
	found.messages = slices.Concat(faults, s.messages(detect.Found{Detections: detected.Detections}, block), found.messages, s.sliding.push(s.block, block, s.site))
	return found, true
}
