package origin

import (
	"reflect"
	"strings"
	"testing"
)

const sent = `{"id":"1242754500123456789","time":"2009-05-19T17:35:00.7Z","latitude":25.29,"longitude":37.74,"depth_km":2,"magnitude":5.4,"magnitude_type":"ML"}`

func TestOriginsFromTheBus(t *testing.T) {
	for _, text := range []string{
		sent,
		`{"ID":1242754500123456789,"Time":1242754500.7,"lat":"25.29","lon":3.774e1,"depth_km":2.0,"mag":5.4,"magnitude_type":"ML","withdrawn":false,"more":{"a":[1]}}`,
	} {
		if got, err := FromBus("rayn.origin.SGS", []byte(text)); !reflect.DeepEqual(got, mainShock("SGS", "1242754500123456789")) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	got, err := FromBus("rayn.origin.a.b", []byte(`{"id":"x","time":"2009-05-19T20:35:00+03:00","latitude":0,"longitude":0,"depth_km":null}`))
	if err != nil || got.Agency != "a.b" || got.Time.Hour() != 17 || got.DepthKm != nil || got.Magnitude != nil {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err = FromBus("rayn.origin.SGS", []byte(`{"id":7,"withdrawn":true}`)); got != (Origin{Agency: "SGS", ID: "7", Withdrawn: true}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestBadMessagesAreRefusedWithTheCause(t *testing.T) {
	with := func(old, replacement string) string { return strings.Replace(sent, old, replacement, 1) }
	for text, want := range map[string]string{
		"":                             "not a JSON object",
		"[" + sent + "]":               "not a JSON object",
		sent[:40]:                      "not valid JSON",
		with(`"id"`, `"name"`):         "id: is missing",
		with(`"time"`, `"when"`):       "no time",
		with("T17:35:00.7Z", ""):       "no time of day",
		with("25.29", "null"):          "no latitude",
		with("25.29", "[25]"):          "latitude: is an object or a list",
		with("25.29", "true"):          `latitude: "true" is not a number`,
		with("depth_km", "depth"):      "name it depth_km",
		with(":2,", ":2000,"):          "in metres",
		with("{", `{"withdrawn":"?",`): "not true or false",
		with("{", `{"Latitude":1,`):    "given twice",
		with("ML", `M\n`+"L"):          "control character",
		with("ML", strings.Repeat("x", maxMessageBytes)): "larger than the limit",
	} {
		if _, err := FromBus("rayn.origin.SGS", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: error %v lacks %q", text, err, want)
		}
	}
	if _, err := FromBus("rayn.origin", []byte(sent)); err == nil {
		t.Error("a subject without an agency was accepted")
	}
}

func FuzzFromBus(f *testing.F) {
	f.Add([]byte(sent))
	f.Fuzz(func(t *testing.T, data []byte) {
		if o, err := FromBus("rayn.origin.SGS", data); err == nil {
			checkSound(t, o)
		}
	})
}
