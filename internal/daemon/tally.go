package daemon

import (
	"maps"
	"sync"

	"rayn/message"
)

// tally counts what the pipeline has found, each thing once however often it is revised. It is safe for concurrent use.
type tally struct {
	mu     sync.Mutex
	counts map[finding]uint64
}

// finding is a kind of message from one site. A tag has a phase and a verdict, and a fault only the latter.
type finding struct{ typ, site, phase, verdict string }

func (t *tally) count(msg message.Message) {
	head := msg.Head()
	if head.Transient() || head.Revision > 1 {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[finding]uint64{}
	}
	switch m := msg.(type) {
	case *message.Efficiency:
		t.counts[finding{head.Type, head.Site, "Lg", m.Lg}]++
		t.counts[finding{head.Type, head.Site, "Sn", m.Sn}]++
	case *message.Health:
		t.counts[finding{typ: head.Type, verdict: m.Fault}]++
	default:
		t.counts[finding{typ: head.Type, site: head.Site}]++
	}
}

// of returns the counts of one type of message.
func (t *tally) of(typ string) map[finding]uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	counts := map[finding]uint64{}
	maps.Copy(counts, t.counts)
	maps.DeleteFunc(counts, func(f finding, _ uint64) bool { return f.typ != typ })
	return counts
}
