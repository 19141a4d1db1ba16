package waveform

import (
	"os"
	"slices"
)

// maxOpenFiles bounds the files that one iteration keeps open, well under any system's limit.
const maxOpenFiles = 64

// openFiles keeps the most recently used files open, the latest last.
type openFiles []openFile

type openFile struct {
	file   *file
	handle *os.File
}

func (o *openFiles) get(f *file) (*os.File, error) {
	if i := slices.IndexFunc(*o, func(open openFile) bool { return open.file == f }); i >= 0 {
		open := (*o)[i]
		*o = append(slices.Delete(*o, i, i+1), open)
		return open.handle, nil
	}
	if len(*o) == maxOpenFiles {
		_ = (*o)[0].handle.Close() // it was only read
		*o = slices.Delete(*o, 0, 1)
	}
	handle, err := os.Open(f.path)
	if err == nil {
		*o = append(*o, openFile{f, handle})
	}
	return handle, err
}

func (o *openFiles) close() {
	for _, open := range *o {
		_ = open.handle.Close() // it was only read
	}
}
