package feed

import (
	"encoding/json"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"rayn/internal/slwire"
)

// caller speaks to the server in raw commands.
type caller struct {
	*slwire.Reader
	t      *testing.T
	socket net.Conn
}

func dial(t *testing.T, address string) *caller {
	t.Helper()
	socket, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	return newCaller(t, socket)
}

func newCaller(t *testing.T, socket net.Conn) *caller {
	t.Cleanup(func() { _ = socket.Close() })
	_ = socket.SetDeadline(time.Now().Add(patience))
	return &caller{slwire.NewReader(socket), t, socket}
}

// say sends commands and checks how each reply starts.
func (c *caller) say(commands string, replies ...string) {
	c.t.Helper()
	_, _ = io.WriteString(c.socket, commands)
	for _, want := range replies {
		if got, err := c.Line(); err != nil || !strings.HasPrefix(got, want) {
			c.t.Fatalf("%q: got %q, %v; want %q", commands, got, err, want)
		}
	}
}

// wantPackets checks the next packets' numbers. Zero stands for END.
func (c *caller) wantPackets(protocol int, sequences ...uint64) {
	c.t.Helper()
	for _, want := range sequences {
		if f, err := c.Frame(protocol); err != nil || f.Sequence != want || (f.Kind == slwire.End) != (want == 0) {
			c.t.Fatalf("got packet %d of kind %d, %v; want %d", f.Sequence, f.Kind, err, want)
		}
	}
}

// threeStreams numbers its packets 1 to 6, as listed.
func threeStreams() Source {
	return listOf(
		record("XX.A..BHZ", 0, 10), record("XX.A.00.BHN", 0, 10), record("YY.B..BHZ", 0, 10),
		record("XX.A..BHZ", 10, 10), record("XX.A.00.BHN", 10, 10), record("YY.B..BHZ", 10, 10),
	)
}

func TestRequests(t *testing.T) {
	for name, c := range map[string]struct {
		commands string
		oks      int
		want     []uint64
	}{
		"uni-station":             {"SELECT ??BHZ\rFETCH\r", 1, []uint64{1, 3, 4, 6}},
		"blank location":          {"station A XX\nselect --BH?.D\nfetch\nend\n", 3, []uint64{1, 4}},
		"exclusion":               {"STATION A XX\rSELECT !BHZ\rFETCH\rEND\r", 3, []uint64{2, 5}},
		"another type":            {"STATION A XX\rSELECT BHZ.L\rFETCH\rEND\r", 3, nil},
		"batch":                   {"BATCH\r\nSTATION * *\r\nFETCH 000005\r\nEND\r\n", 1, []uint64{5, 6}},
		"numbers by station":      {"STATION  A XX\rFETCH 0x5\rSTATION B YY\rFETCH 2\rEND\r", 4, []uint64{3, 5, 6}},
		"no number when resuming": {"STATION A XX\rFETCH 5\rSTATION B YY\rFETCH\rEND\r", 4, []uint64{5, 6}},
		"window":                  {"STATION B YY\rTIME 2020,3,4,5,6,10 2020,3,4,5,6,12.5\rEND\r", 2, []uint64{6}},
		"window's last second":    {"STATION B YY\rTIME 2020,3,4,5,6,10 2020,3,4,5,6,10\rEND\r", 2, []uint64{6}},
		"unknown station":         {"STATION C XX\rFETCH\rEND\r", 2, nil},
		"pipelined":               {"SLPROTO 4.0\r\nSTATION XX_*\r\nSELECT *_B_H_?.2D !_*\r\nDATA ALL\r\nENDFETCH\r\n", 4, []uint64{2, 5}},
		"first match wins":        {"SLPROTO 4.0\rSTATION XX_A\rSELECT 00_*\rDATA 3\rSTATION *\rDATA 1\rENDFETCH\r", 6, []uint64{3, 5, 6}},
		"unreached number":        {"SLPROTO 4.0\rSTATION YY_B\rDATA 999 2020-03-04T05:06:10Z\rENDFETCH\r", 3, []uint64{6}},
	} {
		t.Run(name, func(t *testing.T) {
			protocol := 3
			if strings.HasPrefix(c.commands, "SLPROTO") {
				protocol = 4
			}
			address := start(t, threeStreams(), Options{})
			for range 2 { // as the first client, and after the play
				caller := dial(t, address)
				caller.say(c.commands, strings.Fields(strings.Repeat("OK ", c.oks))...)
				caller.wantPackets(protocol, append(c.want, 0)...)
			}
		})
	}
}

