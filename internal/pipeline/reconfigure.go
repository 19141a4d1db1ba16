package pipeline

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/calibration"
	"rayn/internal/envelope"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/message"
)

// Reconfigure takes the settings and the inventory of next, which is new and of no use afterwards.
//
// A site that they do not touch goes on undisturbed. One that they change gets a new detector, which hears the last of the past
// and takes over at the sample where the old one stopped. Events are kept. It returns the ends of the faults that no longer apply.
func (p *Pipeline) Reconfigure(next *Pipeline, past Past, now time.Time) []message.Message {
	marks, before, after := p.Marks(), p.descriptions(), next.descriptions()
	changed := func(stations []string) bool {
		return slices.ContainsFunc(stations, func(id string) bool { return !reflect.DeepEqual(before[id], after[id]) })
	}
	old, recipes := map[string]*site{}, map[string]recipe{}
	for _, s := range p.sites {
		old[s.name], recipes[s.name] = s, s.recipe()
	}

	// The sites that stay point at these two.
	*p.cfg, *p.inv = *next.cfg, *next.inv
	p.corrections, p.epochs, p.responses = next.corrections, next.epochs, next.responses
	sites := p.sitesWanted(next, past)
	var cold []*site
	for i, fresh := range sites {
		s := old[fresh.name]
		switch {
		case s == nil || (s.array == nil) != (fresh.array == nil) || (s.record == nil) != (fresh.record == nil):
			fresh.saidUntil = marks.of(fresh.stations)
			fresh.queuedUntil, cold = fresh.saidUntil, append(cold, fresh)
			continue
		case !slices.Equal(s.stations, fresh.stations) || changed(s.stations):
			s.renew(fresh)
			cold = append(cold, s)
		case !reflect.DeepEqual(recipes[s.name], fresh.recipe()):
			if s.array != nil {
				fresh.array.fit = s.array.fit // its evidence is about the sensors, which are the same
			}
			s.renew(fresh)
			cold = append(cold, s)
		}
		sites[i] = s
	}

	messages := p.watches.reconfigure(next.watches.options, func(w *health.Watch) bool {
		name := w.Site()
		if i := slices.IndexFunc(sites, func(s *site) bool { return s.name == name }); i >= 0 {
			return slices.Equal(w.Stations(), sites[i].stations) && !changed(sites[i].stations)
		}
		return old[name] == nil && next.byStation[name] == nil && !changed(w.Stations())
	})
	p.sites, p.byStation = nil, map[string][]*site{}
	p.stage.reconfigure(next.stage, changed(slices.Collect(maps.Keys(next.stage.networkOf))), func() {
		for _, s := range sites {
			p.admit(s)
		}
	})
	p.stats.post(p.sites)
	for _, s := range cold {
		s.options.Log.Info("the site's settings or metadata have changed, so a new detector takes over", zap.Time("at", s.saidUntil))
	}
	p.warm(cold, past, now)
	return p.revisions.passEnds(messages)
}

// sitesWanted returns a new site for each array, and for each other station that has been heard and is still asked for.
func (p *Pipeline) sitesWanted(next *Pipeline, past Past) (sites []*site) {
	for _, s := range next.sites {
		sites = append(sites, p.newSite(s.name, s.stations, p.newArraySetup(s.array.array, s.stations)))
	}
	maps.DeleteFunc(p.seen, func(station string, _ bool) bool { return !past.Asks(station) })
	for _, s := range p.sites {
		for _, id := range s.stations {
			if p.seen[id] && next.byStation[id] == nil && p.byStation[id][0] == s {
				sites = append(sites, p.newStation(id))
			}
		}
	}
	return sites
}

// description is all that a pipeline is told of one station.
type description struct {
	epochs   []*inventory.Station
	channels []*inventory.Channel
	expected []string
}

func (p *Pipeline) descriptions() map[string]*description {
	all := map[string]*description{}
	for _, s := range p.inv.Stations() {
		if all[s.ID] == nil {
			all[s.ID] = &description{expected: p.watches.options.Roll.Channels(s.ID)}
		}
		all[s.ID].epochs = append(all[s.ID].epochs, s)
	}
	for _, c := range p.inv.Channels() {
		if d := all[c.StationID()]; d != nil {
			d.channels = append(d.channels, c)
		}
	}
	return all
}

// recipe holds the settings from which a site's findings follow.
type recipe struct {
	assembly                      [2]time.Duration
	keepSpikes, epochs, responses bool
	ledger                        envelope.Options
	station                       config.StationSettings
	array                         config.ArraySettings
	region                        config.Region
	corrections                   *calibration.Set
}

func (s *site) recipe() recipe {
	o := s.options
	r := recipe{assembly: [2]time.Duration{o.Wait, o.MaxBacklog}, keepSpikes: o.KeepSpikes, epochs: o.Epochs, responses: o.Responses, ledger: s.ledger}
	if s.array == nil {
		r.station = s.cfg.Stations
	} else {
		r.array, r.region, r.corrections = s.array.array.ArraySettings, s.cfg.Region, s.array.corrections
	}
	return r
}

// renew gives a site the stations, the settings and the empty stream of a fresh one. It keeps its place in events.
func (s *site) renew(fresh *site) {
	s.saidUntil = s.mark()
	s.ledgeredUntil, s.queuedUntil = s.saidUntil, s.saidUntil
	if s.record != nil && !reflect.DeepEqual(s.ledger, fresh.ledger) {
		s.record.Restart(fresh.record.Ledger)
		s.reached, s.ledgeredUntil = time.Time{}, time.Time{}
	}
	s.stations, s.array, s.options, s.ledger = fresh.stations, fresh.array, fresh.options, fresh.ledger
	s.stream, s.stretch, s.failure = fresh.stream, nil, ""
}
