package inbox

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

const limit = 100 * backlogShare

// worked returns a queue whose worker takes a given time over each item, and a function that closes it and returns the items.
func worked(each time.Duration) (*Queue[int], func() []int) {
	q, done := New[int](limit), make(chan struct{})
	var items []int
	go func() {
		defer close(done)
		q.Work(func(batch []int) {
			for _, item := range batch {
				time.Sleep(each)
				items = append(items, item)
				q.Step()
			}
		})
	}()
	return q, func() []int {
		q.Close()
		<-done
		return items
	}
}

func TestWhoWaitsForWhichWorker(t *testing.T) {
	const sent = 3 * limit
	for name, c := range map[string]struct {
		age, each, longest time.Duration
		whole              bool
	}{
		"a backlog waits for a worker that works": {time.Hour, 50 * time.Millisecond, sent * 50 * time.Millisecond, true},
		"and not for one that is stuck":           {time.Hour, time.Hour, stuckAfter, false},
		"nor long for one that crawls":            {time.Hour, 900 * time.Millisecond, longestWait, false},
		"live data never wait":                    {time.Second, 50 * time.Millisecond, 0, false},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				q, finish := worked(c.each)
				began := time.Now()
				var taken []int
				for i := range sent {
					if q.Offer(i, 1, time.Now().Add(-c.age)) {
						taken = append(taken, i)
					}
				}
				if waited := time.Since(began); waited > c.longest || (len(taken) == sent) != c.whole || len(taken) < limit {
					t.Errorf("waited %s, and queued %d of %d", waited, len(taken), sent)
				}
				if got := finish(); !slices.Equal(got, taken) || q.Len() != 0 {
					t.Errorf("the worker got %d of %d items, and %d are left", len(got), len(taken), q.Len())
				}
			})
		})
	}
}

func TestFlushOutlastsAStuckWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, finish := worked(time.Hour)
		for i := range limit {
			q.Offer(i, 1, time.Now())
		}
		soon, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if err := q.Flush(soon); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a flush with a deadline gave %v", err)
		}
		if err := q.Flush(t.Context()); err != nil || q.Len() != 0 || len(finish()) != limit {
			t.Errorf("a flush left %d items: %v", q.Len(), err)
		}
		if q.Offer(0, 1, time.Now()) {
			t.Error("a closed queue took an item")
		}
	})
}
