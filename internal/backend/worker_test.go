package backend

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"rayn/internal/backend/handoff"
	"rayn/internal/backend/hk"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/migrate"
	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/backend/worker"
	"rayn/internal/earth"
	"rayn/internal/origin"
	"rayn/internal/sim"
	"rayn/message"
)

func originOf(q sim.Earthquake) origin.Origin {
	return origin.Origin{
		Agency: "A", ID: q.ID, Time: q.Origin, Place: earth.Point{LatitudeDeg: q.LatitudeDeg, LongitudeDeg: q.LongitudeDeg}, DepthKm: &q.DepthKm, Magnitude: &q.Magnitude,
	}
}

// fourQuakes are at the near station alone. Two have an S window.
func fourQuakes() sim.Scenario {
	var quakes []sim.Earthquake
	for i, at := range [][2]float64{{50, 35}, {105, 50}, {200, 66}, {310, 78}} {
		q := sim.Distant(epoch.Add(time.Duration(i)*time.Hour), at[0], at[1], 7)
		q.ID = fmt.Sprint("q", i)
		quakes = append(quakes, q)
	}
	s := recorded(quakes...)
	s.Only = []string{near}
	return s
}

func last(r *rig, kind string) (found *message.Result) {
	for _, m := range all[*message.Result](r) {
		if m.Kind == kind {
			found = m
		}
	}
	return found
}

// checkStructure wants the store to show what the messages on fourQuakes have said.
func checkStructure(r *rig, stack *message.Result) {
	t := r.t
	t.Helper()
	st, overview := must(r.store.Structure(t.Context(), near)), must(r.store.Stations(t.Context()))
	if len(st.Receivers) != 6 || st.HK.HKm != *stack.HKm || st.Migration.Count != 2 || st.Joint.Count < stack.Count || len(st.Joint.Layers) != len(last(r, message.ResultJoint).Layers) {
		t.Errorf("the store has %d receivers, %+v, %+v and %+v", len(st.Receivers), st.HK.Summary, st.Migration.Summary, st.Joint.Summary)
	}
	if len(overview) != 1 || overview[0].Accepted != 6 || overview[0].HK.HKm != *stack.HKm {
		t.Errorf("the overview is %+v", overview)
	}
}

func TestModelsFollowTheDataAndTheSetupAndJobsDoneTwiceSayNothing(t *testing.T) {
	t.Parallel()
	s := fourQuakes()
	r := newRig(t, s)
	r.start()
	r.play(s, nil)
	for _, q := range s.Distant {
		r.origin("A", q)
	}
	r.await("six windows", func() bool { return len(all[*message.Window](r)) == 6 && r.handoff.Stats().Waiting == 0 })
	r.work()
	r.settle()
	stack, crust := last(r, message.ResultHK), s.Structures()[0]
	if stack.Count != 4 || math.Abs(*stack.HKm-crust.HKm) > 1.5 || math.Abs(*stack.VpVs-crust.VpVs) > 0.04 || stack.Author != message.AuthorWorker {
		t.Errorf("%s under %+v", must(json.Marshal(stack)), crust)
	}
	checkStructure(r, stack)

	before := len(all[*message.Result](r))
	for _, w := range all[*message.Window](r) {
		check(t, r.store.Enqueue(t.Context(), store.Job{Kind: message.ResultRF, Station: near, Window: w}))
	}
	if r.settle(); len(all[*message.Result](r)) != before {
		t.Errorf("jobs that were done again gave %d results", len(all[*message.Result](r))-before)
	}

	r.stop()
	r.cfg.Backend.HK.VpKmS, r.cfg.Backend.Dispersion = 6.2, t.TempDir()
	curve := "period_s,rayleigh_group\n10,3.2\n20,3.1\n40,3.6\n60,3.8\n"
	check(t, os.WriteFile(filepath.Join(r.cfg.Backend.Dispersion, "ar00.csv"), []byte(curve), 0o600))
	r.start()
	r.play(s, nil)
	first(r, "inversion with dispersion", near, func(m *message.Result) bool { return m.Velocities == 4 })
	if thinner := first(r, "stack", near, func(m *message.Result) bool { return m.VpKmS != nil && *m.VpKmS == 6.2 }); thinner.ID != stack.ID ||
		thinner.Revision != stack.Revision+1 || *thinner.HKm >= *stack.HKm {
		t.Errorf("%s follows %s", must(json.Marshal(thinner)), must(json.Marshal(stack)))
	}

	for _, q := range s.Distant {
		r.send("A", map[string]any{"id": q.ID, "withdrawn": true})
	}
	for _, kind := range store.Kinds[1:] {
		first(r, "withdrawal of "+kind, near, func(m *message.Result) bool { return m.Kind == kind && m.Withdrawn })
	}
	if st := must(r.store.Structure(t.Context(), near)); st.HK != nil || st.Joint != nil || st.Migration != nil {
		t.Errorf("with no window left the store has %+v", st)
	}
}

