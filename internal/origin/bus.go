package origin

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"rayn/internal/table"
	"rayn/internal/textfile"
)

const (
	subjectPrefix   = "rayn.origin."
	maxMessageBytes = 64 << 10
)

// scalar is a JSON string, number or boolean as text, since senders differ in what they put in quotes.
type scalar struct {
	text string
	// nested is set for an object or an array.
	nested bool
}

func (s *scalar) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '"':
		err := json.Unmarshal(data, &s.text)
		s.text = strings.TrimSpace(s.text)
		return err
	case '{', '[':
		s.nested = true
	case 'n':
	default:
		s.text = string(data)
	}
	return nil
}

// fields is a message by its keys in lower case. It keeps the first error met in reading them.
type fields struct {
	values map[string]scalar
	err    error
}

func (f *fields) fail(key string, err error) {
	if err != nil && f.err == nil {
		f.err = fmt.Errorf("%s: %w", key, err)
	}
}

func (f *fields) text(key string) string {
	if f.values[key].nested {
		f.fail(key, errors.New("is an object or a list, not a single value"))
	}
	return f.values[key].text
}

// number reads the first of the keys that has a value.
func (f *fields) number(keys ...string) *float64 {
	for _, key := range keys {
		if text := f.text(key); !table.IsBlank(text) {
			value, err := table.ParseNumber(text)
			f.fail(key, err)
			return &value
		}
	}
	return nil
}

// FromBus reads the JSON that an agency sent to rayn.origin.<agency>. Unknown keys are ignored.
// A withdrawal may have nothing but its id; its Time is then zero.
func FromBus(subject string, data []byte) (Origin, error) {
	agency, ok := strings.CutPrefix(subject, subjectPrefix)
	if !ok || agency == "" {
		return Origin{}, fmt.Errorf("the subject %.80q is not %s<agency>", subject, subjectPrefix)
	}
	o, err := fromJSON(agency, data)
	if err != nil {
		return Origin{}, fmt.Errorf("origin on %.80s: %w", subject, err)
	}
	return o, nil
}

func fromJSON(agency string, data []byte) (Origin, error) {
	if len(data) > maxMessageBytes {
		return Origin{}, fmt.Errorf("larger than the limit of %d bytes", maxMessageBytes)
	}
	data = bytes.TrimSpace(textfile.Decode(data))
	if !bytes.HasPrefix(data, []byte("{")) {
		return Origin{}, errors.New("not a JSON object: send one, with id, time, latitude, longitude, depth_km and magnitude")
	}
	var given map[string]scalar
	if err := json.Unmarshal(data, &given); err != nil {
		return Origin{}, fmt.Errorf("not valid JSON: %w", err)
	}
	f := fields{values: map[string]scalar{}}
	for key, value := range given {
		if other, twice := f.values[strings.ToLower(key)]; twice && other != value {
			return Origin{}, fmt.Errorf("%.40q is given twice", strings.ToLower(key))
		}
		f.values[strings.ToLower(key)] = value
	}
	o := Origin{
		Agency: agency, ID: f.text("id"), Type: f.text("event_type"), Withdrawn: meansWithdrawn(f.text("event_type")),
		DepthKm: f.number("depth_km"), Magnitude: f.number("magnitude", "mag"), MagnitudeType: f.text("magnitude_type"),
	}
	if o.DepthKm == nil && f.text("depth") != "" {
		f.fail("depth", errors.New("has no unit: name it depth_km"))
	}
	if text := f.text("withdrawn"); text != "" {
		withdrawn, err := strconv.ParseBool(text)
		if o.Withdrawn = o.Withdrawn || withdrawn; err != nil {
			f.fail("withdrawn", fmt.Errorf("%.40q is not true or false", text))
		}
	}
	if text := f.text("time"); text != "" {
		var err error
		o.Time, err = table.ParseMoment(text)
		f.fail("time", err)
	}
	errPlace := o.place(f.number("latitude", "lat"), f.number("longitude", "lon"))
	if o.ID == "" {
		// Without one, a revision could not be told from a new event.
		f.fail("id", errors.New("is missing"))
	}
	if err := cmp.Or(f.err, errPlace); err != nil {
		return Origin{}, err
	}
	err := o.complete()
	return o, err
}
