package console

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"strconv"
	"strings"
	"time"

	"rayn/array"
	"rayn/internal/analysis"
	"rayn/internal/archive"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
	"rayn/seedlink/mseed"
)

const (
	longestWaveformsS = 1800
	// slowestSteeringSKm is the most that an array's max_slowness_s_km can be.
	slowestSteeringSKm = 5
	// A filter under lowestViewHz would need hours of data to settle.
	lowestViewHz, highestViewHz = 0.01, stream.MaxRateHz
)

func (c *Console) showWaveforms(w http.ResponseWriter, r *http.Request) error {
	return c.relayJSON(w, r, newQuery(r).text("site"), c.showOwnWaveforms)
}

func (c *Console) showOwnWaveforms(w http.ResponseWriter, r *http.Request) error {
	q := newQuery(r, "site", "start", "length_s", "band_hz", "backazimuth_deg", "slowness_s_km", "motion", "onset")
	site, window := archiveSpan(q, longestWaveformsS)
	viewing := analysis.Viewing{Inventory: c.Inventory, Window: window, BandHz: viewBand(q), Onset: q.time("onset")}
	viewing.Slowness, viewing.Motion = viewSteering(q)
	if q.err != nil {
		return q.err
	}
	var answer *waveformAnswer
	err := readTurns.take(r.Context(), func() error {
		view, err := c.viewSite(r.Context(), site, viewing)
		if err == nil {
			answer = newWaveformAnswer(site, view)
		}
		return err
	})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, answer)
}

// archiveSpan reads the parameters that both routes of the archive need.
func archiveSpan(q *query, longestS float64) (site string, w analysis.Window) {
	q.require("site", "start", "length_s")
	if w.Start = q.time("start"); !stream.Datable(w.Start) {
		q.refuse("start is %q, which is no time of a recording", q.text("start"))
	}
	if lengthS := q.number("length_s", 0.1, longestS); lengthS != nil {
		w.Length = analysis.Seconds(*lengthS)
	}
	return q.text("site"), w
}

func viewBand(q *query) (bandHz [2]float64) {
	corners := q.list("band_hz")
	if len(corners) == 0 {
		return bandHz
	}
	for i := 0; i < len(corners) && len(corners) == 2; i++ {
		bandHz[i], _ = strconv.ParseFloat(corners[i], 64) // zero is refused below
	}
	const rounding = 1e-9 // 1.1 times 3 is a little over 3.3
	if !(bandHz[0] >= lowestViewHz && bandHz[1] >= (analysis.MinBandRatio-rounding)*bandHz[0] && bandHz[1] <= highestViewHz) {
		q.refuse("band_hz is %q, and should be low,high: from %g to %d Hz, and high at least %g times low",
			strings.Join(corners, ","), lowestViewHz, highestViewHz, analysis.MinBandRatio)
	}
	return bandHz
}

func viewSteering(q *query) (slowness *array.Slowness, motion *array.Motion) {
	backazimuthDeg, sKm := q.number("backazimuth_deg", -360, 720), q.number("slowness_s_km", 0, slowestSteeringSKm)
	switch {
	case backazimuthDeg != nil && sKm != nil:
		slowness = new(array.From(*backazimuthDeg, *sKm))
	case sKm != nil && *sKm == 0:
		slowness = new(array.Slowness)
	case backazimuthDeg != nil || sKm != nil:
		q.refuse("backazimuth_deg and slowness_s_km go together, except that a slowness of 0 has no direction")
	}
	name := strings.ToUpper(q.text("motion"))
	for _, m := range []array.Motion{array.Vertical, array.P, array.SV, array.SH} {
		if name == m.String() {
			return slowness, &m
		}
	}
	if name != "" {
		q.refuse("motion is %q, and should be P, SV, SH or Z", q.text("motion"))
	}
	return slowness, nil
}

func (c *Console) viewSite(ctx context.Context, site string, viewing analysis.Viewing) (view *analysis.View, err error) {
	wanted, err := c.stationsOfSite(site)
	if err != nil {
		return nil, err
	}
	var readErr error
	viewing.Records = func(from, to time.Time) iter.Seq2[mseed.Record, error] {
		return func(yield func(mseed.Record, error) bool) {
			for rec, err := range c.Archive.Records(ctx, wanted, from, to) {
				if readErr = err; !yield(rec, err) {
					return
				}
			}
		}
	}
	switch a := c.arrayNamed(site); {
	case a != nil:
		faulty, unsure := c.faultyChannels(ctx, site, viewing.Window)
		viewing.Faulty = faulty
		if view, err = viewing.Array(ctx, a); err == nil && unsure != nil {
			view.Notes = append(view.Notes, "The history of faults could not be read, so the beams may hold a channel that was faulty then.")
		}
	case wanted(site):
		view, err = viewing.Station(ctx, site, c.Config.Stations)
	default:
		return nil, refusef(http.StatusBadRequest, "%s is a network; ask for one of its stations, as NET.STA", site)
	}
	switch {
	case err == nil, ctx.Err() != nil, readErr != nil && !errors.Is(readErr, archive.ErrTooMuch):
		return view, err
	case errors.Is(err, pipeline.ErrNoData):
		return nil, refusef(http.StatusNotFound, "the archive has no usable data of %s from %v", site, viewing.Window)
	}
	return nil, refusef(http.StatusBadRequest, "%v", err)
}