func TestAJobThatCannotBeDoneEndsAsAFailedResult(t *testing.T) {
	t.Parallel()
	r := newRig(t, fourQuakes())
	r.cfg.NATS.LeaseS = 0.5
	check(t, r.store.Prepare(t.Context(), r.cfg.NATS, r.cfg.Backend))
	window := func(name string) *store.Window {
		head := message.NewHeader(message.TypeWindow, near, epoch, epoch, name)
		return &store.Window{Message: message.Window{Header: head, Phase: "P", Object: name}, Sensor: new(rf.Sensor)}
	}
	fatal, garbled, gone := window("fatal"), window("garbled"), window("gone")
	check(t, r.store.Announce(t.Context(), fatal))
	// Each of these takers dies without a word.
	for tries := 0; tries < worker.MaxTries; {
		if must(r.store.Take(t.Context(), message.ResultRF, time.Second)) != nil {
			tries++
		}
	}
	check(t, r.store.PutWindow(t.Context(), garbled, []byte(strings.Repeat("no miniSEED ", 100))))
	check(t, r.store.Announce(t.Context(), garbled))
	check(t, r.store.Announce(t.Context(), gone))
	check(t, r.store.Enqueue(t.Context(), store.Job{Kind: message.ResultJoint, Station: far, After: 1}))
	must(r.link.JetStream.Publish(t.Context(), "raynjob.hk.x", []byte("no job")))
	r.work()
	r.settle()
	reasons := map[string]string{fatal.Message.ID: "workers died", garbled.Message.ID: "miniSEED", gone.Message.ID: "is gone", "": "no window"}
	results := all[*message.Result](r)
	for _, m := range results {
		if !m.Failed || m.Revision != 1 || !strings.Contains(m.Reason, reasons[m.Window]) || len(results) != len(reasons) {
			t.Errorf("one of %d results is %s, want one with %q", len(results), must(json.Marshal(m)), reasons[m.Window])
		}
	}
	if st := must(r.store.Structure(t.Context(), near)); len(results) == 0 || len(st.Receivers) != 3 || !strings.HasPrefix(st.Receivers[0].Reason, "given up") {
		t.Errorf("after %d results the store has %+v", len(results), st)
	}
}

func TestAResultHasEveryFieldThatItsCommandPrints(t *testing.T) {
	fields := func(typ reflect.Type) map[string]bool {
		names := map[string]bool{}
		for _, f := range reflect.VisibleFields(typ) {
			if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
				names[name] = true
			}
		}
		return names
	}
	for printed, published := range map[reflect.Type]reflect.Type{
		reflect.TypeFor[hk.Summary](): reflect.TypeFor[message.Result](), reflect.TypeFor[migrate.Summary](): reflect.TypeFor[message.Result](),
		reflect.TypeFor[invert.Summary](): reflect.TypeFor[message.Result](), reflect.TypeFor[invert.Layer](): reflect.TypeFor[message.ResultLayer](),
	} {
		for name := range fields(printed) {
			if !fields(published)[name] {
				t.Errorf("%v lacks %s of %v", published, name, printed)
			}
		}
	}
}

func TestAFolderOfDispersionIsCheckedAtTheStart(t *testing.T) {
	t.Parallel()
	r := newRig(t, fourQuakes())
	dir := t.TempDir()
	r.cfg.Backend.Dispersion = dir
	for name, text := range map[string]string{"README.txt": "Curves", ".DS_Store": "", "XX.AR00.csv~": "", "XX_AR00 love.csv": "period,love_phase\n10,3.6\n"} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	if plan := must(handoff.NewPlan(r.cfg, r.inv)); len(plan.Notes) != 1 || !strings.Contains(plan.Notes[0], "README.txt") {
		t.Errorf("the notes are %q", plan.Notes)
	}
	check(t, os.WriteFile(filepath.Join(dir, "XX.AR00.csv"), []byte("period,rayleigh_phase\n10,fast\n"), 0o600))
	if _, err := handoff.NewPlan(r.cfg, r.inv); err == nil || !strings.Contains(err.Error(), "XX.AR00.csv") || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("a bad curve gives %v", err)
	}
}
