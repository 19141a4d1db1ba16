package main

import (
	"strings"
	"testing"
	"time"

	"rayn/message"
)

func testHeader(typ, site string) message.Header {
	at := time.Date(2024, 3, 5, 10, 20, 30, 449_600_000, time.UTC)
	return message.NewHeader(typ, site, at, at.Add(time.Second), "")
}

func TestMessagesLineUpUnderOneHeading(t *testing.T) {
	revised := &message.Pick{Header: testHeader("pick", "SA.LNY01"), Phase: "S", Channel: "SA.LNY01..HHN"}
	revised.Revision, revised.Author = 2, message.AuthorManual
	var out strings.Builder
	err := (&messagePrinter{out: &out}).print(
		&message.Detection{Header: testHeader("detection", "AR"), BandHz: [2]float64{1, 3}, SNR: 12.34, Channels: 27, SlownessSKm: new(0.0)},
		&message.Pick{Header: testHeader("pick", "AR"), Phase: "P", TimeErrorS: new(0.05), Polarity: "up", BackazimuthDeg: new(296.64)},
		revised,
		&message.FK{Header: testHeader("fk", "AR"), BandHz: [2]float64{1, 8}, Channels: 9, SlownessSKm: 0.25, Semblance: 0.5},
		&message.Unknown{Header: message.Header{Type: "quake", Site: "\x1b[2J\n", ID: "q1"}},
	)
	const want = `TIME (UTC)               SITE      TYPE        PHASE     SNR    BAZ   S/KM  CHANS  DETAILS
2024-03-05T10:20:30.450  AR        detection            12.3         0.000     27  1-3 Hz
2024-03-05T10:20:30.450  AR        pick        P              296.6                error 0.05 s, up
2024-03-05T10:20:30.450  SA.LNY01  pick        S                                   SA.LNY01..HHN, revision 2, manual
2024-03-05T10:20:30.450  AR        fk                                0.250      9  1-8 Hz, semblance 0.50
0001-01-01T00:00:00.000  ?[2J?     quake                                           id q1
`
	if err != nil || out.String() != want {
		t.Errorf("%v; got\n%swant\n%s", err, &out, want)
	}
}
