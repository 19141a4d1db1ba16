package rf

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/internal/stream"
)

// Sensor is what must be known of three channels to turn their records into ground motion, up to a response that they share.
type Sensor struct {
	LatitudeDeg  float64      `json:"latitude"`
	LongitudeDeg float64      `json:"longitude"`
	ElevationM   float64      `json:"elevation_m"`
	Components   [3]Component `json:"components"`
	// Broadband says that it is a seismometer that passes periods of 10 s.
	Broadband bool `json:"broadband"`
	// Rotated says that the records are vertical, radial and transverse already, so that azimuths count from the radial.
	Rotated bool `json:"rotated,omitempty"`
	// Fault says why the metadata do not allow a receiver function.
	Fault string `json:"fault,omitempty"`
}

// Component is one channel of a Sensor.
type Component struct {
	ID string `json:"id"`
	// AzimuthDeg is clockwise from north and DipDeg is down from horizontal, so -90 points up.
	AzimuthDeg float64 `json:"azimuth_deg"`
	DipDeg     float64 `json:"dip_deg"`
	// Gain is relative to the other components. Zero means 1.
	Gain float64 `json:"gain,omitempty"`
	// Shape is what is left of the relative response after the gain, if anything: the logarithm of its amplitude, and its
	// phase in radians, at the frequencies of shapeHz.
	Shape [][2]float64 `json:"shape,omitempty"`
}

// IDs returns the three channels' ids.
func (s Sensor) IDs() []string {
	return []string{s.Components[0].ID, s.Components[1].ID, s.Components[2].ID}
}

// Place returns where the sensor stands.
func (s Sensor) Place() earth.Point {
	return earth.Point{LatitudeDeg: s.LatitudeDeg, LongitudeDeg: s.LongitudeDeg}
}

// triples are the last letters of the channels that make a sensor, the more usual first.
var triples = []string{"ZNE", "Z12", "Z23", "312", "3NE", "UVW", "ABC", "ZXY", "ZRT"}

// minVolume is the least volume of the box that the components' directions span. At right angles it is 1.
const minVolume = 0.3

