package console

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"rayn/internal/peer"
)

// The routes that other daemons may ask for.
const (
	channelsPath, thresholdsPath = "/api/v1/channels", "/api/v1/thresholds"
	waveformsPath, miniSEEDPath  = "/api/v1/waveforms", "/api/v1/miniseed"
	noisePattern                 = "/api/v1/noise/{channel}"
)

const (
	// The bounds on another daemon's answer. The longest waveforms, of a station at 1,000 samples/s, have 40 MB.
	maxGatheredBytes, maxRelayedJSONBytes, maxRelayedMiniSEEDBytes = 16 << 20, 64 << 20, 4 << 30
	// gatherLimit is how long a list waits for the slowest daemon's part of it.
	gatherLimit = 2 * time.Second
)

// peerRoutes is all that other daemons can reach. Each route only reads, and answers from this daemon alone, so no request goes round.
func (c *Console) peerRoutes() http.Handler {
	mux := http.NewServeMux()
	for pattern, serve := range map[string]route{
		channelsPath: func(w http.ResponseWriter, _ *http.Request) error {
			return writeJSON(w, http.StatusOK, c.ownChannels())
		},
		thresholdsPath: func(w http.ResponseWriter, _ *http.Request) error {
			return writeJSON(w, http.StatusOK, c.ownThresholds())
		},
		waveformsPath: c.showOwnWaveforms,
		miniSEEDPath:  c.offerMiniSEED(c.ownMiniSEED),
		noisePattern:  c.showOwnNoise,
		"/": func(_ http.ResponseWriter, r *http.Request) error {
			return refusef(http.StatusNotFound, "%.100s is not served over NATS", r.URL.Path)
		},
	} {
		mux.Handle(pattern, c.handler(limited(serve)))
	}
	return mux
}

// watchSites keeps the hub's outline of the sites current, on a goroutine that no message waits for.
func (c *Console) watchSites(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		c.hub.know(c.directory())
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}

// partSent is a failure after which no other daemon can take over, as the client has a part of the answer.
type partSent struct{ error }

func afterSending(sentBytes int64, err error) error {
	if err != nil && sentBytes > 0 {
		return partSent{err}
	}
	return err
}

// statusOf returns the status of a refusal, and 0 for any other error.
func statusOf(err error) int {
	answer, _ := errors.AsType[refusal](err)
	return answer.status
}

// askHolders tries the daemons that may have a site's or a station's data, until one answers. A daemon without the data
// does not have the last word while one that should have them cannot be asked.
func askHolders(all *peer.Directory, name string, own func() error, other func(id string) error) error {
	holders, likely := all.Holders(name)
	if len(holders) == 0 {
		return own()
	}
	var failure, absence error
	for i, daemon := range holders {
		var err error
		switch {
		case daemon.ID == "":
			err = own()
		case daemon.Away:
			err = explainPeer(daemon, name, errors.New("it has fallen silent"))
		default:
			err = explainPeer(daemon, name, other(daemon.ID))
		}
		_, sent := errors.AsType[partSent](err)
		switch status := statusOf(err); {
		case err == nil, sent, status == http.StatusBadRequest && i < likely:
			return err
		case i >= likely:
		case status == http.StatusNotFound:
			absence = cmp.Or(absence, err)
		default:
			failure = cmp.Or(failure, err)
		}
	}
	return cmp.Or(failure, absence)
}

// explainPeer makes this console's refusal of another daemon's failure. Of its statuses only two are passed on: a 401 would ask for a log-in here.
func explainPeer(daemon peer.Daemon, name string, err error) error {
	if _, sent := errors.AsType[partSent](err); err == nil || sent || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	switch theirs, refused := errors.AsType[peer.Refusal](err); {
	case !refused:
		return refusef(http.StatusServiceUnavailable, "%.80s is at the daemon %s, and %v", name, daemon.Name, err)
	case theirs.Status == http.StatusBadRequest, theirs.Status == http.StatusNotFound:
		return refusef(theirs.Status, "%.500s", theirs.Text)
	default:
		return refusef(http.StatusServiceUnavailable, "%.80s is at the daemon %s, which says: %.500s", name, daemon.Name, theirs.Text)
	}
}

// relayJSON answers a request about a site or a station from whichever daemon has it. Another's answer is held until it is whole.
func (c *Console) relayJSON(w http.ResponseWriter, r *http.Request, name string, own route) error {
	return askHolders(c.directory(), name, func() error { return own(w, r) }, func(id string) error {
		body, err := peer.Read(r.Context(), c.Bus, id, r.URL.RequestURI(), maxRelayedJSONBytes)
		if err == nil && !json.Valid(body) {
			err = errors.New("its answer is not JSON")
		}
		if err == nil {
			sendJSON(w, http.StatusOK, body)
		}
		return err
	})
}

// gathered is one daemon's part of a list. Its value is nil if none came in time, and may be shared.
type gathered[T any] struct {
	from  peer.Daemon
	value *T
}

// gather asks all other daemons at once. Requests that overlap share one question to each.
func gather[T any](ctx context.Context, c *Console, path string) []gathered[T] {
	others := c.Peers.Others(time.Now())
	answers := make([]gathered[T], len(others))
	var asking sync.WaitGroup
	for i, daemon := range others {
		if answers[i].from = daemon; daemon.Away || len(daemon.Card.Sites) == 0 {
			continue
		}
		asking.Go(func() {
			value, err, _ := c.gathering.Do(fmt.Sprint(daemon.ID, path), func() (any, error) {
				ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), gatherLimit)
				defer cancel()
				body, err := peer.Read(ctx, c.Bus, daemon.ID, path, maxGatheredBytes)
				if err != nil {
					return nil, err
				}
				value := new(T)
				return value, json.Unmarshal(body, value)
			})
			if err == nil {
				answers[i].value = value.(*T)
			}
		})
	}
	asking.Wait()
	return answers
}
