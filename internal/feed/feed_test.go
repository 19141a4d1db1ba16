package feed

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/internal/waveform"
	"rayn/seedlink"
	"rayn/seedlink/mseed"
)

// patience is how long a test waits for what must happen.
const patience = 20 * time.Second

var epoch = time.Date(2020, 3, 4, 5, 6, 0, 0, time.UTC)

func record(id string, startS, lengthS int) mseed.Record {
	return mseed.Record{ID: id, Start: epoch.Add(time.Duration(startS) * time.Second), RateHz: 1, Samples: make([]float64, lengthS)}
}

func listOf(records ...mseed.Record) Source {
	source := Source{Records: func(yield func(mseed.Record, error) bool) {
		for _, rec := range records {
			if !yield(rec, nil) {
				return
			}
		}
	}}
	for _, rec := range records {
		source.Streams = append(source.Streams, Stream{rec.ID, rec.Start, rec.End()})
	}
	return source
}

// endless yields ten-second records of one channel for ever.
func endless() Source {
	return Source{Records: func(yield func(mseed.Record, error) bool) {
		for s := 0; yield(record("XX.A..BHZ", s, 10), nil); s += 10 {
			continue
		}
	}}
}

func start(t *testing.T, source Source, opts Options) (address string) {
	t.Helper()
	server, err := New(source, opts)
	if err != nil {
		t.Fatal(err)
	}
	return serve(t, server)
}

func serve(t *testing.T, server *Server) (address string) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var serving sync.WaitGroup
	t.Cleanup(serving.Wait)
	serving.Go(func() {
		if err := server.Serve(t.Context(), listener); err != nil {
			t.Error(err)
		}
	})
	return listener.Addr().String()
}

// receive runs a client until it has count packets or, with count zero, until its window closes.
func receive(t *testing.T, opts seedlink.Options, count int) ([]seedlink.Packet, *seedlink.Client) {
	t.Helper()
	client, err := seedlink.NewClient(opts)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var packets []seedlink.Packet
	err = client.Run(ctx, func(p seedlink.Packet) {
		if packets = append(packets, p); len(packets) == count {
			cancel()
		}
	})
	if err != nil || len(packets) < count || (count == 0 && ctx.Err() != nil) {
		t.Fatalf("got %d of %d packets, error %v, status %+v", len(packets), count, err, client.Status())
	}
	return packets, client
}

func wantStarts(t *testing.T, packets []seedlink.Packet, wantS ...float64) {
	t.Helper()
	var got []float64
	for _, p := range packets {
		got = append(got, p.Record.Start.Sub(epoch).Seconds())
	}
	if !slices.Equal(got, wantS) {
		t.Errorf("records start at %v s, want %v", got, wantS)
	}
}

func TestRecordsLeaveInOrderOfTheirEndsAndNotEarly(t *testing.T) {
	const speed = 200
	address := start(t, listOf(record("XX.A..LHZ", 0, 35), record("XX.A..BHZ", 1, 10), record("XX.A..BHZ", 11, 10), record("XX.A..BHZ", 21, 20)), Options{Speed: speed})
	time.Sleep(100 * time.Millisecond) // the play must not have begun meanwhile
	began := time.Now()
	packets, _ := receive(t, seedlink.Options{Address: address}, 4)
	wantStarts(t, packets, 1, 11, 0, 21)
	if took := time.Since(began); took < 41*time.Second/speed {
		t.Errorf("41 s of data came in %v", took)
	}
}

func TestSilenceOnEveryChannelIsSkipped(t *testing.T) {
	const year = 365 * 86400
	packets, _ := receive(t, seedlink.Options{Address: start(t, listOf(record("XX.A..BHZ", 0, 5), record("XX.B..BHZ", year, 5)), Options{Speed: 100})}, 2)
	wantStarts(t, packets, 0, year)
}

func TestBacklogGoesOutAtOnceAndLaterClientsJoinLive(t *testing.T) {
	address := start(t, endless(), Options{Speed: 10, PlayFrom: epoch.Add(time.Hour), BufferPackets: 1000})
	packets, _ := receive(t, seedlink.Options{Address: address}, 360)
	wantStarts(t, []seedlink.Packet{packets[0], packets[359]}, 0, 3590)
	if late, _ := receive(t, seedlink.Options{Address: address}, 1); late[0].Sequence <= 360 {
		t.Errorf("a later client began with packet %d", late[0].Sequence)
	}
}

func TestStalledClientHoldsNobodyUpAndTheFastestMissesNothing(t *testing.T) {
	server, err := New(endless(), Options{BufferPackets: 16})
	if err != nil {
		t.Fatal(err)
	}
	address := serve(t, server)
	// A pipe stalls at the first unread byte. A socket would go on taking megabytes into the
	// kernel's buffers, and until they were full it could be the faster client.
	near, far := net.Pipe()
	var serving sync.WaitGroup
	t.Cleanup(serving.Wait)
	serving.Go(func() { server.serveClient(t.Context(), far) })
	stalled := newCaller(t, near)
	stalled.say("DATA\r")
	stalled.wantPackets(3, 1)

	packets, _ := receive(t, seedlink.Options{Address: address}, 30_000)
	if first, last := packets[0].Sequence, packets[len(packets)-1].Sequence; last-first != uint64(len(packets)-1) {
		t.Errorf("%d packets ran from %d to %d", len(packets), first, last)
	}
}

