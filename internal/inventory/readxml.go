package inventory

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"rayn/internal/textfile"
)

// guard passes on StationXML's own tokens within the limits. It drops elements and
// attributes of other namespaces, since an extension may reuse a name such as Depth.
type guard struct {
	source    *xml.Decoder
	namespace string
	depth     int
	// elements counts those since the last channel started.
	elements int
}

func (g *guard) Token() (xml.Token, error) {
	for foreignDepth := 0; ; {
		token, err := g.source.Token()
		if err != nil {
			return nil, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if err := g.enter(t.Name); err != nil {
				return nil, err
			}
			if foreignDepth > 0 || (t.Name.Space != g.namespace && t.Name.Space != "") {
				foreignDepth++
				continue
			}
			t.Attr = slices.DeleteFunc(t.Attr, func(a xml.Attr) bool { return a.Name.Space != "" || a.Name.Local == "xmlns" })
			return xml.StartElement{Name: xml.Name{Local: t.Name.Local}, Attr: t.Attr}, nil
		case xml.EndElement:
			g.depth--
			if foreignDepth == 0 {
				return xml.EndElement{Name: xml.Name{Local: t.Name.Local}}, nil
			}
			foreignDepth--
		case xml.CharData:
			if foreignDepth == 0 {
				return token, nil
			}
		}
	}
}

func (g *guard) enter(name xml.Name) error {
	const stationDepth, channelDepth = 3, 4
	g.depth++
	g.elements++
	switch {
	case g.depth == 1:
		g.namespace = name.Space
	case g.depth > maxDepth:
		return fmt.Errorf("elements nest deeper than the limit of %d", maxDepth)
	case g.depth == stationDepth, g.depth == channelDepth:
		g.elements = 0
	case g.elements > maxChannelElements:
		return fmt.Errorf("more than the limit of %d elements in one channel", maxChannelElements)
	}
	return nil
}

// xmlReader converts one channel at a time, so that a large file's tree is never in memory.
type xmlReader struct {
	*xml.Decoder
	found contents
}

func readXML(text []byte) (contents, error) {
	source := textfile.NewXMLDecoder(text)
	r := xmlReader{Decoder: xml.NewTokenDecoder(&guard{source: source})}
	// Reading on to the end also takes in documents that were joined with cat.
	err := r.children(r.document)
	if errors.Is(err, io.EOF) {
		return r.found, nil
	}
	return contents{}, textfile.XMLError(source, err)
}

// children calls visit for each child of the open element. visit must consume the child.
func (r *xmlReader) children(visit func(xml.StartElement) error) error {
	for {
		token, err := r.Token()
		if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if err := visit(t); err != nil {
				return err
			}
		case xml.EndElement:
			return nil
		}
	}
}

// each visits the children that have the given name, and skips the others.
func (r *xmlReader) each(name string, visit func(xml.StartElement) error) error {
	return r.children(func(child xml.StartElement) error {
		if child.Name.Local != name {
			return r.Skip()
		}
		return visit(child)
	})
}

func (r *xmlReader) document(root xml.StartElement) error {
	if root.Name.Local != "FDSNStationXML" {
		return fmt.Errorf("this XML is <%.40s>, not <FDSNStationXML>", root.Name.Local)
	}
	return r.each("Network", func(network xml.StartElement) error {
		return r.each("Station", func(station xml.StartElement) error {
			return r.station(attribute(network, "code"), station)
		})
	})
}

// stationHead holds a station's own elements, which its channels fall back on.
type stationHead struct {
	network, code                  string
	latitude, longitude, elevation number
	site                           struct{ Name string }
}

func (r *xmlReader) station(network string, element xml.StartElement) error {
	head := stationHead{network: network, code: attribute(element, "code")}
	if strings.TrimSpace(head.code) == "" {
		return errors.New("a station has no code")
	}
	s := &Station{ID: stationID(network, head.code)}
	var err error
	if s.Start, s.End, err = parseSpan(attribute(element, "startDate"), attribute(element, "endDate")); err != nil {
		return fmt.Errorf("%s: %w", s.ID, err)
	}
	fields := map[string]any{"Latitude": &head.latitude, "Longitude": &head.longitude, "Elevation": &head.elevation, "Site": &head.site}
	err = r.children(func(child xml.StartElement) error {
		if child.Name.Local == "Channel" {
			return r.channel(&head, child)
		}
		if field, ok := fields[child.Name.Local]; ok {
			return r.DecodeElement(field, &child)
		}
		return r.Skip()
	})
	if err != nil {
		return err
	}
	if s.LatitudeDeg, s.LongitudeDeg, err = position(&head.latitude, &head.longitude); err != nil {
		return fmt.Errorf("%s: %w", s.ID, err)
	}
	s.ElevationM, s.Site = head.elevation.value, strings.TrimSpace(head.site.Name)
	r.found.stations = append(r.found.stations, s)
	return r.found.checkSize()
}

func (r *xmlReader) channel(head *stationHead, element xml.StartElement) error {
	id := channelID(head.network, head.code, attribute(element, "locationCode"), attribute(element, "code"))
	var x xmlChannel
	if err := r.DecodeElement(&x, &element); err != nil {
		return fmt.Errorf("%s: %w", id, err)
	}
	c, err := x.channel(id, head)
	if err != nil {
		return fmt.Errorf("%s: %w", id, err)
	}
	r.found.channels = append(r.found.channels, c)
	return r.found.checkSize()
}

func (x *xmlChannel) channel(id string, head *stationHead) (*Channel, error) {
	c := &Channel{
		ID:         id,
		ElevationM: x.Elevation.or(head.elevation.value),
		DepthM:     x.Depth.or(0),
		AzimuthDeg: x.Azimuth.pointer(),
		DipDeg:     x.Dip.pointer(),
		RateHz:     x.Rate.or(0),
		Sensor:     strings.TrimSpace(cmp.Or(x.Sensor.Description, x.Sensor.Type)),
	}
	if c.RateHz == 0 && x.Ratio != nil && x.Ratio.Seconds.value >= 1 {
		c.RateHz = x.Ratio.Samples.value / x.Ratio.Seconds.value
	}
	if !x.Latitude.known() || !x.Longitude.known() {
		x.Latitude, x.Longitude = &head.latitude, &head.longitude
	}
	var err error
	if c.LatitudeDeg, c.LongitudeDeg, err = position(x.Latitude, x.Longitude); err != nil {
		return nil, err
	}
	if c.Start, c.End, err = parseSpan(x.Start, x.End); err != nil {
		return nil, err
	}
	c.Response, err = x.Response.response(c.RateHz)
	return c, err
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
