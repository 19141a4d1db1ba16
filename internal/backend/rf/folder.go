package rf

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/sac"
	"rayn/internal/wholefile"
)

const (
	rejectedFolder, transverseFolder = "rejected", "transverse"
	stampLayout                      = "20060102T150405"
	// sameEvent is how far a revision may move an origin's time.
	sameEvent = 10 * time.Second
)

var (
	widthFolder = regexp.MustCompile(`^[PS]-a[0-9.]+$`)
	// ownName is NET.STA.TIME.PHASE.aWIDTH.COMPONENT.sac.
	ownName = regexp.MustCompile(`^(.*)\.(\d{8}T\d{6})(?:-\d+)?\.([PS])\.a([0-9.]+)\.[RTL]\.sac$`)
	oddRune = regexp.MustCompile(`[^A-Za-z0-9.-]|^\.`)
)

// Folder keeps receiver functions as SAC files. Its top level has the accepted radial P traces of one width, and all else is in subfolders.
// It removes and replaces only files that have both our kind of name and our mark in the header.
type Folder struct {
	dir      string
	settings config.ReceiverSettings
	// earlier holds the files of earlier runs, by station and phase.
	earlier map[string][]ownFile
	// written holds the stems of this run's names, and saved each window's files by the first of them.
	written map[string]bool
	saved   map[string][]string
}

type ownFile struct {
	path  string
	event time.Time
}

// eventTime names a trace's earthquake: by its origin, or without one by the onset.
func (a Arrival) eventTime() time.Time {
	if a.Source != nil {
		return a.Source.Time.UTC()
	}
	return a.Onset.UTC()
}

func fileSafe(station string) string { return oddRune.ReplaceAllString(station, "_") }

// OpenFolder makes a folder or takes stock of one. If the first width has changed, it moves the P traces to suit.
func OpenFolder(dir string, s config.ReceiverSettings) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		name := entry.Name()
		paths = append(paths, name)
		if name == rejectedFolder || name == transverseFolder || widthFolder.MatchString(name) {
			inner, err := os.ReadDir(filepath.Join(dir, name))
			if err != nil {
				return nil, err
			}
			for _, e := range inner {
				paths = append(paths, filepath.Join(name, e.Name()))
			}
		}
	}
	f := &Folder{dir: dir, settings: s, earlier: map[string][]ownFile{}, written: map[string]bool{}, saved: map[string][]string{}}
	for _, path := range paths {
		if err := f.adopt(filepath.Dir(path), filepath.Base(path)); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *Folder) adopt(sub, name string) error {
	parts, path := ownName.FindStringSubmatch(name), filepath.Join(f.dir, sub, name)
	if parts == nil || !isOurs(path) {
		return nil
	}
	if proper := f.acceptedFolder(earth.Phase(parts[3]), parts[4]); sub != proper && sub != rejectedFolder && sub != transverseFolder {
		moved := filepath.Join(f.dir, proper, name)
		if err := prepare(moved); err != nil {
			return err
		}
		if err := os.Rename(path, moved); err != nil {
			return err
		}
		path = moved
	}
	// A stamp that is no time matches no earthquake.
	event, _ := time.Parse(stampLayout, parts[2])
	f.earlier[parts[1]+parts[3]] = append(f.earlier[parts[1]+parts[3]], ownFile{path, event})
	return nil
}

func isOurs(path string) bool {
	t, err := readSAC(path)
	return err == nil && t.Texts[sac.KINST] == ownMark
}

// prepare makes room for a file, unless that would cost another program's.
func prepare(path string) error {
	if _, err := os.Lstat(path); err == nil && !isOurs(path) {
		return fmt.Errorf("%s is in the way, and was not written by rayn rf: move it, or choose another folder", path)
	}
	return os.MkdirAll(filepath.Dir(path), 0o755)
}

func (f *Folder) acceptedFolder(phase earth.Phase, width string) string {
	if phase == earth.P && width == fmt.Sprint(f.settings.P.Gauss[0]) {
		return "."
	}
	return fmt.Sprintf("%s-a%s", phase, width)
}

// Save writes an outcome's traces in place of those that earlier runs made of the arrival, and returns the path of the first, if any.
func (f *Folder) Save(sensor Sensor, a Arrival, o Outcome) (first string, err error) {
	event := fileSafe(a.Station) + "." + a.eventTime().Format(stampLayout)
	stem := fmt.Sprintf("%s.%s", event, a.Phase)
	for n := 2; f.written[stem]; n++ {
		stem = fmt.Sprintf("%s-%d.%s", event, n, a.Phase)
	}
	f.written[stem] = true
	key := fileSafe(a.Station) + string(a.Phase)
	for i, t := range slices.Concat(o.Traces, o.Transverse) {
		sub, component := f.acceptedFolder(a.Phase, fmt.Sprint(t.Gauss)), map[earth.Phase]string{earth.P: "R", earth.S: "L"}[a.Phase]
		if i >= len(o.Traces) {
			sub, component = transverseFolder, "T"
		}
		if !o.Accepted {
			sub = rejectedFolder
		}
		path := filepath.Join(f.dir, sub, fmt.Sprintf("%s.a%v.%s.sac", stem, t.Gauss, component))
		if err := write(path, encode(t, component, sensor, o.Accepted, f.settings.Method)); err != nil {
			return "", err
		}
		f.earlier[key] = slices.DeleteFunc(f.earlier[key], func(old ownFile) bool { return old.path == path })
		if i == 0 {
			first = path
		}
		f.saved[first] = append(f.saved[first], path)
	}
	_, err = f.remove(key, func(old ownFile) bool { return old.event.Sub(a.eventTime()).Abs() <= sameEvent })
	return first, err
}

// Reject moves all the traces of an accepted window among the rejected. It takes the path that Save returned, and returns the new one.
func (f *Folder) Reject(first string) (string, error) {
	moved := func(path string) string { return filepath.Join(f.dir, rejectedFolder, filepath.Base(path)) }
	for _, path := range f.saved[first] {
		t, err := readSAC(path)
		if err != nil {
			return "", fmt.Errorf("%s: %w", path, cause(err))
		}
		t.Texts[sac.KUSER2] = rejectedMark
		if err := write(moved(path), t); err != nil {
			return "", err
		}
		if err := os.Remove(path); err != nil {
			return "", err
		}
	}
	delete(f.saved, first)
	return moved(first), nil
}

func write(path string, t *sac.Trace) error {
	if err := prepare(path); err != nil {
		return err
	}
	if err := wholefile.Replace(path, t.Encode()); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
	return nil
}

// Drop removes what earlier runs made of an earthquake that is now passed over, and returns the number of files.
// The time must match to the second, since a small earthquake elsewhere may come within moments of a great one.
func (f *Folder) Drop(station string, phase earth.Phase, originTime time.Time) (int, error) {
	return f.remove(fileSafe(station)+string(phase), func(old ownFile) bool { return old.event.Equal(originTime.Truncate(time.Second)) })
}

func (f *Folder) remove(key string, stale func(ownFile) bool) (removed int, err error) {
	f.earlier[key] = slices.DeleteFunc(f.earlier[key], func(old ownFile) bool {
		if !stale(old) {
			return false
		}
		if failed := os.Remove(old.path); failed == nil {
			removed++
		} else if !errors.Is(failed, fs.ErrNotExist) {
			err = errors.Join(err, failed)
		}
		return true
	})
	return removed, err
}
