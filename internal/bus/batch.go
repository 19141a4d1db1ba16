package bus

import (
	"context"
	"crypto/rand"
	"strconv"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/bus/outbox"
)

// leastBatch is the fewest messages that are worth a batch, which the server must stage before it stores them.
const leastBatch = 16

// batch is messages that the stream stores in one round trip, all of them or none, so that a failure cannot change their order.
type batch struct {
	entries        []outbox.Entry
	messages       []*nats.Msg
	keys, subjects map[string]bool
}

// add appends a message. If it is fenced, the batch is refused unless its subject's last message is still that of a number.
func (b *batch) add(e outbox.Entry, last uint64, fenced bool) {
	if b.keys == nil {
		b.keys, b.subjects = map[string]bool{}, map[string]bool{}
	}
	m := &nats.Msg{Subject: e.Subject, Data: e.Body, Header: nats.Header{jetstream.MsgIDHeader: {e.Key}}}
	if fenced && !b.subjects[e.Subject] {
		m.Header.Set(jetstream.ExpectedLastSubjSeqHeader, strconv.FormatUint(last, 10))
	}
	b.entries, b.messages = append(b.entries, e), append(b.messages, m)
	b.keys[e.Key], b.subjects[e.Subject] = true, true
}

// publish returns the acknowledgement of the last message. The others have the numbers just before its own.
func (b *batch) publish(ctx context.Context, js jetstream.JetStream) (*jetstream.PubAck, error) {
	last := b.messages[len(b.messages)-1]
	if len(b.messages) > 1 {
		id := rand.Text()
		last.Header.Set(server.JSBatchCommit, "1")
		for i, m := range b.messages {
			m.Header.Set(server.JSBatchId, id)
			m.Header.Set(server.JSBatchSeq, strconv.Itoa(i+1))
			if m == last {
				break
			}
			if err := js.Conn().PublishMsg(m); err != nil {
				return nil, err
			}
		}
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return js.PublishMsg(ctx, last, jetstream.WithRetryAttempts(0))
}
