package inventory

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

// staged is a response that states 1000 counts per unit at 1 Hz. Its first stage is that gain.
func staged(units string, stages ...string) string {
	return `<Response><InstrumentSensitivity><Value>1000</Value><Frequency>1</Frequency><InputUnits><Name>` + units +
		`</Name></InputUnits></InstrumentSensitivity><Stage>` + gainXML(1000, 1) + `</Stage>` + strings.Join(stages, "") + `</Response>`
}

func gainXML(gain, hz float64) string {
	return fmt.Sprintf("<StageGain><Value>%g</Value><Frequency>%g</Frequency></StageGain>", gain, hz)
}

func firStage(symmetry string, correctionS float64, taps ...float64) string {
	stage := "<Stage><FIR><Symmetry>" + symmetry + "</Symmetry>"
	for _, tap := range taps {
		stage += fmt.Sprintf("<NumeratorCoefficient>%g</NumeratorCoefficient>", tap)
	}
	return stage + fmt.Sprintf("</FIR><Decimation><InputSampleRate>40</InputSampleRate><Correction>%g</Correction></Decimation>%s</Stage>", correctionS, gainXML(1, 0))
}

// highPass is i f / (i f + 1), with a normalization factor and a gain at 1 Hz.
func highPass(factor, gain float64) string {
	return fmt.Sprintf(`<Stage><PolesZeros><PzTransferFunctionType>LAPLACE (HERTZ)</PzTransferFunctionType>
		<NormalizationFactor>%v</NormalizationFactor><NormalizationFrequency>1</NormalizationFrequency>
		<Zero><Real>0</Real></Zero><Pole><Real>-1</Real></Pole></PolesZeros>%s</Stage>`, factor, gainXML(gain, 1))
}

var (
	geophone  = staged("M/S", highPass(math.Sqrt2, 1))
	listStage = `<Stage><ResponseList>
		<ResponseListElement><Frequency>100</Frequency><Amplitude>100</Amplitude><Phase>-170</Phase></ResponseListElement>
		<ResponseListElement><Frequency>1</Frequency><Amplitude>1</Amplitude><Phase>170</Phase></ResponseListElement>
		</ResponseList>` + gainXML(1, 1) + `</Stage>`
	// recursiveStage is 1 / (2 - 1/z), and states no rate.
	recursiveStage = `<Stage><Coefficients><CfTransferFunctionType>DIGITAL</CfTransferFunctionType><Numerator>1</Numerator>
		<Denominator>2</Denominator><Denominator>-1</Denominator></Coefficients>` + gainXML(1, 0) + `</Stage>`
)

func TestStagesMatchClosedForms(t *testing.T) {
	// At 10 Hz and 40 samples/s, z is i.
	const hz, omega, highPassed = 10, 2 * math.Pi * 10, 1000 * math.Sqrt2 * 10i / (10i + 1)
	for name, c := range map[string]struct {
		response string
		want     complex128
		warning  string
	}{
		"poles in hertz":     {geophone, highPassed, ""},
		"factor of zero":     {staged("M/S", highPass(0, 1)), highPassed, ""},
		"stages disagree":    {staged("M/S", highPass(math.Sqrt2, 16)), 16 * highPassed, "16 times the stated"},
		"signs disagree":     {staged("M/S", highPass(math.Sqrt2, -1)), -highPassed, "sign"},
		"gain left out":      {strings.Replace(geophone, gainXML(1000, 1), "", 1), highPassed, "no gain"},
		"acceleration":       {staged("m/s**2"), 1000i * omega, ""},
		"displacement in nm": {staged("NM"), 1e12 / (1i * omega), ""},
		"pressure":           {staged("PA"), 1000, ""},
		"odd FIR":            {staged("M/S", firStage("ODD", 9, 0.25, 0.5)), 500, ""},
		"even FIR":           {staged("M/S", firStage("EVEN", 9, 0.5)), 1000 / math.Sqrt2, ""},
		"symmetric in full":  {staged("M/S", firStage("NONE", 9, 1, 2, 1)), 500, ""},
		"asymmetric FIR":     {staged("M/S", firStage("NONE", 0.025, 0.75, 0.25)), (750 - 250i) * 1i, ""},
		"recursive, no rate": {staged("M/S", recursiveStage), 1000 / (2 + 1i), ""},
		"table over the cut": {staged("M/S", listStage), cmplx.Rect(10_000, (170+20*9/99.0)*math.Pi/180), ""},
		"polynomial":         {staged("C", "<Stage><Polynomial/></Stage>"), 1000, ""},
		"FIR of zeros":       {staged("M/S", firStage("NONE", 0, 0, 0)), 1000, "no finite response"},
		"digital pole": {staged("M/S", `<Stage><PolesZeros><PzTransferFunctionType>DIGITAL (Z-TRANSFORM)</PzTransferFunctionType>
			<Pole><Real>0.5</Real></Pole></PolesZeros>`+gainXML(1, 0)+`</Stage>`), 500 / (1i - 0.5), ""},
	} {
		inv := load(t, document(channelXML(c.response)))
		response := inv.Channels()[0].Response
		if got := response.At(hz); !(cmplx.Abs(got/c.want-1) < 1e-9) || response.At(-hz) != cmplx.Conj(got) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
		if got := strings.Join(inv.Warnings(), "\n"); !strings.Contains(got, c.warning) || (got == "") != (c.warning == "") {
			t.Errorf("%s: warning %q, want %q", name, got, c.warning)
		}
	}
}

func TestSensitivityOnlyFollowsItsUnits(t *testing.T) {
	const s = 2i * math.Pi * 3
	for units, want := range map[string]complex128{
		"M/S": 1, "nm/s": 1e9, "µm/s": 1e6, "M/SEC": 1, "meters per second": 1, "M/S - Velocity in Meters per Second": 1,
		"M/S**2": s, "m/s/s": s, "M/S^2": s, "m/s²": s, "CM/SEC**2": 100 * s, "gal": 100 * s, "M": 1 / s, "mm": 1000 / s,
		"PA": 0, "V": 0, "M/M": 0, "RAD/S": 0, "": 0,
	} {
		r := NewResponse(Sensitivity{Value: 1, Hz: 1, Units: units}, 40)
		if r.HasStages() || r.IsGroundMotion() != (want != 0) || (want != 0 && cmplx.Abs(r.At(3)/want-1) > 1e-12) {
			t.Errorf("%q: ground motion %v, response %v, want %v", units, r.IsGroundMotion(), r.At(3), want)
		}
	}
	if r := NewResponse(Sensitivity{}, 40); r != nil || r.HasStages() || r.IsGroundMotion() {
		t.Errorf("nothing gave %+v", r)
	}
}
