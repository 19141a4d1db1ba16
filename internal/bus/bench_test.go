package bus

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"rayn/config"
	"rayn/internal/bus/natstest"
	"rayn/message"
)

func onEachServer(b *testing.B, run func(*testing.B, *Bus)) {
	for _, kind := range []string{"embedded", "external", "cluster"} {
		b.Run(kind, func(b *testing.B) {
			var cfg config.NATS
			switch kind {
			case "embedded":
				cfg = embeddedConfig()
			case "external":
				cfg = externalConfig(natstest.Start(b, server.Options{StoreDir: b.TempDir()}).ClientURL())
			default:
				cfg = externalConfig(natstest.StartCluster(b).URL())
				cfg.Replicas = 3
			}
			bus := mustOpen(b, cfg, b.TempDir())
			defer mustClose(b, bus)
			bus.Claim(Share{})
			bus.Publish(wholePick(-1))
			drain(b, bus)
			run(b, bus)
		})
	}
}

// wholePick is as long as an array's.
func wholePick(n int) *message.Pick {
	p := pick(n)
	p.Comment = strings.Repeat("x", 350)
	return p
}

func BenchmarkBacklog(b *testing.B) {
	onEachServer(b, func(b *testing.B, bus *Bus) {
		const backlog = 20000
		n := 0
		for b.Loop() {
			for end := n + backlog; n < end; n++ {
				bus.Publish(wholePick(n))
			}
			drain(b, bus)
		}
		if got := bus.Stats().Published[message.TypePick]; got != uint64(n+1) {
			b.Errorf("%d of %d were published", got, n+1)
		}
		b.ReportMetric(float64(n)/b.Elapsed().Seconds(), "messages/s")
	})
}

// BenchmarkLatency times each pick from Publish to a subscriber of the stream.
func BenchmarkLatency(b *testing.B) {
	onEachServer(b, func(b *testing.B, bus *Bus) {
		s := must(bus.Subscribe(b.Context(), Interest{}))
		defer s.Close()
		var delays []time.Duration
		for b.Loop() {
			began := time.Now()
			bus.Publish(wholePick(len(delays)))
			<-s.Messages()
			delays = append(delays, time.Since(began))
		}
		slices.Sort(delays)
		b.ReportMetric(delays[len(delays)*99/100].Seconds()*1000, "p99-ms")
	})
}
