package console

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"go.uber.org/zap"

	"rayn/internal/backend/invert"
	"rayn/internal/backend/store"
)

// Structures is the back end's store, as far as a console reads it.
type Structures interface {
	// Stations gives them in order of name.
	Stations(ctx context.Context) ([]store.Overview, error)
	// Structure gives store.ErrNotFound for a station that has had no window.
	Structure(ctx context.Context, station string) (*store.Structure, error)
}

// structureTurns holds one station's receiver functions in memory at a time, as those of some years take tens of MB.
var structureTurns = turns{what: "receiver functions", slots: make(chan struct{}, 1)}

type structuresReply struct {
	Enabled  bool             `json:"enabled"`
	Stations []store.Overview `json:"stations"`
}

func (c *Console) showStructures(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	reply := structuresReply{Enabled: c.Structures != nil, Stations: []store.Overview{}}
	if reply.Enabled {
		err := c.readStructures(r.Context(), func() error {
			stations, err := c.Structures.Stations(r.Context())
			reply.Stations = append(reply.Stations, stations...)
			return err
		})
		if err != nil {
			return err
		}
	}
	return writePackedJSON(w, r, reply)
}

func (c *Console) showStructure(w http.ResponseWriter, r *http.Request) error {
	q, station := newQuery(r, "format"), r.PathValue("station")
	format := cmp.Or(strings.ToLower(q.text("format")), "json")
	if format != "json" && format != "csv" {
		q.refuse("format is %q, and should be json or csv", format)
	}
	if q.err != nil {
		return q.err
	}
	if c.Structures == nil {
		return refusef(http.StatusNotFound, "the back end is disabled in this daemon's configuration")
	}
	var answer structureAnswer
	err := structureTurns.take(r.Context(), func() error {
		return c.readStructures(r.Context(), func() error {
			s, err := c.Structures.Structure(r.Context(), station)
			if errors.Is(err, store.ErrNotFound) {
				return refusef(http.StatusNotFound, "no teleseismic window of %.64q has been worked on", station)
			} else if err == nil {
				answer = newStructureAnswer(s)
			}
			return err
		})
	})
	switch {
	case err != nil:
		return err
	case format == "json":
		return writePackedJSON(w, r, answer)
	case answer.Joint == nil:
		return refusef(http.StatusNotFound, "%.64q has no model yet", station)
	}
	offerModel(w, station, answer.Joint)
	return nil
}

// readStructures runs a read of the store, unless it could only wait for the bus, and words its failure.
func (c *Console) readStructures(ctx context.Context, read func() error) error {
	if c.Bus != nil && !c.Bus.Stats().Connected {
		return refusef(http.StatusServiceUnavailable, "the daemon has lost its NATS server, which holds the back end's results")
	}
	err := read()
	if _, refused := errors.AsType[refusal](err); err == nil || refused || errors.Is(ctx.Err(), context.Canceled) {
		return err
	}
	c.Log.Warn("cannot read the back end's results", zap.Error(err))
	return refusef(http.StatusServiceUnavailable, "the back end's results cannot be read now; the daemon's log has the cause")
}

// offerModel writes a table that --model reads.
func offerModel(w http.ResponseWriter, station string, model *invert.Result) {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	rows := [][]string{{"top_km", "thickness_km", "vp_km_s", "vs_km_s", "rho_g_cm3", "vs_spread_km_s", "start_vs_km_s"}}
	for i, layer := range model.Layers {
		var spread, start string
		if layer.VsSpreadKmS != nil {
			spread = number(*layer.VsSpreadKmS)
		}
		if i < len(model.StartVsKmS) {
			start = number(model.StartVsKmS[i])
		}
		rows = append(rows, []string{
			number(layer.TopKm), number(layer.ThicknessKm), number(layer.VpKmS), number(layer.VsKmS), number(layer.RhoGCm3), spread, start,
		})
	}
	offerFile(w, station+"-model.csv", "text/csv; charset=utf-8")
	_ = csv.NewWriter(w).WriteAll(rows) // a client that has gone needs no answer
}
