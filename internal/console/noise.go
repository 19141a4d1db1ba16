package console

import (
	"math"
	"net/http"
	"slices"
	"time"

	"rayn/internal/noise"
	"rayn/internal/stream"
	"rayn/telemetry"
)

type noiseAnswer struct {
	Channel         string         `json:"channel"`
	PeriodS         []float64      `json:"period_s"`
	LatestDB        []*float64     `json:"latest_db"`
	LatestEnd       time.Time      `json:"latest_end"`
	LatestLengthS   float64        `json:"latest_length_s"`
	SensitivityOnly bool           `json:"sensitivity_only,omitempty"`
	Segments        int            `json:"segments"`
	From            time.Time      `json:"from,omitzero"`
	To              time.Time      `json:"to,omitzero"`
	Skipped         map[string]int `json:"skipped"`
	P10DB           []float64      `json:"p10_db,omitempty"`
	P50DB           []float64      `json:"p50_db,omitempty"`
	P90DB           []float64      `json:"p90_db,omitempty"`
	PDF             *noise.PDF     `json:"pdf,omitempty"`
	LowModelDB      []*float64     `json:"low_model_db"`
	HighModelDB     []*float64     `json:"high_model_db"`
}

func (c *Console) showNoise(w http.ResponseWriter, r *http.Request) error {
	return c.relayJSON(w, r, stream.Station(r.PathValue("channel")), c.showOwnNoise)
}

func (c *Console) showOwnNoise(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	report, err := c.Noise.Report(r.PathValue("channel"))
	if err != nil {
		return refusef(http.StatusNotFound, "%v", err)
	}
	answer := noiseAnswer{
		Channel: report.Channel, PeriodS: report.PeriodsS, LatestEnd: report.LatestEnd, LatestLengthS: report.LatestLengthS,
		SensitivityOnly: report.SensitivityOnly, Segments: report.Segments, From: report.From, To: report.To, Skipped: report.Skipped,
		P10DB: report.P10DB, P50DB: report.P50DB, P90DB: report.P90DB, PDF: report.PDF,
	}
	level := func(db float64, known bool) *float64 {
		if !known {
			return nil
		}
		return new(math.Round(100*db) / 100)
	}
	for i, periodS := range report.PeriodsS {
		low, high, modelled := telemetry.NoiseModels(periodS)
		answer.LowModelDB, answer.HighModelDB = append(answer.LowModelDB, level(low, modelled)), append(answer.HighModelDB, level(high, modelled))
		answer.LatestDB = append(answer.LatestDB, level(report.LatestDB[i], !math.IsNaN(report.LatestDB[i])))
	}
	return writeJSON(w, http.StatusOK, answer)
}

type thresholdsReply struct {
	Thresholds []noise.Threshold `json:"thresholds"`
}

func (c *Console) showThresholds(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	reply := c.ownThresholds()
	for _, a := range gather[thresholdsReply](r.Context(), c, thresholdsPath) {
		before := reply.Thresholds
		for i := 0; a.value != nil && i < len(a.value.Thresholds); i++ {
			// A standby has the same arrays.
			if t := a.value.Thresholds[i]; !slices.ContainsFunc(before, func(held noise.Threshold) bool { return held.Site == t.Site }) {
				reply.Thresholds = append(reply.Thresholds, t)
			}
		}
	}
	return writeJSON(w, http.StatusOK, reply)
}

func (c *Console) ownThresholds() thresholdsReply {
	return thresholdsReply{append([]noise.Threshold{}, c.Noise.Thresholds()...)}
}
