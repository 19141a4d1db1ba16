package sac

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
)

// Number names a floating-point field of the header by its place, in 4-byte words.
type Number int

// Text names a field of characters in the same way.
type Text int

// The fields of a Trace, by the names of the SAC manual.
const (
	O      Number = 7
	A      Number = 8
	STLA   Number = wordSTLA
	STLO   Number = wordSTLO
	STEL   Number = wordSTEL
	EVLA   Number = 35
	EVLO   Number = 36
	EVDP   Number = 38
	MAG    Number = 39
	USER0  Number = 40
	USER1  Number = 41
	USER4  Number = 44
	USER5  Number = 45
	DIST   Number = 50
	AZ     Number = 51
	BAZ    Number = 52
	GCARC  Number = 53
	CMPAZ  Number = wordCMPAZ
	CMPINC Number = wordCMPINC

	KSTNM  Text = wordKSTNM
	KEVNM  Text = 112
	KHOLE  Text = wordKHOLE
	KA     Text = 120
	KUSER0 Text = 144
	KUSER1 Text = 146
	KUSER2 Text = 148
	KCMPNM Text = wordKCMPNM
	KNETWK Text = wordKNETWK
	KINST  Text = 156
)

const (
	wordDEPMIN = 1
	wordDEPMAX = 2
	wordE      = 6
	wordDEPMEN = 56
	wordIDEP   = 86
	wordIZTYPE = 87
	wordLPSPOL = 106
	wordLOVROK = 107
	wordLCALDA = 108
)

// Trace is a whole file, for those who need more of its header than a seismogram does.
type Trace struct {
	// Reference is the time from which BeginS and the other times count, to the millisecond. It is zero if there is none.
	Reference     time.Time
	BeginS, StepS float64
	Samples       []float64
	// Numbers and Texts hold the fields that are defined.
	Numbers map[Number]float64
	Texts   map[Text]string
}

// textFields yields the place and the length in bytes of each text field.
func textFields(yield func(Text, int) bool) {
	for field := KSTNM; field <= KINST; {
		length := 8
		if field == KEVNM {
			length = 16
		}
		if !yield(field, length) {
			return
		}
		field += Text(length / 4)
	}
}

// Decode reads a file's content. Numbers come back as the shortest decimals that their 32 bits stand for.
func Decode(content []byte) (*Trace, error) {
	r, size := bytes.NewReader(content), int64(len(content))
	h, err := ReadHeader(r, size)
	if err != nil {
		return nil, err
	}
	if h.Missing > 0 {
		return nil, fmt.Errorf("the SAC file ends after %d of its %d samples", h.Count, h.Count+h.Missing)
	}
	f := &fields{header: [HeaderBytes]byte(content), order: h.order}
	t := &Trace{
		StepS: 1 / h.RateHz, Samples: h.Samples(content[HeaderBytes:][:SampleBytes*h.Count]),
		Numbers: map[Number]float64{}, Texts: map[Text]string{},
	}
	if reference, dated, _ := f.referenceTime(); dated {
		t.Reference = reference
	}
	for word := range wordNZYEAR {
		if x, ok := f.defined(word); ok {
			t.Numbers[Number(word)] = shortest(x)
		}
	}
	t.BeginS = t.Numbers[wordB]
	for field, length := range textFields {
		text, _, _ := strings.Cut(string(content[4*field:][:length]), "\x00")
		if text = printable(strings.TrimSpace(text)); text != "" && !strings.HasPrefix(text, "-12345") {
			t.Texts[field] = text
		}
	}
	return t, nil
}

func shortest(x float64) float64 {
	for digits := 1; digits < 9; digits++ {
		if short := dsp.Significant(x, digits); float32(short) == float32(x) {
			return short
		}
	}
	return x
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '-'
		}
		return r
	}, text)
}

// Encode returns the trace as a little-endian file of version 6. Texts are cut to their fields.
func (t *Trace) Encode() []byte {
	const timeSeries, unknown, firstArrival = 1, 5, 12 // ITIME, IUNKN and IA
	content := make([]byte, HeaderBytes+SampleBytes*len(t.Samples))
	integer := func(word, n int) { binary.LittleEndian.PutUint32(content[4*word:], uint32(n)) }
	float := func(word int, x float64) { integer(word, int(math.Float32bits(float32(x)))) }
	for word := range wordKSTNM {
		if integer(word, undefined); word < wordNZYEAR {
			float(word, undefined)
		}
	}
	for field, x := range t.Numbers {
		float(int(field), x)
	}
	for field, length := range textFields {
		text := printable(t.Texts[field])
		if text == "" {
			text = "-12345"
		}
		copy(content[4*field:][:length], text+strings.Repeat(" ", length))
	}
	float(wordDELTA, t.StepS)
	float(wordB, t.BeginS)
	float(wordE, t.BeginS+float64(len(t.Samples)-1)*t.StepS)
	if len(t.Samples) > 0 {
		float(wordDEPMIN, floats.Min(t.Samples))
		float(wordDEPMAX, floats.Max(t.Samples))
		float(wordDEPMEN, floats.Sum(t.Samples)/float64(len(t.Samples)))
	}
	if at := t.Reference.UTC(); !at.IsZero() {
		for i, part := range []int{at.Year(), at.YearDay(), at.Hour(), at.Minute(), at.Second(), at.Nanosecond() / 1e6} {
			integer(wordNZYEAR+i, part)
		}
	}
	// With LCALDA false, a reader keeps the distance and the azimuths as they are written.
	for word, n := range map[int]int{
		wordNVHDR: 6, wordNPTS: len(t.Samples), wordIFTYPE: timeSeries, wordIDEP: unknown, wordIZTYPE: unknown,
		wordLEVEN: 1, wordLPSPOL: 1, wordLOVROK: 1, wordLCALDA: 0, wordLCALDA + 1: 0,
	} {
		integer(word, n)
	}
	if a, ok := t.Numbers[A]; ok && a == 0 {
		integer(wordIZTYPE, firstArrival)
	}
	for i, x := range t.Samples {
		float(HeaderBytes/4+i, x)
	}
	return content
}
