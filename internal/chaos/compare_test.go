//go:build linux

package chaos

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rayn/internal/archive"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// usgsSuffix follows a pick's key in that of its copy in the USGS format.
const usgsSuffix = ":usgs"

// entry is a message as a subscriber gets it. One in the USGS format has an empty header.
type entry struct {
	message.Header
	subject, key string
	fields       map[string]any
}

func newEntry(t *testing.T, subject, key string, body []byte) entry {
	t.Helper()
	e := entry{subject: subject, key: key}
	must(t, json.Unmarshal(body, &e.fields))
	if !message.Foreign(subject) {
		if must(t, json.Unmarshal(body, &e.Header)); key != e.Key() {
			t.Fatalf("the message %s is stored under the key %q", e.Key(), key)
		}
	}
	return e
}

func (e entry) String() string {
	return fmt.Sprintf("%s on %s, of %s and known at %s", e.key, e.subject, e.Time.Format("15:04:05.00"), e.KnownAt.Format("15:04:05.00"))
}

func census(all []entry) map[string]int {
	counts := map[string]int{}
	for _, e := range all {
		if counts[strings.Split(e.subject, ".")[1]]++; e.Type == message.TypePick && e.Revision > 1 {
			counts["revised pick"]++
		}
	}
	return counts
}

// tally counts messages of every type, but for picks. A message under a key that should not be there counts as repeated.
type tally struct{ picks, messages, lost, repeated, changed int }

// compare fails the test unless two runs have the same messages, once each and field for field.
func compare(t *testing.T, want, got []entry) tally {
	t.Helper()
	result, complaints := differences(want, got)
	const shown = 12
	if len(complaints) > 0 {
		t.Errorf("%+v:\n%s", result, strings.Join(complaints[:min(shown, len(complaints))], "\n"))
	}
	return result
}

func differences(want, got []entry) (result tally, complaints []string) {
	complain := func(count *int, format string, args ...any) {
		*count++
		complaints = append(complaints, fmt.Sprintf(format, args...))
	}
	due := map[string]entry{}
	for _, e := range want {
		due[e.key] = e
	}
	for _, e := range got {
		twin, isDue := due[e.key]
		if delete(due, e.key); !isDue {
			complain(&result.repeated, "repeated or new: %v", e)
		} else if changes := changedFields(twin, e); len(changes) > 0 {
			complain(&result.changed, "changed: %v: %.300s", e, strings.Join(changes, "; "))
		}
	}
	for _, e := range want {
		if _, lost := due[e.key]; lost {
			complain(&result.lost, "lost: %v", e)
		}
	}
	result.picks, result.messages = census(want)[message.TypePick], len(want)
	return result, complaints
}

func changedFields(want, got entry) (changes []string) {
	if want.subject != got.subject {
		changes = append(changes, "it should be on "+want.subject)
	}
	return append(changes, changedValues("", want.fields, got.fields)...)
}

// changedValues descends into decoded JSON, to name just what differs.
func changedValues(path string, want, got any) (changes []string) {
	wantFields, _ := want.(map[string]any)
	gotFields, _ := got.(map[string]any)
	wantItems, _ := want.([]any)
	gotItems, _ := got.([]any)
	switch {
	case reflect.DeepEqual(want, got):
	case wantFields != nil && gotFields != nil:
		names := maps.Clone(wantFields)
		maps.Copy(names, gotFields)
		for _, name := range slices.Sorted(maps.Keys(names)) {
			changes = append(changes, changedValues(path+"."+name, wantFields[name], gotFields[name])...)
		}
	case len(wantItems) > 0 && len(wantItems) == len(gotItems):
		for i := range wantItems {
			changes = append(changes, changedValues(fmt.Sprintf("%s[%d]", path, i), wantItems[i], gotItems[i])...)
		}
	default:
		changes = append(changes, fmt.Sprintf("%s is %.40s, want %.40s", path, fmt.Sprint(got), fmt.Sprint(want)))
	}
	return changes
}

// checkOrder wants what holds in every unbroken run: revisions rise, a message comes after those that it names,
// and a subject keeps its order. A station's subjects need not, since its detector and the associator race on them.
func checkOrder(t *testing.T, want, got []entry) {
	t.Helper()
	revisions, named := map[string]int{}, map[string]entry{}
	for _, e := range got {
		if e.ID == "" {
			continue
		}
		if e.Revision <= revisions[e.ID] {
			t.Errorf("%v comes after revision %d", e, revisions[e.ID])
		}
		if earlier, ok := named[e.ID]; ok && revisions[e.ID] == 0 {
			t.Errorf("%v comes after %v, which names it", e, earlier)
		}
		revisions[e.ID] = e.Revision
		picks, _ := e.fields["picks"].([]any)
		for _, id := range append(slices.Clip(picks), e.fields["detection"], e.fields["event"]) {
			named[fmt.Sprint(id)] = e
		}
	}
	bySubject := func(all []entry) map[string][]string {
		keys := map[string][]string{}
		for _, e := range all {
			if e.ID != "" && !strings.Contains(e.Site, ".") {
				keys[e.subject] = append(keys[e.subject], e.key)
			}
		}
		return keys
	}
	gotKeys := bySubject(got)
	for subject, keys := range bySubject(want) {
		if !slices.Equal(keys, gotKeys[subject]) {
			t.Errorf("%s is not in the order of the unbroken run", subject)
		}
	}
}

// checkArchive reads the day files as any other program would, and wants each record in them once, and nothing else.
func checkArchive(dataDir string, records []mseed.Record) error {
	name := func(rec mseed.Record) string { return rec.ID + " at " + rec.Start.UTC().String() }
	due := map[string]mseed.Record{}
	for _, rec := range records {
		due[name(rec)] = rec
	}
	var unwanted []string
	err := filepath.WalkDir(filepath.Join(dataDir, archive.Folder), func(path string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		for raw := range slices.Chunk(data, recordBytes) {
			rec, err := mseed.Decode(raw)
			if err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
			if !slices.Equal(rec.Samples, due[name(rec)].Samples) {
				unwanted = append(unwanted, name(rec))
			}
			delete(due, name(rec))
		}
		return err
	})
	if len(unwanted) > 0 {
		err = errors.Join(err, fmt.Errorf("the archive has %d records twice or changed, such as %s", len(unwanted), unwanted[0]))
	}
	if lost := slices.Sorted(maps.Keys(due)); len(lost) > 0 {
		err = errors.Join(err, fmt.Errorf("the archive lacks %d records of %d, such as %s", len(lost), len(records), lost[0]))
	}
	return err
}

func TestDifferencesFindEachKindOfHarm(t *testing.T) {
	pick := func(key string, snr float64) entry {
		return entry{subject: "rayn.pick.AR", key: key, fields: map[string]any{"arrivals": []any{map[string]any{"snr": snr}}}}
	}
	want := []entry{pick("a", 1), pick("b", 2), pick("c", 3)}
	got, _ := differences(want, []entry{pick("a", 1), pick("a", 1), pick("c", 3.0001), pick("d", 2)})
	if got != (tally{picks: 3, messages: 3, lost: 1, repeated: 2, changed: 1}) {
		t.Errorf("got %+v", got)
	}
}
