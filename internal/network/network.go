// Package network groups the picks of single stations into earthquakes, and locates them in a layered model.
package network

import (
	"time"

	"rayn/config"
	"rayn/internal/event"
	"rayn/internal/inventory"
	"rayn/internal/model"
	"rayn/message"
)

// Memory is how long after its known_at a pick can still enter a solution.
const Memory = 3 * time.Minute

// Options describes an associator.
type Options struct {
	Settings  config.NetworkSettings
	Model     *model.Model
	Inventory *inventory.Inventory
	// Arrays are the configured arrays. Their elements join no network, and no network takes their names.
	Arrays []config.Array
}

// Network is a set of stations that locate earthquakes together.
type Network struct {
	// Site is its name in messages.
	Site string
	// Stations holds NET.STA, in order.
	Stations []string
}

// Stats counts what an associator has left out.
type Stats struct {
	// DroppedPicks came while a network held as many as it can.
	DroppedPicks uint64
}

// Associator serves all networks. It reads no clock, and is not safe for concurrent use.
type Associator struct{}

// New forms the networks.
func New(o Options) *Associator { return &Associator{} }

// Networks lists the networks, by name.
func (a *Associator) Networks() []Network { return nil }

// Stats returns the counts so far.
func (a *Associator) Stats() Stats { return Stats{} }

// Add takes a pick, which it does not change. A later revision of an id replaces the earlier.
// A weak pick is one that its station would not publish by itself. Picks of sites in no network are ignored.
func (a *Associator) Add(p *message.Pick, weak bool) {}

// Advance returns the solutions that are new, better or withdrawn. It is called on whole seconds of data time,
// once every pick with known_at up to then has been added. Live holds the stations that have data, in order.
func (a *Associator) Advance(to time.Time, live []string) []event.Solution { return nil }

// Finish returns what was being held back for more picks.
func (a *Associator) Finish() []event.Solution { return nil }
