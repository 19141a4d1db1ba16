package archive

import (
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"time"
)

const (
	day = 24 * time.Hour
	// dayLayout is the YEAR.DAY that ends a file's name.
	dayLayout = "2006.002"
	// maxNameBytes is the longest file name that common file systems take.
	maxNameBytes = 255
	// noCode stands for an empty code where a folder needs a name. No code holds the byte that it escapes.
	noCode = "%00"
)

// dayFile names the file of one channel and one UTC day.
type dayFile struct {
	id  string
	day time.Time
}

func fileOf(id string, t time.Time) dayFile { return dayFile{id, t.UTC().Truncate(day)} }

// escape makes a code safe in a path. No two codes give the same name, and a standard code stays as it is.
func escape(code string) string {
	var name strings.Builder
	for _, c := range []byte(code) {
		if 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || 'a' <= c && c <= 'z' || c == '_' || c == '-' {
			name.WriteByte(c)
		} else {
			fmt.Fprintf(&name, "%%%02X", c)
		}
	}
	return name.String()
}

func unescape(name string) string {
	code, err := url.PathUnescape(name)
	if err != nil || name == noCode {
		return ""
	}
	return code
}

// path returns YEAR/NET/STA/CHA.D/NET.STA.LOC.CHA.D.YEAR.DAY, or false if the id makes no such name.
func (f dayFile) path() (string, bool) {
	const location = 2
	codes := strings.Split(f.id, ".")
	if len(codes) != 4 || strings.Contains(f.id, "\x00") {
		return "", false
	}
	for i, code := range codes {
		if codes[i] = escape(code); code == "" && i != location {
			codes[i] = noCode
		}
	}
	name := strings.Join(codes, ".") + ".D." + f.day.Format(dayLayout)
	return filepath.Join(f.day.Format("2006"), codes[0], codes[1], codes[3]+".D", name), len(name) <= maxNameBytes
}

// parsePath is the inverse of path. It returns false for anything that the archive would not have written there.
func parsePath(path string) (dayFile, bool) {
	parts := strings.SplitN(filepath.Base(path), ".", 6)
	if len(parts) != 6 {
		return dayFile{}, false
	}
	date, err := time.Parse(dayLayout, parts[5])
	if err != nil {
		return dayFile{}, false
	}
	for i := range parts {
		parts[i] = unescape(parts[i])
	}
	f := fileOf(strings.Join(parts[:4], "."), date)
	again, ok := f.path()
	return f, ok && again == path
}

// indexPath returns the place of a day file's index.
func (a *Archive) indexPath(path string) string { return filepath.Join(a.indexRoot, path) }
