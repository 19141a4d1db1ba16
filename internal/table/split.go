package table

import (
	"errors"
	"regexp"
	"strings"
	"unicode"
)

// blanks stands for any run of white space as the separator.
const blanks = ' '

// separators is in the order of trial: a heading may hold a comma or a space, but hardly a bar.
var separators = []rune{'|', '\t', ';', ',', blanks}

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([|\t;,])"?[\s;,]*$`)

// declaredSeparator reads the line with which Excel is told the separator.
func declaredSeparator(line string) (rune, bool) {
	if match := separatorLine.FindStringSubmatch(line); match != nil {
		return rune(match[1][0]), true
	}
	return 0, false
}

// isSpace includes what copying from a page or joining files leaves unseen in a cell.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}

func trim(text string) string { return strings.TrimFunc(text, isSpace) }

// isDecoration reports whether a line is empty, an empty row, a rule or a Markdown fence.
func isDecoration(line string) bool {
	return strings.HasPrefix(line, "```") || !strings.ContainsFunc(line, func(r rune) bool { return !isSpace(r) && !strings.ContainsRune(`|;,"-=+:_`, r) })
}

// sheetError matches what a spreadsheet saves for a formula that failed. Taken for a comment, it would cost its row unseen.
var sheetError = regexp.MustCompile(`^#(?:N/A\b|NAME\?|DIV/0!|[A-Z]{3,7}!)(?:$|["\s,;|])`)

func isComment(line string) bool {
	line = strings.TrimPrefix(trim(line), `"`)
	return strings.HasPrefix(line, "#") && !sheetError.MatchString(line) || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")
}

// isFigure reports whether a field starts as a number or a date does.
func isFigure(field string) bool {
	field = strings.TrimLeft(field, "+-.,\u2212\u2013")
	return field != "" && field[0] >= '0' && field[0] <= '9'
}

// hasFigures tells a row from a title or a header.
func hasFigures(fields []string) bool {
	figures := 0
	for _, field := range fields {
		if isFigure(field) {
			figures++
		}
	}
	return figures >= 2
}

// trimEmpty drops empty fields from the end, but keeps at least so many.
func trimEmpty(fields []string, keep int) []string {
	for len(fields) > keep && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// splitLine splits a line that may be no row at all, and so may leave a quote open.
func splitLine(line string, separator rune) []string {
	fields, _, err := splitRecord(line, separator)
	if err != nil {
		fields, _, _ = splitRecord(strings.ReplaceAll(line, `"`, ""), separator)
	}
	return fields
}

var errOpenQuote = errors.New(`a field opens a quote (") that is not closed`)

// splitRecord returns the trimmed fields of the record that text starts with, and its length. Unlike encoding/csv
// it takes runs of blanks for a separator, and spaces around quotes.
func splitRecord(text string, separator rune) (fields []string, used int, err error) {
	ends := func(r rune) bool { return r == '\n' || r == separator || separator == blanks && isSpace(r) }
	padding := func(r rune) bool { return r != '\n' && isSpace(r) && (r != separator || separator == blanks) }
	rest := text
	for {
		rest = strings.TrimLeftFunc(rest, padding)
		field, after, closed := cutQuoted(rest)
		next := strings.TrimLeftFunc(after, padding)
		closed = closed && (next == "" || ends(rune(next[0])) || separator == blanks && next != after)
		spansLines := strings.Contains(field, "\n")
		switch {
		// The bars of FDSN text know no quoting, so a lone quote in a site's name is harmless.
		case closed && (separator != '|' || !spansLines):
			rest = after
		case !closed && separator != '|' && strings.HasPrefix(rest, `"`) && (spansLines || after == ""):
			return nil, 0, errOpenQuote
		default:
			end := strings.IndexFunc(rest, ends)
			if end < 0 {
				end = len(rest)
			}
			field, rest = rest[:end], rest[end:]
		}
		fields = append(fields, trim(field))
		if rest = strings.TrimLeftFunc(rest, padding); rest == "" || rest[0] == '\n' {
			return fields, len(text) - len(strings.TrimPrefix(rest, "\n")), nil
		}
		if len(text)-len(rest) > maxLineBytes {
			return nil, 0, errOpenQuote
		}
		if separator != blanks {
			rest = rest[1:]
		}
	}
}

// cutQuoted returns the content of the quotes that text starts with, and what follows them.
// It also takes ="00", by which a spreadsheet is made to keep zeros.
func cutQuoted(text string) (content, after string, closed bool) {
	inner, quoted := strings.CutPrefix(strings.TrimPrefix(text, "="), `"`)
	if !quoted {
		return "", "", false
	}
	for i := 0; i < min(len(inner), maxLineBytes); i++ {
		switch {
		case inner[i] != '"':
		case strings.HasPrefix(inner[i+1:], `"`):
			i++
		default:
			return strings.ReplaceAll(inner[:i], `""`, `"`), inner[i+1:], true
		}
	}
	return "", "", false
}
