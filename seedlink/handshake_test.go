package seedlink

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/internal/slwire"
)

func TestHandshakes(t *testing.T) {
	const id = "XX.AR1..BHZ"
	saved := []Position{{Station: "XX.AR1", Sequence: 10, Start: epoch, Ends: map[string]time.Time{
		id: epoch.Add(10 * time.Second), "XX.AR1..BHN": epoch.Add(-time.Minute), "XX.AR1..BHE": epoch.Add(-24 * time.Hour),
	}}}
	for name, c := range map[string]struct {
		banner  string
		streams string
		opts    Options
		refuse  []string
		want    string
	}{
		"protocol 4 when offered": {ringserver, id, Options{}, nil,
			"SLPROTO 4.0; STATION XX_AR1; SELECT _B_H_Z; DATA"},
		"protocol 3 when forced, with no blank location": {ringserver, "XX.AR1.--.BHZ XX.AR1.00.*Z", Options{Protocol: 3}, nil,
			"STATION AR1 XX; SELECT BHZ; SELECT 00??Z; DATA"},
		"protocol 3 when the banner only says v4": {"SeedLink v4.0 (other)", "XX.AR1", Options{}, nil,
			"STATION AR1 XX; DATA"},
		"protocol 3 when SLPROTO is refused": {ringserver, "XX.AR1", Options{}, []string{"SLPROTO"},
			"SLPROTO 4.0; STATION AR1 XX; DATA"},
		"wildcards expanded for SeisComP": {seiscomp, "XX.AR*.*.BH? XX.AR2..LHZ", Options{}, nil,
			"INFO STATIONS; STATION AR2 XX; SELECT LHZ; SELECT BH?; DATA; STATION AR1 XX; SELECT BH?; DATA"},
		"wildcards tried when there is no list": {seiscomp, "XX.AR?", Options{}, []string{"INFO"},
			"INFO STATIONS; STATION AR? XX; DATA"},
		"overlapping wildcards share selectors": {ringserver, "XX.A*.*.BHZ XX.*.*.LHZ YY.*.*.HHZ", Options{Protocol: 3}, nil,
			"STATION A* XX; SELECT BHZ; SELECT LHZ; DATA; STATION * XX; SELECT BHZ; SELECT LHZ; DATA; STATION * YY; SELECT HHZ; DATA"},
		"known stations resume ahead of their wildcard": {ringserver, "XX.*", Options{Resume: saved}, nil,
			"SLPROTO 4.0; STATION XX_AR1; DATA 11 2020-03-04T05:06:00Z; STATION XX_*; DATA"},
		"a lagging channel sets the time, a dead one does not": {seiscomp, "XX.AR1", Options{Resume: saved}, nil,
			"STATION AR1 XX; DATA 00000B 2020,03,04,05,05,00"},
		"number alone when window extraction is off": {seiscomp, id, Options{Resume: saved}, []string{"DATA 00000B 2"},
			"STATION AR1 XX; SELECT BHZ; DATA 00000B 2020,03,04,05,06,00; DATA 00000B"},
		"a start time": {ringserver, "XX.AR1", Options{Start: epoch}, nil,
			"SLPROTO 4.0; STATION XX_AR1; DATA ALL 2020-03-04T05:06:00Z"},
		"live data when the start time is refused": {seiscomp, "XX.AR1", Options{Start: epoch}, []string{"TIME"},
			"STATION AR1 XX; TIME 2020,03,04,05,06,00; DATA"},
		"the whole station when its selector is refused": {seiscomp, id, Options{}, []string{"SELECT"},
			"STATION AR1 XX; SELECT BHZ; DATA"},
		"saved state of other stations is ignored": {ringserver, "XX.AR1", Options{Protocol: 3, Resume: []Position{{Station: "XX.OLD", Start: epoch}}}, nil,
			"STATION AR1 XX; DATA"},
	} {
		t.Run(name, func(t *testing.T) {
			c.opts.Streams = strings.Fields(c.streams)
			c.opts.Address = serve(t, func(p *peer) {
				p.expect(c.banner, c.want, c.refuse...)
				p.data(11, id, 10)
				p.hold()
			})
			wantSequences(t, collect(t, newClient(t, c.opts), 1), 11)
		})
	}
}

