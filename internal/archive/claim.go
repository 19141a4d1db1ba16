package archive

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"go.uber.org/zap"
)

// These files lie among the indexes.
const (
	// versionFile holds version, which covers the indexes, the layout and the escapes in names.
	versionFile, version = "version", "rayn SDS archive 1"
	// inheritedFile holds Archive.inherited.
	inheritedFile = "inherited"
)

// claim checks the archive's version, or writes it. A folder with no version that is not empty is someone else's work,
// as when the data folder is SeisComP's own, and retention must not wipe that.
func (a *Archive) claim() error {
	versionPath, inheritedPath := filepath.Join(a.indexRoot, versionFile), filepath.Join(a.indexRoot, inheritedFile)
	switch found, _ := readLine(versionPath); found {
	case version:
		if text, ok := readLine(inheritedPath); ok {
			var err error
			if a.inherited, err = time.Parse(time.RFC3339Nano, text); err != nil {
				a.inherited = time.Now()
			}
		}
	case "":
		err := os.MkdirAll(a.indexRoot, 0o755)
		if entries, _ := os.ReadDir(a.root); len(entries) > 0 {
			a.inherited = time.Now()
			err = errors.Join(err, os.WriteFile(inheritedPath, []byte(a.inherited.UTC().Format(time.RFC3339Nano)+"\n"), 0o644))
		}
		if err == nil {
			err = os.WriteFile(versionPath, []byte(version+"\n"), 0o644)
		}
		if err != nil {
			a.log.Error("the archive cannot be written; detection goes on without it", zap.Error(err))
		}
	default:
		return fmt.Errorf("%s says %.40q, and this release knows only %q: use the release that wrote the archive, or another data folder", versionPath, found, version)
	}
	if !a.inherited.IsZero() {
		a.log.Warn("the archive's folder held files before Rayn came to it, which are neither counted nor deleted; to put them under the limits, remove this file",
			zap.String("file", inheritedPath))
	}
	return nil
}

// readLine returns a small file's text, which is empty if a power cut has left only zeros.
func readLine(path string) (text string, ok bool) {
	data, err := os.ReadFile(path)
	return strings.Trim(string(data), " \r\n\x00"), err == nil
}
