package feed

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"rayn/internal/slwire"
)

// request is what a client wants of the stations that match one STATION command.
type request struct {
	station   string // a pattern for NET_STA
	selectors []selector
	span
	from uint64 // the first number to send, settled when streaming starts
}

// span is the arguments of DATA, FETCH or TIME.
type span struct {
	numbered   bool // sequence is given
	all        bool // from the oldest packet
	sequence   uint64
	start, end time.Time
}

// selector is one argument of SELECT, in protocol 4's terms.
type selector struct {
	exclude bool
	stream  string // a pattern for LOC_B_S_SS
	format  string // a pattern for the start of the format and subformat code
}

func (s selector) matches(stream, format string) bool {
	return slwire.Match(s.stream, stream) && slwire.Match(s.format+"*", format)
}

// parseSelector4 reads [!]STREAM[.FORMAT][:FILTER].
func parseSelector4(text string) (selector, error) {
	var s selector
	text, s.exclude = strings.CutPrefix(text, "!")
	text, filter, filtered := strings.Cut(text, ":")
	if filtered && filter != "native" {
		return s, errors.New("the only filter is native")
	}
	s.stream, s.format, _ = strings.Cut(text, ".")
	return s, nil
}

// parseSelector3 reads [!][LL]CCC[.T], or a type alone. It takes both spellings of a blank
// location: ringserver's "--", and SeisComP's "??", which is any location.
func parseSelector3(text string) (selector, error) {
	s := selector{stream: "*"}
	text, s.exclude = strings.CutPrefix(text, "!")
	text, kind, _ := strings.Cut(text, ".")
	codes := slwire.Codes{Location: "*", Channel: text}
	switch len(text) {
	case 0:
	case 1:
		kind = text
	case 5:
		codes.Location, codes.Channel = strings.Trim(text[:2], "-"), text[2:]
		if codes.Location == "??" {
			codes.Location = "*"
		}
		fallthrough
	case 3:
		s.stream = codes.StreamID()
	default:
		return s, errors.New("want a selector such as BHZ or 00BH?.D")
	}
	s.format = "?" + kind
	return s, nil
}

// selects reports whether the selectors let a stream through.
func (r *request) selects(stream, format string) bool {
	included, limited := false, false
	for _, s := range r.selectors {
		matches := s.matches(stream, format)
		if s.exclude && matches {
			return false
		}
		included, limited = included || matches, limited || !s.exclude
	}
	return included || !limited
}

func (s span) overlaps(p *packet) bool {
	return p.end.After(s.start) && (s.end.IsZero() || p.start.Before(s.end))
}

// parseSpan reads [NUMBER [START [END]]]. Protocol 3's TIME passes ALL as its number.
func parseSpan(args []string, protocol int) (s span, err error) {
	if len(args) > 3 {
		return s, errors.New("too many arguments")
	}
	if len(args) == 0 {
		return s, nil
	}
	number, base := strings.ToUpper(args[0]), 10
	if protocol == 3 {
		number, base = strings.TrimPrefix(number, "0X"), 16 // ObsPy writes the prefix
	}
	if s.all = number == "ALL"; !s.all {
		s.numbered = true
		if s.sequence, err = strconv.ParseUint(number, base, 64); err != nil {
			return s, fmt.Errorf("%q is not a sequence number", args[0])
		}
	}
	times := []*time.Time{&s.start, &s.end}
	for i, text := range args[1:] {
		if *times[i], err = slwire.ParseTime(text); err != nil {
			return s, err
		}
	}
	if !s.end.IsZero() && s.end.Before(s.start) {
		return s, errors.New("the window ends before it starts")
	}
	if protocol == 3 && !s.end.IsZero() {
		// Clients such as ObsPy round the end down to a second, and expect the sample on it.
		s.end = s.end.Truncate(time.Second).Add(time.Second)
	}
	return s, nil
}

// widen returns the number up to next that protocol 3 shows as short, if there is one.
func widen(short, next uint64) uint64 {
	if back := (next - short) & slwire.SequenceMask3; back <= next {
		return next - back
	}
	return short & slwire.SequenceMask3
}
