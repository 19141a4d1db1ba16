package console

import (
	"net/http"

	"rayn/internal/access"
	"rayn/internal/peer"
)

type setupReply struct {
	Version   string         `json:"version"`
	Agency    string         `json:"agency"`
	Simulated bool           `json:"simulated,omitempty"`
	CanEdit   bool           `json:"can_edit"`
	HasToken  bool           `json:"has_token"`
	Sites     []peer.Site    `json:"sites"`
	Stations  []peer.Station `json:"stations"`
	outline
}

// outline is the part of the setup that each status repeats, so that an open page learns of a change.
type outline struct {
	Revision    string        `json:"sites_revision,omitempty"`
	Unreachable []peer.Outage `json:"unreachable,omitempty"`
}

func outlineOf(d *peer.Directory) outline { return outline{d.Revision, d.Outages} }

func (c *Console) showSetup(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	rights, all := access.RightsOf(r), c.directory()
	return writePackedJSON(w, r, setupReply{
		Version: c.Version, Agency: c.Config.Agency, Simulated: all.Simulated, CanEdit: rights.Edit, HasToken: rights.HasToken,
		Sites: all.Sites, Stations: all.Stations, outline: outlineOf(all),
	})
}
