package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/inventory"
)

// nameNetworks gives the stations that are listed without a network those that the configuration's globs name.
func nameNetworks(cfg *config.Config, inv *inventory.Inventory) {
	for _, array := range cfg.Arrays {
		inv.NameNetworks(array.Stations...)
	}
	for _, group := range cfg.Network.Groups {
		inv.NameNetworks(group.Stations...)
	}
	for _, server := range cfg.SeedLink {
		inv.NameNetworks(server.Streams...)
	}
}

// noteUnnamed warns of the stations that the daemon cannot place: it forms arrays and networks before any data name them.
func noteUnnamed(cmd *cobra.Command, inv *inventory.Inventory) {
	const shown = 5
	codes := inv.Unnamed()
	if len(codes) == 0 {
		return
	}
	list := strings.Join(codes[:min(len(codes), shown)], ", ")
	if len(codes) > shown {
		list += fmt.Sprintf(" and %d more", len(codes)-shown)
	}
	notef(cmd, "warning: no network is known for %s, so 'rayn run' leaves them out of arrays and networks: "+
		"add a network column to the list, or name it in a glob such as --streams 'XX.*'", list)
}
