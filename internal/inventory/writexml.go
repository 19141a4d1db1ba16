package inventory

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
)

// Header says where a written file comes from.
type Header struct {
	Source string
	// Description is given to each network.
	Description string
	Created     time.Time
}

type xmlDocument struct {
	XMLName  xml.Name      `xml:"http://www.fdsn.org/xml/station/1 FDSNStationXML"`
	Version  string        `xml:"schemaVersion,attr"`
	Source   string        `xml:"Source"`
	Created  string        `xml:"Created"`
	Networks []*xmlNetwork `xml:"Network"`
}

type xmlNetwork struct {
	Code        string        `xml:"code,attr"`
	Description string        `xml:"Description,omitempty"`
	Stations    []*xmlStation `xml:"Station"`
}

type xmlStation struct {
	Code      string       `xml:"code,attr"`
	Start     string       `xml:"startDate,attr,omitempty"`
	End       string       `xml:"endDate,attr,omitempty"`
	Latitude  float64      `xml:"Latitude"`
	Longitude float64      `xml:"Longitude"`
	Elevation float64      `xml:"Elevation"`
	Site      string       `xml:"Site>Name"`
	Channels  []xmlChannel `xml:"Channel"`
}

const countUnits = "count"

var domainNames = map[Domain]string{
	LaplaceRadians: "LAPLACE (RADIANS/SECOND)", LaplaceHertz: "LAPLACE (HERTZ)", Digital: "DIGITAL (Z-TRANSFORM)",
}

// WriteXML writes the inventory as StationXML 1.2. It writes stages of poles and zeros and
// of plain gain, and fails on any other rather than write half a response.
func (inv *Inventory) WriteXML(w io.Writer, header Header) error {
	doc := xmlDocument{Version: "1.2", Source: header.Source, Created: header.Created.UTC().Format(time.RFC3339Nano)}
	written := map[*Station]*xmlStation{}
	for _, s := range inv.Stations() {
		code, station, _ := strings.Cut(s.ID, ".")
		if n := len(doc.Networks); n == 0 || doc.Networks[n-1].Code != code {
			doc.Networks = append(doc.Networks, &xmlNetwork{Code: code, Description: header.Description})
		}
		written[s] = &xmlStation{
			Code: station, Start: formatTime(s.Start), End: formatTime(s.End),
			Latitude: s.LatitudeDeg, Longitude: s.LongitudeDeg, Elevation: s.ElevationM, Site: s.Site,
		}
		network := doc.Networks[len(doc.Networks)-1]
		network.Stations = append(network.Stations, written[s])
	}
	for _, c := range inv.Channels() {
		x, err := channelToXML(c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.ID, err)
		}
		s, ok := inv.Station(c.StationID(), c.Start)
		if !ok {
			return fmt.Errorf("%s: no station holds the epoch %s", c.ID, c.Span())
		}
		written[s].Channels = append(written[s].Channels, x)
	}
	body, err := xml.MarshalIndent(doc, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, body)
	return err
}

func channelToXML(c *Channel) (xmlChannel, error) {
	codes := strings.Split(c.ID, ".")
	if len(codes) != 4 {
		return xmlChannel{}, errors.New("the id is not NET.STA.LOC.CHA")
	}
	x := xmlChannel{
		Code: codes[3], Location: codes[2], Start: formatTime(c.Start), End: formatTime(c.End),
		Latitude: stated(c.LatitudeDeg), Longitude: stated(c.LongitudeDeg),
		Elevation: stated(c.ElevationM), Depth: stated(c.DepthM),
		Rate: stated(c.RateHz), Sensor: xmlSensor{Description: c.Sensor},
	}
	if c.AzimuthDeg != nil {
		x.Azimuth = stated(*c.AzimuthDeg)
	}
	if c.DipDeg != nil {
		x.Dip = stated(*c.DipDeg)
	}
	if c.Response == nil {
		return x, nil
	}
	x.Response = new(xmlResponse)
	if s := c.Response.sensitivity; s.Value != 0 {
		x.Response.Sensitivity = &xmlSensitivity{xmlGain{stated(s.Value), stated(s.Hz)}, xmlUnits{s.Units, countUnits}}
	}
	for i, s := range c.Response.stages {
		stage, err := stageToXML(s)
		if err != nil {
			return x, fmt.Errorf("stage %d: %w", i+1, err)
		}
		stage.Number = stated(float64(i + 1))
		x.Response.Stages = append(x.Response.Stages, stage)
	}
	return x, nil
}

func stageToXML(s Stage) (xmlStage, error) {
	x := xmlStage{Gain: xmlGain{stated(s.Gain), stated(s.GainHz)}}
	units := xmlUnits{s.InputUnits, cmp.Or(s.OutputUnits, s.InputUnits)}
	if s.InputRateHz > 0 {
		x.Decimation = &xmlDecimation{stated(s.InputRateHz), stated(float64(max(s.Decimation, 1))), stated(0), stated(0), stated(0)}
	}
	switch f := s.Filter.(type) {
	case nil:
		// Only a filter can carry units, so a digitizer is written as one without coefficients.
		if x.Decimation != nil {
			x.Coefficients = &xmlCoefficients{xmlUnits: units, Type: "DIGITAL"}
		}
	case *PolesZeros:
		x.PolesZeros = &xmlPolesZeros{units, domainNames[f.Domain], stated(f.Factor), stated(f.FactorHz), rootsToXML(f.Zeros), rootsToXML(f.Poles)}
	default:
		return x, errors.New("only poles and zeros and plain gains can be written")
	}
	return x, nil
}

func rootsToXML(roots []complex128) []xmlRoot {
	out := make([]xmlRoot, len(roots))
	for i, r := range roots {
		out[i] = xmlRoot{stated(real(r)), stated(imag(r))}
	}
	return out
}

func formatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}
