// Package table reads tables as people type them and spreadsheets save them. It finds the header, the
// separator, the decimal mark and the order of dates by itself, and refuses what could be read in two ways.
// Its functions are safe for concurrent use.
package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"rayn/internal/textfile"
)

// Limits on one table.
const (
	maxRows      = 500_000
	maxLines     = 4 * maxRows
	maxLineBytes = 64 << 10
	maxColumns   = 1000
	// maxTitleLines is how many lines of text may stand above the header.
	maxTitleLines = 1000
	// maxProseBytes bounds the text that is not rows, in which the search for headers is slow.
	maxProseBytes = 4 << 20
)

// ErrNoHeader is wrapped by the error for a text in which no line resembles the header.
var ErrNoHeader = errors.New("no header")

// Format describes one kind of table.
type Format struct {
	Columns []Column
	// Subjects lists the words that may come before the heading of a number, as "event" does in event_depth.
	Subjects string
	// Needs lists what a header must have: at least one column of each group.
	Needs [][]string
	// Example is a header to show to someone whose file has none.
	Example string
	// Bare returns the headings of a bar-separated row of so many fields that has no header above it, or nil.
	// It is for the FDSN text formats, whose columns are fixed, and may itself be nil.
	Bare func(fields int) []string
}

// Parse returns the rows of a table in any encoding that package textfile reads. Columns that the format
// does not name are ignored. A header may come again, as in joined files. Errors name their line.
func Parse(raw []byte, format Format) ([]*Row, error) {
	if err := textfile.CheckText(raw); err != nil {
		return nil, err
	}
	p := parser{format: format, names: indexNames(format), rest: string(textfile.Decode(raw)), habits: new(habits)}
	for p.rest != "" {
		number := p.lines + 1
		if err := p.line(); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	switch {
	case p.header == nil:
		return nil, p.noHeader()
	case p.doubt != nil:
		return nil, p.doubt
	}
	for _, row := range p.rows {
		p.habits.learn(row)
	}
	return p.rows, nil
}

type parser struct {
	format Format
	names  names
	// rest is the text after the lines that were taken.
	rest  string
	lines int
	// separator is that of a sep= line, or zero.
	separator  rune
	titles     []title
	header     *header
	proseBytes int
	// nearest is the line that came closest to being a header.
	nearest *header
	// tooWide says that a line was not tried as a header for the number of its columns.
	tooWide bool
	rows    []*Row
	habits  *habits
	// settled is set by the first row of figures. Until then the header may turn out to be a title that
	// speaks of the columns, and doubt keeps the first error under it.
	settled bool
	doubt   error
}

type title struct {
	line int
	text string
}

func (p *parser) line() error {
	start := p.rest
	line, rest, _ := strings.Cut(start, "\n")
	p.rest, p.lines = rest, p.lines+1
	if len(line) > maxLineBytes {
		return fmt.Errorf("longer than the limit of %d bytes", maxLineBytes)
	}
	switch {
	case p.lines > maxLines:
		return fmt.Errorf("more than the limit of %d lines", maxLines)
	case p.proseBytes > maxProseBytes:
		return fmt.Errorf("more than the limit of %d bytes of titles, headers and comments", maxProseBytes)
	case isDecoration(line):
		return nil
	case p.header == nil:
		return p.aboveHeader(line)
	case isComment(line):
		return p.comment(line)
	}
	number := p.lines
	fields, used, err := splitRecord(start, p.header.separator)
	if err != nil {
		return err
	}
	p.rest, p.lines = start[used:], number+strings.Count(strings.TrimSuffix(start[:used], "\n"), "\n")
	if !hasFigures(fields) {
		if h := p.findHeader(line); h != nil {
			return p.use(h)
		}
		if p.header.takeUnits(fields) {
			return nil
		}
	}
	return p.add(number, fields, !strings.HasSuffix(start[:used], "\n"))
}

func (p *parser) aboveHeader(line string) error {
	if separator, ok := declaredSeparator(line); ok {
		p.separator = separator
		return nil
	}
	if h := p.findHeader(line); h != nil {
		return p.use(h)
	}
	if fields := splitLine(line, '|'); p.format.Bare != nil && !isComment(line) && hasFigures(fields) {
		if headings := p.format.Bare(len(fields)); headings != nil {
			p.header = p.names.match(headings, '|', p.lines)
			return p.add(p.lines, fields, false)
		}
	}
	if p.titles = append(p.titles, title{p.lines, line}); len(p.titles) > maxTitleLines {
		return fmt.Errorf("past the limit of %d lines above the header: %w", maxTitleLines, p.noHeader())
	}
	return nil
}

// comment skips a comment, unless it is a header: FDSN text and NumPy mark theirs with #.
func (p *parser) comment(line string) error {
	if hasFigures(splitLine(line, p.header.separator)) {
		return nil
	}
	h := p.findHeader(line)
	switch {
	case h == nil:
		return nil
	case p.header.commented && !p.settled && h.known >= p.header.known,
		h.separator == p.header.separator && (h.separator == '|' || h.known == len(h.headings) && h.known >= p.header.known):
		return p.use(h)
	}
	return nil
}

// findHeader tries each separator on a line, and returns the header that the first to fit gives, or nil.
func (p *parser) findHeader(line string) *header {
	p.proseBytes += len(line)
	punctuated := false
	for _, separator := range separators {
		// Blanks would find stray words of a header that has its own separator, and hide which heading is not known.
		if separator == blanks && punctuated {
			break
		}
		if p.separator != 0 && separator != p.separator || separator != blanks && !strings.ContainsRune(line, separator) {
			continue
		}
		fields := splitLine(line, separator)
		if len(fields) > maxColumns {
			p.tooWide = p.tooWide || separator != blanks
			continue
		}
		// Tabs that only line the columns up leave empty headings between them.
		if separator == '\t' && slices.Contains(trimEmpty(fields[1:], 0), "") && !strings.Contains(line, " ") {
			continue
		}
		h := p.names.match(fields, separator, p.lines)
		if h.commented = isComment(line); h.missing(p.format) == nil {
			return h
		}
		punctuated = punctuated || h.known > 0 && (separator == ',' || separator == ';')
		if p.nearest == nil || h.known > p.nearest.known {
			p.nearest = h
		}
	}
	return nil
}

func (p *parser) use(h *header) error {
	for _, t := range p.titles {
		if fields := splitLine(t.text, h.separator); !isComment(t.text) && h.resemblesRow(fields) {
			return fmt.Errorf("the header stands below a row, on line %d: move it to the top", t.line)
		}
		if speaksOfLocalTime(t.text) {
			p.habits.localLine = t.line
		}
	}
	if !p.settled {
		p.rows, p.doubt = nil, nil
	}
	p.header, p.titles = h, nil
	if h.err != nil {
		p.fail(h.line, h.err)
	}
	return nil
}

func (p *parser) add(line int, fields []string, unended bool) error {
	p.settled = p.settled || hasFigures(fields) && p.header.separator != blanks || p.header.resemblesRow(fields)
	if len(p.rows) >= maxRows {
		return fmt.Errorf("more than the limit of %d rows", maxRows)
	}
	cells, err := p.header.cells(fields, unended)
	if err != nil {
		p.fail(line, err)
		return nil
	}
	p.header.rows++
	p.rows = append(p.rows, &Row{Line: line, header: p.header, habits: p.habits, cells: cells})
	return nil
}

// fail records the first error, and ends the reading if no later header can make it void.
func (p *parser) fail(line int, err error) {
	if p.doubt == nil {
		p.doubt = fmt.Errorf("line %d: %w", line, err)
	}
	if p.settled || line > p.header.line+maxTitleLines {
		p.rest = ""
	}
}

func (p *parser) noHeader() error {
	if p.tooWide {
		return fmt.Errorf("%w within the limit of %d columns", ErrNoHeader, maxColumns)
	}
	if h := p.nearest; h != nil && h.known >= max(1, min(2, len(p.format.Needs)-1)) {
		return fmt.Errorf("line %d: the header has no %s column; write it like %s", h.line, strings.Join(h.missing(p.format), " or "), p.format.Example)
	}
	return fmt.Errorf("%w such as %s", ErrNoHeader, p.format.Example)
}
