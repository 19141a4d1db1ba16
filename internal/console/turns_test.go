package console

import (
	"context"
	"errors"
	"net/http"
	"testing"
)

func TestReadTurnsAreBounded(t *testing.T) {
	queue := turns{slots: make(chan struct{}, 1)}
	never := func() error { return errors.New("it had a turn") }
	_ = queue.take(t.Context(), func() error {
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		if err := queue.take(gone, never); !errors.Is(err, context.Canceled) {
			t.Errorf("a client that has gone gets %v", err)
		}
		queue.waiting.Add(maxWaitingReads)
		if err, _ := errors.AsType[refusal](queue.take(t.Context(), never)); err.status != http.StatusServiceUnavailable {
			t.Errorf("one too many gets %v", err)
		}
		return nil
	})
	if len(queue.slots) != 0 {
		t.Error("the turn was not given back")
	}
}
