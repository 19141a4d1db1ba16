package export

import (
	"encoding/json"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"rayn/internal/fixture"
	"rayn/message"
)

func TestUSGSPicksHaveTheFormsThatTheParserNeeds(t *testing.T) {
	lines := strings.Split(write(t, testOptions(USGS), story()...).text.String(), "\n")
	if len(lines) != 6 {
		t.Fatalf("want 5 picks, got %q", lines)
	}
	const source = `"Source":{"AgencyID":"SGS","Author":"rayn-daemon"},`
	expect(t, lines[0], `{"Type":"Pick","ID":"p",`+
		`"Site":{"Station":"LNY01","Network":"SA","Channel":"HHZ","Location":"00","Latitude":25.0,"Longitude":38.0,"Elevation":700.0},`+
		`"Time":"2024-01-01T00:00:00.000Z",`+source+`"Phase":"P","Polarity":"down","Picker":"other",`+
		`"Filter":[{"Type":"BandPass","HighPass":2.0,"LowPass":8.0,"Units":"Hertz"}],"Amplitude":{"Amplitude":1500.0,"Period":0.25,"SNR":12.0},`+
		`"ClassificationInfo":{"Phase":"P","PhaseProbability":0.9}}`)
	expect(t, lines[2], `{"Type":"Pick","ID":"pn","Site":{"Station":"AR","Network":"YR","Latitude":23.5000002,"Longitude":45.5,"Elevation":950.0},`+
		`"Time":"2024-01-01T00:01:42.000Z",`+source+`"Phase":"Pn","Picker":"other",`+
		`"Beam":{"BackAzimuth":285.0,"BackAzimuthError":2.0,"Slowness":13.8993658,"SlownessError":1.11194927,"PowerRatio":1.0},`+
		`"ClassificationInfo":{"Phase":"P","PhaseProbability":0.9}}`)
	expect(t, lines[4], `{"Type":"Pick","ID":"lone","Site":{"Station":"LNY02","Network":"SA"},"Time":"2024-01-01T00:14:50.000Z",`+source+`"Picker":"other"}`)
}

func TestUSGSPicksLeaveOutWhatWouldInvalidateThem(t *testing.T) {
	p := pick("x", "OO.SEA", "P?", 0)
	p.Author, p.Polarity, p.SNR, p.SlownessSKm = message.AuthorManual, "unclear", new(1e12), new(0.0)
	p.Time = p.Time.In(time.FixedZone("Riyadh", 3*3600))
	got, err := USGSPick(p, "SGS", testOptions(USGS).Sites)
	if err != nil {
		t.Fatal(err)
	}
	expect(t, string(got), `{"Type":"Pick","ID":"x","Site":{"Station":"SEA","Network":"OO","Latitude":45.0,"Longitude":-130.0},`+
		`"Time":"2023-12-31T23:59:50.000Z","Source":{"AgencyID":"SGS","Author":"rayn-manual"},"Picker":"manual","Amplitude":{"SNR":1000000000.0}}`)

	for _, bad := range []*message.Pick{pick("", "AR", "P", 0), pick("x", "", "P", 0), {Header: message.Header{ID: "x", Site: "AR"}}} {
		if text, err := USGSPick(bad, "SGS", nil); err == nil {
			t.Errorf("%+v gave %s", bad.Header, text)
		}
	}
}

func TestAnArrayThatIsNotKnownStillHasANetwork(t *testing.T) {
	f := write(t, Options{Format: USGS, Agency: "SGS"}, pick("a", "AR", "P", 0), pick("b", "AR", "S", 1))
	if strings.Count(f.text.String(), `"Site":{"Station":"AR","Network":"XX"}`) != 2 || strings.Count(f.notes, "network XX") != 1 {
		t.Errorf("%s%s", &f.text, f.notes)
	}
}

func TestAnyUSGSNumberHasAPointAndAnyTimeThreeDecimals(t *testing.T) {
	fixture.SeedRapid(t)
	numbers, withPoint := regexp.MustCompile(`":([^"{\[][^,}]*)`), regexp.MustCompile(`^\d+\.\d+$`)
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Ptr(rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Copysign(0, -1), 90, 1e21})), true)
		p := pick("x", "AR", "P", rapid.Float64Range(0, 100).Draw(t, "seconds"))
		for _, field := range []**float64{&p.SNR, &p.AmplitudeNmS, &p.PeriodS, &p.BackazimuthDeg, &p.BackazimuthErrorDeg, &p.SlownessSKm, &p.SlownessErrorSKm, &p.Semblance} {
			*field = value.Draw(t, "value")
		}
		text, err := USGSPick(p, "SGS", nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range numbers.FindAllSubmatch(text, -1) {
			if !withPoint.Match(match[1]) {
				t.Fatalf("%s in %s", match[1], text)
			}
		}
		var got struct{ Time string }
		if err := json.Unmarshal(text, &got); err != nil {
			t.Fatal(err)
		}
		if read, err := time.Parse("2006-01-02T15:04:05.000Z", got.Time); err != nil || read.Sub(p.Time).Abs() > time.Millisecond/2 {
			t.Fatalf("%v became %s", p.Time, got.Time)
		}
	})
}
