package console

import (
	"net/http"
	"time"

	"rayn/internal/access"
)

type setupReply struct {
	Version   string         `json:"version"`
	Agency    string         `json:"agency"`
	Simulated bool           `json:"simulated,omitempty"`
	CanEdit   bool           `json:"can_edit"`
	HasToken  bool           `json:"has_token"`
	Sites     []setupSite    `json:"sites"`
	Stations  []setupStation `json:"stations"`
}

type setupSite struct {
	Name         string   `json:"name"`
	Kind         string   `json:"kind"`
	LatitudeDeg  *float64 `json:"latitude,omitempty"`
	LongitudeDeg *float64 `json:"longitude,omitempty"`
	Stations     []string `json:"stations"`
}

type setupStation struct {
	ID           string   `json:"id"`
	LatitudeDeg  *float64 `json:"latitude,omitempty"`
	LongitudeDeg *float64 `json:"longitude,omitempty"`
	ElevationM   *float64 `json:"elevation_m,omitempty"`
}

func (c *Console) showSetup(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	rights := access.RightsOf(r)
	reply := setupReply{
		Version: c.Version, Agency: c.Config.Agency, Simulated: c.Simulated, CanEdit: rights.Edit, HasToken: rights.HasToken,
		Sites: c.knownSites(), Stations: []setupStation{},
	}
	for _, id := range c.knownStations() {
		station := setupStation{ID: id}
		if epoch, ok := c.Inventory.Station(id, time.Time{}); ok {
			station.LatitudeDeg, station.LongitudeDeg, station.ElevationM = &epoch.LatitudeDeg, &epoch.LongitudeDeg, &epoch.ElevationM
		}
		reply.Stations = append(reply.Stations, station)
	}
	return writeJSON(w, http.StatusOK, reply)
}
