package state

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/internal/earth"
	"rayn/internal/event"
	"rayn/internal/logfile"
	"rayn/internal/origin"
	"rayn/internal/pipeline"
	"rayn/message"
	"rayn/seedlink"
	"rayn/seedlink/mseed"
)

const server = "seedlink.example.org:18000"

var start = time.Date(2009, 5, 19, 17, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func second(i int) time.Time { return start.Add(time.Duration(i) * time.Second) }

// stepAt returns the i-th step of the tests' run, which has every kind in each five.
func stepAt(i int) *Step {
	s := &Step{Kind: []Kind{Record, Origin, Pause, Reload, Advance}[i%5], At: second(i).Local()}
	switch s.Kind {
	case Record:
		raw := must(mseed.Encode(mseed.Record{ID: "XX.A..HHZ", Start: second(i), RateHz: 1, Samples: []float64{1, 2, 3, 4, float64(i)}}, mseed.EncodeOptions{}))[0]
		s.Server, s.Packet = server, seedlink.Packet{Station: "XX.A", Sequence: uint64(i), Raw: raw, Record: must(mseed.Decode(raw))}
	case Origin:
		s.Origin = origin.Origin{
			Agency: "SGS", ID: fmt.Sprint(i), Time: second(i), Place: earth.Point{LatitudeDeg: 25.2, LongitudeDeg: 37.8},
			DepthKm: new(8.0), Magnitude: new(5.4), MagnitudeType: "Mw", Type: "earthquake",
		}
	case Pause:
		s.Pause = -time.Duration(i)
	case begin, Advance, Reload:
	}
	return s
}

func marksAt(i int) pipeline.Marks {
	return pipeline.Marks{
		Stations: map[string]time.Time{"XX.A": second(i)}, Events: second(i - 1),
		Faults: []message.Health{{Header: message.NewHeader(message.TypeHealth, "XX.A", start, start, ""), Channel: "XX.A..HHN", Fault: message.FaultDead, Active: true}},
		Activities: []event.Activity{{
			Network: "XX", Since: start, SeeingSince: second(1), SeenAt: second(2), CalmSince: second(3), JudgedAt: second(4), Hours: 48, Past: 7, AlertWindowS: 3600,
			Alert:  &message.Alert{Header: message.NewHeader(message.TypeAlert, "XX", start, start, ""), Kind: message.AlertSwarm, Active: true},
			Recent: []event.RecentEvent{{Time: start, LatitudeDeg: 25.2, LongitudeDeg: 37.8, DepthKm: 8}},
		}},
		Revisions: map[string]pipeline.Revision{"a7237a84b3dc348336aa": {Number: 3, Digest: 1 << 63, KnownAt: start, Inherited: true}},
	}
}

// run is a daemon whose pipeline only counts its steps.
type run struct {
	*Store
	steps    int
	marks    pipeline.Marks
	restored bool
}

func resume(t testing.TB, dir, build string) *run {
	t.Helper()
	r := &run{Store: must(Open(dir, Options{Build: build, Log: zap.NewNop(), Settle: func(context.Context) error { return nil }}))}
	r.marks, r.restored = r.Recover(func(image io.Reader) error {
		_, err := fmt.Fscanln(image, new(int))
		return err
	})
	r.steps = int(r.Progress.Steps)
	for step := range r.Journal() {
		r.steps = int(r.Progress.Steps)
		if want := stepAt(r.steps - 1); !reflect.DeepEqual(step, want) {
			t.Errorf("step %d is %+v, want %+v", r.steps-1, step, want)
		}
	}
	r.Begin()
	return r
}

func (r *run) to(steps int) *run {
	for ; r.steps < steps; r.steps++ {
		r.Add(stepAt(r.steps))
	}
	return r
}

func (r *run) save() *run {
	r.Checkpoint(marksAt(r.steps), func(w io.Writer) error {
		_, err := fmt.Fprintln(w, r.steps)
		return err
	})
	for !r.Due(0) {
		time.Sleep(time.Millisecond)
	}
	return r
}

func (r *run) stop() { r.Close(context.Background()) }

// threeCheckpoints leaves the checkpoints after 10 and 15 steps, and the journals up to 20.
func threeCheckpoints(t testing.TB) (dir string) {
	dir = t.TempDir()
	r := resume(t, dir, "one").to(5).save().to(10).save().to(15).save().to(20)
	r.stop()
	for number := range 3 {
		os.Remove(r.path(journalFormat, number)) // one that was written late would go only at the next checkpoint
	}
	return dir
}

func file(dir, name string) string { return filepath.Join(dir, "state", name) }

func spoil(t *testing.T, path string, change func([]byte) []byte) {
	t.Helper()
	if err := os.WriteFile(path, change(must(os.ReadFile(path))), 0o600); err != nil {
		t.Fatal(err)
	}
}

func torn(data []byte) []byte { return data[:len(data)-2] }

func TestDamageCostsNoStepOrOnlyThoseThatAreFetchedAgain(t *testing.T) {
	headless := func(data []byte) []byte { return data[:30] }
	holed := func(data []byte) []byte { return bytes.Replace(data, []byte(`"SGS"`), []byte(`"SGX"`), 1) }
	type spoilt map[string]func([]byte) []byte
	for name, c := range map[string]struct {
		files          spoilt
		restored       bool
		marksAt, steps int
	}{
		"none":                 {spoilt{}, true, 15, 20},
		"the newest image":     {spoilt{"checkpoint-00000004": torn}, true, 10, 20},
		"the newest heading":   {spoilt{"checkpoint-00000004": headless}, true, 10, 20},
		"both images":          {spoilt{"checkpoint-00000004": torn, "checkpoint-00000003": torn}, false, 15, 20},
		"both headings":        {spoilt{"checkpoint-00000004": headless, "checkpoint-00000003": headless}, false, 0, 20},
		"the journal's end":    {spoilt{"journal-00000004": torn}, true, 15, 19},
		"the journal's middle": {spoilt{"journal-00000004": holed}, true, 15, 16},
		"an image and a hole":  {spoilt{"checkpoint-00000004": torn, "journal-00000003": holed}, true, 10, 11},
	} {
		t.Run(name, func(t *testing.T) {
			dir := threeCheckpoints(t)
			for name, change := range c.files {
				spoil(t, file(dir, name), change)
			}
			r := resume(t, dir, "one")
			if r.restored != c.restored || r.steps != c.steps || r.Stats().Damaged != uint64(len(c.files)) || c.marksAt > 0 && !reflect.DeepEqual(r.marks, marksAt(c.marksAt)) {
				t.Errorf("restored %v at %v, then came to step %d, with %+v", r.restored, r.marks, r.steps, r.Stats())
			}
			// A run that dies before its first checkpoint goes on from the damage.
			r.to(25).stop()
			if r = resume(t, dir, "one"); r.steps != 25 {
				t.Errorf("the run after that came to step %d", r.steps)
			}
			r.save().save().stop()
			if checkpoints, journals := r.numbers(checkpointFormat), r.numbers(journalFormat); !slices.Equal(checkpoints, []int{7, 8}) || journals[0] < 6 {
				t.Errorf("the checkpoints %v and the journals %v are left", checkpoints, journals)
			}
		})
	}
}

// The files in testdata are as the first release wrote them, and must never be made again.
func TestVersion1OpensInAnotherBuild(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	r := resume(t, dir, "another")
	defer r.stop()
	want := []seedlink.Position{{Station: "XX.A", Sequence: 15, Start: second(15), Ends: map[string]time.Time{"XX.A..HHZ": second(20)}}}
	if got := r.Progress.Positions(server); r.restored || r.steps != 20 || !reflect.DeepEqual(r.marks, marksAt(15)) || !reflect.DeepEqual(got, want) {
		t.Errorf("restored %v at %v, then came to step %d and %+v", r.restored, r.marks, r.steps, got)
	}
	if p := r.Progress; !p.Clock.Equal(second(19)) || !p.Ends["XX.A"]["XX.A..HHZ"].Equal(second(20)) || len(p.Origins) != 4 || p.Origins[0] != Fingerprint(stepAt(1).Origin) {
		t.Errorf("the progress is %+v", p)
	}
}

func TestALaterReleasesStateIsRefusedAndLeftAlone(t *testing.T) {
	dir := threeCheckpoints(t)
	spoil(t, file(dir, "journal-00000004"), func(data []byte) []byte { return bytes.Replace(data, []byte("journal 1"), []byte("journal 2"), 1) })
	if _, err := Open(dir, Options{Log: zap.NewNop()}); !errors.Is(err, logfile.ErrNewer) || len(must(os.ReadDir(file(dir, "")))) != 4 {
		t.Errorf("got %v", err)
	}
}

func TestAFolderThatCannotBeWrittenIsReportedAndUsedOnceItCanBe(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(file(dir, ""), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	r := resume(t, dir, "one").to(5).save().to(10)
	for r.Stats().Errors < 2 { // a journal and the checkpoint
		time.Sleep(time.Millisecond)
	}
	if !r.Stats().Failing {
		t.Errorf("%+v", r.Stats())
	}
	if err := os.Remove(file(dir, "")); err != nil {
		t.Fatal(err)
	}
	if r.save().to(15).stop(); r.Stats().Failing {
		t.Errorf("%+v", r.Stats())
	}
	r = resume(t, dir, "one")
	if r.stop(); !r.restored || r.steps != 15 {
		t.Errorf("restored %v, and came to step %d", r.restored, r.steps)
	}
}

func TestACheckpointWaitsForItsMessagesToBeSafe(t *testing.T) {
	dir := t.TempDir()
	r := resume(t, dir, "one").to(5).save()
	r.Settle = func(context.Context) error { return errors.New("NATS is away and the disk is full") }
	r.to(10).save().stop()
	r = resume(t, dir, "one")
	if r.stop(); !reflect.DeepEqual(r.marks, marksAt(5)) || r.steps != 10 {
		t.Errorf("restored at %v, and came to step %d", r.marks, r.steps)
	}
}

func FuzzStep(f *testing.F) {
	for i := range 5 {
		f.Add(stepAt(i).append(nil))
	}
	f.Fuzz(func(t *testing.T, entry []byte) {
		step, err := parseStep(entry)
		if err != nil {
			return
		}
		new(Progress).note(&step)
		if again, err := parseStep(step.append(nil)); err != nil || again.Kind != step.Kind || !slices.Equal(again.Packet.Raw, step.Packet.Raw) {
			t.Errorf("%+v came back as %+v, %v", step, again, err)
		}
	})
}
