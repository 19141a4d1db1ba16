package invert

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"rayn/internal/backend/forward"
	"rayn/internal/textfile"
)

const (
	maxFileBytes           = 4 << 20
	minPeriodS, maxPeriodS = 0.1, 500
	minKmS, maxKmS         = 0.1, 8
)

// Kind says what a curve measures.
type Kind struct {
	Wave  forward.Wave
	Group bool
}

// DefaultKind is that of velocities whose file does not name one.
var DefaultKind = Kind{Wave: forward.Rayleigh, Group: true}

func (k Kind) String() string {
	name := "Rayleigh"
	if k.Wave == forward.Love {
		name = "Love"
	}
	if k.Group {
		return name + " group"
	}
	return name + " phase"
}

// Kind returns what v measures.
func (v Velocity) Kind() Kind { return Kind{v.Wave, v.Group} }

// ParseKind reads words such as "love-phase" or "R U". What they leave open is as in DefaultKind.
func ParseKind(text string) (Kind, error) {
	var n naming
	err := n.read(text)
	return n.or(DefaultKind), err
}

// naming is as much of a Kind as has been said.
type naming struct {
	wave  forward.Wave
	group *bool
}

var kindWords = strings.NewReplacer("rayleigh", " r ", "love", " l ", "phase", " c ", "group", " u ",
	"velocity", " ", "waves", " ", "wave", " ")

func (n *naming) read(text string) error {
	for _, word := range strings.FieldsFunc(kindWords.Replace(strings.ToLower(text)), func(r rune) bool { return !unicode.IsLetter(r) }) {
		switch word {
		case "r", "ray":
			n.wave = forward.Rayleigh
		case "l":
			n.wave = forward.Love
		case "c", "ph":
			n.group = new(false)
		case "u", "gr":
			n.group = new(true)
		default:
			return fmt.Errorf("%.40q is not a kind of velocity: use rayleigh or love, and phase or group", text)
		}
	}
	return nil
}

func (n naming) or(k Kind) Kind {
	return Kind{cmp.Or(n.wave, k.Wave), *cmp.Or(n.group, &k.Group)}
}

func (v Velocity) check() error {
	switch {
	case v.Wave != forward.Rayleigh && v.Wave != forward.Love:
		return fmt.Errorf("%q is no surface wave", v.Wave)
	case !(v.PeriodS >= minPeriodS && v.PeriodS <= maxPeriodS):
		return fmt.Errorf("a period of %g s is outside %g to %d s", v.PeriodS, minPeriodS, maxPeriodS)
	case !(v.KmS >= minKmS && v.KmS <= maxKmS):
		return fmt.Errorf("a velocity of %g is outside %g to %d km/s: give km/s, or end the heading in _m_s", v.KmS, minKmS, maxKmS)
	case !(v.ErrorKmS >= 0 && v.ErrorKmS <= 1e3*maxKmS):
		return fmt.Errorf("an error of %g km/s cannot be: give a standard deviation, or leave it out", v.ErrorKmS)
	}
	return nil
}

// LoadVelocities reads a table or a SURF96 file. Velocities that it does not name are of DefaultKind.
func LoadVelocities(path string) ([]Velocity, error) {
	return ReadVelocities(path, DefaultKind, func(string) {})
}

// ReadVelocities is LoadVelocities with another kind for the velocities that the file does not name.
// It tells note what it assumed and what it passed over.
func ReadVelocities(path string, unnamed Kind, note func(string)) ([]Velocity, error) {
	raw, err := textfile.ReadRaw(path, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("dispersion: %w", err)
	}
	r := velocityReader{unnamed: unnamed}
	if err := r.parse(raw); err != nil {
		return nil, fmt.Errorf("dispersion %s: %w", path, err)
	}
	if r.assumed != nil {
		note(fmt.Sprintf("%s does not say in full what its velocities are: taken for %v", path, *r.assumed))
	}
	if r.passed > 0 {
		note(fmt.Sprintf("%s: passed over %d values of higher modes or of attenuation", path, r.passed))
	}
	if r.strays > 0 {
		note(fmt.Sprintf("%s: lines passed over for not being SURF96: %d, from line %d", path, r.strays, r.firstStray))
	}
	return r.velocities, nil
}

type velocityReader struct {
	unnamed    Kind
	velocities []Velocity
	// assumed is the last kind that unnamed had to complete.
	assumed *Kind
	passed  int
	site    string
	// strays counts a SURF96 file's other lines.
	strays, firstStray int
}

func (r *velocityReader) parse(raw []byte) error {
	if err := textfile.CheckText(raw); err != nil {
		return err
	}
	text, read := textfile.Decode(raw), r.table
	for line := range bytes.Lines(text) {
		if surf96Fields(string(line)) != nil {
			read = r.surf96
			break
		}
	}
	if err := read(text); err != nil {
		return err
	}
	if len(r.velocities) == 0 {
		return errors.New("no velocity of a fundamental mode")
	}
	return nil
}

func (r *velocityReader) add(n naming, periodS, kmS, errorKmS float64) error {
	kind := n.or(r.unnamed)
	if n.wave == "" || n.group == nil {
		r.assumed = &kind
	}
	v := Velocity{Wave: kind.Wave, Group: kind.Group, PeriodS: periodS, KmS: kmS, ErrorKmS: errorKmS}
	r.velocities = append(r.velocities, v)
	return v.check()
}
