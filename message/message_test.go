package message

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
)

var onset = time.Date(2019, 1, 1, 3, 12, 12, 800e6, time.UTC)

func header(typ, site string) Header {
	return NewHeader(typ, site, onset, onset.Add(3*time.Second), "P")
}

// samples holds one message of each type, with every field set.
func samples() []Message {
	return []Message{
		&Detection{
			Header: header(TypeDetection, "AR"), BandHz: [2]float64{1, 3}, SNR: 12, Channels: 27, Channel: "XX.AR00..HHZ", Beam: "P 300",
			BackazimuthDeg: Known(296.6), SlownessSKm: Known(0.098), Semblance: Known(0.9), FStat: Known(72),
		},
		&Pick{
			Header: header(TypePick, "AR"), Phase: "Pn", TimeErrorS: Known(0.05), SNR: Known(12), Polarity: PolarityUp,
			AmplitudeNmS: Known(140), PeriodS: Known(0.6), Detection: "d1", BandHz: [2]float64{1, 3}, Channels: 27, Channel: "XX.AR00..HHZ",
			BackazimuthDeg: Known(0), BackazimuthErrorDeg: Known(1.5), SlownessSKm: Known(0.125), SlownessErrorSKm: Known(0.004),
			Semblance: Known(0.9), Motion: "P", Guided: true,
		},
		&FK{
			Header: header(TypeFK, "AR"), WindowS: 4, BandHz: [2]float64{1, 8}, Channels: 9, BackazimuthDeg: Known(29.5),
			BackazimuthErrorDeg: Known(4), SlownessSKm: 0.26, SlownessErrorSKm: Known(0.01), Semblance: 0.5, FStat: Known(8),
		},
	}
}

func encode(t *testing.T, msg Message) []byte {
	t.Helper()
	data, err := json.Marshal(msg)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestIDNeverChanges(t *testing.T) {
	// printf '"pick" "AR" 1546312332800000 "P"' | sha256sum | cut -c-20
	if got, want := header(TypePick, "AR").ID, "a7a4e004d92baf134f77"; got != want {
		t.Errorf("id %s, want %s", got, want)
	}
}

func TestIDDependsOnTheDataAlone(t *testing.T) {
	base := header(TypePick, "AR")
	riyadh := onset.In(time.FixedZone("AST", 3*3600))
	if same := NewHeader(TypePick, "AR", riyadh.Add(100), onset.Add(time.Hour), "P"); same.ID != base.ID || !reflect.DeepEqual(same.Time, onset) {
		t.Errorf("the zone, known_at or a rounding error changed the header: %+v", same)
	}
	for _, other := range []Header{
		header(TypeDetection, "AR"),
		header(TypePick, "AS"),
		NewHeader(TypePick, "AR", onset.Add(time.Microsecond), onset, "P"),
		NewHeader(TypePick, "AR", onset, onset, "S"),
	} {
		if other.ID == base.ID {
			t.Errorf("%+v shares an id with %+v", other, base)
		}
	}
}

func TestKeyTellsRevisionsAndAuthorsApart(t *testing.T) {
	first := header(TypePick, "AR")
	second, manual := first, first
	second.Revision++
	manual.Author = AuthorManual
	if first.Key() != first.ID+":daemon:1" || second.Key() != first.ID+":daemon:2" || manual.Key() != first.ID+":manual:1" {
		t.Errorf("keys %s, %s, %s", first.Key(), second.Key(), manual.Key())
	}
}

func TestSubject(t *testing.T) {
	for want, head := range map[string]Header{
		"rayn.pick.AR":            header(TypePick, "AR"),
		"rayn.detection.SA_LNY01": header(TypeDetection, "SA.LNY01"),
		"raynlive.fk.AR":          header(TypeFK, "AR"),
		"rayn.pick.X__A_B___":     header(TypePick, "X*.A B>\n\xff"),
		"rayn.pick._":             header(TypePick, ""),
	} {
		if got := head.Subject(); got != want {
			t.Errorf("subject %q, want %q", got, want)
		}
	}
}

func TestDecodeReturnsWhatWasEncoded(t *testing.T) {
	for _, want := range samples() {
		got, err := Decode(encode(t, want))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestUnknownIsLeftOutButZeroIsKept(t *testing.T) {
	text := string(encode(t, &Pick{Header: header(TypePick, "AR"), BackazimuthDeg: Known(0), SNR: Known(math.NaN()), PeriodS: Known(math.Inf(1))}))
	if want := `"known_at":"2019-01-01T03:12:15.8Z","backazimuth_deg":0}`; !strings.HasSuffix(text, want) {
		t.Errorf("%s does not end in %s", text, want)
	}
}

func TestDecodeToleratesLaterReleases(t *testing.T) {
	msg, err := Decode([]byte(`{"type":"pick","version":1,"phase":"Lg","colour":"red"}`))
	if pick, ok := msg.(*Pick); err != nil || !ok || pick.Phase != "Lg" {
		t.Errorf("a new field gave %+v, %v", msg, err)
	}
	for _, text := range []string{`{"type":"quake","version":1,"site":"AR","snr":"loud"}`, `{"type":"pick","version":2,"site":"AR","snr":"loud"}`} {
		msg, err := Decode([]byte(text))
		if _, ok := msg.(*Unknown); err != nil || !ok || msg.Head().Site != "AR" || string(encode(t, msg)) != text {
			t.Errorf("%s gave %+v, %v", text, msg, err)
		}
	}
}

func TestDecodeRefusesWhatIsNoMessage(t *testing.T) {
	for _, text := range []string{``, `null`, `[]`, `{}`, `{"type":"pick"`, `{"type":"pick","time":"noon"}`, `{"type":"pick","snr":"loud"}`} {
		if msg, err := Decode([]byte(text)); err == nil {
			t.Errorf("%q gave %+v", text, msg)
		}
	}
}
