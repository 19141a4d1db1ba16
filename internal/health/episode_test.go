package health

import (
	"testing"
	"time"
)

func TestAFlappingFaultBeginsAFewTimesADay(t *testing.T) {
	for _, every := range []time.Duration{20 * time.Second, 90 * time.Second, 10 * time.Minute, 50 * time.Minute} {
		var e episode
		begun := 0
		for clock := time.Duration(0); clock < 24*time.Hour; clock += time.Second {
			if at := time.Unix(0, 0).Add(clock); clock%every == 0 && e.show(clock, time.Minute, at, at) {
				begun++
			}
			if e.over(clock) {
				e.open, e.endedAt = false, clock
			}
		}
		if begun < 1 || begun > 7 || !e.over(25*time.Hour) {
			t.Errorf("once in %v: begun %d times, and held for %v", every, begun, e.hold)
		}
	}
}
