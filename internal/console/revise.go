package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"go.uber.org/zap"

	"rayn/internal/bus"
	"rayn/internal/export"
	"rayn/internal/history"
	"rayn/message"
)

// revisePatience is how long a revision waits for the catalogue to reach the stream's end.
const revisePatience = 10 * time.Second

// revisePick takes the next manual revision number. Of two who take the same, here or through another daemon,
// the stream stores the first and calls the second a duplicate, who then starts again from the first's revision.
func (c *Console) revisePick(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	review, err := readPickReview(w, r)
	if err != nil {
		return err
	}
	// Once a revision is on its way, the rest must follow even if the client has gone.
	lasting := context.WithoutCancel(r.Context())
	for taken := 0; ; {
		entry, err := c.currentPick(r.Context(), r.PathValue("id"))
		if err != nil {
			return err
		}
		pick, body, err := nextRevision(entry, review, taken)
		if err != nil {
			return err
		}
		err = c.Bus.Store(lasting, &message.Unknown{Header: pick.Header, JSON: body})
		if errors.Is(err, bus.ErrDuplicate) {
			taken = pick.Revision
			continue
		}
		if err != nil {
			c.Log.Warn("a manual revision was not acknowledged", zap.String("key", pick.Key()), zap.Error(err))
			if errors.Is(err, bus.ErrNoAnswer) {
				return refusef(http.StatusServiceUnavailable, "NATS did not answer, so the revision may or may not have been stored; look at the pick before you try again")
			}
			return refusef(http.StatusServiceUnavailable, "NATS did not take the revision, and the pick is as it was; try again later")
		}
		c.announceRevision(lasting, pick, body)
		return writeJSON(w, http.StatusCreated, json.RawMessage(body))
	}
}

// currentPick returns a message as the stream has it now.
func (c *Console) currentPick(ctx context.Context, id string) (history.Entry, error) {
	patience, cancel := context.WithTimeout(ctx, revisePatience)
	defer cancel()
	if err := c.History.CatchUp(patience, c.Bus); errors.Is(err, history.ErrBehind) {
		return history.Entry{}, refusef(http.StatusServiceUnavailable, "the catalogue is behind the stream, so the pick has not been revised; try again later")
	} else if err != nil {
		return history.Entry{}, refusef(http.StatusServiceUnavailable, "NATS cannot be reached, so the pick has not been revised; try again later")
	}
	entry, err := c.History.Lookup(ctx, id)
	if errors.Is(err, history.ErrNotFound) {
		return entry, refusef(http.StatusNotFound, "the catalogue has no pick %.64q", id)
	}
	return entry, explainCatalogue(err)
}

// nextRevision builds on the winner, with a number above taken and above every manual one.
func nextRevision(entry history.Entry, review pickReview, taken int) (*message.Pick, []byte, error) {
	head := entry.Message.Head()
	old, isPick := entry.Message.Message.(*message.Pick)
	if !isPick {
		return nil, nil, refusef(http.StatusNotFound, "%q is of type %s, and only picks can be revised", head.ID, head.Type)
	}
	if winner := fmt.Sprintf("%s:%d", head.Author, head.Revision); review.Replaces != "" && review.Replaces != winner {
		return nil, nil, refusef(http.StatusConflict, "the pick is now at revision %s, not %.40s; look at it again", winner, review.Replaces)
	}
	pick, err := review.apply(old, entry.Revisions[0].Head().Time)
	if err != nil {
		return nil, nil, err
	}
	if head.Author == message.AuthorManual {
		taken = max(taken, head.Revision)
	}
	pick.Version, pick.Author, pick.Revision = message.Version, message.AuthorManual, taken+1
	body, err := json.Marshal(pick)
	if err == nil && review.Review != message.ReviewCorrected {
		body, err = withUnknownFields(body, entry.Message)
	}
	return pick, body, err
}

// withUnknownFields adds the fields of an earlier revision that this release does not know.
// A correction goes without them, as it may have made them untrue.
func withUnknownFields(body []byte, earlier history.Record) ([]byte, error) {
	var unknown, known map[string]json.RawMessage
	understood, err := json.Marshal(earlier.Message)
	if err := errors.Join(err, json.Unmarshal(earlier.JSON, &unknown), json.Unmarshal(understood, &known)); err != nil {
		return nil, err
	}
	for name := range known {
		delete(unknown, name)
	}
	if len(unknown) == 0 {
		return body, nil
	}
	if err := json.Unmarshal(body, &unknown); err != nil {
		return nil, err
	}
	return json.Marshal(unknown)
}

// announceRevision follows the stream's acknowledgement.
func (c *Console) announceRevision(ctx context.Context, pick *message.Pick, body []byte) {
	c.Log.Info("a pick was revised", zap.String("key", pick.Key()), zap.String("site", pick.Site), zap.String("review", pick.Review))
	// The USGS format cannot take a pick back, and any form of it would tell an associator that a person vouches for it.
	if pick.Review != message.ReviewRejected {
		c.Bus.PublishUSGS(pick, func(p *message.Pick) ([]byte, error) { return export.USGSPick(p, c.Config.Agency, c.exportSites()) })
	}
	if err := c.History.Add(ctx, body); err != nil {
		c.Log.Warn("the catalogue will have to take a revision from the stream", zap.String("key", pick.Key()), zap.Error(err))
	}
}
