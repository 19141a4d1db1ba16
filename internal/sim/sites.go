package sim

import (
	"fmt"
	"math"
	"slices"
	"time"

	"rayn/internal/inventory"
)

// ArrayGlob matches the array's stations as NET.STA.
const ArrayGlob = "XX.AR*"

const (
	// countsPerVolt is that of a 24-bit digitizer with a range of 40 V.
	countsPerVolt = 1 << 24 / 40.0
	maxCount      = 1<<23 - 1
)

// sensor is a velocity transducer: s^zeros / Π(s - pole), brought to its gain at gainHz.
type sensor struct {
	name, code     string
	zeros          int
	poles          []complex128
	voltsPerMetreS float64
	gainHz         float64
}

// The makers' nominal figures. The SS-1 has a natural frequency of 1 Hz and a damping of 0.707.
var (
	sts2 = &sensor{"Streckeisen STS-2", "HH", 2, []complex128{-0.037004 + 0.037016i, -0.037004 - 0.037016i, -251.33, -131.04 + 467.29i, -131.04 - 467.29i}, 1500, 1}
	ss1  = &sensor{"Kinemetrics SS-1", "EH", 2, []complex128{-4.4422 + 4.4436i, -4.4422 - 4.4436i}, 345, 10}
)

// shape returns the sensor's transfer function, which has modulus 1 at its gain frequency.
func (s *sensor) shape() transfer {
	return transfer{1, s.zeros, s.poles}.normalized(s.gainHz)
}

type station struct {
	code  string
	site  Sites
	place Place
	// elevationM is that of the sensor, which stands on the ground.
	elevationM float64
	sensor     *sensor
	// lag is how long after the scenario's start the first sample is taken.
	lag      time.Duration
	channels []channel
}

func (s *station) id() string { return "XX." + s.code }

type channel struct {
	id                 string
	azimuthDeg, dipDeg float64
	// axis is the direction of the ground motion that gives positive counts.
	axis                      vector
	voltsPerMetreS, amplifier float64
}

func (c channel) countsPerMetreS() float64 { return c.voltsPerMetreS * c.amplifier * countsPerVolt }

// equip gives a station its channels. Horizontals that are turned from north are named 1 and 2.
func (s *station) equip(components int, turnDeg, amplifier float64) {
	names := "ZNE"
	if turnDeg != 0 {
		names = "Z12"
	}
	for i, name := range names[:components] {
		c := channel{id: s.id() + ".." + s.sensor.code + string(name), dipDeg: -90, axis: vector{1, 0, 0}, amplifier: amplifier}
		if i > 0 {
			c.azimuthDeg, c.dipDeg = math.Mod(turnDeg+90*float64(i-1), 360), 0
			east, north := heading(c.azimuthDeg)
			c.axis = vector{0, north, east}
		}
		c.voltsPerMetreS = s.sensor.voltsPerMetreS
		if s.sensor == ss1 {
			// Each SS-1 is an instrument of its own, with its own coil.
			c.voltsPerMetreS = math.Round(c.voltsPerMetreS * (0.92 + 0.16*random(0, c.id).Float64()))
		}
		s.channels = append(s.channels, c)
	}
}

var (
	arRaynStations          = layOutArRayn()
	lunayyirStations        = layOutLunayyir()
	arrayMean, arrayHeightM = meanPosition(arRaynStations)
)

// layOutArRayn sets two rings about station RAYN, after the description by Al-Amri et al. (2011).
func layOutArRayn() []*station {
	centre := Place{23.522, 45.501}
	var stations []*station
	for _, e := range []struct {
		code                                                 string
		radiusKm, azimuthDeg, elevationM, turnDeg, amplifier float64
		lag                                                  time.Duration
	}{
		{"AR00", 0, 0, 631, 0, 1, 0},
		{"AR11", 0.62, 8, 644, 0, 16, 0},
		{"AR12", 0.70, 131, 619, 37, 16, 2500 * time.Microsecond},
		{"AR13", 0.66, 246, 652, 0, 32, 0},
		{"AR21", 1.80, 42, 603, 0, 16, 7300 * time.Microsecond},
		{"AR22", 1.86, 112, 668, 285, 8, 0},
		{"AR23", 1.78, 187, 611, 0, 16, 0},
		{"AR24", 1.84, 256, 679, 164, 32, 4100 * time.Microsecond},
		{"AR25", 1.82, 329, 637, 0, 8, 0},
	} {
		east, north := heading(e.azimuthDeg)
		s := &station{code: e.code, site: ArRayn, place: centre.moved(east*e.radiusKm, north*e.radiusKm), elevationM: e.elevationM, sensor: ss1, lag: e.lag}
		if e.radiusKm == 0 {
			s.sensor = sts2
		}
		s.equip(3, e.turnDeg, e.amplifier)
		stations = append(stations, s)
	}
	return stations
}

