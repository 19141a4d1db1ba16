package waveform

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// candidate is a file that may hold waveforms. One that the user named must.
type candidate struct {
	path  string
	named bool
}

// finder keys files and folders by their real paths, so that each is met once and links cannot loop.
type finder struct {
	files   map[string]candidate
	folders map[string]bool
	note    func(string)
}

// find lists the files at or below paths, in an order that does not depend on the order of paths.
func find(paths []string, note func(string)) ([]candidate, error) {
	f := finder{files: map[string]candidate{}, folders: map[string]bool{}, note: note}
	for _, path := range paths {
		if err := f.visit(path, true); err != nil {
			return nil, fmt.Errorf("%s: %w", path, cause(err))
		}
	}
	var found []candidate
	for _, resolved := range slices.Sorted(maps.Keys(f.files)) {
		found = append(found, f.files[resolved])
	}
	return found, nil
}

func (f *finder) visit(path string, named bool) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return errors.New("not a regular file: a pipe or device cannot be read twice, so save the data first")
	}
	resolved, err := filepath.Abs(path)
	if err == nil {
		resolved, err = filepath.EvalSymlinks(resolved)
	}
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return f.visitFolder(path, resolved)
	}
	if earlier, seen := f.files[resolved]; !seen || named && !earlier.named {
		f.files[resolved] = candidate{path, named}
	}
	return nil
}

func (f *finder) visitFolder(path, resolved string) error {
	if f.folders[resolved] {
		return nil
	}
	f.folders[resolved] = true
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		child := filepath.Join(path, entry.Name())
		if err := f.visit(child, false); err != nil {
			noteSkipped(f.note, child, err)
		}
	}
	return err
}

func noteSkipped(note func(string), path string, err error) {
	note(fmt.Sprintf("skipped %s: %v", path, cause(err)))
}

// cause drops the path from a file error, for messages that give it themselves.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
