package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode"

	"rayn/message"
)

func namedHeader(typ, site, id string, revision int) message.Header {
	head := testHeader(typ, site)
	head.ID, head.Revision = id, revision
	return head
}

func TestRowsOfEventsReadAsASeismologistWouldSayThem(t *testing.T) {
	arrival := func(site, phase string, afterS int64) message.Arrival {
		return message.Arrival{Site: site, Phase: phase, Time: time.Unix(afterS, 0)}
	}
	array := message.Event{
		Header: namedHeader("event", "AR", "aaaaaaaa11", 1), LatitudeDeg: 25.2, LongitudeDeg: 37.8, DepthKm: new(10.0), DepthFixed: true,
		Arrivals:  []message.Arrival{arrival("AR", "Pg", 14), arrival("AR", "Lg", 110), arrival("AR", "Pn", 0)},
		Magnitude: new(3.66), DistanceKm: new(790.2), BackazimuthDeg: new(284.0), EllipseMajorKm: new(41.3),
	}
	linked, withdrawn := array, array
	linked.Revision, linked.SameAs, linked.EllipseMajorKm, linked.DepthKm = 2, "bbbbbbbb22", nil, nil
	withdrawn.Revision, withdrawn.Withdrawn, withdrawn.SameAs = 3, true, "cccccccc33"
	tags := func(site, event string) *message.Efficiency {
		return &message.Efficiency{
			Header: testHeader("efficiency", site), Event: event, DistanceKm: 790, BackazimuthDeg: new(284.0), Lg: "efficient", Sn: "blocked",
		}
	}
	unsure := tags("XX.A", "unseen")
	unsure.Sn, unsure.Reason, unsure.LgPgRatio, unsure.LowerBound = "unknown", "Sn: a gap", new(2.5), true
	deep := tags("XX.A", "unseen")
	deep.Lg, deep.Reason = "unknown", "Lg: too deep"

	var out strings.Builder
	printer := &messagePrinter{out: &out, headed: true}
	for _, c := range []struct {
		msg  message.Message
		want string
	}{
		{&array, "Pn, Pg and Lg from 790 km west-north-west, M 3.7, 25.200N 37.800E within 41 km, 10.0 km deep (fixed), event aaaaaaaa"},
		{tags("AR", array.ID), "Pn, Pg and Lg from 790 km west-north-west, M 3.7, Lg efficient, Sn blocked, event aaaaaaaa"},
		{&message.Event{
			Header: namedHeader("event", "LN", "bbbbbbbb22", 1), LatitudeDeg: -25.2, LongitudeDeg: -37.8, DepthKm: new(8.14),
			Arrivals:  []message.Arrival{arrival("XX.A", "P", 0), arrival("XX.A", "S", 1), arrival("XX.B", "P", 0)},
			Magnitude: new(-0.04), MagnitudeType: "ML", EllipseMajorKm: new(0.42), RMSS: new(0.05), GapDeg: new(80.0), FrequencyClass: "low",
		}, "3 picks at 2 stations, ML 0.0, low-frequency, 25.200S 37.800W within 0.4 km, 8.1 km deep, rms 0.05 s, gap 80, event bbbbbbbb"},
		{&linked, "Pn, Pg and Lg from 790 km west-north-west, M 3.7, 25.200N 37.800E, event aaaaaaaa, same as bbbbbbbb, revision 2"},
		{tags("AR", "bbbbbbbb22"), "Pn, Pg and Lg from 790 km west-north-west, ML 0.0, Lg efficient, Sn blocked, event bbbbbbbb"},
		{unsure, "from 790 km west-north-west, Lg efficient, Sn unknown (a gap), Lg/Pg over 2.50, event unseen"},
		{deep, "from 790 km west-north-west, Lg unknown (too deep), Sn blocked, event unseen"},
		{&withdrawn, "WITHDRAWN, 25.200N 37.800E, event aaaaaaaa, same as cccccccc, revision 3"},
		{
			&message.Event{Header: namedHeader("event", "SGS", "c", 1), Magnitude: new(5.0), MagnitudeType: "mb", Agency: "SGS", Origin: "2024ab"},
			"mb 5.0, 0.000N 0.000E, origin by SGS (2024ab), event c",
		},
		{&message.Alert{
			Header: testHeader("alert", "LN"), Kind: "swarm", Active: true, Events: 10, WindowS: 600, RatePerHour: 60,
			BackgroundPerHour: new(0.5), LatitudeDeg: new(25.2), LongitudeDeg: new(37.8), DepthKm: new(8.0),
		}, "SWARM under way, 10 events in 10 min, 60 an hour against a usual 0.5, near 25.200N 37.800E, 8.0 km deep"},
		{
			&message.Alert{Header: namedHeader("alert", "LN", "d", 2), Kind: "swarm", Events: 1, WindowS: 600, RatePerHour: 6},
			"swarm ended by 2024-03-05T10:20:31, 1 event in 10 min, 6 an hour, revision 2",
		},
		{
			&message.Pick{Header: testHeader("pick", "AR"), Guided: true, CorrectedBackazimuthDeg: new(27.0), CorrectedSlownessSKm: new(0.123)},
			"guided, corrected baz 27.0, corrected 0.123 s/km",
		},
	} {
		out.Reset()
		if err := printer.print(c.msg); err != nil || !strings.HasSuffix(out.String(), "  "+c.want+"\n") {
			t.Errorf("%v; got\n%swant\n%s", err, &out, c.want)
		}
	}
}

func TestCompassPoints(t *testing.T) {
	for azimuthDeg, want := range map[float64]string{
		0: "north", 11: "north", 12: "north-north-east", 90: "east", 225: "south-west", 349: "north", 360: "north", -90: "west", 810: "east",
	} {
		if got := compassPoint(azimuthDeg); got != want {
			t.Errorf("%g degrees is %s, want %s", azimuthDeg, got, want)
		}
	}
}

func TestOutsidersCannotCommandTheTerminal(t *testing.T) {
	const text = "\x1b[2J\r\n\u009b31m\x7f\a"
	event := &message.Event{Header: testHeader("event", text), Agency: text, Origin: strings.Repeat(text, 1000), Magnitude: new(1.0), MagnitudeType: text}
	for _, asJSON := range []bool{false, true} {
		var out strings.Builder
		if err := (&messagePrinter{out: &out, json: asJSON, headed: true}).print(event); err != nil {
			t.Fatal(err)
		}
		line := strings.TrimSuffix(out.String(), "\n")
		if strings.ContainsFunc(line, unicode.IsControl) || !asJSON && len(line) > 250 {
			t.Errorf("printed %.300q", line)
		}
		if back := new(message.Event); asJSON && (json.Unmarshal([]byte(line), back) != nil || back.Agency != text) {
			t.Errorf("the JSON gives the agency %q", back.Agency)
		}
	}
}

func TestThePrinterForgetsOldEvents(t *testing.T) {
	var events recentEvents
	for n := range recentEventLimit + 1 {
		events.add(&message.Event{Header: message.Header{ID: fmt.Sprint(n)}, Magnitude: new(1.0)})
	}
	forgotten, _ := events.seenAt("0", "AR")
	if kept, _ := events.seenAt("1", "AR"); forgotten != "" || kept != "M 1.0" {
		t.Errorf("the first event has %q and the second %q", forgotten, kept)
	}
}
