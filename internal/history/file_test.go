package history

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/message"
)

func setAsideIn(t *testing.T, dir string) []byte {
	t.Helper()
	paths := must(filepath.Glob(filepath.Join(dir, "history-damaged-*.db")))
	if len(paths) != 1 {
		t.Fatalf("set aside: %v", paths)
	}
	return must(os.ReadFile(paths[0]))
}

// fixtureCopy returns a folder with the catalogue that the first release of format 1 wrote. That file must never be made anew.
func fixtureCopy(t *testing.T, statements ...string) (dir, path string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "data #1 100% ر")
	path = filepath.Join(dir, FileName)
	check(t, os.Mkdir(dir, 0o750))
	check(t, os.WriteFile(path, must(os.ReadFile("testdata/format1.db")), 0o600))
	db := connect(path, "rw", 1)
	for _, statement := range statements {
		must(db.Exec(statement))
	}
	check(t, db.Close())
	return dir, path
}

func TestFormat1Opens(t *testing.T) {
	dir, _ := fixtureCopy(t)
	s := open(t, dir)
	expect(t, found(s, everything()), "lg pn h t far local a")
	expect(t, found(s, Query{Types: Types, Phases: []string{"Pn"}, MinMagnitude: new(2.5), Limit: 9}), "pn")
	var revisions, body string
	check(t, s.read(t.Context(), func(tx *session) error {
		tx.each("SELECT body FROM revisions ORDER BY number", nil, []any{&body}, func() bool {
			revisions += body + "\n"
			return true
		})
		return nil
	}))
	expect(t, revisions, string(must(os.ReadFile("testdata/format1.jsonl"))))
	e := must(s.Lookup(t.Context(), "local"))
	expect(t, keys(e.Events)+" "+keys(e.Tags), "far t")
	add(t, s, manual("lg", 61, message.ReviewCorrected))
	expect(t, keys(must(s.Lookup(t.Context(), "far")).Picks), "pn:manual:1 lg:manual:1")
	if place := must(s.resume(t.Context())); place.Sequence != 8 || !place.Stored.Equal(at(100)) || s.Stats().Rebuilds != 0 {
		t.Errorf("it resumes at %+v, with stats %+v", place, s.Stats())
	}
}

func TestANewerFormatIsRefusedAndLeftAlone(t *testing.T) {
	dir, path := fixtureCopy(t, "PRAGMA user_version = 99", "DROP TABLE winners")
	before := must(os.ReadFile(path))
	_, err := Open(dir, config.HistorySettings{}, zap.NewNop())
	if text := fmt.Sprint(err); !strings.Contains(text, "format 99, from a later release") || !strings.Contains(text, path) {
		t.Errorf("the error is %v", err)
	}
	if !bytes.Equal(before, must(os.ReadFile(path))) {
		t.Error("the file has changed")
	}
}

func TestADamagedFileIsSetAsideAndSalvaged(t *testing.T) {
	const all = "lg pn h t far local a"
	for name, c := range map[string]struct {
		statements []string
		spoil      func([]byte) []byte
		saved      string
	}{
		"no database":     {spoil: func([]byte) []byte { return bytes.Repeat([]byte("text\n"), 999) }},
		"cut short":       {spoil: func(b []byte) []byte { return b[:len(b)-4096] }, saved: all},
		"a table is gone": {statements: []string{"DROP TABLE links"}, saved: all},
		"someone else's":  {statements: []string{"PRAGMA application_id = 7", "DROP TABLE revisions"}},
	} {
		t.Run(name, func(t *testing.T) {
			dir, path := fixtureCopy(t, c.statements...)
			content := must(os.ReadFile(path))
			if c.spoil != nil {
				content = c.spoil(content)
				check(t, os.WriteFile(path, content, 0o600))
			}
			// A restart before the salvage must not lose it.
			check(t, open(t, dir).Close())
			s := open(t, dir)
			check(t, s.salvage(t.Context()))
			expect(t, found(s, everything()), c.saved)
			if !bytes.Equal(setAsideIn(t, dir), content) {
				t.Error("the damaged file has changed")
			}
		})
	}
}
