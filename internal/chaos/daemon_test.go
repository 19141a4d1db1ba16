//go:build linux

package chaos

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"rayn/message"
)

// section is a part of a configuration file.
type section = map[string]any

// daemon is a rayn run that keeps its data folder and addresses from one process to the next.
type daemon struct {
	*process
	t         *testing.T
	dir, http string
	config    section
	// seedlink is the one server in config.
	seedlink section
}

func (d *daemon) configPath() string { return filepath.Join(d.dir, "rayn.yaml") }
func (d *daemon) logPath() string    { return filepath.Join(d.dir, "log") }
func (d *daemon) dataDir() string    { return d.config["data"].(string) }

func (d *daemon) writeConfig() {
	d.t.Helper()
	text, err := yaml.Marshal(d.config)
	must(d.t, err)
	must(d.t, os.WriteFile(d.configPath(), text, 0o600))
}

// launch starts a process, and waits for nothing.
func (d *daemon) launch() {
	d.t.Helper()
	d.writeConfig()
	d.process = spawn(d.t, exec.Command(*binary, "run", "--config", d.configPath()), d.logPath())
}

// start returns once a new process has asked for data.
func (d *daemon) start() {
	d.t.Helper()
	d.launch()
	d.expect("seedlink_connected", 1)
}

// stop wants a clean exit on SIGTERM.
func (d *daemon) stop() {
	d.t.Helper()
	if d.signal(syscall.SIGTERM); d.status(d.t) != 0 {
		d.t.Fatalf("on SIGTERM the daemon ended with %v", d.cmd.ProcessState)
	}
}

// get fails the test if the process has ended.
func (d *daemon) get(path string) ([]byte, error) {
	d.t.Helper()
	if !d.running() {
		d.t.Fatalf("the daemon has ended with %v", d.cmd.ProcessState)
	}
	client := http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true, DisableCompression: true}}
	reply, err := client.Get("http://" + d.http + path)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", path, reply.Status)
	}
	return io.ReadAll(reply.Body)
}

// series returns the values of a metric, which is named without rayn_, and with all its labels or none.
func (d *daemon) series(name string) (values []float64, err error) {
	d.t.Helper()
	text, err := d.get("/metrics")
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(strings.TrimPrefix(line, "rayn_"), name); ok && (rest[0] == ' ' || rest[0] == '{') {
			value, err := strconv.ParseFloat(strings.TrimSpace(rest[strings.LastIndexByte(rest, ' '):]), 64)
			must(d.t, err)
			values = append(values, value)
		}
	}
	if len(values) == 0 {
		return nil, fmt.Errorf("there is no metric %s", name)
	}
	return values, nil
}

// awaitSum waits until the sum of a metric's series will do, and returns it.
func (d *daemon) awaitSum(name, want string, willDo func(float64) bool) (sum float64) {
	d.t.Helper()
	await(d.t, func() error {
		values, err := d.series(name)
		sum = 0
		for _, value := range values {
			sum += value
		}
		if err == nil && !willDo(sum) {
			err = fmt.Errorf("%s is %v, want %s", name, sum, want)
		}
		return err
	})
	return sum
}

func (d *daemon) metric(name string) float64 {
	d.t.Helper()
	return d.awaitSum(name, "any value", func(float64) bool { return true })
}

func (d *daemon) expect(name string, want float64) {
	d.t.Helper()
	d.awaitSum(name, fmt.Sprint(want), func(sum float64) bool { return sum == want })
}

func (d *daemon) expectAtLeast(name string, least float64) {
	d.t.Helper()
	d.awaitSum(name, fmt.Sprint("at least ", least), func(sum float64) bool { return sum >= least })
}

// reached returns the time in the data that a metric of lag shows. A slow scrape makes it too early.
func (d *daemon) reached(lag string) (time.Time, error) {
	d.t.Helper()
	asked := time.Now()
	values, err := d.series(lag)
	if err != nil {
		return time.Time{}, err
	}
	return asked.Add(-time.Duration(slices.Min(values) * float64(time.Second))).UTC(), nil
}

// awaitData waits until a time in the data has been reached, for as long as the daemon gets on.
func (d *daemon) awaitData(lag string, want time.Time) {
	d.t.Helper()
	for at := (time.Time{}); at.Before(want); {
		further := at.Add(time.Minute)
		await(d.t, func() (err error) {
			if at, err = d.reached(lag); err == nil && at.Before(want) && at.Before(further) {
				err = fmt.Errorf("%s shows %v, want %v", lag, at, want)
			}
			return err
		})
		if at.Before(want) {
			time.Sleep(100 * time.Millisecond)
		}
	}
}

// replay returns what rayn replay makes of files, with the daemon's configuration.
func (d *daemon) replay(paths ...string) (all []entry) {
	d.t.Helper()
	var complaints bytes.Buffer
	cmd := exec.Command(*binary, append([]string{"replay", "--json", "--config", d.configPath()}, paths...)...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		d.t.Fatalf("rayn replay: %v\n%s", err, &complaints)
	}
	for line := range bytes.Lines(out) {
		msg, err := message.Decode(line)
		must(d.t, err)
		if head := msg.Head(); !head.Transient() {
			all = append(all, newEntry(d.t, head.Subject(), head.Key(), line))
		}
	}
	return all
}

// log returns what all its processes have said.
func (d *daemon) log() string {
	text, _ := os.ReadFile(d.logPath()) // there is none before the first
	return string(text)
}

// expectError waits for an error in the log that has some words.
func (d *daemon) expectError(words string) {
	d.t.Helper()
	await(d.t, func() error {
		for line := range strings.Lines(d.log()) {
			if strings.Contains(line, `"level":"error"`) && strings.Contains(line, words) {
				return nil
			}
		}
		return fmt.Errorf("no error in the log says %q", words)
	})
}

// checkHistory waits for the history to hold the last revision of each pick, or one from beyond the horizon.
func (d *daemon) checkHistory(want []entry) {
	d.t.Helper()
	await(d.t, func() error {
		revisions := map[string]int{}
		for query := ""; ; {
			var page struct {
				Messages []message.Header
				Next     string
			}
			text, err := d.get("/api/v1/messages?type=pick&all=true&limit=5000" + query)
			if err != nil {
				return err
			}
			must(d.t, json.Unmarshal(text, &page))
			for _, head := range page.Messages {
				revisions[head.ID] = head.Revision
			}
			if query = "&cursor=" + page.Next; page.Next == "" {
				break
			}
		}
		for _, e := range want {
			if e.Type == message.TypePick && revisions[e.ID] < e.Revision {
				return fmt.Errorf("the history lacks %v", e)
			}
		}
		return nil
	})
}
