package console

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/fixture"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/message"
)

// crowd is a console of nine-element arrays and single stations, all with three components.
type crowd struct {
	*Console
	random *rand.Rand
	sites  []string
}

func newCrowd(arrays, stations int) *crowd {
	c, cfg := &crowd{random: rand.New(rand.NewPCG(1, 1))}, config.Default()
	var epochs []*inventory.Station
	var channels []health.Channel
	for i := range 9*arrays + stations {
		id := fmt.Sprintf("XX.S%04d", i)
		site := id
		if i < 9*arrays {
			site, id = fmt.Sprintf("A%02d", i/9), fmt.Sprintf("XX.A%02d%d", i/9, i%9)
		}
		if len(c.sites) == 0 || c.sites[len(c.sites)-1] != site {
			if c.sites = append(c.sites, site); site != id {
				cfg.Arrays = append(cfg.Arrays, config.NewArray(site, "XX."+site+"?"))
			}
		}
		epochs = append(epochs, &inventory.Station{ID: id, LatitudeDeg: c.number(4), LongitudeDeg: c.number(4), ElevationM: c.number(1)})
		for _, code := range []string{"..HHE", "..HHN", "..HHZ"} {
			end := time.Now().Add(-time.Duration(c.random.IntN(500)) * 10 * time.Millisecond)
			channels = append(channels, health.Channel{ID: id + code, Site: site, RateHz: 100, End: end.Round(time.Millisecond), Arrived: end, Completeness: new(1.0)})
		}
	}
	c.Console = New(Options{Config: cfg, Inventory: inventory.New(epochs, nil), Log: zap.NewNop(), Channels: func() []health.Channel { return channels }})
	return c
}

func (c *crowd) number(decimals int) float64 {
	return math.Round(c.random.Float64()*80*math.Pow10(decimals)) / math.Pow10(decimals)
}

// second returns what the sites send in one second.
func (c *crowd) second(b *testing.B, second int) (bodies [][]byte) {
	for i, site := range c.sites {
		trace, rows := liveTrace(site, second-c.random.IntN(2)*(i%2)), 1
		if trace.Rows, trace.StepS = nil, 0.1; i < len(c.Config.Arrays) {
			rows = 4
			power := make([]byte, 61*61)
			for i := range power {
				power[i] = byte(c.random.Uint32())
			}
			bodies = append(bodies, reviewJSON(b, &message.FK{Header: liveHeader(message.TypeFK, site, second)}),
				reviewJSON(b, &message.FKMap{Header: liveHeader(message.TypeFKMap, site, second), SlownessMap: message.SlownessMap{Size: 61, Power: power}}))
		}
		for range rows {
			row := message.TraceRow{Name: "Z", Channel: "XX.S0000..HHZ"}
			for range 10 {
				row.Min, row.Max = append(row.Min, float32(-c.number(1))), append(row.Max, float32(c.number(1)))
			}
			trace.Rows = append(trace.Rows, row)
		}
		bodies = append(bodies, reviewJSON(b, trace))
	}
	return bodies
}

func heapMB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// BenchmarkRecent reports the heap that the hub holds after an hour, and at the end. Give -benchtime 1x.
func BenchmarkRecent(b *testing.B) {
	for _, size := range []struct{ arrays, stations, hours int }{{1, 30, 7 * 24}, {20, 1000, 2}} {
		b.Run(fmt.Sprintf("%+v", size), func(b *testing.B) {
			c := newCrowd(size.arrays, size.stations)
			var each []liveMessage
			for _, body := range append(c.second(b, 0), reviewJSON(b, livePick(0))) {
				m, _ := readLive(body)
				each = append(each, m)
			}
			before := heapMB()
			for second := 1; second <= size.hours*3600; second++ {
				for _, m := range each {
					m.Time, m.body = liveEpoch.Add(time.Duration(second)*time.Second), append([]byte(nil), m.body...)
					c.hub.recent.add(m, m.Time)
				}
				if second == 3600 {
					b.ReportMetric(heapMB()-before, "first-MB")
				}
			}
			b.ReportMetric(heapMB()-before, "last-MB")
			b.ReportMetric(float64(len(c.hub.recent.sites["A00"].runs[0].entries)), "kept-s")
		})
	}
}

// countingListener counts the bytes that its connections send.
type countingListener struct {
	net.Listener
	sent *atomic.Int64
}

type countingConn struct {
	net.Conn
	sent *atomic.Int64
}

func (l countingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return countingConn{conn, l.sent}, err
}

func (c countingConn) Write(data []byte) (int, error) {
	c.sent.Add(int64(len(data)))
	return c.Conn.Write(data)
}

// BenchmarkCrowd reports what a page that watches one of 20 arrays, beside 1,000 stations, is sent, and the hub's work for a second of all their traces.
func BenchmarkCrowd(b *testing.B) {
	c, sent := newCrowd(20, 1000), new(atomic.Int64)
	server := httptest.NewUnstartedServer(c)
	server.Listener = countingListener{server.Listener, sent}
	server.Start()
	defer server.Close()
	listKB := map[string]float64{}
	for _, route := range []string{"setup", "channels"} {
		answer, err := server.Client().Get(server.URL + "/api/v1/" + route)
		if err != nil || answer.StatusCode != http.StatusOK || json.NewDecoder(answer.Body).Decode(new(any)) != nil {
			b.Fatal(route, err)
		}
		answer.Body.Close()
		listKB[route] = float64(sent.Swap(0)) / 1000
	}
	conn, _, err := websocket.Dial(b.Context(), server.URL+"/api/v1/live?traces=A00", &websocket.DialOptions{CompressionMode: websocket.CompressionContextTakeover}) //nolint:bodyclose // the library does
	if err != nil {
		b.Fatal(err)
	}
	defer conn.CloseNow() //nolint:errcheck // nothing follows
	conn.SetReadLimit(-1)
	var work time.Duration
	for second := 0; b.Loop(); second++ {
		bodies, before := c.second(b, second), fixture.CPUTime()
		for _, body := range bodies {
			c.hub.take(body, false, time.Now().Add(-time.Duration(c.random.IntN(3000))*time.Millisecond))
		}
		c.hub.tick(time.Now(), true)
		work += fixture.CPUTime() - before
		for frame := (liveAnswer{}); len(frame.Sites) == 0; {
			if _, data, err := conn.Read(b.Context()); err != nil || json.Unmarshal(data, &frame) != nil {
				b.Fatal(err)
			}
		}
	}
	b.ReportMetric(listKB["setup"], "setup-kB")
	b.ReportMetric(listKB["channels"], "channels-kB")
	b.ReportMetric(float64(sent.Load())/1000/float64(b.N), "live-kB/s")
	b.ReportMetric(1000*work.Seconds()/float64(b.N), "cpu-ms/s")
}
