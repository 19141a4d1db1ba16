package handoff

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rayn/config"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/internal/origin"
)

// Plan is all that a hand-off takes from a configuration and its files. It does not change.
type Plan struct {
	// Notes say which files of dispersion were passed over.
	Notes []string

	server   config.NATS
	settings config.BackendSettings
	inv      *inventory.Inventory
	// stations has every one of the inventory: true if it has a broadband sensor of three components, or lists no channels.
	stations map[string]bool
	// equipped has those for which it lists such a sensor.
	equipped map[string]bool
	// places has those of all stations, with or without a network.
	places  []earth.Point
	origins []origin.Origin
	// curves goes by the files' names, in upper case and without their endings.
	curves map[string][]invert.Velocity
}

// NewPlan reads the origins and the dispersion that a configuration names.
func NewPlan(cfg *config.Config, inv *inventory.Inventory) (p *Plan, err error) {
	if inv == nil {
		inv = new(inventory.Inventory)
	}
	p = &Plan{server: cfg.NATS, settings: cfg.Backend, inv: inv, curves: map[string][]invert.Velocity{}}
	p.stations, p.equipped = map[string]bool{}, map[string]bool{}
	epochs := map[string][]*inventory.Channel{}
	for _, c := range inv.Channels() {
		epochs[c.StationID()] = append(epochs[c.StationID()], c)
	}
	for _, s := range inv.Stations() {
		p.equipped[s.ID] = everBroadband(inv, epochs[s.ID])
		p.stations[s.ID] = p.equipped[s.ID] || len(epochs[s.ID]) == 0
		p.places = append(p.places, earth.Point{LatitudeDeg: s.LatitudeDeg, LongitudeDeg: s.LongitudeDeg})
	}
	for _, code := range inv.Unnamed() {
		if at, ok := p.place("."+code, time.Time{}); ok {
			p.places = append(p.places, at)
		}
	}
	if p.origins, err = origin.Load(cfg.Origins...); err != nil {
		return nil, err
	}
	if dir := cfg.Backend.Dispersion; dir != "" {
		if err := p.loadCurves(dir); err != nil {
			return nil, fmt.Errorf("backend.dispersion: %w", err)
		}
	}
	return p, nil
}

func everBroadband(inv *inventory.Inventory, epochs []*inventory.Channel) bool {
	var ids []string
	for _, c := range epochs {
		ids = append(ids, c.ID)
	}
	ids = slices.Compact(ids)
	return slices.ContainsFunc(epochs, func(c *inventory.Channel) bool { return len(broadband(inv, ids, c.Start)) > 0 })
}

func broadband(inv *inventory.Inventory, ids []string, at time.Time) []rf.Sensor {
	return slices.DeleteFunc(rf.Sensors(inv, ids, at), func(s rf.Sensor) bool { return !s.Broadband })
}

// loadCurves joins the files of one station, so that its Rayleigh and Love waves may have one each.
func (p *Plan) loadCurves(dir string) error {
	files, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	names := map[string]bool{}
	for id := range p.stations {
		_, code, _ := strings.Cut(id, ".")
		names[strings.ToUpper(id)], names[strings.ToUpper(code)] = true, true
	}
	for _, code := range p.inv.Unnamed() {
		names[strings.ToUpper(code)] = true
	}
	for _, file := range files {
		// Editors and file managers leave such things beside a file.
		if name := file.Name(); file.IsDir() || strings.ContainsAny(name[:1], ".~#") || strings.HasSuffix(name, "~") || strings.HasSuffix(name, ".bak") {
			continue
		}
		words := strings.FieldsFunc(strings.ToUpper(file.Name()), func(r rune) bool { return r == '.' || r == '_' || r == ' ' })
		name := strings.Join(words[:min(2, len(words))], ".")
		if !names[name] && len(words) > 0 {
			name = words[0]
		}
		if !names[name] {
			p.Notes = append(p.Notes, fmt.Sprintf("%q in backend.dispersion is passed over, as its name begins with no NET.STA or STA of the inventory", file.Name()))
			continue
		}
		velocities, err := invert.LoadVelocities(filepath.Join(dir, file.Name()))
		if err != nil {
			return err
		}
		p.curves[name] = append(p.curves[name], velocities...)
	}
	return nil
}

func (p *Plan) curveOf(station string) []invert.Velocity {
	station = strings.ToUpper(station)
	_, code, _ := strings.Cut(station, ".")
	return slices.Concat(p.curves[station], p.curves[code])
}

func (p *Plan) keep() time.Duration { return time.Duration(p.settings.KeepDays) * 24 * time.Hour }

func (p *Plan) place(station string, at time.Time) (earth.Point, bool) {
	s, ok := p.inv.Station(station, at)
	if !ok {
		return earth.Point{}, false
	}
	return earth.Point{LatitudeDeg: s.LatitudeDeg, LongitudeDeg: s.LongitudeDeg}, true
}

// matters tells an origin that may give a window, or explain an array's pick, from a catalogue's many small ones.
func (p *Plan) matters(r *report) bool {
	// An array may take for teleseismic a P that is weaker and nearer than any that is wanted.
	const weakest, localDeg = 4, 15
	if r.Magnitude != nil {
		return *r.Magnitude >= min(weakest, p.settings.RF.P.MinMagnitude, p.settings.RF.S.MinMagnitude)
	}
	// A local locator may give no magnitudes.
	return slices.ContainsFunc(p.places, func(at earth.Point) bool {
		distanceDeg, _ := at.ArcTo(r.place())
		return distanceDeg >= localDeg
	})
}