func TestUnknownStationCostsOnlyItselfAndIsRetried(t *testing.T) {
	core, logs := observer.New(zap.WarnLevel)
	refusedSeen := make(chan map[string]string, 1)
	var client *Client
	ready := make(chan struct{})
	address := serve(t, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; STATION B XX; DATA", "STATION A")
		p.data(1, "XX.B..BHZ", 0)
		for sequence := uint64(2); p.line() == "INFO ID"; sequence++ {
			p.data(sequence, "XX.B..BHZ", 0)
			p.send("ERROR\r\n")
		}
		<-ready
		refusedSeen <- client.Status().Refused
	}, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; DATA; STATION B XX; DATA 000002 2020,03,04,05,06,00")
		p.data(7, "XX.A..BHZ", 0)
		p.hold()
	})
	client = newClient(t, Options{Address: address, Streams: []string{"XX.A", "XX.B"}, KeepAlive: 10 * time.Millisecond, RetryRefused: 300 * time.Millisecond, Log: zap.New(core)})
	close(ready)
	wantSequences(t, collect(t, client, 2), 1, 7)
	if refused := <-refusedSeen; len(refused) != 1 || !strings.Contains(refused["XX.A"], "ERROR") || len(client.Status().Refused) != 0 {
		t.Errorf("refused %v at first, and %v in the end", refused, client.Status().Refused)
	}
	if logs.FilterField(zap.String("station", "XX.A")).Len() != 1 {
		t.Errorf("logged %v", logs.All())
	}
}

func TestRefusedWildcardIsExpandedNextTime(t *testing.T) {
	const banner = "SeedLink v3.1 :: NSWILDCARD"
	address := serve(t, func(p *peer) { p.expect(banner, "STATION * XX", "STATION *") }, func(p *peer) {
		p.expect(banner, "INFO STATIONS; STATION AR1 XX; DATA; STATION AR2 XX; DATA; STATION B XX; DATA")
		p.data(1, "XX.B..BHZ", 0)
		p.hold()
	})
	collect(t, newClient(t, Options{Address: address, Streams: []string{"XX"}}), 1)
}

