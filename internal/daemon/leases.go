package daemon

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/inventory"
	"rayn/telemetry"
)

// claimSites tells the bus which sites this daemon may publish. Call it after the bus has opened, and after each reload.
func (d *Daemon) claimSites() {
	share := bus.Share{Group: groupOf(d.Config, d.Inventory)}
	for _, a := range d.Config.Arrays {
		share.Arrays = append(share.Arrays, a.Name)
	}
	for _, g := range d.Config.Network.Groups {
		share.Networks = append(share.Networks, g.Name)
	}
	d.bus.Claim(share)
}

// groupOf names a daemon's share of single stations by all that decides it. Networks of two shares can have one name,
// so a doubt is settled for different groups: then both daemons publish, where the other mistake would silence one.
func groupOf(cfg *config.Config, inv *inventory.Inventory) string {
	if cfg.NATS.Group != "" {
		return cfg.NATS.Group
	}
	var parts []string
	for _, server := range cfg.SeedLink {
		parts = append(parts, fmt.Sprint(server.Address, slices.Sorted(slices.Values(server.Streams))))
	}
	for _, g := range cfg.Network.Groups {
		parts = append(parts, fmt.Sprint(g.Name, slices.Sorted(slices.Values(g.Stations))))
	}
	for _, s := range inv.Stations() {
		if !slices.ContainsFunc(cfg.Arrays, func(a config.Array) bool { return a.Matches(s.ID) }) {
			parts = append(parts, s.ID)
		}
	}
	slices.Sort(parts)
	sum := sha256.Sum256([]byte(strings.Join(slices.Compact(parts), "\n")))
	return fmt.Sprintf("%x", sum[:6])
}

func (d *Daemon) addLeaseMetrics(m *telemetry.Metrics) {
	m.Gauge("lease_held", "1 while this daemon publishes under the lease.", func(emit telemetry.Emit) {
		for name, held := range d.bus.Leases().Held {
			emit(flag(held), name)
		}
	}, "lease")
	m.Counter("lease_takeovers_total", "Leases taken from another daemon.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Leases().Takeovers)) })
	m.Gauge("lease_unavailable", "1 while the account cannot have leases, and the daemon publishes without them.",
		func(emit telemetry.Emit) { emit(flag(d.bus.Leases().Unavailable)) })
	m.Gauge("lease_reserve_length", "Messages that this daemon would send if it took over, as the holder has not.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Outbox.Reserved)) })
}
