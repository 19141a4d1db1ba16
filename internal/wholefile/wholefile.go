// Package wholefile writes files so that a crash leaves the old content or the new, never a part.
package wholefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace writes beside a file and renames, keeping its permissions and any link that leads to it.
// The draft has a fixed name, so crashes cannot pile drafts up, and a file must have one writer at a time.
func Replace(path string, content []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := fs.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	draft, err := os.Create(filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".draft"))
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	err = draft.Chmod(mode)
	if err == nil {
		_, err = draft.Write(content)
	}
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
