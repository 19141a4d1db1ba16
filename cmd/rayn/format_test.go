package main

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"rayn/message"
)

type quakeMLFile struct {
	Events []struct {
		Latitudes []float64 `xml:"origin>latitude>value"`
		Picks     []string  `xml:"pick>phaseHint"`
	} `xml:"eventParameters>event"`
}

func readQuakeML(t *testing.T, text string) (file quakeMLFile) {
	t.Helper()
	if err := xml.Unmarshal([]byte(text), &file); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return file
}

// storeEarthquake stores a pick that is renamed and an event that is moved, all of one time.
func storeEarthquake(t *testing.T, conn *nats.Conn, id string, at time.Time) {
	t.Helper()
	head := func(typ string, revision int) message.Header {
		return message.Header{Type: typ, Version: 1, ID: typ + id, Author: "daemon", Revision: revision, Site: "AR", Time: at, KnownAt: at}
	}
	for _, msg := range []message.Message{
		&message.Pick{Header: head("pick", 1), Phase: "P"},
		&message.Event{Header: head("event", 1), LatitudeDeg: 20, Picks: []string{"pick" + id}},
		&message.Pick{Header: head("pick", 2), Phase: "Pn"},
		&message.Event{Header: head("event", 2), LatitudeDeg: 21, Picks: []string{"pick" + id}},
	} {
		data, err := json.Marshal(msg)
		_, stored := conn.Request(msg.Head().Subject(), data, time.Minute)
		if err := errors.Join(err, stored); err != nil {
			t.Fatal(err)
		}
	}
}

func TestWatchExportsWhatIsStoredAndExits(t *testing.T) {
	url, conn := startNATS(t)
	export := func(format string) string {
		t.Helper()
		stdout, stderr, status := call(t, "watch", "--nats", url, "--from-start", "--until-now", "--format", format)
		if status != 0 {
			t.Fatalf("%s: status %d, %s", format, status, stderr)
		}
		return stdout
	}
	if file := readQuakeML(t, export("quakeml")); len(file.Events) != 0 {
		t.Errorf("an empty stream gave %+v", file)
	}
	storeEarthquake(t, conn, "1", time.Date(2024, 3, 5, 10, 20, 30, 0, time.UTC))
	for format, want := range map[string]struct {
		text  string
		lines int
	}{
		"NLLOC_OBS": {" Pn ", 2}, "hypoDD": {" 21.00000 ", 2}, "CSV": {",event1,", 2}, "usgs": {`"Phase":"Pn"`, 1}, "JSON": {`"revision":1`, 4}, "table": {"Pn", 5},
	} {
		if got := export(format); !strings.Contains(got, want.text) || strings.Count(got, "\n") != want.lines {
			t.Errorf("%s gave\n%s", format, got)
		}
	}
}

func TestWatchWritesWhatHasSettledAndTheRestWhenStopped(t *testing.T) {
	url, conn := startNATS(t)
	start := time.Date(2024, 3, 5, 10, 0, 0, 0, time.UTC)
	storeEarthquake(t, conn, "old", start)
	storeEarthquake(t, conn, "new", start.Add(2*time.Hour))
	patient := startProcess(t, "watch", "--nats", url, "--from-start", "--format", "QuakeML", "--settle", "1h")
	prompt := startProcess(t, "watch", "--nats", url, "--format", "csv", "--settle", "1s")
	patient.await(patient.stdout.String, "eventold")
	if text := patient.stdout.String(); strings.Contains(text, "eventnew") {
		t.Errorf("an event was written before it settled:\n%s", text)
	}
	prompt.await(prompt.stderr.String, "watching")
	storeEarthquake(t, conn, "live", start.Add(3*time.Hour))
	prompt.await(prompt.stdout.String, "picklive.*,Pn,.*eventlive.*,21.0,")
	prompt.terminate()
	if text := prompt.stdout.String(); strings.Count(text, "\n") != 2 {
		t.Errorf("want a heading and one row:\n%s", text)
	}
	patient.terminate()
	file := readQuakeML(t, patient.stdout.String())
	if len(file.Events) != 3 {
		t.Fatalf("want three events: %+v", file)
	}
	for _, event := range file.Events {
		if !slices.Equal(event.Latitudes, []float64{21}) || !slices.Equal(event.Picks, []string{"Pn"}) {
			t.Errorf("not the last revision: %+v", event)
		}
	}
}

