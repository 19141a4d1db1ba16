package daemon

import (
	"testing"

	"rayn/config"
	"rayn/internal/inventory"
)

func TestTheGroupFollowsTheShareOfStationsUnlessItIsNamed(t *testing.T) {
	group := func(name, address string, streams ...string) string {
		cfg := config.Default()
		cfg.NATS.Group, cfg.SeedLink = name, []config.SeedLink{config.NewSeedLink(address, streams...)}
		return groupOf(cfg, new(inventory.Inventory))
	}
	one := group("", "north", "XX.A*", "XX.B*")
	if one != group("", "north", "XX.B*", "XX.A*") || one == group("", "north", "XX.A*") || one == group("", "south", "XX.A*", "XX.B*") {
		t.Error("the group does not follow the share")
	}
	if got := group("west", "south"); got != "west" {
		t.Errorf("got %q", got)
	}
}
