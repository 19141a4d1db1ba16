package pipeline

import (
	"math"
	"slices"
	"strings"

	"rayn/array"
	"rayn/config"
	"rayn/detect"
	"rayn/internal/calibration"
	"rayn/internal/earth"
	"rayn/internal/event"
	"rayn/internal/regional"
	"rayn/internal/stream"
	"rayn/message"
)

const (
	// ellipseSigmas turns the standard errors along two axes into the ellipse that holds 68%: it is sqrt(-2 ln 0.32).
	ellipseSigmas = 1.51
	// blindS without data is taken for their end. It is under the minute after which the stretch closes.
	blindS = 45
)

// phaseNamer gives an array's picks their regional names, and makes events of them.
type phaseNamer struct {
	*reporter
	centre      earth.Point
	depthKm     float64
	corrections *calibration.Set
	detector    *detect.Array
	interpreter *regional.Interpreter

	block stream.Block
	held  []*heldPick
	seenS float64 // when there were last any data
}

// heldPick is a pick that may yet be renamed. Its revision is the last one published, or zero.
type heldPick struct {
	message.Pick
	timeS float64
}

func newPhaseNamer(r *reporter, layout Layout, region config.Region, corrections *calibration.Set, detector *detect.Array) *phaseNamer {
	return &phaseNamer{
		reporter: r, centre: layout.Centre, depthKm: region.DepthKm, corrections: corrections, detector: detector,
		interpreter: regional.New(regional.Options{Geometry: layout.Geometry, Crust: Crust(region), DepthKm: region.DepthKm}),
	}
}

// search is the interpreter's Finder.
func (n *phaseNamer) search(s detect.Search) (regional.Arrival, bool) {
	s.BackazimuthDeg, s.SlownessSKm = n.asMeasured(s.BackazimuthDeg, s.SlownessSKm)
	p, ok := n.detector.Search(s)
	if !ok {
		return regional.Arrival{}, false
	}
	return n.hold(p, n.guidedPick(p, n.block)), true
}

// hold keeps a pick's message, with any correction, and returns what the interpreter needs of it.
func (n *phaseNamer) hold(p detect.Pick, m *message.Pick) regional.Arrival {
	a := regional.Arrival{ID: m.ID, TimeS: p.TimeS, ErrorS: p.ErrorS, Wave: *p.Wave, Plain: p.Phase}
	if corrected, ok := n.corrections.Correct(n.site, p.Wave.Slowness); ok && p.Wave.HasDirection() {
		a.Wave.Slowness = corrected
		m.CorrectedBackazimuthDeg, _ = Direction(a.Wave)
		m.CorrectedSlownessSKm = known(corrected.SKm())
	}
	m.Revision = 0
	n.held = append(n.held, &heldPick{*m, p.TimeS})
	return a
}

// asMeasured undoes the correction, which changes little between a true slowness and the one measured for it.
func (n *phaseNamer) asMeasured(backazimuthDeg, slownessSKm float64) (float64, float64) {
	wanted := array.From(backazimuthDeg, slownessSKm)
	if corrected, ok := n.corrections.Correct(n.site, wanted); ok {
		wanted = wanted.Minus(corrected.Minus(wanted))
	}
	return wanted.BackazimuthDeg(), wanted.SKm()
}

func (n *phaseNamer) find(id string) *heldPick {
	return n.held[slices.IndexFunc(n.held, func(p *heldPick) bool { return p.ID == id })]
}

// step takes a block's picks, and returns them and any that they rename or bring to light.
func (n *phaseNamer) step(picks []detect.Pick, block stream.Block) (found findings) {
	n.block = block
	var arrivals []regional.Arrival
	for _, p := range picks {
		arrivals = append(arrivals, n.hold(p, n.pick(p, block)))
	}
	nowS := float64(block.Index-n.first) / n.on.RateHz
	if block.Channels() > 0 {
		n.seenS = nowS
	}
	n.interpreter.SetBlind(nowS-n.seenS > blindS)
	news := n.interpreter.Step(nowS, n.search, arrivals...)
	for _, name := range news.Names {
		p := n.find(name.ID)
		p.Revision, p.Phase, p.KnownAt = p.Revision+1, name.Name, knownAt(block)
		m := p.Pick
		if !strings.HasPrefix(m.Phase, "P") {
			m.Polarity = ""
		}
		found.messages = append(found.messages, &m)
	}
	for _, e := range news.Events {
		found.solutions = append(found.solutions, n.solution(e, block))
	}
	n.held = slices.DeleteFunc(n.held, func(p *heldPick) bool { return p.timeS < nowS-3*regional.MemoryS })
	return found
}

func (n *phaseNamer) solution(e regional.Event, block stream.Block) event.Solution {
	s := event.Solution{Key: e.Key, Site: n.site, Method: message.MethodArray, KnownAt: block.KnownAt, Withdrawn: e.Withdrawn}
	if e.Withdrawn {
		return s
	}
	s.Time, s.TimeErrorS = n.timeOf(e.OriginS), e.OriginErrorS
	s.Place, s.DepthKm, s.DepthFixed = n.centre.Along(e.BackazimuthDeg, e.DistanceKm), n.depthKm, true
	s.DistanceKm, s.BackazimuthDeg = e.DistanceKm, e.BackazimuthDeg

	alongKm, acrossKm := e.DistanceErrorKm, e.DistanceKm*e.BackazimuthErrorDeg*math.Pi/180
	majorDeg := s.Place.PathTo(n.centre).AzimuthDeg
	if acrossKm > alongKm {
		majorDeg += 90
	}
	s.Ellipse = event.Ellipse{MajorKm: ellipseSigmas * max(alongKm, acrossKm), MinorKm: ellipseSigmas * min(alongKm, acrossKm), AzimuthDeg: math.Mod(majorDeg, 180)}

	var squares float64
	for _, p := range e.Phases {
		s.Arrivals = append(s.Arrivals, event.Arrival{PickID: p.ID, Site: n.site, Phase: p.Name, Time: n.find(p.ID).Time, ResidualS: p.ResidualS})
		squares += p.ResidualS * p.ResidualS
	}
	// Two phases fit some distance exactly.
	if len(e.Phases) > 2 {
		s.RMSS = math.Sqrt(squares / float64(len(e.Phases)))
	}
	return s
}