// Sensors returns the three-component sets among one station's channel ids, best first: broadband before others, and then
// the slowest that has 10 samples/s. Channels that the inventory lacks are taken by their names, but the station must have a position.
func Sensors(inv *inventory.Inventory, ids []string, at time.Time) []Sensor {
	groups := map[string]map[rune]string{}
	for _, id := range ids {
		if cut := len(id) - 1; cut >= 0 && stream.Seismic(id, stream.MinRateHz) {
			if groups[id[:cut]] == nil {
				groups[id[:cut]] = map[rune]string{}
			}
			groups[id[:cut]][rune(strings.ToUpper(id[cut:])[0])] = id
		}
	}
	var found []candidate
	for _, prefix := range slices.Sorted(maps.Keys(groups)) {
		for _, letters := range triples {
			var set [3]string
			for i, letter := range letters {
				set[i] = groups[prefix][letter]
			}
			if slices.Contains(set[:], "") {
				continue
			}
			if c, ok := describe(inv, set, letters, at); ok && c.rateHz >= minRateHz {
				found = append(found, c)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return slices.Compare(a.flaws(), b.flaws()) })
	var sensors []Sensor
	for _, c := range found {
		sensors = append(sensors, c.Sensor)
	}
	return sensors
}

type candidate struct {
	Sensor
	rateHz    float64
	described bool
}

// flaws lists what speaks against a sensor, the gravest first.
func (c candidate) flaws() []float64 {
	const enoughHz = 10
	flaws := make([]float64, 6)
	for i, flawed := range []bool{c.Fault != "", !c.Broadband, c.rateHz < enoughHz, !c.described, c.Rotated} {
		if flawed {
			flaws[i] = 1
		}
	}
	flaws[5] = math.Abs(c.rateHz - enoughHz)
	return flaws
}

// bandRateHz gives a usual rate for SEED's band codes.
var bandRateHz = map[string]float64{"F": 1000, "G": 1000, "C": 250, "D": 250, "H": 100, "E": 100, "M": 5, "L": 1, "V": 0.1, "U": 0.01}

func describe(inv *inventory.Inventory, ids [3]string, letters string, at time.Time) (c candidate, placed bool) {
	if st, ok := inv.Station(stream.Station(ids[0]), at); ok {
		c.LatitudeDeg, c.LongitudeDeg, c.ElevationM, placed = st.LatitudeDeg, st.LongitudeDeg, st.ElevationM, true
	}
	var epochs [3]inventory.Channel
	for i, id := range ids {
		c.Components[i].ID = id
		if e, ok := inv.Channel(id, at); ok {
			epochs[i] = *e
			if !c.described {
				c.LatitudeDeg, c.LongitudeDeg, c.ElevationM = e.LatitudeDeg, e.LongitudeDeg, e.ElevationM
			}
			c.described, placed = true, true
		} else if slices.ContainsFunc(inv.Epochs(id), func(e *inventory.Channel) bool { return turned(e, i) }) {
			c.Fault = cmp.Or(c.Fault, "the inventory has no epoch of "+channelCode(id)+" at this time, and in others it does not point as it is named")
		}
	}
	code := strings.ToUpper(channelCode(ids[0]))
	c.rateHz = cmp.Or(epochs[0].RateHz, bandRateHz[code[:1]], 40)
	c.Broadband = len(code) != 3 || code[1] == 'H' && strings.ContainsAny(code[:1], "FCHBML")
	if r := epochs[0].Response; r.HasStages() && r.IsGroundMotion() {
		c.Broadband = passesLongPeriods(r, c.rateHz)
	}
	c.orient(epochs, letters)
	c.match(epochs, c.rateHz)
	return c, placed
}

func channelCode(id string) string { return id[strings.LastIndexByte(id, '.')+1:] }

// byName holds the azimuths and dips of Z, N and E.
var byName = [3][2]float64{{0, -90}, {0, 0}, {90, 0}}

// turned reports whether an epoch of the i-th component is further from its name than an installer's compass would leave it.
func turned(e *inventory.Channel, i int) bool {
	const slackDeg = 10
	if i == 0 {
		return e.DipDeg != nil && *e.DipDeg > slackDeg
	}
	return e.AzimuthDeg != nil && math.Abs(math.Remainder(*e.AzimuthDeg-byName[i][0], 360)) > slackDeg
}

// orient takes directions from the metadata, and from the channels' names where those are silent or impossible.
func (s *Sensor) orient(epochs [3]inventory.Channel, letters string) {
	named, upright := letters[1:] == "NE", strings.ContainsAny(letters[:1], "Z3")
	s.Rotated = letters == "ZRT" && (epochs[1].AzimuthDeg == nil || epochs[2].AzimuthDeg == nil)
	for i, e := range epochs {
		c := &s.Components[i]
		c.AzimuthDeg, c.DipDeg = byName[i][0], *cmp.Or(e.DipDeg, &byName[i][1])
		if e.AzimuthDeg != nil && !s.Rotated {
			c.AzimuthDeg = *e.AzimuthDeg
		}
		if !upright && e.DipDeg == nil || e.AzimuthDeg == nil && math.Abs(c.DipDeg) != 90 && !named && !s.Rotated {
			s.Fault = cmp.Or(s.Fault, "the direction of "+channelCode(c.ID)+" is not known: give its azimuth and dip in the inventory")
		}
	}
	// Files that were made without care have zeros for every angle.
	if upright && s.volume() < minVolume && s.Components[0].DipDeg == 0 {
		s.Components[0].DipDeg = -90
	}
	if named && s.volume() < minVolume {
		for i := range s.Components {
			s.Components[i].AzimuthDeg, s.Components[i].DipDeg = byName[i][0], byName[i][1]
		}
	}
}

// axes returns the components' directions as up, radial and transverse, which is clockwise from the radial.
func (s Sensor) axes(radialDeg float64) (axes [3]r3.Vec) {
	if s.Rotated {
		radialDeg = 0
	}
	for i, c := range s.Components {
		sinDip, cosDip := math.Sincos(c.DipDeg * math.Pi / 180)
		sin, cos := math.Sincos((c.AzimuthDeg - radialDeg) * math.Pi / 180)
		axes[i] = r3.Vec{X: -sinDip, Y: cosDip * cos, Z: cosDip * sin}
	}
	return axes
}

func (s Sensor) volume() float64 {
	a := s.axes(0)
	return math.Abs(r3.Dot(a[0], r3.Cross(a[1], a[2])))
}

// shares returns what each component adds to the vertical, radial and transverse motion. It inverts axes.
func (s Sensor) shares(backazimuthDeg float64) (shares [3]r3.Vec) {
	a := s.axes(backazimuthDeg + 180)
	for i := range a {
		across := r3.Cross(a[(i+1)%3], a[(i+2)%3])
		shares[i] = r3.Scale(1/r3.Dot(a[i], across), across)
	}
	return shares
}
