package inventory

import (
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/fixture"
)

// expectedEpoch is an entry of the data set's expected.json, whose responses come from evalresp.
type expectedEpoch struct {
	ID                                    string
	Start, End                            time.Time
	Latitude, Longitude, Elevation, Depth float64
	Azimuth, Dip                          *float64
	RateHz                                float64 `json:"sample_rate"`
	Sensitivity                           float64
	SensitivityHz                         float64 `json:"sensitivity_hz"`
	Units                                 string  `json:"input_units"`
	Stages                                int
	Response                              *struct {
		Output        string
		Hz, Amplitude []float64
		PhaseDeg      []float64 `json:"phase_deg"`
	}
}

func TestRealFilesMatchEvalresp(t *testing.T) {
	var files map[string][]expectedEpoch
	fixture.JSON(t, &files, "stationxml", "expected.json")
	for name, want := range files {
		t.Run(name, func(t *testing.T) {
			inv, err := Load(fixture.Path(t, "stationxml", name))
			if err != nil {
				t.Fatal(err)
			}
			if strings.Count(want[0].ID, ".") == 1 {
				checkStations(t, inv.Stations(), want)
				return
			}
			channels := inv.Channels()
			if len(channels) != len(want) {
				t.Fatalf("%d epochs, want %d", len(channels), len(want))
			}
			for i, c := range channels {
				checkChannel(t, c, want[i])
				checkResponse(t, c, want[i])
			}
		})
	}
}

func checkStations(t *testing.T, stations []*Station, want []expectedEpoch) {
	t.Helper()
	if !slices.EqualFunc(stations, want, func(s *Station, w expectedEpoch) bool {
		return *s == Station{w.ID, w.Start, w.End, w.Latitude, w.Longitude, w.Elevation, s.Site}
	}) {
		t.Errorf("got %v, want %v", stations, want)
	}
}

func checkChannel(t *testing.T, c *Channel, w expectedEpoch) {
	t.Helper()
	want := &Channel{w.ID, w.Start, w.End, w.Latitude, w.Longitude, w.Elevation, w.Depth, w.Azimuth, w.Dip, w.RateHz, c.Sensor, c.Response}
	if !reflect.DeepEqual(c, want) {
		t.Errorf("got %+v, want %+v", c, want)
	}
	if w.Sensitivity != 0 && (c.Response == nil || c.Response.Sensitivity() != Sensitivity{w.Sensitivity, w.SensitivityHz, w.Units}) {
		t.Errorf("%s: response %+v, want sensitivity %g", c.ID, c.Response, w.Sensitivity)
	}
}

func checkResponse(t *testing.T, c *Channel, w expectedEpoch) {
	t.Helper()
	if c.Response.HasStages() != (w.Response != nil) {
		t.Fatalf("%s: HasStages is %v", c.ID, c.Response.HasStages())
	}
	if w.Response == nil {
		return
	}
	if len(c.Response.stages) != w.Stages || c.Response.IsGroundMotion() != (w.Response.Output == "velocity") {
		t.Errorf("%s: %d stages from %s, want %d and %s", c.ID, len(c.Response.stages), c.Response.units, w.Stages, w.Response.Output)
	}
	// A table is interpolated, and evalresp does that with splines.
	tolerance, toleranceDeg := 1e-4, 0.01
	if _, ok := c.Response.stages[0].Filter.(responseList); ok {
		tolerance, toleranceDeg = 0.01, 1
	}
	for i, hz := range w.Response.Hz {
		ratio := c.Response.At(hz) / cmplx.Rect(w.Response.Amplitude[i], w.Response.PhaseDeg[i]*math.Pi/180)
		if modulus, deg := cmplx.Abs(ratio), cmplx.Phase(ratio)*180/math.Pi; !(math.Abs(modulus-1) <= tolerance && math.Abs(deg) <= toleranceDeg) {
			t.Errorf("%s at %g Hz: %.5f times evalresp's amplitude, %.3f degrees off", c.ID, hz, modulus, deg)
		}
	}
}

func TestRealDisagreementsAreWarnedOfAndSoundFilesAreNot(t *testing.T) {
	for name, want := range map[string]string{
		"seismolive-station_BFO.xml": "II.BFO.00.BHZ",
		"obspy-IU_ANMO_BH.xml":       "the stages give 0.906 times",
		"fdsn-sts-2_rt130.xml":       "",
		"s2s-GE.FLT1.xml":            "",
	} {
		inv, err := Load(fixture.Path(t, "stationxml", name))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(inv.Warnings(), "\n"); !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("%s: warnings %q, want %q", name, got, want)
		}
	}
}
