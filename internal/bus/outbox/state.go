package outbox

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"rayn/internal/logfile"
	"rayn/internal/wholefile"
)

const stateName = "state"

// state is the first entry of the state file, as JSON. The reserve's messages follow it.
type state struct {
	ID string `json:"id"`
	// Inode is the folder's, and so tells a copy from the folder that the id was made for.
	Inode uint64 `json:"inode"`
	Head  uint64 `json:"head"`
}

func inode(path string) uint64 {
	if info, err := os.Stat(path); err == nil {
		if stat, ok := info.Sys().(*syscall.Stat_t); ok {
			return stat.Ino
		}
	}
	return 0
}

// loadState needs no whole file: without its head the queue starts too early, and the ledger knows what has been sent.
func (o *Outbox) loadState() error {
	var saved state
	err := scan(filepath.Join(o.dir, stateName), stateFormat, func(data []byte) bool {
		e, number, ok := decode(data)
		if ok && number == 0 {
			o.reserve.add(e)
			return true
		}
		return json.Unmarshal(data, &saved) == nil
	}, o.noteDamage)
	if err != nil && !absent(err) {
		return err
	}
	if saved.Head < maxNumber {
		o.head = max(o.head, saved.Head)
	}
	o.id, o.writer.savedHead = saved.ID, o.head
	if o.id == "" || saved.Inode != inode(o.dir) {
		o.NewID()
	}
	return nil
}

func (o *Outbox) saveState(s state, reserved []*Reserved) error {
	if err := os.MkdirAll(o.dir, 0o750); err != nil {
		return err
	}
	s.Inode = inode(o.dir)
	text, err := json.Marshal(s)
	if err != nil {
		return err
	}
	content := logfile.Frame(fmt.Appendf(nil, "rayn %s %d\n", stateFormat.Name, stateFormat.Version), text)
	for _, r := range reserved {
		content = r.frame(content, 0)
	}
	if err := wholefile.Replace(filepath.Join(o.dir, stateName), content); err != nil {
		return err
	}
	return syncPath(o.dir)
}

// ID returns a name that is the same in each run on this folder. A copy of the folder gets another.
func (o *Outbox) ID() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.id
}

// NewID changes the id, for a folder that has turned out to be a clone of another.
func (o *Outbox) NewID() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.id = rand.Text()
	o.edits++
}