func TestClientsResumeAcrossConnectionsAndPlays(t *testing.T) {
	for protocol := 3; protocol <= 4; protocol++ {
		opts := seedlink.Options{Address: start(t, endless(), Options{BufferPackets: 100_000, Speed: 1, PlayFrom: epoch.Add(time.Minute)}), Protocol: protocol}
		_, client := receive(t, opts, 3)
		opts.Resume = client.Positions()
		packets, client := receive(t, opts, 2)
		wantStarts(t, packets, 30, 40)
		if dropped := client.Status().Dropped; len(dropped) != 0 {
			t.Errorf("dropped %v", dropped)
		}
		// Another play has not reached the number, so the time decides.
		opts.Address, opts.Resume = start(t, listOf(record("XX.A..BHZ", 40, 10), record("XX.A..BHZ", 50, 10)), Options{}), client.Positions()
		packets, _ = receive(t, opts, 1)
		wantStarts(t, packets, 50)
	}
}

func TestWindowsCloseWithoutWaitingForOtherChannels(t *testing.T) {
	slow := record("XX.A..VHZ", 0, 10)
	slow.RateHz = 1e-4
	list := listOf(slow, record("XX.A..BHZ", 0, 10), record("XX.A..BHZ", 10, 10), record("XX.A..BHZ", 20, 10), record("XX.A..BHZ", 30, 10))
	for protocol := 3; protocol <= 4; protocol++ {
		for _, address := range []string{start(t, list, Options{Speed: 1000}), start(t, endless(), Options{BufferPackets: 8})} {
			opts := seedlink.Options{Address: address, Protocol: protocol, Streams: []string{"XX.A..BHZ"}, Start: epoch.Add(15 * time.Second), End: epoch.Add(30 * time.Second)}
			packets, _ := receive(t, opts, 0)
			wantStarts(t, packets, 15, 20)
			opts.Start, opts.End = epoch.Add(-time.Hour), epoch
			packets, _ = receive(t, opts, 0)
			wantStarts(t, packets)
		}
	}
}

func TestRepackingKeepsSamplesAndTimes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		id     string
		offset time.Duration
		rateHz float64
		scale  float64
	}{
		"integers":    {"XX.A..BHZ", 123456 * time.Microsecond, 40, 1},
		"fractions":   {"XX.A.00.BHZ", 0, 0.1, 1 / 3.0},
		"nanoseconds": {"XX.A..BHZ", 123456789, math.Pi, 1},
	} {
		rec := mseed.Record{ID: c.id, Start: epoch.Add(c.offset), RateHz: c.rateHz}
		for range 3000 {
			rec.Samples = append(rec.Samples, c.scale*float64(random.IntN(5000)))
		}
		address := start(t, listOf(rec), Options{})
		for protocol, tolerance := range map[int]time.Duration{3: time.Microsecond, 4: 0} {
			packets, _ := receive(t, seedlink.Options{Address: address, Protocol: protocol, Start: epoch, End: epoch.AddDate(0, 0, 1)}, 0)
			got := mseed.Record{Start: rec.Start, RateHz: rec.RateHz}
			for _, p := range packets {
				if p.Record.Start.Sub(got.End()).Abs() > tolerance || p.Record.ID != rec.ID || (protocol == 3 && len(p.Raw) != 512) {
					t.Errorf("%s, protocol %d: %d bytes start at %v, want %v", name, protocol, len(p.Raw), p.Record.Start, got.End())
				}
				got.Samples = append(got.Samples, p.Record.Samples...)
			}
			if !slices.Equal(got.Samples, rec.Samples) {
				t.Errorf("%s, protocol %d: the samples changed", name, protocol)
			}
		}
	}
}

func TestLongCodesGoToProtocol4Only(t *testing.T) {
	address := start(t, listOf(record("XX.LONGNAME..BHZ", 0, 10), record("XX.A..BHZ", 10, 10)), Options{})
	packets, _ := receive(t, seedlink.Options{Address: address, Protocol: 4}, 2)
	wantStarts(t, packets, 0, 10)
	packets, _ = receive(t, seedlink.Options{Address: address, Protocol: 3}, 1)
	wantStarts(t, packets, 10)
}

func TestFilesArriveWholeAndPlainRecordsUnchanged(t *testing.T) {
	path := fixture.Path(t, "seedlink", "ring.mseed")
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	set, err := waveform.Open([]string{path}, nil)
	if err != nil {
		t.Fatal(err)
	}
	want, got := map[string][]float64{}, map[string][]float64{}
	for rec, err := range set.Records(time.Time{}, time.Time{}) {
		if err != nil {
			t.Fatal(err)
		}
		want[rec.ID] = append(want[rec.ID], rec.Samples...)
	}
	packets, _ := receive(t, seedlink.Options{Address: start(t, Files(set), Options{}), Protocol: 3, Start: epoch.AddDate(-30, 0, 0), End: epoch.AddDate(6, 0, 0)}, 0)
	for _, p := range packets {
		got[p.Record.ID] = append(got[p.Record.ID], p.Record.Samples...)
		if len(p.Raw) != 512 || (p.Station == "IU.COLA" && !bytes.Contains(file, p.Raw)) {
			t.Errorf("packet %d of %s has %d bytes, or was changed", p.Sequence, p.Station, len(p.Raw))
		}
	}
	for _, c := range set.Channels() {
		if len(got[c.ID]) == 0 || !slices.Equal(got[c.ID], want[c.ID]) {
			t.Errorf("%s: got %d samples, want %d", c.ID, len(got[c.ID]), len(want[c.ID]))
		}
	}
}
