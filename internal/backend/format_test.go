package backend

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"rayn/internal/backend/handoff"
	"rayn/internal/backend/store"
	"rayn/internal/bus/jsapi"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// holds reports whether decoded JSON has all that an older one had. Later releases add fields.
func holds(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name, value := range want {
			if !holds(fields[name], value) {
				return false
			}
		}
		return true
	case []any:
		items, _ := got.([]any)
		for i := range min(len(items), len(want)) {
			if !holds(items[i], want[i]) {
				return false
			}
		}
		return len(items) == len(want)
	}
	return reflect.DeepEqual(got, want)
}

// testdata/v1 is a data folder as the first release left it. It must never be made again. Of fourQuakes, the first three are
// worked on and their objects have expired, the last one's P waits in the queue, and its S in the schedule.
// structure.json is what the store gave for them, but for most of the samples and the surface.
func TestVersion1IsReadWholeAndCarriedOn(t *testing.T) {
	t.Parallel()
	dir, s := t.TempDir(), fourQuakes()
	check(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	r := openRig(t, s, dir)
	r.cfg.Backend.KeepDays = 36500
	var got, want any
	check(t, json.Unmarshal(must(json.Marshal(must(r.store.Structure(t.Context(), near)))), &got))
	check(t, json.Unmarshal(must(os.ReadFile("testdata/v1/structure.json")), &want))
	if !holds(got, want) {
		t.Errorf("the store gives %.2000s", must(json.Marshal(got)))
	}
	if setup := must(r.store.Setup(t.Context(), near)); setup.Invert.Iterations != 1 || len(setup.Velocities) != 4 || setup.Velocities[3].KmS != 3.8 {
		t.Errorf("the setup is %+v", setup)
	}

	r.start()
	r.work()
	onset := s.Distant[3].AtArray()[1].Onset
	r.play(s, func(rec mseed.Record) bool { return rec.Start.Sub(onset).Abs().Minutes() < 4 })
	first(r, "migration of both", near, func(m *message.Result) bool { return m.Kind == message.ResultMigrate && m.Count == 2 })
	if stack := first(r, "stack of four", near, func(m *message.Result) bool { return m.Kind == message.ResultHK && m.Count == 4 }); stack.Revision < 2 {
		t.Errorf("the stack begins again at revision %d", stack.Revision)
	}
	if r.settle(); len(all[*message.Window](r)) != 6 {
		t.Errorf("%d windows, want one more than the five that were there", len(all[*message.Window](r)))
	}
}

func TestWhatALaterReleaseMadeIsLeftAlone(t *testing.T) {
	t.Parallel()
	r := newRig(t, recorded(sim.Distant(epoch, 0, 40, 6)))
	path, later := filepath.Join(r.cfg.Data, "windows.json"), `{"version": 2, "earthquakes": {}}`
	check(t, os.WriteFile(path, []byte(later), 0o600))
	if _, err := handoff.Open(handoff.Options{Data: r.cfg.Data, Log: r.log}); err == nil || !strings.Contains(err.Error(), "format 2") || string(must(os.ReadFile(path))) != later {
		t.Errorf("a later schedule gives %v", err)
	}

	check(t, r.store.Prepare(t.Context(), r.cfg.NATS, r.cfg.Backend))
	cfg := must(r.link.JetStream.Stream(t.Context(), "KV_"+store.Bucket)).CachedInfo().Config
	cfg.Metadata[jsapi.FormatKey] = "2"
	must(r.link.JetStream.UpdateStream(t.Context(), cfg))
	_, taking := store.New(r.link).Take(t.Context(), message.ResultRF, 0)
	for _, err := range []error{r.store.Prepare(t.Context(), r.cfg.NATS, r.cfg.Backend), taking} {
		if !errors.Is(err, jsapi.ErrFormat) {
			t.Errorf("a later bucket gives %v", err)
		}
	}
}