func TestWatchStoppedBeforeAnyDaemonLeavesAValidFile(t *testing.T) {
	url, conn := startNATS(t)
	if _, err := conn.Request("$JS.API.STREAM.DELETE."+message.Stream, nil, time.Minute); err != nil {
		t.Fatal(err)
	}
	p := startProcess(t, "watch", "--nats", url, "--format", "quakeml")
	p.await(p.stderr.String, "waiting for a daemon")
	p.terminate()
	readQuakeML(t, p.stdout.String())
}

func TestReplayOfOneStationExportsEachPickOnce(t *testing.T) {
	dir := t.TempDir()
	if _, stderr, status := call(t, "simulate", "--scenario", "swarm", "--duration", "3m", "--out", dir); status != 0 {
		t.Fatal(stderr)
	}
	files, err := filepath.Glob(filepath.Join(dir, "waveforms", "XX.LN01.*"))
	if err != nil || len(files) == 0 {
		t.Fatalf("%v, %v", files, err)
	}
	replay := append([]string{"replay"}, files...)
	ids := map[string]bool{}
	for _, head := range callJSON[message.Header](t, append(replay, "--type", "pick")...) {
		ids[head.ID] = true
	}
	export := func(format string) string {
		t.Helper()
		stdout, stderr, status := call(t, append(replay, "--format", format)...)
		if status != 0 {
			t.Fatalf("%s: status %d, %s", format, status, stderr)
		}
		return stdout
	}
	rows, err := csv.NewReader(strings.NewReader(export("csv"))).ReadAll()
	if err != nil || len(ids) < 4 {
		t.Fatalf("%d picks, %v", len(ids), err)
	}
	for format, picks := range map[string]int{
		"csv": len(rows) - 1, "quakeml": len(readQuakeML(t, export("quakeml")).Events[0].Picks),
		"nlloc": strings.Count(export("nlloc"), " GAU "), "usgs": strings.Count(export("usgs"), "\n"),
	} {
		if picks != len(ids) {
			t.Errorf("%s has %d of %d picks", format, picks, len(ids))
		}
	}
}

func TestATypeThatIsNeverPrintedGetsAWarning(t *testing.T) {
	for typ, want := range map[string]string{"Origin": "--type event shows", "picks": "no messages of type", "event": ""} {
		_, stderr, _ := call(t, "replay", "--type", typ, t.TempDir())
		if strings.Contains(stderr, "warning") != (want != "") || !strings.Contains(stderr, want) {
			t.Errorf("%s: %s", typ, stderr)
		}
	}
}

func TestWrongFormatsAreWrongCalls(t *testing.T) {
	url, _ := startNATS(t)
	for flags, want := range map[string]string{
		"--format seisan": "quakeml, nlloc", "--format=": "quakeml, nlloc", "--format csv --json": "--json", "--format table --json": "--json",
		"--format csv --fk": "--fk", "--format quakeml --type detection": "pick and event", "--format hypodd --type pick": "needs events",
	} {
		for _, command := range [][]string{{"replay", t.TempDir()}, {"watch", "--nats", url, "--until-now"}} {
			stdout, stderr, status := call(t, append(command, strings.Fields(flags)...)...)
			if first, _, _ := strings.Cut(stderr, "\n"); status != exitWrongCall || stdout != "" || !strings.Contains(first, want) {
				t.Errorf("%s %s: status %d, %s", command[0], flags, status, stderr)
			}
		}
	}
}
