package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"rayn/internal/fixture"
	"rayn/internal/sim"
	"rayn/message"
)

// startFeed serves files without pacing, and returns the address and the number of records.
func startFeed(t *testing.T, paths ...string) feedRow {
	t.Helper()
	p := startProcess(t, append([]string{"feed", "--listen", "127.0.0.1:0", "--speed", "0", "--json"}, paths...)...)
	var row feedRow
	if err := json.Unmarshal([]byte(p.await(p.stdout.String, `.*\n`)), &row); err != nil {
		t.Fatal(err)
	}
	return row
}

// page returns a function that fetches a URL, or else says why it cannot.
func page(url string) func() string {
	return func() string {
		reply, err := http.Get(url)
		if err != nil {
			return err.Error()
		}
		defer reply.Body.Close()
		body, _ := io.ReadAll(reply.Body)
		return string(body)
	}
}

// runUntilFed starts a daemon, waits until it has taken the feed's last record, and sends SIGTERM.
func runUntilFed(t *testing.T, source feedRow, args ...string) {
	t.Helper()
	p := startProcess(t, append([]string{"run", "--seedlink", source.Address, "--http", "127.0.0.1:0"}, args...)...)
	address := p.await(p.stderr.String, `"http": "(127.0.0.1:[1-9]\d*)"`)
	p.await(page("http://"+address+"/metrics"), fmt.Sprintf(`rayn_seedlink_records_total\S* %d\n`, source.Records))
	p.terminate()
}

func replayLines(t *testing.T, args ...string) []string {
	t.Helper()
	stdout, stderr, status := call(t, append([]string{"replay", "--json"}, args...)...)
	if status != 0 || !strings.Contains(stdout, `"type":"pick"`) {
		t.Fatalf("replay gave status %d and no pick: %s", status, stderr)
	}
	return slices.Collect(strings.Lines(stdout))
}

func TestDaemonPublishesWhatReplayPrints(t *testing.T) {
	records := fixture.Path(t, "array-arces-2019", "waveforms.mseed")
	site := []string{"--inventory", fixture.Path(t, "array-arces-2019", "stations.xml"), "--array", "ARCES=NO.AR*"}
	url, conn := startNATS(t)
	sub, err := conn.SubscribeSync(message.StoredSubjects)
	if err := errors.Join(err, conn.Flush()); err != nil {
		t.Fatal(err)
	}
	runUntilFed(t, startFeed(t, records), append(site, "--nats", url)...)

	// The daemon has had every message acknowledged, so all are ahead of the answer to this ping.
	if err := conn.Flush(); err != nil {
		t.Fatal(err)
	}
	var got []string
	usgsPicks := 0
	for pending, _, _ := sub.Pending(); pending > 0; pending-- {
		raw, err := sub.NextMsg(time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		if raw.Subject == "rayn.usgs.pick.ARCES" {
			usgsPicks++
			continue
		}
		msg, err := message.Decode(raw.Data)
		if err != nil || raw.Subject != "rayn."+msg.Head().Type+".ARCES" || raw.Header.Get(nats.MsgIdHdr) != msg.Head().Key() {
			t.Fatalf("%v in %s on %s, with headers %v", err, raw.Data, raw.Subject, raw.Header)
		}
		got = append(got, string(raw.Data)+"\n")
	}
	// Picks never wait for the catalogue, which looks by the wall clock. So each keeps its order, but they may interleave otherwise.
	fromCatalogue := regexp.MustCompile(`^{"type":"(event|efficiency)"`).MatchString
	catalogueLast := func(lines []string) []string {
		fromSite := func(line string) bool { return !fromCatalogue(line) }
		return slices.Concat(slices.DeleteFunc(slices.Clone(lines), fromCatalogue), slices.DeleteFunc(slices.Clone(lines), fromSite))
	}
	if want := replayLines(t, append(site, records)...); !slices.Equal(catalogueLast(got), catalogueLast(want)) {
		t.Errorf("NATS gave\n%s\nreplay gave\n%s", strings.Join(got, ""), strings.Join(want, ""))
	}
	if picks := strings.Count(strings.Join(got, ""), `"type":"pick"`); usgsPicks != picks {
		t.Errorf("%d picks, and %d in the USGS format", picks, usgsPicks)
	}
}

// simulateTeleseism writes a recording that ends so soon after its P that only a shutdown brings out all the results.
func simulateTeleseism(t *testing.T) (waveforms string, site []string) {
	t.Helper()
	scenario, err := sim.Named("teleseism", 1, time.Date(2024, 3, 5, 0, 0, 0, 0, time.UTC), 99*time.Second)
	dir := t.TempDir()
	if err := errors.Join(err, scenario.Write(t.Context(), dir)); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, sim.WaveformFolder), []string{"--inventory", filepath.Join(dir, sim.InventoryFile), "--array", "AR=" + sim.ArrayGlob}
}

func TestSIGTERMFinishesTheDataInHandAndARestartKeepsTheMessages(t *testing.T) {
	waveforms, site := simulateTeleseism(t)
	embedded := []string{"--nats-listen", "127.0.0.1:0", "--data", t.TempDir()}
	runUntilFed(t, startFeed(t, waveforms), slices.Concat(site, embedded)...)

	restarted := startProcess(t, append([]string{"run", "--http", "127.0.0.1:0"}, embedded...)...)
	watch := startProcess(t, "watch", "--from-start", "--json", "--nats", restarted.await(restarted.stderr.String, `nats://127.0.0.1:\d+`))
	want := strings.Join(replayLines(t, append(site, waveforms)...), "")
	watch.await(watch.stdout.String, "^"+regexp.QuoteMeta(want)+"$")
	watch.terminate()
	restarted.terminate()
}

func occupiedAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	return listener.Addr().String()
}

func TestRunSaysWhyItCannotStart(t *testing.T) {
	busy, file := occupiedAddress(t), filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		flag, want string
		status     int
	}{
		{"--http=" + busy, "address already in use; choose another address with --http", exitFailed},
		{"--nats-listen=" + busy, "address already in use; choose another address with --nats-listen", exitFailed},
		{"--data=" + file, "data folder", exitFailed},
		{"--config=" + file + ".yaml", "no such file", exitFailed},
		{"--nats-listen=0.0.0.0:0", "open to other machines", exitWrongCall},
		{"--http=8080", "is not HOST:PORT", exitWrongCall},
		{"--array=AR", "want NAME=GLOB", exitWrongCall},
		{"--streams=XX.A", "needs --seedlink", exitWrongCall},
	} {
		_, stderr, status := call(t, "run", "--http=127.0.0.1:0", "--nats-listen=127.0.0.1:0", "--data", t.TempDir(), c.flag)
		if status != c.status || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: status %d, %s", c.flag, status, stderr)
		}
	}
}
