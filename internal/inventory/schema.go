package inventory

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// These types mirror the parts of the StationXML schema that are read and written.
// Their fields are in the schema's order, which matters only for writing.

type xmlChannel struct {
	Code      string       `xml:"code,attr"`
	Location  string       `xml:"locationCode,attr"`
	Start     string       `xml:"startDate,attr,omitempty"`
	End       string       `xml:"endDate,attr,omitempty"`
	Latitude  *number      `xml:"Latitude"`
	Longitude *number      `xml:"Longitude"`
	Elevation *number      `xml:"Elevation"`
	Depth     *number      `xml:"Depth"`
	Azimuth   *number      `xml:"Azimuth"`
	Dip       *number      `xml:"Dip"`
	Rate      *number      `xml:"SampleRate"`
	Ratio     *xmlRatio    `xml:"SampleRateRatio"`
	Sensor    xmlSensor    `xml:"Sensor"`
	Response  *xmlResponse `xml:"Response"`
}

type xmlRatio struct {
	Samples number `xml:"NumberSamples"`
	Seconds number `xml:"NumberSeconds"`
}

type xmlSensor struct {
	Type        string `xml:"Type,omitempty"`
	Description string `xml:"Description,omitempty"`
}

type xmlResponse struct {
	Sensitivity *xmlSensitivity `xml:"InstrumentSensitivity"`
	Stages      []xmlStage      `xml:"Stage"`
}

type xmlGain struct {
	Value     *number `xml:"Value"`
	Frequency *number `xml:"Frequency"`
}

type xmlUnits struct {
	Input  string `xml:"InputUnits>Name"`
	Output string `xml:"OutputUnits>Name"`
}

type xmlSensitivity struct {
	xmlGain
	xmlUnits
}

type xmlStage struct {
	Number       *number          `xml:"number,attr"`
	PolesZeros   *xmlPolesZeros   `xml:"PolesZeros"`
	Coefficients *xmlCoefficients `xml:"Coefficients"`
	List         *xmlList         `xml:"ResponseList"`
	FIR          *xmlFIR          `xml:"FIR"`
	Polynomial   *xmlUnits        `xml:"Polynomial"`
	Decimation   *xmlDecimation   `xml:"Decimation"`
	Gain         xmlGain          `xml:"StageGain"`
}

type xmlPolesZeros struct {
	xmlUnits
	Type      string    `xml:"PzTransferFunctionType"`
	Factor    *number   `xml:"NormalizationFactor"`
	Frequency *number   `xml:"NormalizationFrequency"`
	Zeros     []xmlRoot `xml:"Zero"`
	Poles     []xmlRoot `xml:"Pole"`
}

type xmlRoot struct {
	Real      *number `xml:"Real"`
	Imaginary *number `xml:"Imaginary"`
}

type xmlCoefficients struct {
	xmlUnits
	Type        string   `xml:"CfTransferFunctionType"`
	Numerator   []number `xml:"Numerator"`
	Denominator []number `xml:"Denominator"`
}

type xmlList struct {
	xmlUnits
	Rows []struct {
		Frequency number `xml:"Frequency"`
		Amplitude number `xml:"Amplitude"`
		Phase     number `xml:"Phase"`
	} `xml:"ResponseListElement"`
}

type xmlFIR struct {
	xmlUnits
	Symmetry string   `xml:"Symmetry"`
	Taps     []number `xml:"NumeratorCoefficient"`
}

type xmlDecimation struct {
	InputRate  *number `xml:"InputSampleRate"`
	Factor     *number `xml:"Factor"`
	Offset     *number `xml:"Offset"`
	Delay      *number `xml:"Delay"`
	Correction *number `xml:"Correction"`
}

