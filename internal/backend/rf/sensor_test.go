package rf

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/seedlink/mseed"
)

// seismometer returns the response of a velocity sensor with a natural period and a gain at 1 Hz.
func seismometer(periodS, gain float64) *inventory.Response {
	pole := cmplx.Rect(2*math.Pi/periodS, 0.75*math.Pi)
	at := complex(0, 2*math.Pi)
	filter := &inventory.PolesZeros{
		Poles: []complex128{pole, cmplx.Conj(pole)}, Zeros: []complex128{0, 0},
		Factor: cmplx.Abs((at - pole) * (at - cmplx.Conj(pole)) / (at * at)), FactorHz: 1,
	}
	return inventory.NewResponse(inventory.Sensitivity{Value: gain, Hz: 1, Units: "m/s"}, 20,
		inventory.Stage{InputUnits: "m/s", OutputUnits: "count", Gain: gain, GainHz: 1, Filter: filter})
}

func idsOf(codes string) (ids []string) {
	for code := range strings.FieldsSeq(codes) {
		ids = append(ids, "XX.ONE.00."+code)
	}
	return ids
}

func stationWith(channels ...*inventory.Channel) *inventory.Inventory {
	return inventory.New([]*inventory.Station{{ID: "XX.ONE", LatitudeDeg: 23.5, LongitudeDeg: 45.5}}, channels)
}

func TestSensorsComeBestFirst(t *testing.T) {
	ids := idsOf("EHZ EHN EHE HHZ HHN HHE LHZ LHN LHE BHE BHN BHZ HNZ HNN HNE VHZ VHN VHE VMZ VMN VME SHZ SHN LOG MHZ MH1 MH2")
	var got []string
	for _, s := range Sensors(stationWith(), ids, sceneOnset) {
		got = append(got, channelCode(s.IDs()[0])+map[bool]string{true: "+"}[s.Broadband]+map[bool]string{true: "?"}[s.Fault != ""])
	}
	if want := strings.Fields("BHZ+ HHZ+ LHZ+ EHZ HNZ MHZ+?"); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := Sensors(new(inventory.Inventory), ids, sceneOnset); got != nil {
		t.Errorf("without a position: %v", got)
	}
	shortPeriod := stationWith(&inventory.Channel{ID: "XX.ONE.00.BHZ", Response: seismometer(1, 1e8)})
	if Sensors(shortPeriod, idsOf("BHZ BHN BHE"), sceneOnset)[0].Broadband {
		t.Error("the name outweighs the response")
	}
}

func TestDirectionsComeFromMetadataThenNames(t *testing.T) {
	for _, c := range []struct {
		codes         string
		stated, truth [][2]float64
	}{
		{"BHZ BH1 BH2", [][2]float64{{0, 90}, {200, 0}, {290, 3}}, nil},
		{"BHU BHV BHW", [][2]float64{{0, -35}, {120, -35}, {240, -35}}, nil},
		{"BHZ BHN BHE", [][2]float64{{0, -90}, {8, 0}, {98, 0}}, nil},
		{"BHZ BHN BHE", [][2]float64{{0, 0}, {0, 0}, {0, 0}}, [][2]float64{{0, -90}, {0, 0}, {90, 0}}},
		{"z n e", nil, [][2]float64{{0, -90}, {0, 0}, {90, 0}}},
		{"BHZ BHR BHT", nil, [][2]float64{{0, -90}, {310, 0}, {40, 0}}},
	} {
		s, ids := newScene(), idsOf(c.codes)
		var channels []*inventory.Channel
		for i, angles := range c.stated {
			channels = append(channels, &inventory.Channel{ID: ids[i], AzimuthDeg: &angles[0], DipDeg: &angles[1]})
		}
		for i, angles := range slices.Concat(c.truth, c.stated)[:3] {
			s.sensor.Components[i] = Component{ID: ids[i], AzimuthDeg: angles[0], DipDeg: angles[1]}
		}
		t.Run(c.codes, func(t *testing.T) {
			checkAccepted(t, Compute(s.records(), Sensors(stationWith(channels...), ids, sceneOnset)[0], s.arrival, defaults()), crustSpikes, 0.01)
		})
	}
	unknown := Sensors(stationWith(), idsOf("BHZ BH1 BH2"), sceneOnset)[0]
	if o := Compute(nil, unknown, newScene().arrival, defaults()); !strings.Contains(o.Reason, "direction of BH1 is not known") {
		t.Errorf("the reason is %q", o.Reason)
	}
}