func TestBadCommandsAreRefusedAndTheConnectionGoesOn(t *testing.T) {
	c := dial(t, start(t, threeStreams(), Options{}))
	c.say("HELLO\r", "SeedLink v4.0 (Rayn) :: SLPROTO:4.0", "Rayn")
	c.say("SELECT BH\rTIME\rTIME soon\rEND\r", "ERROR", "ERROR", "ERROR", "ERROR")
	c.say("SLPROTO 5.0\rSLPROTO 4.0\rDATA\rSTATION A XX\rSTATION XX_A\r", "ERROR", "OK", "ERROR UNEXPECTED", "ERROR ARGUMENTS", "OK")
	c.say("SELECT\rSELECT *:3\rDATA 0B\rFETCH\rAUTH x\r", "ERROR ARGUMENTS", "ERROR ARGUMENTS", "ERROR ARGUMENTS", "ERROR UNSUPPORTED", "ERROR UNSUPPORTED")
	c.say("DATA ALL 2020-01-02T00:00:00Z 2020-01-01T00:00:00Z\rDATA 5\rENDFETCH\r", "ERROR ARGUMENTS", "OK")
	c.wantPackets(4, 5, 0)
}

func TestOverlongCommandEndsTheConnection(t *testing.T) {
	c := dial(t, start(t, threeStreams(), Options{}))
	c.say(strings.Repeat("x", maxCommandBytes+1) + "\rHELLO\r")
	if line, err := c.Line(); err == nil || strings.Contains(err.Error(), "timeout") {
		t.Errorf("got %q, %v", line, err)
	}
}

func TestInfoListsStreamsWithoutStartingThePlay(t *testing.T) {
	c := dial(t, start(t, threeStreams(), Options{Speed: 1000}))
	c.say("INFO STREAMS\rINFO CAPABILITIES\r")
	streams, err := c.Info3()
	want := slwire.Stream3{Location: "00", SeedName: "BHN", Type: "D", BeginTime: "2020/03/04 05:06:00.0000", EndTime: "2020/03/04 05:06:20.0000"}
	if err != nil || len(streams.Stations) != 2 || len(streams.Stations[0].Streams) != 2 || streams.Stations[0].Streams[1] != want {
		t.Errorf("got %+v, %v", streams, err)
	}
	if info, err := c.Info3(); err != nil || info.Capabilities[1].Name != "multistation" {
		t.Errorf("got %+v, %v", info, err)
	}
	c.say("SLPROTO 4.0\r", "OK")
	for command, want := range map[string]string{
		"INFO ID": `"organization":"Rayn feed"}`, "INFO CAPABILITIES": `"TIME"`, "INFO FORMATS": `"application/vnd.fdsn.mseed"`,
		"INFO STATIONS Z*": `"station":[]`, "INFO NONSENSE": `"code":"ARGUMENTS"`,
		"INFO STREAMS XX_A 00_*": `[{"id":"XX_A","description":"","start_seq":1,"end_seq":1,"stream":[{"id":"00_B_H_N"`,
	} {
		c.say(command + "\r")
		if f, err := c.Frame(4); err != nil || f.Kind != slwire.Info || !json.Valid(f.Payload) || !strings.Contains(string(f.Payload), want) {
			t.Errorf("%s: got %s, %v", command, f.Payload, err)
		}
	}
	c.say("STATION *\rDATA\rEND\r", "OK", "OK")
	c.wantPackets(4, 1, 2, 3, 4, 5, 6)
	c.say("INFO ID\r")
	if f, err := c.Frame(4); err != nil || f.Format != "JI" {
		t.Errorf("a keep-alive after the end got %+v, %v", f, err)
	}
}

func TestShortNumbersAreWidenedAcrossTheWrap(t *testing.T) {
	for _, c := range [][3]uint64{{5, 9, 5}, {20, 9, 20}, {0xFFFFFE, 0x1000003, 0xFFFFFE}, {2, 0x1000003, 0x1000002}, {0x1000000, 0x1000000, 0x1000000}} {
		if got := widen(c[0], c[1]); got != c[2] {
			t.Errorf("widen(%X, %X) = %X, want %X", c[0], c[1], got, c[2])
		}
	}
}

// script is a socket whose client has already said everything.
type script struct {
	net.Conn
	commands io.Reader
}

func (s script) Read(p []byte) (int, error)     { return s.commands.Read(p) }
func (script) Write(p []byte) (int, error)      { return len(p), nil }
func (script) SetReadDeadline(time.Time) error  { return nil }
func (script) SetWriteDeadline(time.Time) error { return nil }

func FuzzCommands(f *testing.F) {
	f.Add("HELLO\rBATCH\rINFO STREAMS\rSTATION A XX\rSELECT !00BH?.D\rTIME 2020,3,4,5,6,7 2021,1,1,0,0,0\rFETCH 0x1A\rEND\r")
	f.Add("SLPROTO 4.0\r\nSTATION XX_*\r\nSELECT *_B_H_?.2D:native\r\nDATA 5 2020-03-04T05:06:00Z\r\nINFO STREAMS * *\r\nENDFETCH\r\n")
	f.Fuzz(func(t *testing.T, commands string) {
		server, _ := New(threeStreams(), Options{})
		c := &client{Server: server, socket: script{commands: strings.NewReader(commands)}, protocol: 3, uni: &request{station: "*"}}
		err := c.readCommands(func() {
			if len(c.requests) == 0 {
				t.Error("streaming began without a request")
			}
			c.owner(slwire.SplitID("XX.A..BHZ"), "2D")
		})
		if err != nil && !strings.Contains(err.Error(), "limit") {
			t.Error(err)
		}
	})
}