func (x *xmlResponse) response(rateHz float64) (*Response, error) {
	if x == nil {
		return nil, nil
	}
	if len(x.Stages) > maxStages {
		return nil, fmt.Errorf("more than the limit of %d stages", maxStages)
	}
	var sensitivity Sensitivity
	if s := x.Sensitivity; s != nil {
		sensitivity = Sensitivity{s.Value.or(0), s.Frequency.or(0), strings.TrimSpace(s.Input)}
	}
	slices.SortStableFunc(x.Stages, func(a, b xmlStage) int { return cmp.Compare(a.Number.or(0), b.Number.or(0)) })
	var stages []Stage
	for i, s := range x.Stages {
		// SEED's stage 0 is the overall sensitivity, and some converters keep it.
		if s.Number.or(1) == 0 && s.Gain.Value.or(0) == sensitivity.Value && len(x.Stages) > 1 {
			continue
		}
		stage, err := s.stage()
		if err != nil {
			return nil, fmt.Errorf("stage %d: %w", i+1, err)
		}
		stages = append(stages, stage)
	}
	return NewResponse(sensitivity, rateHz, stages...), nil
}

func (x *xmlStage) stage() (Stage, error) {
	s := Stage{Gain: x.Gain.Value.or(0), GainHz: x.Gain.Frequency.or(0)}
	correctionS := 0.0
	if d := x.Decimation; d != nil {
		s.InputRateHz, s.Decimation = d.InputRate.or(0), int(max(1, min(d.Factor.or(1), math.MaxInt32)))
		correctionS = d.Correction.or(0)
	}
	var units xmlUnits
	var err error
	switch {
	case x.PolesZeros != nil:
		units = x.PolesZeros.xmlUnits
		s.Filter, err = x.PolesZeros.filter()
	case x.Coefficients != nil:
		units = x.Coefficients.xmlUnits
		s.Filter, err = x.Coefficients.filter(correctionS)
	case x.FIR != nil:
		units = x.FIR.xmlUnits
		if len(x.FIR.Taps) > 0 {
			s.Filter = newFIR(values(x.FIR.Taps), strings.ToUpper(strings.TrimSpace(x.FIR.Symmetry)), correctionS)
		}
	case x.List != nil:
		units, s.Filter = x.List.xmlUnits, x.List.filter()
	case x.Polynomial != nil:
		units, s.Filter = *x.Polynomial, nonlinear{}
	}
	s.InputUnits, s.OutputUnits = strings.TrimSpace(units.Input), strings.TrimSpace(units.Output)
	return s, err
}

func (x *xmlPolesZeros) filter() (Filter, error) {
	roots := func(listed []xmlRoot) (roots []complex128) {
		for _, r := range listed {
			roots = append(roots, complex(r.Real.or(0), r.Imaginary.or(0)))
		}
		return roots
	}
	if len(x.Poles)+len(x.Zeros) == 0 && strings.TrimSpace(x.Type) == "" {
		return nil, nil
	}
	domain, err := parseDomain(x.Type)
	return &PolesZeros{domain, roots(x.Poles), roots(x.Zeros), x.Factor.or(0), x.Frequency.or(0)}, err
}

func (x *xmlCoefficients) filter(correctionS float64) (Filter, error) {
	if len(x.Numerator)+len(x.Denominator) == 0 {
		return nil, nil
	}
	domain, err := parseDomain(x.Type)
	if domain == Digital && len(x.Denominator) == 0 {
		return newFIR(values(x.Numerator), "NONE", correctionS), err
	}
	return &rational{domain, values(x.Numerator), values(x.Denominator)}, err
}

func (x *xmlList) filter() Filter {
	var rows []tableRow
	for _, r := range x.Rows {
		rows = append(rows, tableRow{r.Frequency.value, r.Amplitude.value, r.Phase.value * math.Pi / 180})
	}
	if len(rows) == 0 {
		return nil
	}
	return newTable(rows)
}

func parseDomain(name string) (Domain, error) {
	switch upper := strings.ToUpper(name); {
	case strings.Contains(upper, "RAD"):
		return LaplaceRadians, nil
	case strings.Contains(upper, "HERTZ"), strings.Contains(upper, "HZ"):
		return LaplaceHertz, nil
	case strings.Contains(upper, "DIGITAL"):
		return Digital, nil
	}
	return 0, fmt.Errorf("transfer function type %.40q is none of RADIANS/SECOND, HERTZ and DIGITAL", name)
}

func values(numbers []number) []float64 {
	out := make([]float64, len(numbers))
	for i, n := range numbers {
		out[i] = n.value
	}
	return out
}