// layOutLunayyir has the coordinates of Tang et al. (2016), who give no elevations.
// Which stations are short-period is the simulator's choice.
func layOutLunayyir() []*station {
	stations := []*station{
		{code: "LN01", place: Place{25.22, 37.96}, sensor: sts2},
		{code: "LN02", place: Place{25.14, 37.86}, sensor: sts2},
		{code: "LN03", place: Place{25.38, 37.85}, sensor: ss1},
		{code: "LN04", place: Place{25.27, 37.65}, sensor: sts2},
		{code: "LN05", place: Place{25.05, 37.70}, sensor: sts2},
		{code: "LN08", place: Place{25.03, 37.85}, sensor: ss1},
		{code: "LN10", place: Place{25.27, 37.86}, sensor: sts2},
		{code: "LN11", place: Place{25.32, 37.77}, sensor: ss1},
		{code: "LN12", place: Place{25.27, 37.77}, sensor: sts2},
		{code: "LNYS", place: Place{25.08, 37.94}, sensor: sts2},
		{code: "UMJS", place: Place{25.23, 37.31}, sensor: sts2},
	}
	for _, s := range stations {
		s.site = Lunayyir
		if s.sensor == ss1 {
			s.equip(1, 0, 4)
		} else {
			s.equip(3, 0, 1)
		}
	}
	return stations
}

// network returns the stations that record local events. Those that are made up lie on Vogel's spiral, which covers a disc evenly.
func (s Scenario) network() []*station {
	if s.NetworkStations == 0 {
		return lunayyirStations
	}
	const areaKm2, goldenAngleDeg = 100, 137.508
	stations := make([]*station, s.NetworkStations)
	for i := range stations {
		place := lunayyirCentre.along(goldenAngleDeg*float64(i), math.Sqrt((float64(i)+0.5)*areaKm2/math.Pi))
		stations[i] = &station{code: fmt.Sprintf("LN%03d", i+1), site: Lunayyir, place: place.moved(0, 0), sensor: sts2}
		stations[i].equip(3, 0, 1)
	}
	return stations
}

func meanPosition(stations []*station) (mean Place, elevationM float64) {
	n := float64(len(stations))
	for _, s := range stations {
		mean.LatitudeDeg += s.place.LatitudeDeg / n
		mean.LongitudeDeg += s.place.LongitudeDeg / n
		elevationM += s.elevationM / n
	}
	return mean, elevationM
}

func (s Scenario) stations() []*station {
	var stations []*station
	if s.has(ArRayn) {
		stations = append(stations, arRaynStations...)
	}
	if s.has(Lunayyir) {
		stations = append(stations, s.network()...)
	}
	return slices.DeleteFunc(stations, func(st *station) bool { return len(s.Only) > 0 && !slices.Contains(s.Only, st.id()) })
}

// Inventory returns the true metadata of the scenario's stations, valid at all times.
func (s Scenario) Inventory() *inventory.Inventory {
	siteNames := map[Sites]string{ArRayn: "Ar Rayn (simulated, nominal layout)", Lunayyir: "Harrat Lunayyir (simulated)"}
	var stations []*inventory.Station
	var channels []*inventory.Channel
	for _, st := range s.stations() {
		stations = append(stations, &inventory.Station{
			ID: st.id(), LatitudeDeg: st.place.LatitudeDeg, LongitudeDeg: st.place.LongitudeDeg,
			ElevationM: st.elevationM, Site: siteNames[st.site],
		})
		for _, c := range st.channels {
			channels = append(channels, &inventory.Channel{
				ID: c.id, LatitudeDeg: st.place.LatitudeDeg, LongitudeDeg: st.place.LongitudeDeg, ElevationM: st.elevationM,
				AzimuthDeg: new(c.azimuthDeg), DipDeg: new(c.dipDeg), RateHz: RateHz,
				Sensor: st.sensor.name, Response: st.sensor.response(c),
			})
		}
	}
	return inventory.New(stations, channels)
}

func (s *sensor) response(c channel) *inventory.Response {
	filter := &inventory.PolesZeros{
		Poles: slices.Clone(s.poles), Zeros: make([]complex128, s.zeros), Factor: s.shape().factor, FactorHz: s.gainHz,
	}
	return inventory.NewResponse(inventory.Sensitivity{Value: c.countsPerMetreS(), Hz: s.gainHz, Units: "m/s"}, RateHz,
		inventory.Stage{InputUnits: "m/s", OutputUnits: "V", Gain: c.voltsPerMetreS, GainHz: s.gainHz, Filter: filter},
		inventory.Stage{InputUnits: "V", OutputUnits: "count", Gain: c.amplifier * countsPerVolt, GainHz: s.gainHz, InputRateHz: RateHz, Decimation: 1},
	)
}
