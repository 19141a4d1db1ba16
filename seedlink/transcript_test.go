package seedlink

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/internal/slwire"
	"rayn/seedlink/mseed"
)

// step is one line of a recorded exchange with ringserver.
type step struct {
	From  string `json:"from"`
	Bytes []byte `json:"base64"`
}

// item is one thing that the server sent.
type item struct {
	Kind, Text, Format, Station, ID string
	Seq                             uint64
	Bytes, Count                    int
	Last                            bool
	Start                           time.Time
}

func loadTranscript(t *testing.T, name string) (steps []step, items []item) {
	t.Helper()
	text, err := os.ReadFile(fixture.Path(t, "seedlink", name))
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(text) {
		var s step
		if err := json.Unmarshal(line, &s); err != nil {
			t.Fatal(err)
		}
		if len(s.Bytes) > 0 {
			steps = append(steps, s)
		}
	}
	return steps, allExpected(t)[name]
}

func allExpected(t *testing.T) (expected map[string][]item) {
	t.Helper()
	fixture.JSON(t, &expected, "seedlink", "expected.json")
	return expected
}

func protocolOf(name string) int { return int(name[1] - '0') }

func serverBytes(steps []step) (all []byte) {
	for _, s := range steps {
		if s.From == "server" {
			all = append(all, s.Bytes...)
		}
	}
	return all
}

// inPieces returns a reader that gives data in seeded pieces of up to most bytes.
func inPieces(data []byte, most int) io.Reader {
	random := rand.New(rand.NewPCG(uint64(most), 1))
	var pieces []io.Reader
	for len(data) > 0 {
		n := min(1+random.IntN(most), len(data))
		pieces, data = append(pieces, bytes.NewReader(data[:n])), data[n:]
	}
	return io.MultiReader(pieces...)
}

func readItem(r *slwire.Reader, protocol int, isLine bool) (item, error) {
	if isLine {
		text, err := r.Line()
		return item{Kind: "line", Text: text}, err
	}
	f, err := r.Frame(protocol)
	if err != nil || f.Kind == slwire.End {
		return item{Kind: "end"}, err
	}
	got := item{Kind: "info", Format: f.Format, Station: f.Station, Bytes: len(f.Payload), Last: protocol == 3 && !f.More}
	if f.Kind == slwire.Info {
		return got, nil
	}
	rec, err := mseed.Decode(f.Payload)
	got.Kind, got.Last, got.Seq, got.ID, got.Start, got.Count = "data", false, f.Sequence, rec.ID, rec.Start, len(rec.Samples)
	return got, err
}

func TestTranscriptsAreFramedAsExpectedInAnyPieces(t *testing.T) {
	expected := allExpected(t)
	if len(expected) < 30 {
		t.Fatalf("only %d transcripts", len(expected))
	}
	for name := range expected {
		steps, items := loadTranscript(t, name)
		for _, most := range []int{1, 2, 7, 100, 519, 1500, 1 << 20} {
			r := slwire.NewReader(inPieces(serverBytes(steps), most))
			for i, want := range items {
				if got, err := readItem(r, protocolOf(name), want.Kind == "line"); err != nil || got != want {
					t.Fatalf("%s in pieces up to %d, item %d: got %+v, %v; want %+v", name, most, i, got, err, want)
				}
			}
			if _, err := r.Frame(protocolOf(name)); !errors.Is(err, io.EOF) {
				t.Errorf("%s: after the last item: %v", name, err)
			}
		}
	}
}

func dataItems(items []item) []item {
	return slices.DeleteFunc(slices.Clone(items), func(i item) bool { return i.Kind != "data" })
}

// wantItems compares the raw records, which a window does not trim.
func wantItems(t *testing.T, packets []Packet, items []item) {
	t.Helper()
	if len(packets) != len(items) {
		t.Fatalf("got %d packets, want %d", len(packets), len(items))
	}
	for i, want := range items {
		p := packets[i]
		rec, err := mseed.Decode(p.Raw)
		if err != nil || p.Sequence != want.Seq || len(p.Raw) != want.Bytes || p.Record.ID != want.ID ||
			!strings.HasPrefix(want.ID, p.Station+".") || !rec.Start.Equal(want.Start) || len(rec.Samples) != want.Count {
			t.Errorf("packet %d is number %d of %s at %v (%v), want %+v", i, p.Sequence, p.Record.ID, rec.Start, err, want)
		}
	}
}

// Many handshakes are not the client's, but it can meet whatever followed them.
func TestClientDeliversTheDataOfEveryTranscript(t *testing.T) {
	for name, items := range allExpected(t) {
		if len(dataItems(items)) == 0 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			steps, _ := loadTranscript(t, name)
			stream := serverBytes(steps)
			for _, i := range items {
				if i.Kind == "line" {
					stream = stream[len(i.Text)+2:]
				}
			}
			address := serve(t, func(p *peer) {
				p.accept(ringserver)
				_, _ = io.Copy(p, inPieces(stream, 300))
				p.hold()
			})
			client := newClient(t, Options{Address: address, Protocol: protocolOf(name)})
			wantItems(t, collect(t, client, len(dataItems(items))), dataItems(items))
		})
	}
}

