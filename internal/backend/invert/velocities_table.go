package invert

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rayn/internal/table"
)

// velocityColumns are the headings of velocities, each of which says as much of their kind as it can.
var velocityColumns = []struct{ name, aliases string }{
	{"rayleigh_phase", "rayleighphasevelocity rayleighwavephasevelocity phaserayleigh cr rc"},
	{"rayleigh_group", "rayleighgroupvelocity rayleighwavegroupvelocity grouprayleigh ur ru"},
	{"love_phase", "lovephasevelocity lovewavephasevelocity phaselove cl lc"},
	{"love_group", "lovegroupvelocity lovewavegroupvelocity grouplove ul lu"},
	{"rayleigh", "rayleighvelocity"},
	{"love", "lovevelocity"},
	{"phase", "phasevelocity phasevel phasespeed vphase vph c"},
	{"group", "groupvelocity groupvel groupspeed vgroup vg u"},
	{"velocity", "vel v speed value"},
}

var errorWords = strings.Fields("error err sigma std sd stdev stddev uncertainty standarddeviation standarderror")

var velocityFormat = func() table.Format {
	speed := func(name, aliases string) table.Column {
		return table.Column{Name: name, Aliases: aliases, Kind: table.Number, Units: table.KilometresPerSecond}
	}
	f := table.Format{
		Columns: []table.Column{
			{Name: "period", Aliases: "periods per t", Kind: table.Number, Units: table.Units{"s": 1, "sec": 1, "secs": 1, "seconds": 1}},
			{Name: "frequency", Aliases: "freq f", Kind: table.Number, Units: table.Units{"hz": 1}},
			{Name: "wave", Aliases: "wavetype"}, {Name: "kind", Aliases: "type velocitytype measurement"}, {Name: "mode", Aliases: "overtone"},
			{Name: "site", Aliases: "station sta"},
			speed("error", strings.Join(errorWords, " ")+" dv dc du"),
		},
		Needs:   [][]string{{"period", "frequency"}, nil},
		Example: "wave,kind,period_s,velocity_km_s,error_km_s",
	}
	for _, c := range velocityColumns {
		var aliases string
		for _, word := range errorWords {
			aliases += " " + c.name + word + " " + c.name + "velocity" + word + " " + word + c.name
		}
		f.Columns = append(f.Columns, speed(c.name, c.aliases), speed(c.name+"_error", aliases))
		f.Needs[1] = append(f.Needs[1], c.name)
	}
	return f
}()

// A header, which has no figures, may name a kind in two words. Between blanks they would be two columns.
var (
	wordyLine = regexp.MustCompile(`(?m)^[^\d\n]+$`)
	twoWords  = regexp.MustCompile(`(?i)(rayleigh|love) (phase|group)`)
)

func (r *velocityReader) table(text []byte) error {
	text = wordyLine.ReplaceAllFunc(text, func(line []byte) []byte { return twoWords.ReplaceAll(line, []byte("${1}_$2")) })
	rows, err := table.Parse(text, velocityFormat)
	added := 0
	if header := bareHeader(text); errors.Is(err, table.ErrNoHeader) && header != "" {
		rows, err = table.Parse(append([]byte(header+"\n"), text...), velocityFormat)
		added = 1
	}
	if err != nil {
		return err
	}
	for _, row := range rows {
		if err := r.row(row); err != nil {
			return fmt.Errorf("line %d: %w", row.Line-added, err)
		}
	}
	return nil
}

// bareHeader returns the header that a text lacks if its first row is two or three numbers, or else "".
func bareHeader(text []byte) string {
	headings := []string{"period", "velocity", "error"}
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		for _, separator := range []string{";", "\t", " ", ","} {
			cells := strings.Fields(strings.NewReplacer(separator, " ", `"`, "").Replace(line))
			if strings.Contains(line, separator) && len(cells) >= 2 && len(cells) <= len(headings) && !slices.ContainsFunc(cells, notNumber) {
				return strings.Join(headings[:len(cells)], separator)
			}
		}
		break
	}
	return ""
}

func notNumber(cell string) bool {
	_, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return err != nil || strings.HasSuffix(cell, ",")
}

func (r *velocityReader) row(row *table.Row) error {
	if r.site = cmp.Or(r.site, row.Text("site")); !table.IsBlank(row.Text("site")) && row.Text("site") != r.site {
		return fmt.Errorf("a second site, %.40q after %.40q: give each its own file, or drop the column to average them", row.Text("site"), r.site)
	}
	var named naming
	for _, column := range []string{"wave", "kind"} {
		if text := row.Text(column); !table.IsBlank(text) {
			if err := named.read(text); err != nil {
				return err
			}
		}
	}
	if mode := strings.ToLower(row.Text("mode")); !table.IsBlank(mode) && !strings.HasPrefix(mode, "fund") {
		number, err := table.ParseNumber(mode)
		if err != nil && named.read(mode) != nil {
			return fmt.Errorf("the mode %.40q is not a number: the fundamental is 0", mode)
		}
		if number != 0 {
			r.passed++
			return nil
		}
	}
	periodS, timed := row.Number("period")
	if hz, ok := row.Number("frequency"); ok && !timed {
		periodS, timed = 1/hz, true
	}
	rowErrorKmS, _ := row.Number("error")
	for _, c := range velocityColumns {
		kmS, ok := row.Number(c.name)
		// Programs write 0 for a mode that they did not find.
		if !ok || kmS == 0 {
			continue
		}
		if !timed {
			return cmp.Or(row.Err(), errors.New("no period"))
		}
		errorKmS, _ := row.Number(c.name + "_error")
		n := named
		if err := cmp.Or(row.Err(), n.read(c.name)); err != nil {
			return err
		}
		if err := r.add(n, periodS, kmS, cmp.Or(errorKmS, rowErrorKmS)); err != nil {
			return err
		}
	}
	return row.Err()
}
