package export

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rayn/internal/origin"
	"rayn/message"
)

// texts returns the texts at a path of element names.
func texts(n node, path string) string {
	var found []string
	for _, element := range n.all(strings.Split(path, "/")...) {
		found = append(found, element.Text)
	}
	return strings.Join(found, " ")
}

// expectValid checks the schema, and what it cannot say: that ids are unique and short enough, and that references lead somewhere.
func expectValid(t *testing.T, text string) {
	t.Helper()
	if err := validate(t, text); err != nil {
		t.Errorf("%v in\n%s", err, text)
	}
	root, ids := parseXML(t, text), map[string]bool{}
	for _, name := range []string{"event", "origin", "arrival", "magnitude", "pick", "amplitude"} {
		for _, element := range root.all(name) {
			id := element.attr("publicID")
			if ids[id] || len(id) > 255 {
				t.Errorf("%s is repeated or too long", id)
			}
			ids[id] = true
		}
	}
	for _, name := range []string{"pickID", "originID", "preferredOriginID", "preferredMagnitudeID"} {
		for _, reference := range root.all(name) {
			if !ids[reference.Text] {
				t.Errorf("%s %s leads nowhere", name, reference.Text)
			}
		}
	}
}

func TestQuakeMLHasItsOwnUnits(t *testing.T) {
	root := parseXML(t, write(t, testOptions(QuakeML), story()...).text.String())
	events := root.all("event")
	if len(events) != 2 || len(events[0].all("pick")) != 4 || len(events[1].all("pick")) != 1 || len(events[1].all("origin")) != 0 {
		t.Fatalf("want an earthquake with four picks, and one pick with no origin: %+v", events)
	}
	for path, want := range map[string]string{
		"preferredOriginID": "smi:local/SGS/origin/local", "preferredMagnitudeID": "smi:local/SGS/magnitude/local",
		"origin/time/value": "2023-12-31T23:59:56.999600Z 2023-12-31T23:59:58.000000Z", "magnitude/mag/value": "-0.4 3.7",
		"depth/value": "8250.0 10000.0", "depth/uncertainty": "700.0", "depthType": "from location operator assigned",
		"maxHorizontalUncertainty": "600.0", "minHorizontalUncertainty": "300.0", "azimuthMaxHorizontalUncertainty": "40.0", "confidenceLevel": "68",
		"usedPhaseCount": "2 2", "usedStationCount": "1 1", "standardError": "0.04", "azimuthalGap": "95.0",
		"arrival/phase": "P S Pn Lg", "arrival/distance": "0.1 7.10464069 7.10464069", "timeResidual": "-0.03", "arrival/azimuth": "130.0",
		"horizontalSlowness/value": "13.8993658", "horizontalSlowness/uncertainty": "1.11194927", "backazimuth/value": "285.0",
		"polarity": "negative", "genericAmplitude/value": "0.0000015 4.0", "amplitude/unit": "m/s dimensionless", "snr": "12.0 4.0",
	} {
		if got := texts(root, path); got != want {
			t.Errorf("%s is %q, want %q", path, got, want)
		}
	}
}

func TestQuakeMLIsValid(t *testing.T) {
	expectValid(t, write(t, testOptions(QuakeML)).text.String())
	expectValid(t, write(t, testOptions(QuakeML), append(story(), revisions()...)...).text.String())

	oneSite := testOptions(QuakeML)
	oneSite.Wants = func(site string) bool { return site == "AR" }
	expectValid(t, write(t, oneSite, story()...).text.String())

	hasty := newFile(t, testOptions(QuakeML))
	for _, msg := range story() {
		hasty.add(msg)
		hasty.flushTo(1e4)
	}
	hasty.check(hasty.Close())
	expectValid(t, hasty.text.String())
}

func TestQuakeMLIsValidWhateverTheText(t *testing.T) {
	long := strings.Repeat("x", 300)
	for _, text := range []string{"_", ".", "a b", "a~20b", "الرين", `<a href="x">&amp;]]>`, "\x00\x1b\xff\n", "50%#?/#", long} {
		p, twin := pick(text, text+".1"+text, text, 1), pick(text+"'", text+".1"+text+"'", "", 2)
		p.Author, p.Channel, p.BandHz, p.SNR, p.PeriodS = text, "a.b."+text+"."+text, [2]float64{1e-9, 1e30}, new(1e300), new(math.NaN())
		e := event(text, text, 0, p, twin)
		e.Method, e.MagnitudeType, e.FrequencyClass, e.Magnitude, e.DepthKm = text, text, text, new(2.0), new(math.Inf(1))
		outside := revised(e, text, 1, func(e *message.Event) { e.ID, e.Agency, e.Origin = text+"'", text, text })
		got := write(t, Options{Format: QuakeML, Agency: text}, p, twin, e, outside).text.String()
		expectValid(t, got)
		if codes := parseXML(t, got).all("pick", "waveformID"); len(codes) != 2 || codes[0].attr("stationCode") == codes[1].attr("stationCode") {
			t.Errorf("two sites have the codes %+v", codes)
		}
	}
}

func TestExportedEventsLoadAsOutsideOrigins(t *testing.T) {
	for _, format := range []Format{QuakeML, CSV} {
		o := testOptions(format)
		o.OnlyEvents = format == CSV
		path := filepath.Join(t.TempDir(), "events")
		if err := os.WriteFile(path, write(t, o, story()...).text.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
		origins, err := origin.Load(path)
		if err != nil || len(origins) != 1 {
			t.Fatalf("%s: %+v, %v", format, origins, err)
		}
		got := origins[0]
		if got.Agency != "SGS" || !strings.HasSuffix(got.ID, "local") || !got.Time.Equal(at(6.9996)) || got.Place.LatitudeDeg != 25.2 ||
			got.Place.LongitudeDeg != 37.75 || valueOr(got.DepthKm, 0) != 8.25 || valueOr(got.Magnitude, 0) != -0.4 || got.MagnitudeType != "ML" {
			t.Errorf("%s: %+v", format, got)
		}
	}
}
