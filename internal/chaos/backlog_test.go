//go:build linux

package chaos

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	// away is longer than assembly.max_backlog_s.
	away, awayFrom = 130 * time.Minute, 5 * time.Minute
	// mostMemoryMB is the bound for an array and 30 stations.
	mostMemoryMB = 250

	lateStation, lateElement = "XX.LN04", "XX.AR12"
)

var (
	hours = &lazy{make: func(t *testing.T) *recording {
		return simulate(t, busy(awayFrom+away+5*time.Minute, 2*time.Minute, 22*time.Minute+20*time.Second), 5*quickSpeed)
	}}
	// hoursLessTwo is what the others' messages must follow from, when two stations are too late to be waited for.
	hoursLessTwo = &lazy{make: func(t *testing.T) *recording {
		all := hours.get(t)
		var file bytes.Buffer
		for _, rec := range all.records {
			if !all.isLate(rec) {
				raw, err := mseed.Encode(rec, mseed.EncodeOptions{})
				must(t, err)
				file.Write(bytes.Join(raw, nil))
			}
		}
		path := filepath.Join(scratch, "less two.mseed")
		must(t, os.WriteFile(path, file.Bytes(), 0o600))
		return load(t, all.inventory, path, all.array, all.speed)
	}}
)

func (r *recording) isLate(rec mseed.Record) bool {
	station := stream.Station(rec.ID)
	return (station == lateStation || station == lateElement) && rec.Start.After(r.start.Add(awayFrom))
}

// catchUp has the whole gap in the server's buffer when the daemon returns.
func catchUp(t *testing.T) {
	d := newDrill(t, hours.get(t), 1)
	r := d.newDaemon()
	delete(r.config, "assembly")
	r.start()
	d.play.allow(d.start.Add(awayFrom + lead))
	r.awaitData("site_lag_seconds", d.start.Add(awayFrom))
	r.kill()
	d.faults[fmt.Sprintf("kill, with a gap of %.0f min", away.Minutes())]++
	d.play.skip(d.start.Add(awayFrom + away))
	r.start()
	d.playOut(r)
	r.checkMemory()
	d.finishInOrder(r)
}

// lagBehind silences a station and an element for hours. Their backlog then comes beside the others' data, which come in real time.
func lagBehind(t *testing.T) {
	const (
		beside = time.Minute
		// mostDelay is what the others' events may trail the data by: the longest record twice, wait_s, and as much again for a busy machine.
		mostDelay = 45 * time.Second
	)
	all, others := hours.get(t), *hoursLessTwo.get(t)
	from := all.start.Add(awayFrom + away)
	late := slices.DeleteFunc(slices.Clone(all.records), func(rec mseed.Record) bool { return !all.isLate(rec) })
	// They stay ten minutes behind until the others have ended. Once they caught up, they would be used again.
	var order []mseed.Record
	for _, rec := range others.records {
		share := min(1, float64(rec.Start.Sub(from))/float64(beside))
		due := all.start.Add(awayFrom + time.Duration(share*float64(away-10*time.Minute)))
		for ; late[0].Start.Before(due); late = late[1:] {
			order = append(order, late[0])
		}
		order = append(order, rec)
	}
	others.records = slices.Concat(order, late)
	// The station's own picks come late, and are held against a replay of it alone.
	isOwn := func(e entry) bool { return strings.HasSuffix(e.subject, strings.ReplaceAll(lateStation, ".", "_")) }
	others.apart = isOwn
	others.unbroken = others.settled(others.unbroken)

	d := newDrill(t, &others, 1)
	r := d.newDaemon()
	delete(r.config, "assembly")
	r.start()
	d.play.allow(from)
	r.awaitData("event_lag_seconds", from.Add(-lead))
	d.faults[fmt.Sprintf("a station and an element %.0f min behind", away.Minutes())]++
	var worst time.Duration
	for at, beat := from, time.Tick(time.Second); at.Before(from.Add(beside)); at = at.Add(time.Second) {
		<-beat
		d.play.allow(at)
		reached, err := r.reached("event_lag_seconds")
		must(t, err)
		worst = max(worst, at.Sub(reached))
	}
	if t.Logf("beside the backlog, events trailed the data by up to %v", worst.Round(time.Second)); worst > mostDelay {
		t.Errorf("want at most %v", mostDelay)
	}
	d.play.allowed.Store(int64(len(order)))
	r.awaitData("event_lag_seconds", d.horizon().Add(time.Second))
	d.playOut(r)
	r.checkMemory()
	d.finishInOrder(r)

	// Its picks are too late for events to revise them, but for those of the first and the last minutes.
	// Its tags are of the others' events, which a replay of it alone does not have.
	own := func(from []entry) []entry {
		return slices.DeleteFunc(from, func(e entry) bool {
			found := e.Type == message.TypeDetection || e.Type == message.TypePick
			return !isOwn(e) || !found || e.Time.Before(all.start.Add(awayFrom+time.Minute)) || e.Time.After(all.end.Add(-4*time.Minute))
		})
	}
	files, err := filepath.Glob(filepath.Join(all.waveforms, lateStation+".*"))
	must(t, err)
	result := compare(t, own(r.replay(files...)), own(readStream(t, d.nats.url())))
	if t.Logf("of the late station itself: %+v", result); result.picks == 0 {
		t.Error("it has no picks to compare")
	}
}

func (d *daemon) checkMemory() {
	d.t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", d.cmd.Process.Pid))
	must(d.t, err)
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	var kB int
	_, err = fmt.Sscan(peak, &kB)
	must(d.t, err)
	if d.t.Logf("the daemon took up to %d MB", kB/1000); kB/1000 > mostMemoryMB {
		d.t.Errorf("want at most %d MB", mostMemoryMB)
	}
}
