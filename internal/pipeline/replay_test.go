package pipeline

import (
	"encoding/json"
	"testing"

	"rayn/message"
	"rayn/seedlink/mseed"
)

// The replay command prints messages while the pipeline goes on.
func TestAMessageDoesNotChangeOnceItIsOut(t *testing.T) {
	d := eventDrill()
	p, records, first := d.pipeline(t), d.cut(1), map[message.Message]string{}
	encoded := func(m message.Message) string {
		data, err := json.Marshal(m)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	p.Display()
	err := p.Replay(t.Context(), func(yield func(mseed.Record, error) bool) {
		for len(records) > 0 && yield(records[0], nil) {
			records = records[1:]
		}
	}, func(batch []message.Message) error {
		for _, m := range batch {
			first[m] = encoded(m)
		}
		return nil
	})
	if err != nil || len(first) < drillS {
		t.Fatalf("%d messages, and the error %v", len(first), err)
	}
	for m, was := range first {
		if now := encoded(m); now != was {
			t.Errorf("%s has become %s", was, now)
		}
	}
}
