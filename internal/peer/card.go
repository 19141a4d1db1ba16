// Package peer lets the daemons on one NATS cluster learn of each other's sites, and read each other's data.
// It decides nothing: which daemon publishes for a site is no matter of its.
package peer

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"rayn/internal/export"
)

// Version is that of all that daemons exchange here. Added fields leave it as it is.
const Version = 1

// The kinds of site.
const (
	KindArray   = "array"
	KindNetwork = "network"
	KindStation = "station"
)

var kinds = []string{KindArray, KindNetwork, KindStation}

// The bounds on another daemon's card, and on a name in it.
const maxCardBytes, maxNameBytes = 8 << 20, 128

// Card is what a daemon says of itself. It does not change once it has been handed out.
type Card struct {
	Simulated bool           `json:"simulated,omitempty"`
	Sites     []Site         `json:"sites"`
	Stations  []Station      `json:"stations"`
	Channels  []Channel      `json:"channels"`
	Places    []export.Place `json:"places"`
}

// Site is an array, a network, or a station that is in no array. On a card it has no place: the Directory finds that.
type Site struct {
	Name         string   `json:"name"`
	Kind         string   `json:"kind"`
	LatitudeDeg  *float64 `json:"latitude,omitempty"`
	LongitudeDeg *float64 `json:"longitude,omitempty"`
	Stations     []string `json:"stations"`
}

// Station is a NET.STA where it stands now.
type Station struct {
	ID           string   `json:"id"`
	LatitudeDeg  *float64 `json:"latitude,omitempty"`
	LongitudeDeg *float64 `json:"longitude,omitempty"`
	ElevationM   *float64 `json:"elevation_m,omitempty"`
}

// Channel is one that a daemon watches. Fed is set once it has had data.
type Channel struct {
	ID   string `json:"id"`
	Site string `json:"site"`
	Fed  bool   `json:"fed,omitempty"`
}

func readCard(data []byte) (*Card, error) {
	card := new(Card)
	if err := json.Unmarshal(data, card); err != nil {
		return nil, err
	}
	for _, s := range card.Sites {
		if !named(s.Name) || !slices.Contains(kinds, s.Kind) {
			return nil, fmt.Errorf("site %.40q has no valid name or kind", s.Name)
		}
	}
	for _, s := range card.Stations {
		if !named(s.ID) || !onEarth(s.LatitudeDeg, s.LongitudeDeg) {
			return nil, fmt.Errorf("station %.40q has no valid name or place", s.ID)
		}
	}
	return card, nil
}

func named(name string) bool { return name != "" && len(name) <= maxNameBytes }

func onEarth(latitudeDeg, longitudeDeg *float64) bool {
	if latitudeDeg == nil || longitudeDeg == nil {
		return latitudeDeg == longitudeDeg
	}
	return math.Abs(*latitudeDeg) <= 90 && math.Abs(*longitudeDeg) <= 360
}

// digest returns a short text that changes when a value's JSON does.
func digest(value any) string {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(value) // what cannot be encoded is refused where it is sent
	return hex.EncodeToString(hash.Sum(nil)[:8])
}