// replay plays the server's part, and holds the client to the recorded commands. The client
// leaves the type off its selectors, and sends no INFO STREAMS and no BYE.
func replay(steps []step) func(*peer) {
	return func(p *peer) {
		for _, s := range steps {
			want := strings.TrimSuffix(strings.TrimSpace(string(s.Bytes)), ".D")
			if s.From == "server" {
				_, _ = io.Copy(p, inPieces(s.Bytes, 200))
			} else if want != "BYE" && !strings.HasPrefix(want, "INFO STREAMS") {
				if got := p.line(); got != want {
					p.t.Errorf("the client sent %q, the transcript has %q", got, want)
				}
			}
		}
		p.hold()
	}
}

func TestClientMakesTheRecordedExchanges(t *testing.T) {
	t.Parallel()
	at := func(hour, minute, second int) time.Time {
		return time.Date(2010, 2, 27, hour, minute, second, 0, time.UTC)
	}
	after := func(sequence uint64, start time.Time) []Position {
		return []Position{{Station: "IU.COLA", Sequence: sequence, Start: start}}
	}
	lhz := []string{"IU.COLA.00.LHZ"}
	live := Options{Streams: []string{"IU.COLA.00.LH?", "CH.BALST..LHZ"}, UserAgent: "example/1.0"}
	window := Options{Streams: lhz, Start: at(6, 53, 0), End: at(6, 58, 0)}
	for name, opts := range map[string]Options{
		"v3-live":                              live,
		"v4-live":                              live,
		"v3-resume-with-time":                  {Streams: lhz, Resume: after(10, at(6, 56, 49))},
		"v3-resume-with-wrong-time":            {Streams: lhz, Resume: after(10, at(6, 51, 57))},
		"v4-resume-unknown-sequence-with-time": {Streams: lhz, Resume: after(65534, at(7, 12, 0))},
		"v3-time-window":                       window,
		"v4-time-window":                       window,
		"v3-time-window-two-channels":          {Streams: []string{"IU.COLA.00.LH?"}, Start: window.Start, End: window.End},
		"v3-time-window-unfinished":            {Streams: lhz, Start: at(7, 0, 0), End: at(9, 0, 0), WindowTimeout: 2 * time.Second},
		"v3-unknown-station":                   {Streams: []string{"XX.NONE.*.BHZ"}},
		"v4-unknown-station":                   {Streams: []string{"XX.NONE.*.BHZ"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			steps, items := loadTranscript(t, name+".jsonl")
			opts.Address, opts.Protocol, opts.KeepAlive = serve(t, replay(steps)), protocolOf(name), 20*time.Millisecond
			client, want := newClient(t, opts), dataItems(items)
			switch {
			case len(want) == 0:
				status := runUntil(t, client, func(s Status) bool { return s.Bytes == uint64(len(serverBytes(steps))) })
				if !slices.Equal(status.NeverSeen, opts.Streams) {
					t.Errorf("never seen: %v", status.NeverSeen)
				}
			case opts.End.IsZero():
				wantItems(t, collect(t, client, len(want)), want)
			default:
				var packets []Packet
				err := client.Run(t.Context(), func(p Packet) { packets = append(packets, p) })
				if closed := items[len(items)-1].Kind == "end"; (closed && err != nil) || (!closed && !errors.Is(err, ErrWindowIncomplete)) {
					t.Errorf("Run returned %v", err)
				}
				wantItems(t, packets, want)
			}
		})
	}
}

func TestRecordedErrorsAreRefusals(t *testing.T) {
	for _, name := range []string{"v3-errors.jsonl", "v4-errors.jsonl"} {
		_, items := loadTranscript(t, name)
		for _, reply := range items[2:] {
			err := cannedSession(t, Options{}, []byte(reply.Text+"\r\n")).conn.command("X")
			if isRefusal(err) != (reply.Text != "OK") || (err != nil && strings.Contains(err.Error(), `\r`)) {
				t.Errorf("%q gave %v", reply.Text, err)
			}
		}
	}
}

func TestRecordedInfoPiecesAreJoined(t *testing.T) {
	steps, _ := loadTranscript(t, "v3-info.jsonl")
	r := slwire.NewReader(bytes.NewReader(serverBytes(steps[2:])))
	for _, want := range []string{"", "CH.BALST CO.BIRD IU.COLA XX.TEST", ""} {
		info, err := r.Info3()
		var got []string
		for _, s := range info.Stations {
			got = append(got, s.Network+"."+s.Name)
		}
		if err != nil || info.Organization != "Test server" || strings.Join(got, " ") != want {
			t.Errorf("got %+v, %v; want stations %q", info, err, want)
		}
	}
}
