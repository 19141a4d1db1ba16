package stream

import "slices"

// queue holds pieces in order. It reuses its storage, so a steady stream allocates nothing.
type queue struct {
	store   []piece
	head    int
	samples int
}

// pieces returns the content, which is valid until the next change.
func (q *queue) pieces() []piece { return q.store[q.head:] }

func (q *queue) insert(i int, p piece) {
	if len(q.store) == cap(q.store) && 2*q.head >= len(q.store) {
		q.store, q.head = slices.Delete(q.store, 0, q.head), 0
	}
	q.store = slices.Insert(q.store, q.head+i, p)
	q.samples += len(p.samples)
}

// remove takes out the i-th piece, and is quick near either end.
func (q *queue) remove(i int) piece {
	all := q.pieces()
	p := all[i]
	if 2*i > len(all) {
		q.store = slices.Delete(q.store, q.head+i, q.head+i+1)
	} else {
		copy(all[1:], all[:i])
		all[0] = piece{}
		q.head++
	}
	q.samples -= len(p.samples)
	return p
}
