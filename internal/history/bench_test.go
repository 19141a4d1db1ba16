package history

import (
	"fmt"
	"testing"

	"rayn/internal/fixture"
	"rayn/message"
)

// BenchmarkStore stores events of ten picks, each revised as it grows: a few messages at a time as they come live, and in the batches of a backlog.
func BenchmarkStore(b *testing.B) {
	for _, size := range []int{2, batchMessages} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			s, n := open(b, b.TempDir()), 0
			var picks []string
			b.ReportAllocs()
			before := fixture.CPUTime()
			for b.Loop() {
				var batch []message.Message
				for ; len(batch) < size; n++ {
					picks = append(picks[:n%10:n%10], fmt.Sprintf("%016x", uint64(n)*0x9e3779b97f4a7c15))
					e := event("e"+picks[0], n/10, picks...)
					e.Revision, e.Magnitude = len(picks), new(float64(len(picks))/4)
					batch = append(batch, pick(picks[n%10], n/10), e)
				}
				add(b, s, batch...)
			}
			b.ReportMetric(float64((fixture.CPUTime()-before).Microseconds())/float64(2*n), "cpu-µs/message")
		})
	}
}
