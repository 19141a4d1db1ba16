package rf

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rayn/internal/dsp"
	"rayn/internal/sac"
)

// maxFileBytes holds a million samples, a hundred times what a receiver function needs.
const maxFileBytes = 4<<20 + sac.HeaderBytes

// ErrNone says that the paths were read, and hold only rejected receiver functions or other components.
var ErrNone = errors.New("no accepted receiver functions")

// Load returns the accepted radial and L receiver functions in SAC files and folders, ours and other programs', by station,
// phase, width and time. A named file that cannot be used is an error. In a folder it is skipped, and note, which may be nil, is told.
func Load(paths []string, note func(string)) ([]Trace, error) {
	r := reader{seen: map[string]bool{}, skipped: map[string][]string{}}
	for _, path := range paths {
		if err := r.visit(path, true); err != nil {
			return nil, fmt.Errorf("%s: %w", path, cause(err))
		}
	}
	if note == nil {
		note = func(string) {}
	}
	for _, why := range slices.Sorted(maps.Keys(r.skipped)) {
		if files := r.skipped[why]; len(files) > 1 {
			note(fmt.Sprintf("skipped %s, and %d more: %s", files[0], len(files)-1, why))
		} else {
			note(fmt.Sprintf("skipped %s: %s", files[0], why))
		}
	}
	if len(r.found) == 0 && r.rejected > 0 {
		return nil, fmt.Errorf("%w in %s, and %d files of rejected ones", ErrNone, strings.Join(paths, ", "), r.rejected)
	}
	if len(r.found) == 0 && r.unwanted {
		return nil, fmt.Errorf("%w in %s", ErrNone, strings.Join(paths, ", "))
	}
	if len(r.found) == 0 {
		return nil, fmt.Errorf("no receiver functions in %s; rayn rf makes them from recordings", strings.Join(paths, ", "))
	}
	estimateWidths(r.found, note)
	traces := make([]Trace, len(r.found))
	for i := range r.found {
		r.found[i].conform()
		traces[i] = r.found[i].Trace
	}
	slices.SortFunc(traces, compareTraces)
	traces = slices.CompactFunc(traces, func(a, b Trace) bool { return compareTraces(a, b) == 0 })
	if copies := len(r.found) - len(traces); copies > 0 {
		note(fmt.Sprintf("files left out as copies of others: %d", copies))
	}
	return traces, nil
}

func compareTraces(a, b Trace) int {
	order := cmp.Or(cmp.Compare(a.Station, b.Station), cmp.Compare(a.Phase, b.Phase), cmp.Compare(b.Gauss, a.Gauss), a.Onset.Compare(b.Onset),
		cmp.Compare(a.SlownessSKm, b.SlownessSKm), cmp.Compare(a.BackazimuthDeg, b.BackazimuthDeg))
	if order != 0 {
		return order
	}
	return slices.Compare(a.Samples, b.Samples)
}

// cause leaves out the operation and the path, which the caller names.
func cause(err error) error {
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		return onPath.Err
	}
	return err
}

type reader struct {
	found []loaded
	// seen holds the real paths of folders, so that links cannot loop.
	seen map[string]bool
	// skipped lists files by the reason.
	skipped  map[string][]string
	rejected int
	// unwanted is set by a sound file that is not for use.
	unwanted bool
}

func (r *reader) visit(path string, named bool) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if info.IsDir() {
		return r.visitFolder(path)
	}
	f, err := readSAC(path)
	if err != nil {
		return err
	}
	l, err := decode(f)
	r.unwanted = r.unwanted || errors.Is(err, errNotWanted)
	// A shell's glob names the transverse files too.
	if named && errors.Is(err, errNotWanted) {
		r.skipped[err.Error()] = append(r.skipped[err.Error()], path)
		return nil
	}
	if err == nil {
		r.found = append(r.found, l)
	}
	return err
}

func (r *reader) visitFolder(path string) error {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil || r.seen[resolved] {
		return err
	}
	r.seen[resolved] = true
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		switch name, inner := entry.Name(), filepath.Join(path, entry.Name()); {
		case name == rejectedFolder:
			files, _ := os.ReadDir(inner) // only for a message
			r.rejected += len(files)
		case name != transverseFolder && !strings.HasPrefix(name, "."):
			if err := r.visit(inner, false); err != nil && !errors.Is(err, errNotWanted) {
				r.skipped[cause(err).Error()] = append(r.skipped[cause(err).Error()], inner)
			}
		}
	}
	return err
}

func readSAC(path string) (*sac.Trace, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case info.Size() > maxFileBytes:
		return nil, errors.New("it is over 4 MiB, too long for a receiver function")
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return sac.Decode(content)
}

// estimateWidths gives the traces that state no width the median of the apparent ones of their station and phase.
func estimateWidths(found []loaded, note func(string)) {
	groups := map[string][]*loaded{}
	for i, l := range found {
		if l.Gauss == 0 {
			key := fmt.Sprintf("%s traces of %s", l.Phase, l.Station)
			groups[key] = append(groups[key], &found[i])
		}
	}
	for _, key := range slices.Sorted(maps.Keys(groups)) {
		var widths []float64
		for _, l := range groups[key] {
			widths = append(widths, apparentGauss(l.Trace))
		}
		gauss := min(max(dsp.Significant(dsp.Median(widths), 2), 0.1), 60)
		for _, l := range groups[key] {
			l.Gauss = gauss
		}
		note(fmt.Sprintf("the %s state no Gaussian width; %g is estimated from their pulses, which is enough for a stack but rough for an inversion", key, gauss))
	}
}
