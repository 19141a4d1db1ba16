package outbox

import (
	"container/list"
	"time"
)

// ReserveBytes bounds the reserve.
const ReserveBytes = 32e6

// Reserved is a message that is another daemon's to send, and has not yet been seen in the stream.
type Reserved struct {
	Entry
	// Since is when it was reserved or loaded. The sender notes in Checked when it last looked for it, and in KnownAt its known_at.
	Since, Checked, KnownAt time.Time
}

// reserve keeps messages in order, each key once.
type reserve struct {
	order   list.List
	byKey   map[string]*list.Element
	byLease map[string]int
	bytes   int64
}

func (r *reserve) len() int { return len(r.byKey) }

func (r *reserve) add(e Entry) {
	if r.byKey == nil {
		r.byKey, r.byLease = map[string]*list.Element{}, map[string]int{}
	}
	if r.byKey[e.Key] == nil {
		now := time.Now()
		r.byKey[e.Key] = r.order.PushBack(&Reserved{Entry: e, Since: now, Checked: now})
		r.byLease[e.Lease]++
		r.bytes += e.size()
	}
}

func (r *reserve) remove(element *list.Element) Entry {
	e := r.order.Remove(element).(*Reserved).Entry
	delete(r.byKey, e.Key)
	r.byLease[e.Lease]--
	r.bytes -= e.size()
	return e
}

func (r *reserve) list() []*Reserved {
	all := make([]*Reserved, 0, r.len())
	for element := r.order.Front(); element != nil; element = element.Next() {
		all = append(all, element.Value.(*Reserved))
	}
	return all
}

// Reserve moves the queue's oldest message to the reserve, and returns the reserve's oldest if they had to make room.
func (o *Outbox) Reserve(head Entry) (evicted []Entry) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.reserve.add(head)
	for o.reserve.bytes > ReserveBytes {
		evicted = append(evicted, o.reserve.remove(o.reserve.order.Front()))
	}
	o.edits++
	o.moveHead(o.head + 1)
	return evicted
}

// Reserved returns the reserve, oldest first.
func (o *Outbox) Reserved() []*Reserved {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.reserve.list()
}

// IsReserved reports whether the reserve has a key.
func (o *Outbox) IsReserved(key string) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.reserve.byKey[key] != nil
}

// HasReserved reports whether the reserve has any message under a lease.
func (o *Outbox) HasReserved(lease string) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.reserve.byLease[lease] > 0
}

// Release takes a message out of the reserve.
func (o *Outbox) Release(key string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if element := o.reserve.byKey[key]; element != nil {
		o.reserve.remove(element)
		o.edits++
	}
}
