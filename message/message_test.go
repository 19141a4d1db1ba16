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
	window := [2]time.Time{onset, onset.Add(20 * time.Second)}
	return []Message{
		&Detection{
			Header: header(TypeDetection, "AR"), BandHz: [2]float64{1, 3}, SNR: 12, Channels: 27, Channel: "XX.AR00..HHZ", Beam: "P 300",
			BackazimuthDeg: Known(296.6), SlownessSKm: Known(0.098), Semblance: Known(0.9), FStat: Known(72),
		},
		&Pick{
			Header: header(TypePick, "AR"), Phase: "Pn", TimeErrorS: Known(0.05), SNR: Known(12), Polarity: PolarityUp,
			AmplitudeNmS: Known(140), PeriodS: Known(0.6), Detection: "d1", BandHz: [2]float64{1, 3}, Channels: 27, Channel: "XX.AR00..HHZ",
			BackazimuthDeg: Known(0), BackazimuthErrorDeg: Known(1.5), SlownessSKm: Known(0.125), SlownessErrorSKm: Known(0.004),
			CorrectedBackazimuthDeg: Known(357), CorrectedSlownessSKm: Known(0.123), Semblance: Known(0.9), Motion: "P", Guided: true,
			Review: ReviewCorrected, Comment: "The onset is <earlier> & clear",
		},
		&FK{
			Header: header(TypeFK, "AR"), WindowS: 4, BandHz: [2]float64{1, 8}, Channels: 9, BackazimuthDeg: Known(29.5),
			BackazimuthErrorDeg: Known(4), SlownessSKm: 0.26, SlownessErrorSKm: Known(0.01), Semblance: 0.5, FStat: Known(8),
		},
		&Event{
			Header: header(TypeEvent, "AR"), Method: MethodArray, LatitudeDeg: 25.2, LongitudeDeg: -37.8, DepthKm: Known(-0.5), DepthFixed: true,
			Magnitude: Known(-0.3), MagnitudeType: "ML", MagnitudeStations: 9, Picks: []string{"p1"},
			Arrivals: []Arrival{
				{Pick: "p1", Site: "AR", Phase: "Pn", Time: onset, ResidualS: Known(-0.2), DistanceKm: Known(790), AzimuthDeg: Known(101)},
			},
			EllipseMajorKm: Known(40), EllipseMinorKm: Known(20), EllipseAzimuthDeg: Known(14), TimeErrorS: Known(2), DepthErrorKm: Known(5),
			RMSS: Known(0.2), GapDeg: Known(360), DistanceKm: Known(790), BackazimuthDeg: Known(284), FrequencyIndex: Known(-0.9),
			FrequencyClass: "low", RatePerHour: Known(12), Agency: "SGS", Origin: "2019aaab", SameAs: "e2", Withdrawn: true,
		},
		&Efficiency{
			Header: header(TypeEfficiency, "AR"), Event: "e1", DistanceKm: 790, BackazimuthDeg: Known(284),
			Lg: TagEfficient, LgPgRatio: Known(3), LowerBound: true, LgSNR: Known(3), PgSNR: Known(1), LgCodaRatio: Known(2),
			Sn: TagUnknown, SnSNR: Known(1), SnHighSNR: Known(1), SnCodaRatio: Known(1), Reason: "a gap",
			LgSlownessSKm: Known(0.26), SnSlownessSKm: Known(0.22),
			BandHz: [2]float64{0.5, 5}, Channels: 9, Anchor: "p1", NoiseWindow: window, PgWindow: window, SnWindow: window, LgWindow: window,
		},
		&Alert{
			Header: header(TypeAlert, "LN"), Kind: AlertSwarm, Active: true, Events: 10, WindowS: 600, RatePerHour: 60,
			BackgroundPerHour: Known(0), LatitudeDeg: Known(25.2), LongitudeDeg: Known(37.8), DepthKm: Known(8),
		},
		&Health{
			Header: header(TypeHealth, "AR"), Channel: "XX.AR11..HHZ", Fault: FaultClock, EndedAt: window[1], Detail: "0.3 s late",
			DelayS: Known(-0.3), GainRatio: Known(0.5), RotationDeg: Known(-40),
		},
		&Window{
			Header: header(TypeWindow, "XX.AR00"), Phase: "P", Object: "XX.AR00/P/w1.mseed", SlownessSKm: 0.06, ChannelIDs: []string{"XX.AR00..HHZ"}, Span: window,
			Provisional: true, TimeErrorS: Known(3), Pick: "p1", Agency: "SGS", Origin: "2019aaab", OriginTime: onset, LatitudeDeg: Known(0), LongitudeDeg: Known(-120),
			DepthKm: Known(0), Magnitude: Known(6), DistanceDeg: Known(60), Withdrawn: true, Reason: "too near",
		},
		&Result{
			Header: header(TypeResult, "XX.AR00"), Kind: ResultRF, Failed: true, Reason: "a gap", Withdrawn: true, Phase: "S", FitPercent: Known(91),
			Window: "w1", OriginTime: onset, Provisional: true, BackazimuthDeg: Known(0), SlownessSKm: Known(0.1), Accepted: new(false), Count: 12, Verdict: "a rival peak",
			HKm: Known(40.2), VpVs: Known(1.76), HErrorKm: Known(0), VpVsError: Known(0.02), HVpVsCorrelation: Known(-0.9), VpKmS: Known(6.5), Resolved: new(false),
			MohoKm: Known(40), MohoErrorKm: Known(2), LidBaseKm: Known(80), LidBaseErrorKm: Known(6), Bins: 3, Velocities: 20, CrustVsKmS: Known(3.7),
			LidVsKmS: Known(4.5), LidTemperatureC: Known(900), DispersionRMSKmS: Known(0.02),
			Layers: []ResultLayer{{ThicknessKm: 2.5, VpKmS: 6, VsKmS: 3.4, RhoGCm3: 2.7, VsSpreadKmS: Known(0.1)}},
		},
		&Trace{
			Header: header(TypeTrace, "AR"), BandHz: [2]float64{1, 10}, StepS: 0.1, Unit: "nm/s",
			Rows: []TraceRow{{Name: "Z beam", Channel: "XX.AR00..HHZ", Beam: "Z-029-0.125", OffsetS: 0.8, Min: []float32{-1.25, 0}, Max: []float32{0.1, 3e6}}},
		},
		&FKMap{
			Header: header(TypeFKMap, "AR"), WindowS: 4, BandHz: [2]float64{1, 5},
			SlownessMap: SlownessMap{MaxSlownessSKm: 0.4, Size: 3, Power: []byte{0, 40, 255, 0, 20, 40, 0, 0, 0}},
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

func TestForeignSubjects(t *testing.T) {
	usgs := (&Pick{Header: header(TypePick, "SA.LNY01")}).USGSSubject()
	if usgs != "rayn.usgs.pick.SA_LNY01" || !Foreign(usgs) || !Foreign("rayn.origin.SGS") {
		t.Errorf("%s or an origin's subject is wrong, or is taken for one of Rayn's own", usgs)
	}
	for _, subject := range []string{"rayn.pick.usgs", "rayn.event.origin", "rayn.origins.AR", "raynlive.fk.AR"} {
		if Foreign(subject) {
			t.Errorf("%s is taken for foreign", subject)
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

func TestAnAuthorOutranksAnyRevisionOfALowerOne(t *testing.T) {
	rising := []Header{{Author: "unknown", Revision: 9}, {Author: AuthorDaemon, Revision: 1}, {Author: AuthorDaemon, Revision: 7}, {Author: AuthorWorker, Revision: 2}, {Author: AuthorManual, Revision: 1}}
	for i, a := range rising {
		for j, b := range rising {
			if a.Outranks(&b) != (i > j) {
				t.Errorf("%s against %s: got %v", a.Key(), b.Key(), i <= j)
			}
		}
	}
}
