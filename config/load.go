package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"rayn/internal/textfile"
)

const (
	maxFileBytes = 1 << 20
	maxDepth     = 32
	// maxValues counts an anchor once for each use, which stops a small file from expanding without bound.
	maxValues = 200_000
	// maxItems bounds a list of files or of sections, each of which is costly to follow up.
	maxItems = 2000
	// maxProblems keeps the report of a file that is no configuration at all to one screen.
	maxProblems = 20
)

// Load reads a YAML file over the defaults and validates the result. Relative paths in the file
// are relative to its folder. The error lists the problems, one to a line, as FILE:LINE: KEY: PROBLEM.
func Load(path string) (*Config, error) {
	raw, err := textfile.ReadRaw(path, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("configuration: %w", err)
	}
	if err := textfile.CheckText(raw); err != nil {
		return nil, fmt.Errorf("configuration %s: %w", path, err)
	}
	return parse(path, textfile.Decode(raw))
}

func parse(path string, text []byte) (*Config, error) {
	cfg := Default()
	d := &decoder{folder: filepath.Dir(path), lines: make(map[string]int)}
	if root := d.document(text); root != nil {
		d.value(root, reflect.ValueOf(cfg).Elem(), "")
	}
	// A value that failed to decode would fail its check too, and be reported twice.
	if len(d.problems) == 0 {
		cfg.validate(func(key, problem string) { d.report(d.lineOf(key), key, "%s", problem) })
	}
	if len(d.problems) > 0 {
		return nil, joinProblems(path, d.problems)
	}
	return cfg, nil
}

type problem struct {
	line      int
	key, text string
}

func joinProblems(path string, problems []problem) error {
	slices.SortStableFunc(problems, func(a, b problem) int { return a.line - b.line })
	var all []error
	for _, p := range problems[:min(len(problems), maxProblems)] {
		if p.key != "" {
			p.text = fmt.Sprintf("%.200s: %s", p.key, p.text)
		}
		all = append(all, fmt.Errorf("%s:%d: %s", path, p.line, p.text))
	}
	if more := len(problems) - maxProblems; more > 0 {
		all = append(all, fmt.Errorf("%s: and %d more problems", path, more))
	}
	return errors.Join(all...)
}

// document returns the root of the file's one document, or nil if there is none or it is unusable.
func (d *decoder) document(text []byte) *yaml.Node {
	var root *yaml.Node
	documents := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var doc yaml.Node
		err := documents.Decode(&doc)
		switch {
		case errors.Is(err, io.EOF):
			return root
		case err != nil:
			d.problems = append(d.problems, explainSyntax(err, strings.Split(string(text), "\n")))
			return nil
		case len(doc.Content) == 0 || isNull(doc.Content[0]):
			continue
		case root != nil:
			d.report(doc.Line, "", "a second document starts here; remove the --- line")
			return nil
		}
		root = doc.Content[0]
		budget := maxValues
		if !d.withinLimits(root, 0, &budget) {
			return nil
		}
	}
}

func (d *decoder) withinLimits(node *yaml.Node, depth int, budget *int) bool {
	*budget--
	switch {
	case depth > maxDepth:
		d.report(node.Line, "", "nested more than %d levels deep", maxDepth)
		return false
	case *budget < 0:
		d.report(node.Line, "", "more than %d values, counting each use of an anchor", maxValues)
		return false
	case node.Alias != nil:
		return d.withinLimits(node.Alias, depth+1, budget)
	}
	for _, child := range node.Content {
		if !d.withinLimits(child, depth+1, budget) {
			return false
		}
	}
	return true
}

var (
	syntaxError   = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)'`)
	hasContent    = regexp.MustCompile(`^\s*[^\s#]`)
	titleLine     = regexp.MustCompile(`^\s*[\pL\pN][^:=]*$`)
)

const quoteSigns = `put quotes around a value that starts with *, @ or %, as in "*.AR*"`

// typingSlips are the usual causes of the parser's errors, whose own words rarely point to them.
var typingSlips = []struct {
	pattern *regexp.Regexp
	fix     string
}{
	{regexp.MustCompile(`^[^#]*\x{a0}`), "replace the no-break spaces, which come from copying a web page, with plain ones"},
	{regexp.MustCompile("^```"), "remove the ``` lines"},
	{regexp.MustCompile(`^ *\t\s*[^\s#]`), "indent with spaces, not tabs"},
	{regexp.MustCompile(`^[^#"']*(?:[\[,]\s*|[-:]\s+)(?:[@%]|\*\w*[.*?]|\*\s*(?:$|[\],]))`), quoteSigns},
	{regexp.MustCompile(`^[^#"']*\[[^"'\]]*\?`), `put quotes around a glob with a question mark inside brackets, as in ["XX.AR*.*.HH?"]`},
	{regexp.MustCompile(`^[^#]*"[^"]*\\`), "write a path with forward slashes, or in single quotes"},
	{regexp.MustCompile(`^\s*(?:- )?\w+(?::[^\s]|\s*=)`), "write key: value, with a colon and a space"},
}

// explainSyntax looks for the cause of a parser's error from the line that it names on,
// since that is often only the start of the block at fault.
func explainSyntax(err error, lines []string) problem {
	// This error has no line, and the name in it may be a password.
	if anchor := unknownAnchor.FindStringSubmatch(err.Error()); anchor != nil {
		i := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "*"+anchor[1]) })
		return problem{line: max(i, 0) + 1, text: "no such anchor; " + quoteSigns}
	}
	if i := slices.IndexFunc(lines, hasContent.MatchString); i >= 0 && titleLine.MatchString(lines[i]) {
		return problem{line: i + 1, text: "not valid YAML; if this line is a title, start it with #"}
	}
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	for i := max(line-2, 0); i < len(lines); i++ {
		for _, slip := range typingSlips {
			if slip.pattern.MatchString(lines[i]) {
				return problem{line: i + 1, text: "not valid YAML; " + slip.fix}
			}
		}
	}
	return problem{line: max(line, 1), text: "not valid YAML (" + parts[2] + "); check the indentation, quotes and brackets from here on"}
}
