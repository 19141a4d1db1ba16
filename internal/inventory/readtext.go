package inventory

import (
	"bytes"
	"cmp"
	"encoding/csv"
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
	columns   []string
	separator rune
	found     contents
}

func readText(text []byte) (contents, error) {
	r := textReader{separator: '|'}
	lineNumber := 0
	for line := range bytes.Lines(text) {
		lineNumber++
		if err := r.line(bytes.TrimSuffix(line, []byte("\n"))); err != nil {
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
	if columns, separator := findHeader(string(line)); columns != nil {
		r.columns, r.separator = columns, separator
		return checkColumns(columns)
	}
	fields := splitLine(string(line), r.separator)
	filled := 0
	for _, field := range fields {
		filled += min(len(field), 1)
	}
	// Besides comments and empty rows, a title above the table is skipped.
	if filled == 0 || strings.HasPrefix(fields[0], "#") || (!r.started() && filled < 3) {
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

// splitLine returns a line's fields, trimmed. The standard's bars know no quoting, so a lone
// quote in a site's name is harmless; a spreadsheet's separators follow CSV's rules.
func splitLine(line string, separator rune) []string {
	fields := strings.Split(line, string(separator))
	if separator != '|' && strings.Contains(line, `"`) {
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
		if quoted, err := reader.Read(); err == nil {
			fields = quoted
		}
	}
	for i, field := range fields {
		fields[i] = strings.TrimSpace(strings.Trim(strings.TrimSpace(field), `"`))
	}
	return fields
}

// findHeader returns the column names and their separator if the line is a header.
func findHeader(line string) ([]string, rune) {
	if !strings.Contains(strings.ToLower(line), "net") {
		return nil, 0
	}
	for _, separator := range "|\t;," {
		columns := splitLine(line, separator)
		for i, field := range columns {
			columns[i] = columnName(field)
		}
		if slices.Contains(columns, "network") && (slices.Contains(columns, "latitude") || slices.Contains(columns, "starttime")) {
			return columns, separator
		}
	}
	return nil, 0
}

// columnName keeps a heading's letters.
func columnName(heading string) string {
	name := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
	return cmp.Or(columnAliases[name], name)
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
	for len(fields) > len(columns) && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	// An open epoch may lack even the bar before its end time.
	if len(fields) == len(columns)-1 && (columns[len(fields)] == "endtime" || columns[len(fields)] == "") {
		fields = append(fields, "")
	}
	if len(fields) != len(columns) {
		return nil, fmt.Errorf("%d fields separated by %q, where %d are expected", len(fields), r.separator, len(columns))
	}
	row := &textRow{fields: make(map[string]string, len(columns))}
	for i, name := range columns {
		row.fields[name] = fields[i]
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
