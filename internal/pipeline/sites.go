package pipeline

import (
	"fmt"
	"time"

	"go.uber.org/zap"

	"rayn/internal/envelope"
	"rayn/internal/event"
	"rayn/internal/stream"
)

// maxStations bounds what a source of ever-changing codes can claim. Each takes some hundred kilobytes at once.
const maxStations = 5000

// newStation returns the site of a station that is in no array.
func (p *Pipeline) newStation(station string) *site {
	s := p.newSite(station, []string{station}, nil)
	for i := range p.cfg.Arrays {
		if a := &p.cfg.Arrays[i]; a.Matches(station) {
			s.options.Log.Warn(fmt.Sprintf("the inventory does not place this station, so it is left out of array %s and picked on its own", a.Name))
		}
	}
	return s
}

func (p *Pipeline) newSite(name string, stations []string, array *arraySetup) *site {
	s := &site{name: name, stations: stations, array: array, cfg: p.cfg, failures: &p.stats.failures, display: &p.display, options: stream.Options{
		Inventory: p.inv, Array: array != nil, Stations: len(stations), Counts: &p.counts, Log: p.logOf(name),
		Wait: duration(p.cfg.Assembly.WaitS), MaxBacklog: duration(p.cfg.Assembly.MaxBacklogS),
		KeepSpikes: !p.cfg.Health.RemoveSpikes, Epochs: p.epochs, Responses: p.responses,
	}}
	s.stream = stream.NewSite(s.options)
	if _, placed := p.inv.Station(stations[0], time.Time{}); placed {
		// A site may be a whole backlog ahead of the catalogue.
		keep := max(duration(p.cfg.Events.HistoryS), duration(p.cfg.Assembly.MaxBacklogS)+20*time.Minute)
		s.ledger = envelope.Options{Keep: keep, Array: array != nil, Efficiency: p.cfg.Efficiency, Magnitude: p.cfg.Magnitude}
		s.record, s.renamed = &event.Site{Name: name, Ledger: envelope.New(s.ledger)}, map[string]int{}
	}
	return s
}

func (p *Pipeline) logOf(site string) *zap.Logger { return p.log.With(zap.String("site", site)) }

// admit has a site's records brought to it, and gives it its watch and its part in events.
func (p *Pipeline) admit(s *site) {
	p.sites, s.watch = append(p.sites, s), p.watches.of(s.name, s.stations...)
	for _, id := range s.stations {
		p.byStation[id] = append(p.byStation[id], s)
	}
	if s.record != nil {
		p.stage.join(s)
	}
}

// sitesOf returns the arrays that hold a station, or else the station's own site.
func (p *Pipeline) sitesOf(station string) []*site {
	if sites, ok := p.byStation[station]; ok {
		return sites
	}
	if len(p.byStation) >= maxStations {
		if p.counts.Dropped[stream.Overflow].Add(1); !p.full {
			p.full = true
			p.log.Error(fmt.Sprintf("there are more than %d stations, and the records of any further ones are dropped", maxStations), zap.String("station", station))
		}
		return nil
	}
	p.admit(p.newStation(station))
	return p.byStation[station]
}