func TestNamesDoNotStandInForATurnedSensorsMissingEpoch(t *testing.T) {
	for azimuthDeg, faulty := range map[float64]bool{357: false, 40: true} {
		ended := &inventory.Channel{ID: "XX.ONE.00.BHN", End: sceneOnset.AddDate(0, -1, 0), AzimuthDeg: &azimuthDeg}
		if fault := Sensors(stationWith(ended), idsOf("BHZ BHN BHE"), sceneOnset)[0].Fault; strings.Contains(fault, "no epoch of BHN") != faulty {
			t.Errorf("after an epoch at %g° the fault is %q", azimuthDeg, fault)
		}
	}
}

func TestUnequalResponsesAreMatched(t *testing.T) {
	s := newScene()
	var channels []*inventory.Channel
	var records []mseed.Record
	for i, response := range []*inventory.Response{seismometer(120, 1), seismometer(2, 3), seismometer(10, -0.7)} {
		whole := mseed.Record{ID: s.sensor.Components[i].ID, Start: sceneOnset.Add(seconds(s.spanS[0])), RateHz: s.rateHz}
		for _, rec := range s.records() {
			if rec.ID == whole.ID {
				whole.Samples = append(whole.Samples, rec.Samples...)
			}
		}
		detrend(whole.Samples)
		fft := newTransform(2 * len(whole.Samples))
		spectrum := fft.spectrum(whole.Samples)
		for k := range spectrum {
			spectrum[k] *= response.At(max(fft.Freq(k)*s.rateHz, 1e-9))
		}
		fft.inverse(whole.Samples, spectrum, 0)
		channels, records = append(channels, &inventory.Channel{ID: whole.ID, RateHz: s.rateHz, Response: response}), append(records, whole)
	}
	// A worker has only what travels with the window.
	text, err := json.Marshal(Sensors(stationWith(channels...), s.sensor.IDs(), sceneOnset)[0])
	var sensor Sensor
	if err != nil || len(text) > 3000 || json.Unmarshal(text, &sensor) != nil {
		t.Fatalf("%d bytes, %v", len(text), err)
	}
	checkAccepted(t, Compute(records, sensor, s.arrival, defaults()), crustSpikes, 0.01)
	if o := Compute(records, s.sensor, s.arrival, defaults()); math.Abs(o.Traces[0].At(0)-pulses(crustSpikes, 2.5, 0)) < 0.1 {
		t.Error("the responses did not need matching")
	}
}

func TestPredict(t *testing.T) {
	quake := origin.Origin{Time: sceneOnset, Place: earth.Point{LongitudeDeg: 60}, DepthKm: new(0.0)}
	// ak135's tables give 608.3 s and 6.87 s/degree at 60 degrees.
	a, err := Predict(quake, "XX.ONE", earth.Point{}, earth.P, defaults())
	if err != nil || math.Abs(a.Onset.Sub(sceneOnset).Seconds()-608.3) > 0.1 || math.Abs(a.SlownessSKm*earth.KmPerDeg-6.87) > 0.02 ||
		a.BackazimuthDeg != 90 || a.DistanceDeg != 60 {
		t.Errorf("got %+v, %v", a, err)
	}
	a.OnsetErrorS = 5
	if from, to := Span(a, defaults()); a.Onset.Sub(from).Seconds() != 55 || to.Sub(a.Onset).Seconds() != 135 {
		t.Errorf("the span is %v to %v", from, to)
	}
	for want, change := range map[string]func(o *origin.Origin){
		"withdrawn":                 func(o *origin.Origin) { o.Withdrawn = true },
		"under magnitude 5.7 (5.6)": func(o *origin.Origin) { o.Magnitude = new(5.6) },
		"nearer than 60° (45.0°)":   func(o *origin.Origin) { o.Place.LongitudeDeg = 45 },
		"farther than 85°":          func(o *origin.Origin) { o.Place.LongitudeDeg = -86 },
		"too deep":                  func(o *origin.Origin) { o.Place.LongitudeDeg, o.DepthKm = 70, new(33000.0) },
	} {
		o := quake
		change(&o)
		if _, err := Predict(o, "XX.ONE", earth.Point{}, earth.S, defaults()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
