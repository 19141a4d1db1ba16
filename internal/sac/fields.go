package sac

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"
)

// Places of header fields, in 4-byte words.
const (
	wordDELTA  = 0
	wordB      = 5
	wordSTLA   = 31
	wordSTLO   = 32
	wordSTEL   = 33
	wordSTDP   = 34
	wordCMPAZ  = 57
	wordCMPINC = 58
	wordNZYEAR = 70 // then day of year, hour, minute, second and millisecond
	wordNVHDR  = 76
	wordNPTS   = 79
	wordIFTYPE = 85
	wordLEVEN  = 105
	wordKSTNM  = 110
	wordKHOLE  = 116
	wordKCMPNM = 150
	wordKNETWK = 152
)

// Places in the footer of version 7, which repeats 22 fields in 64 bits.
const (
	footerDELTA = 0
	footerB     = 1
	footerSTLO  = 18
	footerSTLA  = 19
	footerBytes = 22 * 8
)

const undefined = -12345

// otherTypes names the values of IFTYPE that are no time series.
var otherTypes = map[int]string{
	2: "a spectrum (IFTYPE is IRLIM)", 3: "a spectrum (IFTYPE is IAMPH)",
	4: "x-y data (IFTYPE is IXY)", 51: "a grid (IFTYPE is IXYZ)",
}

// fields is an undecoded header, with its footer if it has one.
type fields struct {
	header [HeaderBytes]byte
	footer []byte
	order  binary.ByteOrder
}

// readFields recognizes SAC, which has no signature, by fields that can hold only a few values.
func readFields(r io.ReaderAt, size int64) (*fields, error) {
	if size < HeaderBytes {
		return nil, ErrNotSAC
	}
	f := new(fields)
	if n, err := r.ReadAt(f.header[:], 0); n < HeaderBytes {
		return nil, err
	}
	for _, f.order = range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		version, kind, even := f.integer(wordNVHDR), f.integer(wordIFTYPE), f.integer(wordLEVEN)
		if (version == 6 || version == 7) && f.integer(wordNPTS) >= 0 &&
			(kind == undefined || kind >= 0 && kind <= 51) && (even == undefined || even >= -1 && even <= 1) {
			return f, nil
		}
	}
	return nil, ErrNotSAC
}

// readFooter does without a footer that is cut off, since the header has the same fields.
func (f *fields) readFooter(r io.ReaderAt, at, size int64) error {
	if f.integer(wordNVHDR) != 7 || size-at < footerBytes {
		return nil
	}
	f.footer = make([]byte, footerBytes)
	if n, err := r.ReadAt(f.footer, at); n < footerBytes {
		return err
	}
	return nil
}

func (f *fields) checkTimeSeries() error {
	if kind, ok := otherTypes[f.integer(wordIFTYPE)]; ok {
		return fmt.Errorf("the SAC file holds %s, not a time series", kind)
	}
	if f.integer(wordLEVEN) == 0 {
		return errors.New("the SAC file is unevenly sampled (LEVEN is false): interpolate it first")
	}
	return nil
}

func (f *fields) integer(word int) int { return int(int32(f.order.Uint32(f.header[4*word:]))) }

func (f *fields) float(word int) float64 {
	return float64(math.Float32frombits(f.order.Uint32(f.header[4*word:])))
}

// defined returns a number, or zero and false if it is undefined.
func (f *fields) defined(word int) (float64, bool) {
	x := f.float(word)
	if x == undefined || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, false
	}
	return x, true
}

// precise prefers the footer's value, unless a program that knows only the header has changed that.
func (f *fields) precise(word, footerIndex int) (float64, bool) {
	x, ok := f.defined(word)
	if ok && f.footer != nil {
		if long := math.Float64frombits(f.order.Uint64(f.footer[8*footerIndex:])); math.Abs(long-x) <= 2e-7*math.Abs(x) {
			return long, true
		}
	}
	return x, ok
}

func (f *fields) id() string {
	return strings.Join([]string{f.code(wordKNETWK), f.code(wordKSTNM), f.code(wordKHOLE), f.code(wordKCMPNM)}, ".")
}

// code reads 8 characters as a part of an id. Programs in C leave anything after a zero byte.
func (f *fields) code(word int) string {
	text, _, _ := strings.Cut(string(f.header[4*word:][:8]), "\x00")
	text = strings.ReplaceAll(text, " ", "")
	if strings.HasPrefix(text, "-12345") || text == "--" {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || r == '.' || r == '_' {
			return '-'
		}
		return r
	}, text)
}

func (f *fields) referenceTime() (t time.Time, dated bool, err error) {
	var parts [6]int
	for i := range parts {
		parts[i] = f.integer(wordNZYEAR + i)
	}
	if parts[0] == undefined || parts[1] == undefined || parts == [6]int{} {
		return time.Unix(0, 0).UTC(), false, nil
	}
	for i, most := range [...]int{9999, 366, 24, 60, 60, 1000} {
		if parts[i] == undefined {
			parts[i] = 0
		}
		if parts[i] < 0 || parts[i] > most {
			return t, false, fmt.Errorf("the SAC header's reference time (year, day, hour, minute, second, millisecond) is impossible: %v", parts)
		}
	}
	if parts[0] < 100 {
		parts[0] += 1900
	}
	return time.Date(parts[0], time.January, parts[1], parts[2], parts[3], parts[4], parts[5]*1e6, time.UTC), true, nil
}
