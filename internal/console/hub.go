package console

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/internal/bus"
	"rayn/internal/peer"
)

const (
	maxLiveClients = 256
	// liveLookBack is how much of the stream is read at the start. A pick is stored with its detection and its USGS copy.
	liveLookBack = 3 * recentStored
	// backendLookBack is read besides, to get past the windows and results of a teleseism at several hundred stations.
	backendLookBack = 6000
)

// The reasons for which the live view passes over a message.
const (
	liveInvalid  = "invalid"
	liveTooLarge = "too_large"
	// liveUnknown is a type or version of a later release.
	liveUnknown = "unknown"
	liveNoRoom  = "too_many_sites"
)

// LiveStats counts what the live view has done since it started.
type LiveStats struct {
	// Clients is the number of open consoles, and Queued the number of messages that wait for them.
	Clients, Queued int
	// Stalled counts the clients that were disconnected for falling behind, and Refused those that found no room.
	Stalled, Refused uint64
	// Messages counts those taken from the bus, and Skipped those passed over, by reason.
	Messages uint64
	Skipped  map[string]uint64
	// RecentBytes is the size of what is kept for the consoles that open next.
	RecentBytes  int
	BusConnected bool
	// Peers is the number of other daemons that are heard, and UnreachableSites that of the sites whose daemons are not.
	Peers, UnreachableSites int
}

// hub hands the bus's messages to the open consoles. One lock covers what is recent and who is listening, so
// a new client gets each message either as recent or as live. Nothing waits for a client while it is held.
type hub struct {
	mu      sync.Mutex
	recent  recentMessages
	clients map[*liveClient]struct{}
	stats   LiveStats
	outline outline
	// queueBytes is liveQueueBytes, except in tests.
	queueBytes int
	closed     bool
	serving    sync.WaitGroup
}

func newHub() *hub {
	return &hub{
		recent: newRecentMessages(), clients: map[*liveClient]struct{}{}, queueBytes: liveQueueBytes,
		stats: LiveStats{Skipped: map[string]uint64{liveInvalid: 0, liveTooLarge: 0, liveUnknown: 0, liveNoRoom: 0}},
	}
}

// followBus feeds the open consoles until ctx ends, and then disconnects them.
func (c *Console) followBus(ctx context.Context) error {
	defer c.hub.close()
	started, interest := time.Now(), bus.Interest{Last: liveLookBack, Transient: true}
	if c.Structures != nil {
		interest.Last += backendLookBack
	}
	sub, err := c.Bus.Subscribe(ctx, interest)
	if ctx.Err() != nil && err != nil {
		return nil // being stopped is no failure
	} else if err != nil {
		return fmt.Errorf("the live view: %w", err)
	}
	defer sub.Close()
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	c.hub.tick(time.Now(), sub.Connected())
	for {
		select {
		case r := <-sub.Messages():
			past := r.Place.Sequence > 0 && r.Place.Stored.Before(started)
			if reason, first := c.hub.take(r.Data, past, time.Now()); first {
				c.Log.Warn("the console passes over messages like this one", zap.String("reason", reason), zap.String("subject", r.Subject))
			}
		case <-ticker.C:
			c.hub.tick(time.Now(), sub.Connected())
		case <-ctx.Done():
			return nil
		}
	}
}

// LiveStats returns a copy of the live view's counters.
func (c *Console) LiveStats() LiveStats {
	h := c.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	s := h.stats
	s.Skipped, s.Clients, s.RecentBytes = maps.Clone(s.Skipped), len(h.clients), h.recent.bytes()
	for client := range h.clients {
		s.Queued += len(client.queue)
	}
	return s
}

// take passes on a message, which is past if it was stored before the hub started.
// If it cannot, it says why, and whether that has not happened before.
func (h *hub) take(data []byte, past bool, now time.Time) (reason string, first bool) {
	m, reason := readLive(data)
	h.mu.Lock()
	defer h.mu.Unlock()
	if reason == "" && !h.recent.add(m, now) {
		reason = liveNoRoom
	}
	if reason != "" {
		h.stats.Skipped[reason]++
		return reason, h.stats.Skipped[reason] == 1
	}
	if h.stats.Messages++; past && !m.kept() {
		return "", false
	}
	for client := range h.clients {
		if (!m.Transient() || client.sites[m.Site]) && !client.offer(liveItem{m.body, past}, h.queueBytes) {
			h.stats.Stalled++
			delete(h.clients, client)
			client.hangUp()
		}
	}
	return "", false
}

// know takes note of the sites, for the next status.
func (h *hub) know(all *peer.Directory) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.outline, h.stats.Peers, h.stats.UnreachableSites = outlineOf(all), 0, 0
	for _, daemon := range all.Daemons[1:] {
		if !daemon.Away {
			h.stats.Peers++
		}
	}
	for _, outage := range all.Outages {
		h.stats.UnreachableSites += len(outage.Sites)
	}
}

// tick gives every client a new status, in place of any that it has yet to take.
func (h *hub) tick(now time.Time, connected bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.stats.BusConnected = connected; len(h.clients) == 0 {
		return
	}
	status := h.status(now)
	for client := range h.clients {
		client.status = status
		client.rouse()
	}
}

func (h *hub) status(now time.Time) []byte {
	frame, _ := json.Marshal(struct { // its times were read from JSON, so they can be written to it
		Kind         string       `json:"kind"`
		Now          time.Time    `json:"now"`
		BusConnected bool         `json:"bus_connected"`
		Sites        []liveStatus `json:"sites"`
		outline
	}{"status", now.UTC(), h.stats.BusConnected, h.recent.statuses(now), h.outline})
	return frame
}

// join adds a client, and returns what it is to be sent before its queue. It must leave.
func (h *hub) join(client *liveClient, now time.Time) (recent []liveItem, status []byte, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case h.closed:
		return nil, nil, refusef(http.StatusServiceUnavailable, "the daemon is stopping")
	case len(h.clients) >= maxLiveClients:
		h.stats.Refused++
		return nil, nil, refusef(http.StatusServiceUnavailable, "%d consoles are open, which is the most; close one and try again", maxLiveClients)
	}
	h.clients[client] = struct{}{}
	h.serving.Add(1)
	return h.recent.of(client.sites), h.status(now), nil
}

// drain empties a client's queue.
func (h *hub) drain(client *liveClient) (items []liveItem, status []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	items, status = client.queue, client.status
	client.queue, client.queuedBytes, client.status = nil, 0, nil
	return items, status
}

func (h *hub) leave(client *liveClient, stalled bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if _, present := h.clients[client]; present && stalled {
		h.stats.Stalled++
	}
	delete(h.clients, client)
	h.serving.Done()
}

// close asks every client to leave, and waits until they have.
func (h *hub) close() {
	h.mu.Lock()
	h.closed, h.stats.BusConnected = true, false
	for client := range h.clients {
		close(client.stopping)
		time.AfterFunc(liveFarewell, client.hangUp)
	}
	h.mu.Unlock()
	h.serving.Wait()
}
