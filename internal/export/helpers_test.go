package export

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strings"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/message"
)

// epoch is ten seconds before a new year, so that every field of a time has to carry.
var epoch = time.Date(2023, 12, 31, 23, 59, 50, 0, time.UTC)

func at(seconds float64) time.Time {
	return epoch.Add(time.Duration(seconds * 1e9)).Round(time.Microsecond)
}

func header(typ, id, site string, seconds float64) message.Header {
	return message.Header{
		Type: typ, Version: 1, ID: id, Author: message.AuthorDaemon, Revision: 1, Site: site, Time: at(seconds), KnownAt: at(seconds + 2),
	}
}

func pick(id, site, phase string, seconds float64) *message.Pick {
	return &message.Pick{Header: header(message.TypePick, id, site, seconds), Phase: phase}
}

func event(id, site string, seconds float64, picks ...*message.Pick) *message.Event {
	e := &message.Event{Header: header(message.TypeEvent, id, site, seconds), Method: message.MethodNetwork, LatitudeDeg: 25.2, LongitudeDeg: 37.75}
	for _, p := range picks {
		e.Picks = append(e.Picks, p.ID)
		e.Arrivals = append(e.Arrivals, message.Arrival{Pick: p.ID, Site: p.Site, Phase: p.Phase, Time: p.Time})
	}
	return e
}

// revised returns a changed copy of a message.
func revised[T any, M interface {
	*T
	message.Message
}](msg M, author string, revision int, change func(M)) M {
	next := M(new(*msg))
	next.Head().Author, next.Head().Revision = author, revision
	change(next)
	return next
}

// testOptions has an array AR of three stations about 23.5 N, 45.5 E, and a station SA.LNY01.
func testOptions(format Format) Options {
	cfg := config.Default()
	cfg.Arrays = []config.Array{config.NewArray("AR", "*.AR*")}
	inv := inventory.New([]*inventory.Station{
		{ID: "AA.AR0", LatitudeDeg: 23.51, LongitudeDeg: 45.5, ElevationM: 900},
		{ID: "YR.AR1", LatitudeDeg: 23.495, LongitudeDeg: 45.49, ElevationM: 950},
		{ID: "YR.AR2", LatitudeDeg: 23.495, LongitudeDeg: 45.51, ElevationM: 1000},
		{ID: "SA.LNY01", LatitudeDeg: 25, LongitudeDeg: 38, ElevationM: 700},
		{ID: "OO.SEA", LatitudeDeg: 45, LongitudeDeg: 230, ElevationM: -1500},
	}, nil)
	return Options{Format: format, Agency: "SGS", Sites: NewSites(cfg, inv), Crust: pipeline.Crust(cfg.Region)}
}

// story is an earthquake that a network and an array both located, and a pick that is in no event.
func story() []message.Message {
	p, s := pick("p", "SA.LNY01", "P", 9.99996), pick("s", "SA.LNY01", "S", 12.5)
	p.Channel, p.Polarity, p.BandHz = "SA.LNY01.00.HHZ", message.PolarityDown, [2]float64{2, 8}
	p.TimeErrorS, p.SNR, p.AmplitudeNmS, p.PeriodS = new(0.02), new(12.0), new(1500.0), new(0.25)
	s.Channel, s.TimeErrorS, s.SNR = "SA.LNY01.00.HHN", new(0.1), new(4.0)
	pn, lg := pick("pn", "AR", "Pn", 112), pick("lg", "AR", "Lg", 233)
	pn.BackazimuthDeg, pn.BackazimuthErrorDeg, pn.SlownessSKm, pn.SlownessErrorSKm = new(280.0), new(2.0), new(0.13), new(0.01)
	pn.CorrectedBackazimuthDeg, pn.CorrectedSlownessSKm, pn.Semblance = new(285.0), new(0.125), new(1.0)

	local := event("local", "network", 6.9996, p, s)
	local.DepthKm, local.DepthErrorKm, local.TimeErrorS, local.RMSS, local.GapDeg = new(8.25), new(0.7), new(0.05), new(0.04), new(95.0)
	local.EllipseMajorKm, local.EllipseMinorKm, local.EllipseAzimuthDeg = new(0.6), new(0.3), new(40.0)
	local.Magnitude, local.MagnitudeType, local.MagnitudeStations = new(-0.4), "ML", 5
	local.Arrivals[0].ResidualS, local.Arrivals[0].DistanceKm, local.Arrivals[0].AzimuthDeg = new(-0.03), new(11.1194927), new(130.0)
	far := event("far", "AR", 8, pn, lg)
	far.Method, far.SameAs, far.DistanceKm, far.DepthKm, far.DepthFixed = message.MethodArray, "local", new(790.0), new(10.0), true
	far.Magnitude, far.MagnitudeType = new(3.7), "ML"
	return []message.Message{
		&message.Detection{Header: header(message.TypeDetection, "d", "AR", 1)},
		p, s, local, pn, lg, far, pick("lone", "SA.LNY02", "", 900),
	}
}

// file is a Writer with its output and notes.
type file struct {
	*Writer
	t     testing.TB
	text  bytes.Buffer
	notes string
}

func newFile(t testing.TB, o Options) *file {
	t.Helper()
	f := &file{t: t}
	o.Note = func(text string) { f.notes += text + "\n" }
	var err error
	f.Writer, err = NewWriter(&f.text, o)
	f.check(err)
	return f
}

func (f *file) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// add takes each message as received when it was known.
func (f *file) add(messages ...message.Message) {
	f.t.Helper()
	for _, msg := range messages {
		f.check(f.Add(msg, msg.Head().KnownAt))
	}
}

func (f *file) flushTo(seconds float64) {
	f.t.Helper()
	f.check(f.Flush(func(_, received time.Time) bool { return received.Before(at(seconds)) }))
}

func write(t testing.TB, o Options, messages ...message.Message) *file {
	t.Helper()
	f := newFile(t, o)
	f.add(messages...)
	f.check(f.Close())
	return f
}

// columns returns the named cells of a CSV file, with a space between cells and a semicolon after each row.
func (f *file) columns(names ...string) string {
	f.t.Helper()
	rows, err := csv.NewReader(strings.NewReader(f.text.String())).ReadAll()
	f.check(err)
	index := map[string]int{}
	for i, name := range rows[0] {
		index[name] = i + 1
	}
	var text strings.Builder
	for _, row := range rows[1:] {
		var cells []string
		for _, name := range names {
			cells = append(cells, row[index[name]-1])
		}
		fmt.Fprintf(&text, "%s;", strings.Join(cells, " "))
	}
	return text.String()
}

func expect(t testing.TB, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
