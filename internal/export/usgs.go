package export

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"rayn/internal/earth"
	"rayn/message"
)

// The format is that of usgs/earthquake-detection-formats, and the limits are those of its C++ parser,
// which refuses a whole pick for one value outside them.
const (
	usgsLowestM, usgsHighestM = -500, 8900
	usgsMaxSNR                = 1e9
	// usgsPhaseProbability is nominal. It passes the 0.75 at which glass3's sample configuration takes a name as given.
	usgsPhaseProbability = 0.9
)

// usgsNumber always has a decimal point, since the parser does not take an integer for a number.
type usgsNumber float64

func (n usgsNumber) MarshalJSON() ([]byte, error) { return []byte(decimal(float64(n))), nil }

func usgsOptional(x *float64) *usgsNumber { return (*usgsNumber)(x) }

type usgsPick struct {
	Type, ID           string
	Site               usgsSite
	Time               string
	Source             struct{ AgencyID, Author string }
	Phase, Polarity    string `json:",omitempty"`
	Picker             string
	Filter             []usgsFilter       `json:",omitempty"`
	Amplitude          usgsAmplitude      `json:",omitzero"`
	Beam               usgsBeam           `json:",omitzero"`
	ClassificationInfo usgsClassification `json:",omitzero"`
}

type usgsSite struct {
	Station, Network               string
	Channel, Location              string      `json:",omitempty"`
	Latitude, Longitude, Elevation *usgsNumber `json:",omitempty"`
}

type usgsFilter struct {
	Type              string
	HighPass, LowPass usgsNumber
	Units             string
}

type usgsAmplitude struct {
	Amplitude, Period, SNR *usgsNumber `json:",omitempty"`
}

type usgsBeam struct {
	BackAzimuth, BackAzimuthError, Slowness, SlownessError, PowerRatio *usgsNumber `json:",omitempty"`
}

type usgsClassification struct {
	Phase            string
	PhaseProbability usgsNumber
}

// USGSPick returns a pick in the USGS detection format, as one line of JSON without its newline. Every revision
// of a pick has the same ID. Slowness is in s/degree and amplitude in nm/s. Sites may be nil.
// It fails only for a pick with no id, site or time, for an empty agency, and for a rejected pick, which the format cannot mark.
func USGSPick(p *message.Pick, agency string, sites *Sites) ([]byte, error) {
	if err := check(p); err != nil {
		return nil, err
	}
	if p.Review == message.ReviewRejected {
		return nil, fmt.Errorf("pick %q was rejected", p.ID)
	}
	if agency == "" {
		return nil, errors.New("the USGS format needs an agency")
	}
	u := usgsPick{Type: "Pick", ID: p.ID, Site: usgsSiteOf(sites.of(p)), Time: isoTime(p.Time, 3), Picker: "other"}
	u.Source.AgencyID, u.Source.Author = agency, authorName(&p.Header)
	if p.Author == message.AuthorManual {
		u.Picker = "manual"
	}
	if p.Polarity == message.PolarityUp || p.Polarity == message.PolarityDown {
		u.Polarity = p.Polarity
	}
	if p.Phase != "" && !strings.ContainsFunc(p.Phase, func(r rune) bool { return !isLetter(r) }) {
		u.Phase, u.ClassificationInfo = p.Phase, usgsClassification{glassPhase(p.Phase), usgsPhaseProbability}
	}
	if nonNegative(&p.BandHz[0]) != nil && positive(&p.BandHz[1]) != nil {
		u.Filter = []usgsFilter{{"BandPass", usgsNumber(p.BandHz[0]), usgsNumber(p.BandHz[1]), "Hertz"}}
	}
	u.Amplitude = usgsAmplitude{Amplitude: usgsOptional(nonNegative(p.AmplitudeNmS)), Period: usgsOptional(positive(p.PeriodS))}
	if snr := nonNegative(p.SNR); snr != nil {
		u.Amplitude.SNR = new(usgsNumber(min(*snr, usgsMaxSNR)))
	}
	backazimuthDeg, slownessSKm := direction(p)
	if slownessSDeg := scaled(slownessSKm, earth.KmPerDeg); backazimuthDeg != nil && slownessSDeg != nil {
		u.Beam = usgsBeam{
			BackAzimuth: usgsOptional(backazimuthDeg), BackAzimuthError: usgsOptional(nonNegative(p.BackazimuthErrorDeg)),
			Slowness: usgsOptional(slownessSDeg), SlownessError: usgsOptional(nonNegative(scaled(p.SlownessErrorSKm, earth.KmPerDeg))),
			PowerRatio: usgsOptional(nonNegative(p.Semblance)),
		}
	}
	return json.Marshal(u)
}

// usgsEncoder writes picks as JSON Lines.
type usgsEncoder struct{ *Options }

func (usgsEncoder) frame() (head, tail string) { return "", "" }

func (e usgsEncoder) encode(out *bufio.Writer, groups []group) error {
	for _, r := range freshReadings(groups) {
		line, err := USGSPick(r.pick, e.Agency, e.Sites)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n", line)
	}
	return nil
}

func usgsSiteOf(at site) usgsSite {
	u := usgsSite{Station: at.station, Network: at.network, Channel: at.channel, Location: at.location}
	if within(at.latitudeDeg, -90, 90) != nil && scaled(at.longitudeDeg, 1) != nil {
		u.Latitude, u.Longitude = usgsOptional(at.latitudeDeg), new(usgsNumber(wrapDeg(*at.longitudeDeg, -180)))
		u.Elevation = usgsOptional(within(at.elevationM, usgsLowestM, usgsHighestM))
	}
	return u
}

// glassPhase names the table that glass3 should time a phase by. Pn and Sn are the first P and S wherever they are seen.
func glassPhase(phase string) string {
	if phase == "Pn" || phase == "Sn" {
		return waveType(phase)
	}
	return phase
}
