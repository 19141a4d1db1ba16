package origin

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"rayn/internal/table"
	"rayn/internal/textfile"
)

// Limits on a QuakeML document. Real ones nest 8 deep, and the ISC lists some tens of origins for an event.
const (
	maxNesting   = 32
	maxEstimates = 10_000
	maxTextBytes = 4096
)

// eventDepth is that of quakeml/eventParameters/event.
const eventDepth = 3

// element holds the text that is wanted from an event, an origin or a magnitude, by its path under it.
type element map[string]string

var wanted = map[string]bool{
	"preferredOriginID": true, "preferredMagnitudeID": true, "type": true, "evaluationStatus": true,
	"creationInfo/agencyID": true, "time/value": true, "latitude/value": true, "longitude/value": true, "depth/value": true, "mag/value": true,
}

// quakeML reads one event at a time, so that a large file's tree is never in memory. It goes by the names of
// elements, since agencies use several namespaces, right and wrong.
type quakeML struct {
	source *xml.Decoder
	found  Catalogue
	// path names the open elements. One from another namespace than its event's is "", as an extension may reuse a name.
	path []string
	text []byte

	namespace           string
	line                int
	event               element
	origins, magnitudes []element
}

func readQuakeML(text []byte) (Catalogue, error) {
	q := quakeML{source: textfile.NewXMLDecoder(text)}
	for rooted := false; ; rooted = rooted || len(q.path) > 0 {
		token, err := q.source.Token()
		switch t := token.(type) {
		case xml.StartElement:
			err = q.open(t)
		case xml.CharData:
			q.text = append(q.text, t[:min(len(t), maxTextBytes-len(q.text))]...)
		case xml.EndElement:
			q.close()
		}
		switch {
		case errors.Is(err, io.EOF) && rooted:
			return q.found, nil
		case errors.Is(err, io.EOF):
			return Catalogue{}, errors.New("the XML has no element: the file is incomplete")
		case err != nil:
			return Catalogue{}, textfile.XMLError(q.source, err)
		}
	}
}

func (q *quakeML) open(start xml.StartElement) error {
	name := start.Name.Local
	if q.event != nil && start.Name.Space != q.namespace && start.Name.Space != "" {
		name = ""
	}
	q.path, q.text = append(q.path, name), q.text[:0]
	switch depth := len(q.path); {
	case depth == 1 && !strings.EqualFold(name, "quakeml"):
		return fmt.Errorf("the document is <%.40s>, not QuakeML", name)
	case depth > maxNesting:
		return fmt.Errorf("elements nest deeper than the limit of %d", maxNesting)
	case name == "event" && q.event == nil && depth != eventDepth:
		return errors.New("an <event> stands outside <eventParameters>")
	case name == "event" && depth == eventDepth:
		q.event, q.origins, q.magnitudes, q.namespace = identified(start), nil, nil, start.Name.Space
		if q.line, _ = q.source.InputPos(); q.found.events() >= maxEvents {
			return fmt.Errorf("more than the limit of %d events", maxEvents)
		}
	case q.event == nil || depth != eventDepth+1:
	case len(q.origins)+len(q.magnitudes) >= maxEstimates:
		return fmt.Errorf("more than the limit of %d origins and magnitudes in one event", maxEstimates)
	case name == "origin":
		q.origins = append(q.origins, identified(start))
	case name == "magnitude":
		q.magnitudes = append(q.magnitudes, identified(start))
	}
	return nil
}

func identified(start xml.StartElement) element {
	for _, a := range start.Attr {
		if a.Name.Local == "publicID" {
			return element{"id": strings.TrimSpace(a.Value)}
		}
	}
	return element{}
}

func (q *quakeML) close() {
	path := q.path
	q.path = path[:len(path)-1]
	if q.event == nil {
		return
	}
	into, under := q.event, path[eventDepth:]
	switch {
	case len(under) == 0:
		q.finish()
		return
	case under[0] == "origin":
		into, under = q.origins[len(q.origins)-1], under[1:]
	case under[0] == "magnitude":
		into, under = q.magnitudes[len(q.magnitudes)-1], under[1:]
	}
	if key := strings.Join(under, "/"); wanted[key] {
		into[key] = strings.Join(strings.Fields(string(q.text)), " ")
	}
}

func (q *quakeML) finish() {
	event := q.event
	q.event = nil
	origin, magnitude := preferred(q.origins, event["preferredOriginID"]), preferred(q.magnitudes, event["preferredMagnitudeID"])
	o := Origin{
		Agency: cmp.Or(event["creationInfo/agencyID"], origin["creationInfo/agencyID"], authority(event["id"])),
		ID:     event["id"], Type: event["type"], Withdrawn: meansWithdrawn(event["type"]), MagnitudeType: magnitude["type"],
	}
	if origin == nil && !o.Withdrawn {
		q.found.Unlocated++
		return
	}
	var err error
	number := func(from element, name string, per float64) *float64 {
		text := from[name+"/value"]
		if table.IsBlank(text) {
			return nil
		}
		value, problem := table.ParseNumber(text)
		if problem != nil && err == nil {
			err = fmt.Errorf("%s: %w", name, problem)
		}
		return new(value / per)
	}
	if text := origin["time/value"]; text != "" {
		o.Time, err = table.ParseMoment(text)
	}
	o.DepthKm, o.Magnitude = number(origin, "depth", 1000), number(magnitude, "mag", 1)
	errPlace := o.place(number(origin, "latitude", 1), number(origin, "longitude", 1))
	q.found.add(o, q.line, cmp.Or(err, errPlace))
}

// preferred returns the estimate with an id, or else the first that was not rejected, or else the first, or nil.
func preferred(estimates []element, id string) element {
	if len(estimates) == 0 {
		return nil
	}
	i := slices.IndexFunc(estimates, func(e element) bool { return id != "" && e["id"] == id })
	if i < 0 {
		i = slices.IndexFunc(estimates, func(e element) bool { return e["evaluationStatus"] != "rejected" })
	}
	return estimates[max(i, 0)]
}

// authority returns the issuer of a resource identifier such as smi:ISC/evid=1, or "".
func authority(id string) string {
	_, rest, _ := strings.Cut(id, ":")
	if name, _, found := strings.Cut(rest, "/"); found && name != "local" {
		return name
	}
	return ""
}
