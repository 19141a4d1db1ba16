package seedlink

import (
	"bufio"
	"context"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"rayn/internal/slwire"
	"rayn/seedlink/mseed"
)

const (
	seiscomp   = "SeedLink v3.3 (2020.122)"
	ringserver = "SeedLink v4.0 (RingServer/4.5.3) :: SLPROTO:4.0 SLPROTO:3.1 CAP WS:13"
	// patience is how long a test waits for what must happen.
	patience = 20 * time.Second
)

var epoch = time.Date(2020, 3, 4, 5, 6, 0, 0, time.UTC)

// peer is the server's side of one connection, driven by a test's script.
type peer struct {
	net.Conn
	t        *testing.T
	lines    *bufio.Scanner
	protocol int
}

// serve runs one script for each connection in turn, and returns the address.
func serve(t *testing.T, scripts ...func(*peer)) string {
	t.Helper()
	return serveOn(t, listen(t), scripts...)
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func serveOn(t *testing.T, listener net.Listener, scripts ...func(*peer)) string {
	var server sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		server.Wait()
	})
	server.Go(func() {
		for _, script := range scripts {
			socket, err := listener.Accept()
			if err != nil {
				return
			}
			_ = socket.SetDeadline(time.Now().Add(patience))
			script(&peer{Conn: socket, t: t, lines: bufio.NewScanner(socket), protocol: 3})
			_ = socket.Close()
		}
	})
	return listener.Addr().String()
}

func (p *peer) send(text string) { _, _ = p.Write([]byte(text)) }

// line returns the next command, or "" once the client has gone.
func (p *peer) line() string {
	p.lines.Scan()
	return p.lines.Text()
}

// hold keeps the connection open and silent until the client leaves.
func (p *peer) hold() {
	for p.line() != "" {
		continue
	}
}

// accept answers a handshake, refusing the commands that start with any of refuse. It returns
// the commands between HELLO and END, joined by semicolons.
func (p *peer) accept(banner string, refuse ...string) string {
	var commands []string
	for line := p.line(); line != "" && line != "END"; line = p.line() {
		switch {
		case line == "HELLO":
			p.send(banner + "\r\nTest\r\n")
			continue
		case slices.ContainsFunc(refuse, func(prefix string) bool { return strings.HasPrefix(line, prefix) }):
			p.send("ERROR\r\n")
		case line == "INFO STATIONS":
			stations := []slwire.Station3{{Network: "XX", Name: "AR1"}, {Network: "XX", Name: "AR2"}, {Network: "XX", Name: "B"}}
			reply, _ := slwire.Info3{Organization: strings.Repeat("long ", 200), Stations: stations}.Append(nil, epoch, false)
			p.send(string(reply))
		default:
			if line == "SLPROTO 4.0" {
				p.protocol = 4
			}
			p.send("OK\r\n")
		}
		commands = append(commands, line)
	}
	return strings.Join(commands, "; ")
}

// expect is accept that checks the commands.
func (p *peer) expect(banner, want string, refuse ...string) {
	if got := p.accept(banner, refuse...); got != want {
		p.t.Errorf("handshake\n got %s\nwant %s", got, want)
	}
}

// record returns ten seconds of a channel, from some seconds after epoch.
func record(id string, startS int) mseed.Record {
	rec := mseed.Record{ID: id, Start: epoch.Add(time.Duration(startS) * time.Second), RateHz: 1}
	for i := range 10 {
		rec.Samples = append(rec.Samples, float64((startS+i)%1000))
	}
	return rec
}

func (p *peer) packet(sequence uint64, rec mseed.Record) string {
	raws, err := mseed.Encode(rec, mseed.EncodeOptions{})
	if err != nil {
		p.t.Error(err)
		return ""
	}
	return string(slwire.Frame{Sequence: sequence, Format: "2D", Station: slwire.SplitID(rec.ID).StationID(), Payload: raws[0]}.Append(nil, p.protocol))
}

func (p *peer) data(sequence uint64, id string, startS int) {
	p.send(p.packet(sequence, record(id, startS)))
}

func newClient(t *testing.T, opts Options) *Client {
	t.Helper()
	if opts.MinBackoff == 0 {
		opts.MinBackoff = time.Millisecond
	}
	client, err := NewClient(opts)
	if err != nil {
		t.Fatal(err)
	}
	return client
}

// collect runs the client until it has delivered count packets.
func collect(t *testing.T, client *Client, count int) []Packet {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var packets []Packet
	err := client.Run(ctx, func(p Packet) {
		if packets = append(packets, p); len(packets) == count {
			cancel()
		}
	})
	if err != nil || len(packets) != count {
		t.Fatalf("got %d of %d packets, error %v, status %+v", len(packets), count, err, client.Status())
	}
	return packets
}

// runUntil runs the client until its status passes a test, and returns that status.
func runUntil(t *testing.T, client *Client, reached func(Status) bool) Status {
	t.Helper()
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	running.Go(func() { _ = client.Run(ctx, func(Packet) {}) })
	for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
		if status := client.Status(); reached(status) {
			return status
		}
	}
	t.Fatalf("the status stayed at %+v", client.Status())
	return Status{}
}

func wantSequences(t *testing.T, packets []Packet, want ...uint64) {
	t.Helper()
	var got []uint64
	for _, p := range packets {
		got = append(got, p.Sequence)
	}
	if !slices.Equal(got, want) {
		t.Errorf("delivered packets %v, want %v", got, want)
	}
}
