package console

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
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
	// Unreachable is set, and the figures are left out, when its daemon has not answered.
	Unreachable bool `json:"unreachable,omitempty"`
}

func (c *Console) showChannels(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	answers := gather[channelsReply](r.Context(), c, channelsPath)
	reply := c.ownChannels()
	if len(answers) > 0 {
		reply.Channels = joinChannels(reply.Channels, answers)
	}
	return writePackedJSON(w, r, reply)
}

// joinChannels takes each channel from the daemon that has its newest record. Those of a daemon that
// has not answered stay in the list, unless another has data of them.
func joinChannels(own []channelState, answers []gathered[channelsReply]) []channelState {
	byID := map[string]channelState{}
	take := func(states []channelState) {
		for _, state := range states {
			if held, ok := byID[state.Channel]; !ok || state.End.After(held.End) {
				state.Faults = append([]message.Health{}, state.Faults...)
				byID[state.Channel] = state
			}
		}
	}
	take(own)
	for _, a := range answers {
		if a.value != nil {
			take(a.value.Channels)
		}
	}
	for _, a := range answers {
		for _, channel := range a.from.Card.Channels {
			if held, ok := byID[channel.ID]; a.value == nil && (!ok || channel.Fed && held.End.IsZero()) {
				byID[channel.ID] = channelState{Channel: channel.ID, Site: channel.Site, Faults: []message.Health{}, Unreachable: true}
			}
		}
	}
	joined := slices.AppendSeq([]channelState{}, maps.Values(byID))
	slices.SortFunc(joined, func(a, b channelState) int { return cmp.Compare(a.Channel, b.Channel) })
	return joined
}

func (c *Console) ownChannels() channelsReply {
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
	return reply
}
