package archive

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"go.uber.org/zap"

	"rayn/internal/wholefile"
)

// These files lie among the indexes.
const (
	// versionFile holds a line with the version, which covers the indexes, the layout and the escapes in names.
	versionFile, versionLine, version = "version", "rayn SDS archive %d", 1
	// inheritedFile holds Archive.inherited.
	inheritedFile = "inherited"
)

// claim checks the archive's version, or writes it. A folder with no version that is not empty is someone else's work,
// as when the data folder is SeisComP's own, and retention must not wipe that.
func (a *Archive) claim() error {
	versionPath, inheritedPath := filepath.Join(a.indexRoot, versionFile), filepath.Join(a.indexRoot, inheritedFile)
	line, _ := readLine(versionPath)
	var found int
	_, _ = fmt.Sscanf(line, versionLine, &found) // none is zero
	switch {
	case found > version:
		return fmt.Errorf("%s says %.40q, from a later release, and this one reads up to version %d; run that release, or use another data folder", versionPath, line, version)
	case found == version:
		a.claimed = true
		if text, ok := readLine(inheritedPath); ok {
			var err error
			if a.inherited, err = time.Parse(time.RFC3339Nano, text); err != nil {
				a.inherited = time.Now()
			}
		}
	default:
		if line != "" {
			a.counts.reindexed.Add(1)
			a.log.Error("the archive's version is damaged, and is written again", zap.String("file", versionPath))
		}
		if entries, _ := os.ReadDir(a.root); len(entries) > 0 {
			a.inherited = time.Now()
		}
		err := a.mark()
		if a.claimed = err == nil; err != nil {
			a.counts.failing.Store(true)
			a.log.Error("the archive cannot be written; detection goes on without it", zap.Error(err))
		}
	}
	if !a.inherited.IsZero() {
		a.log.Warn("the archive's folder held files before Rayn came to it, which are neither counted nor deleted; to put them under the limits, remove this file",
			zap.String("file", inheritedPath))
	}
	return nil
}

// mark writes the version, and before it what is inherited.
func (a *Archive) mark() error {
	err := os.MkdirAll(a.indexRoot, 0o755)
	if err == nil && !a.inherited.IsZero() {
		err = wholefile.Replace(filepath.Join(a.indexRoot, inheritedFile), []byte(a.inherited.UTC().Format(time.RFC3339Nano)+"\n"))
	}
	if err != nil {
		return err
	}
	return wholefile.Replace(filepath.Join(a.indexRoot, versionFile), fmt.Appendf(nil, versionLine+"\n", version))
}

// readLine returns a small file's text, which is empty if a power cut has left only zeros.
func readLine(path string) (text string, ok bool) {
	data, err := os.ReadFile(path)
	return strings.Trim(string(data), " \r\n\x00"), err == nil
}