func TestFailedHandshakesNameTheCause(t *testing.T) {
	const short = 50 * time.Millisecond
	greet := func(text string) func(*peer) {
		return func(p *peer) {
			p.line()
			p.send(text)
			p.hold()
		}
	}
	for want, c := range map[string]struct {
		opts   Options
		script func(*peer)
	}{
		"no reply to HELLO":              {Options{ReplyTimeout: short}, (*peer).hold},
		"connecting: ":                   {Options{ConnectTimeout: short, TLS: &tls.Config{}}, func(p *peer) { _, _ = io.Copy(io.Discard, p) }},
		"no SeedLink server":             {Options{}, greet("HTTP/1.1 400 Bad Request\r\n")},
		"longer than the limit":          {Options{}, greet(strings.Repeat("x", slwire.MaxLineBytes+1))},
		"does not speak protocol 4":      {Options{Protocol: 4}, greet(seiscomp + "\r\nTest\r\n")},
		"neither OK nor ERROR":           {Options{}, greet(ringserver + "\r\nTest\r\nWHAT\r\n")},
		"none of the requested stations": {Options{Streams: []string{"YY.*"}}, func(p *peer) { p.accept(seiscomp) }},
	} {
		c.opts.Address, c.opts.MinBackoff = serve(t, c.script), time.Hour
		if status := runUntil(t, newClient(t, c.opts), func(s Status) bool { return s.LastError != "" }); !strings.Contains(status.LastError, want) || status.Connected {
			t.Errorf("got %+v, want an error with %q", status, want)
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, c := range []struct {
		want string
		opts Options
	}{
		{"HOST:PORT", Options{}},
		{"HOST:PORT", Options{Address: "tcp://localhost:18000"}},
		{"HOST:PORT", Options{Address: "localhost:port"}},
		{"protocol 5", Options{Address: "localhost", Protocol: 5}},
		{"start time", Options{Address: "localhost", End: epoch}},
		{"KeepAlive", Options{Address: "localhost", KeepAlive: -1}},
		{"NET.STA", Options{Address: "localhost", Streams: []string{"IU_COLA"}}},
		{"NET.STA", Options{Address: "localhost", Streams: []string{"IU.COLA\r\nBYE"}}},
		{"NET.STA", Options{Address: "localhost", Streams: []string{""}}},
		{"IU.COLA.*.BHZ", Options{Address: "localhost", Streams: []string{"IU.COLA.BHZ"}}},
	} {
		if _, err := NewClient(c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gave %v, want an error with %q", c.opts, err, c.want)
		}
	}
}

func TestPortsDefaultByTransport(t *testing.T) {
	got := []string{
		newClient(t, Options{Address: "localhost"}).Status().Address,
		newClient(t, Options{Address: "::1", TLS: &tls.Config{}}).Status().Address,
	}
	if want := []string{"localhost:18000", "[::1]:18500"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTLSWithOwnAuthorityAndClientCertificate(t *testing.T) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	parsed, _ := x509.ParseCertificate(der)
	pool, own := x509.NewCertPool(), []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}
	pool.AddCert(parsed)
	listener := tls.NewListener(listen(t), &tls.Config{Certificates: own, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert})
	address := serveOn(t, listener, (*peer).hold, (*peer).hold, func(p *peer) {
		p.accept(ringserver)
		p.line() // a keep-alive, so the encrypted stream has outlived a read timeout
		p.data(1, "XX.A..BHZ", 0)
		p.hold()
	})
	for _, config := range []*tls.Config{{RootCAs: x509.NewCertPool(), Certificates: own}, {RootCAs: pool}} {
		client := newClient(t, Options{Address: address, TLS: config, MinBackoff: time.Hour})
		if status := runUntil(t, client, func(s Status) bool { return s.LastError != "" }); status.Bytes != 0 {
			t.Errorf("a side without a trusted certificate got through: %+v", status)
		}
	}
	collect(t, newClient(t, Options{Address: address, TLS: &tls.Config{RootCAs: pool, Certificates: own}, KeepAlive: 10 * time.Millisecond}), 1)
}

// canned is a socket whose server has already said everything.
type canned struct {
	net.Conn
	replies io.Reader
	sent    bytes.Buffer
}

func (c *canned) Read(p []byte) (int, error)     { return c.replies.Read(p) }
func (c *canned) Write(p []byte) (int, error)    { return c.sent.Write(p) }
func (*canned) SetReadDeadline(time.Time) error  { return nil }
func (*canned) SetWriteDeadline(time.Time) error { return nil }

func cannedSession(t *testing.T, opts Options, replies []byte) *session {
	t.Helper()
	opts.Address = "localhost"
	client := newClient(t, opts)
	return client.newSession(newConn(&canned{replies: bytes.NewReader(replies)}, &client.opts, &client.bytes))
}

func FuzzSession(f *testing.F) {
	info, _ := slwire.Info3{Stations: []slwire.Station3{{Network: "XX", Name: "A"}}}.Append(nil, epoch, false)
	for protocol, greeting := range map[int]string{
		3: seiscomp + "\r\nTest\r\n" + string(info) + "ERROR\r\n" + strings.Repeat("OK\r\n", 3),
		4: ringserver + "\r\nTest\r\n" + strings.Repeat("OK\r\n", 7),
	} {
		p := &peer{protocol: protocol}
		f.Add([]byte(greeting + p.packet(1, record("XX.A..BHZ", 0)) + p.packet(2, record("XX.A..BHZ", 10)) + "END"))
	}
	f.Fuzz(func(t *testing.T, replies []byte) {
		s := cannedSession(t, Options{Streams: []string{"XX.*.*.BH?", "YY.B..LHZ"}, Start: epoch.Add(time.Second)}, replies)
		if s.handshake() == nil {
			_ = s.receive(t.Context(), func(p Packet) {
				if len(p.Record.Samples) == 0 || !strings.HasPrefix(p.Record.ID, "XX.") && p.Station != "YY.B" {
					t.Errorf("delivered %+v", p)
				}
			})
		}
		for command := range strings.SplitSeq(s.conn.socket.(*canned).sent.String(), "\r\n") {
			if !printable(strings.ReplaceAll(command, " ", "")) {
				t.Errorf("sent %q", command)
			}
		}
	})
}
