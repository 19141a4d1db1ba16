package console

import (
	"net/http"
	"time"

	"rayn/message"
)

type channelsReply struct {
	Now      time.Time      `json:"now"`
	Channels []channelState `json:"channels"`
}

type channelState struct {
	Channel      string           `json:"channel"`
	Site         string           `json:"site"`
	RateHz       float64          `json:"rate_hz,omitempty"`
	End          time.Time        `json:"end,omitzero"`
	LatencyS     *float64         `json:"latency_s,omitempty"`
	AgeS         *float64         `json:"age_s,omitempty"`
	Completeness *float64         `json:"completeness_ratio,omitempty"`
	Gaps         uint64           `json:"gaps"`
	Faults       []message.Health `json:"faults"`
}

func (c *Console) showChannels(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	channels := c.Channels()
	reply := channelsReply{Now: time.Now().UTC(), Channels: []channelState{}}
	since := func(t time.Time) *float64 {
		if t.IsZero() {
			return nil
		}
		return new(float64(reply.Now.UnixMilli()-t.UnixMilli()) / 1000)
	}
	for _, ch := range channels {
		reply.Channels = append(reply.Channels, channelState{
			Channel: ch.ID, Site: ch.Site, RateHz: ch.RateHz, End: ch.End.UTC(), LatencyS: since(ch.End), AgeS: since(ch.Arrived),
			Completeness: ch.Completeness, Gaps: ch.Gaps, Faults: append([]message.Health{}, ch.Faults...),
		})
	}
	return writeJSON(w, http.StatusOK, reply)
}
