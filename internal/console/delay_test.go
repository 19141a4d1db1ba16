package console_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/daemon"
	"rayn/internal/feed"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// The data come a second at a time, ten times as fast as they were recorded, and bring the array a P every delayEveryS.
const delayPace, delayLeadS, delayEveryS = 100 * time.Millisecond, 90, 20

var delayStart = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

// BenchmarkPickDelay times picks from the moment that the SeedLink server can send the last record that they need
// until a NATS subscriber has them. An iteration is one arrival, so give -benchtime as a count, such as 40x.
func BenchmarkPickDelay(b *testing.B) {
	for _, consoles := range []int{0, 50} {
		b.Run(fmt.Sprint("consoles=", consoles), func(b *testing.B) {
			delaysMs := measurePickDelays(b, consoles)
			slices.Sort(delaysMs)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(delaysMs)), "picks")
			b.ReportMetric(delaysMs[len(delaysMs)/2], "median-ms")
			b.ReportMetric(delaysMs[len(delaysMs)*9/10], "p90-ms")
		})
	}
}

func delayMust(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func measurePickDelays(b *testing.B, consoles int) (delaysMs []float64) {
	scenario := sim.Scenario{
		Seed: 1, Start: delayStart, Duration: time.Duration(delayLeadS+b.N*delayEveryS) * time.Second,
		Sites: sim.ArRayn | sim.Lunayyir, RecordSamples: sim.RateHz, Repeat: delayEveryS * time.Second,
		Arrivals: []sim.Arrival{{Onset: delayStart.Add(delayLeadS * time.Second), BackazimuthDeg: 30, SlownessSKm: 0.1, BandHz: sim.Band{1, 5}, SNR: 10}},
	}
	seconds := make([][]mseed.Record, scenario.Duration/time.Second+1)
	for rec, err := range scenario.Records() {
		delayMust(b, err)
		i := rec.Start.Sub(delayStart).Round(time.Second) / time.Second
		seconds[i] = append(seconds[i], rec)
	}

	ctx, cancel := context.WithCancel(b.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	sentNs, sent := make([]atomic.Int64, len(seconds)), make(chan struct{})
	server, err := feed.New(feed.Source{Records: func(yield func(mseed.Record, error) bool) {
		defer close(sent)
		pace := time.Tick(delayPace)
		for i, records := range seconds {
			<-pace
			// The server sends records in order of their ends, so it lets a second's go when the next one's come.
			sentNs[max(0, i-1)].Store(time.Now().UnixNano())
			for _, rec := range records {
				if !yield(rec, nil) {
					return
				}
			}
		}
	}}, feed.Options{})
	delayMust(b, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	delayMust(b, err)
	running.Go(func() { _ = server.Serve(ctx, listener) })

	cfg := config.Default()
	cfg.Data, cfg.HTTP.Listen, cfg.NATS.Listen = b.TempDir(), "127.0.0.1:0", "127.0.0.1:0"
	cfg.SeedLink, cfg.Arrays = []config.SeedLink{config.NewSeedLink(listener.Addr().String())}, []config.Array{config.NewArray("AR", sim.ArrayGlob)}
	d, err := daemon.New(daemon.Options{Config: cfg, Inventory: scenario.Inventory(), Log: zap.NewNop()})
	delayMust(b, err)
	addresses := make(chan daemon.Addresses, 1)
	running.Go(func() {
		defer close(addresses)
		if err := d.Run(ctx, func(at daemon.Addresses) error { addresses <- at; return nil }); err != nil {
			b.Error(err)
		}
	})
	at := <-addresses

	sites := []string{"AR"}
	for _, station := range scenario.Inventory().Stations() {
		sites = append(sites, station.ID)
	}
	for i := range consoles {
		conn, _, err := websocket.Dial(ctx, "ws://"+at.HTTP+"/api/v1/live?traces="+strings.Join(sites, ","), nil)
		delayMust(b, err)
		context.AfterFunc(ctx, func() { _ = conn.CloseNow() })
		// The first never reads.
		if i > 0 {
			running.Go(func() { readConsoleUntil(ctx, b, conn) })
		}
	}

	locator, err := nats.Connect(at.NATS)
	delayMust(b, err)
	defer locator.Close()
	picks := make(chan *nats.Msg, 1024)
	_, err = locator.ChanSubscribe("rayn.pick.AR", picks)
	delayMust(b, err)
	for {
		select {
		case received := <-picks:
			nowNs := time.Now().UnixNano()
			pick, err := message.Decode(received.Data)
			delayMust(b, err)
			delaysMs = append(delaysMs, float64(nowNs-sentNs[pick.Head().KnownAt.Sub(delayStart)/time.Second].Load())/1e6)
		case <-sent:
			if len(delaysMs) == 0 {
				b.Fatal("no pick came")
			}
			return delaysMs
		}
	}
}

func readConsoleUntil(ctx context.Context, b *testing.B, conn *websocket.Conn) {
	conn.SetReadLimit(-1)
	for {
		_, frame, err := conn.Reader(ctx)
		if err == nil {
			_, err = io.Copy(io.Discard, frame)
		}
		if err != nil {
			if ctx.Err() == nil {
				b.Errorf("a console that reads was disconnected: %v", err)
			}
			return
		}
	}
}
