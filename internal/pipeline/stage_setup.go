package pipeline

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/efficiency"
	"rayn/internal/event"
	"rayn/internal/inventory"
	"rayn/internal/magnitude"
	"rayn/internal/model"
	"rayn/internal/network"
	"rayn/internal/origin"
)

// newStage returns a stage. Seen is the pipeline's own set of the stations that have sent anything.
func newStage(cfg *config.Config, inv *inventory.Inventory, log *zap.Logger, stats *statsBoard, seen map[string]bool) (*stage, error) {
	layers, err := model.Load(cfg.Model)
	if err != nil {
		return nil, err
	}
	origins, err := origin.Load(cfg.Origins...)
	if err != nil {
		return nil, err
	}
	if len(origins) == 0 && len(cfg.Origins) > 0 {
		log.Warn("the files of origins hold none")
	}
	settings := network.Options{Settings: cfg.Network, Model: layers, Inventory: inv, Arrays: cfg.Arrays}
	first := network.New(settings)
	st := &stage{
		stats: stats, settings: settings, networkOf: map[string]string{}, associator: first, roster: newRoster(),
		options: event.Options{
			Settings: cfg.Events, Crust: Crust(cfg.Region), Model: layers, DepthKm: cfg.Region.DepthKm, Origins: origins,
			Tagger: efficiency.New(cfg.Efficiency, Crust(cfg.Region)), Meter: magnitude.New(cfg.Magnitude),
		},
	}
	for _, n := range first.Networks() {
		for _, station := range n.Stations {
			st.networkOf[station] = n.Site
		}
	}
	for _, g := range cfg.Network.Groups {
		if !slices.ContainsFunc(first.Networks(), func(n network.Network) bool { return n.Site == g.Name && len(n.Stations) >= cfg.Network.MinStations }) {
			log.Warn("this network has too few stations that the inventory places, so it makes no events", zap.String("network", g.Name), zap.Strings("stations", g.Stations))
		}
	}
	st.events.watermark = watermark{seen: seen, patience: patience{
		wait: duration(cfg.Assembly.WaitS + cfg.Events.WaitS), maxBacklog: duration(cfg.Assembly.MaxBacklogS), expected: inv.Stations(),
	}}
	st.picks.watermark = st.events.watermark
	st.picks.expected = slices.DeleteFunc(inv.Stations(), func(s *inventory.Station) bool { return st.networkOf[s.ID] == "" })
	st.events.queues, st.catalogue = []*queue{&st.solutions}, event.New(st.options)
	st.setLog(log)
	return st, nil
}

func (st *stage) setLog(log *zap.Logger) {
	st.log, st.picks.log, st.events.log = log, log.With(zap.String("stage", "associator")), log.With(zap.String("stage", "catalogue"))
}

// join takes in a site that the inventory places.
func (st *stage) join(s *site) {
	st.events.join(s)
	if s.options.Array {
		st.events.queues = append(st.events.queues, &s.found)
	} else if s.record.Network = st.networkOf[s.name]; s.record.Network != "" {
		st.picks.join(s)
		st.picks.queues = append(st.picks.queues, &s.found)
	} else {
		s.found.findings = nil // it has left its network
	}
	st.catalogue.AddSite(s.record)
}

// reconfigure takes the settings of a new stage, and the sites that rejoin has join. Moved says that the metadata of a network's station have changed.
func (st *stage) reconfigure(next *stage, moved bool, rejoin func()) {
	same := !moved && maps.Equal(st.networkOf, next.networkOf) &&
		reflect.DeepEqual(st.settings.Settings, next.settings.Settings) && reflect.DeepEqual(st.settings.Model, next.settings.Model)
	next.settings.Inventory = st.settings.Inventory
	st.settings, st.options, st.networkOf = next.settings, next.options, next.networkOf
	st.picks.patience, st.events.patience = next.picks.patience, next.events.patience
	st.catalogue.Reconfigure(st.options)

	picks, events := st.picks.disband(), st.events.disband()
	st.events.queues = []*queue{&st.solutions}
	st.catalogue.DropSites()
	rejoin()
	st.picks.recall(picks)
	st.events.recall(events)
	if !same {
		st.replaceAssociator()
	}
}

// replaceAssociator gives a new associator the recent picks. An earthquake that both find keeps its key, and so its id.
func (st *stage) replaceAssociator() {
	st.newAssociator()
	st.aliases = map[string]string{}
	picks, past := st.roster.given, st.picks
	if len(picks) == 0 {
		return
	}
	// Quiet seconds count too: a station's rate of stray picks is over all the time for which it has had data.
	for tick := st.picks.tick.Add(-pickMemory); !tick.After(st.picks.tick); tick = tick.Add(time.Second) {
		past.tick = tick
		for ; len(picks) > 0 && !picks[0].tick.After(tick); picks = picks[1:] {
			st.associator.Add(picks[0].pick, picks[0].weak)
		}
		for _, s := range st.associator.Advance(tick, past.live()) {
			if key := st.roster.keyOf(s); key != "" && st.aliases[s.Key] == "" {
				st.aliases[s.Key] = key
			} else if st.aliases[s.Key] == "" && st.picks.tick.Sub(tick) < network.Memory {
				st.aliases[s.Key] = s.Key
				st.pass([]event.Solution{s})
			}
		}
	}
}
