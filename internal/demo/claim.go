package demo

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"rayn/internal/archive"
	"rayn/internal/wholefile"
)

const (
	// folder lies in the data folder, and firstRunFile in it marks the archive as the demo's.
	folder, firstRunFile = "demo", "first-run"
	simulatedNetwork     = "XX"
)

// claim marks a data folder as the demo's, and returns the time of its first run there. Simulated records cannot be
// told from real ones afterwards, so an archive that the demo did not begin, or that has since had other data, is refused.
func claim(dataDir string, now time.Time) (firstRun time.Time, err error) {
	mark := filepath.Join(dataDir, folder, firstRunFile)
	text, err := os.ReadFile(mark)
	if err == nil {
		firstRun, err = time.Parse(time.RFC3339, strings.TrimSpace(string(text)))
	}
	marked := err == nil
	for _, network := range archivedNetworks(dataDir) {
		if !marked || network != simulatedNetwork {
			return time.Time{}, fmt.Errorf("the data folder %s holds an archive that is not the demo's, and simulated records must not go into it; "+
				"give --data a new folder, or leave it out", dataDir)
		}
	}
	if marked {
		return firstRun, nil
	}
	if err := os.MkdirAll(filepath.Dir(mark), 0o750); err != nil {
		return time.Time{}, err
	}
	return now, wholefile.Replace(mark, []byte(now.UTC().Format(time.RFC3339)+"\n"))
}

// archivedNetworks returns the networks of every year in a data folder's archive.
func archivedNetworks(dataDir string) (networks []string) {
	root := filepath.Join(dataDir, archive.Folder)
	years, _ := os.ReadDir(root)
	for _, year := range years {
		entries, _ := os.ReadDir(filepath.Join(root, year.Name()))
		for _, entry := range entries {
			if !strings.HasPrefix(entry.Name(), ".") {
				networks = append(networks, entry.Name())
			}
		}
	}
	return networks
}
