package inventory

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// The columns of fdsnws-station's text format, for files that have no header.
var (
	stationColumns = strings.Fields("network station latitude longitude elevation sitename starttime endtime")
	channelColumns = strings.Fields("network station location channel latitude longitude elevation depth azimuth dip " +
		"sensordescription scale scalefreq scaleunits samplerate starttime endtime")
	columnAliases = map[string]string{
		"instrument": "sensordescription", "scalefrequency": "scalefreq",
		"net": "network", "sta": "station", "loc": "location", "cha": "channel", "chan": "channel",
		"lat": "latitude", "lon": "longitude", "elev": "elevation", "start": "starttime", "end": "endtime",
	}
)

const maxLineBytes = 64 << 10

var errUnknownFormat = errors.New("neither StationXML nor FDSN station text (Network|Station|Latitude|Longitude|...)")

// textReader reads rows under the latest header, so that joined files work.
type textReader struct {
	columns []string
	found   contents
}

func readText(text []byte) (contents, error) {
	var r textReader
	lineNumber := 0
	for line := range bytes.Lines(text) {
		lineNumber++
		if err := r.line(bytes.TrimSpace(line)); err != nil {
			return contents{}, fmt.Errorf("line %d: %w", lineNumber, err)
		}
	}
	if !r.started() {
		return contents{}, errUnknownFormat
	}
	return r.found, nil
}

func (r *textReader) started() bool {
	return r.columns != nil || len(r.found.stations)+len(r.found.channels) > 0
}

func (r *textReader) line(line []byte) error {
	if len(line) > maxLineBytes {
		return fmt.Errorf("longer than the limit of %d bytes: %w", maxLineBytes, errUnknownFormat)
	}
	if len(bytes.Trim(line, "|\" \t")) == 0 {
		return nil
	}
	fields := strings.Split(string(line), "|")
	if columns := header(fields); columns != nil {
		r.columns = columns
		return checkColumns(columns)
	}
	// Besides comments, a title above the table is skipped.
	if line[0] == '#' || (!r.started() && len(fields) < len(stationColumns)-1) {
		return nil
	}
	row, err := r.split(fields)
	if err != nil {
		return err
	}
	if err := r.add(row); err != nil {
		return err
	}
	return r.found.checkSize()
}

// header returns the column names if the fields are a header, and nil if not.
func header(fields []string) []string {
	columns := make([]string, len(fields))
	for i, field := range fields {
		name := strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) {
				return unicode.ToLower(r)
			}
			return -1
		}, field)
		columns[i] = cmp.Or(columnAliases[name], name)
	}
	if !slices.Contains(columns, "network") || !slices.ContainsFunc(columns, func(c string) bool { return c == "station" || c == "starttime" }) {
		return nil
	}
	return columns
}

func checkColumns(columns []string) error {
	for _, name := range []string{"station", "latitude", "longitude"} {
		if !slices.Contains(columns, name) {
			return fmt.Errorf("the header has no %s column: ask for the file at level=channel or level=station", name)
		}
	}
	return nil
}

// split names a row's fields.
func (r *textReader) split(fields []string) (*textRow, error) {
	columns := r.columns
	switch {
	case columns != nil:
	case len(fields) >= len(channelColumns)-1:
		columns = channelColumns
	default:
		columns = stationColumns
	}
	for len(fields) > len(columns) && strings.TrimSpace(fields[len(fields)-1]) == "" {
		fields = fields[:len(fields)-1]
	}
	// An open epoch may lack even the bar before its end time.
	if len(fields) == len(columns)-1 && (columns[len(fields)] == "endtime" || columns[len(fields)] == "") {
		fields = append(fields, "")
	}
	if len(fields) != len(columns) {
		return nil, fmt.Errorf("%d fields separated by |, where %d are expected", len(fields), len(columns))
	}
	row := &textRow{fields: make(map[string]string, len(columns))}
	for i, name := range columns {
		row.fields[name] = strings.TrimSpace(strings.Trim(strings.TrimSpace(fields[i]), `"`))
	}
	return row, nil
}

// textRow keeps the first error met in reading its numbers.
type textRow struct {
	fields map[string]string
	err    error
}

func (row *textRow) number(column string) *number {
	n := new(number)
	if field := row.fields[column]; !isBlank(field) {
		if err := n.UnmarshalText([]byte(field)); err != nil && row.err == nil {
			row.err = fmt.Errorf("%s: %w", column, err)
		}
	}
	return n
}

func (r *textReader) add(row *textRow) error {
	f := row.fields
	latitude, longitude, elevation := row.number("latitude"), row.number("longitude"), row.number("elevation")
	if row.err != nil {
		return row.err
	}
	if f["station"] == "" {
		return errors.New("no station code")
	}
	latitudeDeg, longitudeDeg, err := position(latitude, longitude)
	if err != nil {
		return err
	}
	start, end, err := parseSpan(f["starttime"], f["endtime"])
	if err != nil {
		return err
	}
	if _, ok := f["channel"]; !ok {
		r.found.stations = append(r.found.stations, &Station{
			ID: stationID(f["network"], f["station"]), Start: start, End: end,
			LatitudeDeg: latitudeDeg, LongitudeDeg: longitudeDeg, ElevationM: elevation.value, Site: f["sitename"],
		})
		return nil
	}
	r.found.channels = append(r.found.channels, &Channel{
		ID: channelID(f["network"], f["station"], f["location"], f["channel"]), Start: start, End: end,
		LatitudeDeg: latitudeDeg, LongitudeDeg: longitudeDeg, ElevationM: elevation.value, DepthM: row.number("depth").value,
		AzimuthDeg: row.number("azimuth").pointer(), DipDeg: row.number("dip").pointer(),
		RateHz: row.number("samplerate").value, Sensor: f["sensordescription"],
		Response: NewResponse(Sensitivity{row.number("scale").value, row.number("scalefreq").value, f["scaleunits"]}, 0),
	})
	return row.err
}
