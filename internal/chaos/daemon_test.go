//go:build linux

package chaos

import (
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

// awaitData waits until a metric of lag shows that a time in the data has been reached.
func (d *daemon) awaitData(lag string, at time.Time) {
	d.t.Helper()
	await(d.t, func() error {
		// The clock is read first, so a slow scrape errs towards waiting.
		asked := time.Now()
		values, err := d.series(lag)
		if err != nil {
			return err
		}
		if reached := asked.Add(-time.Duration(slices.Min(values) * float64(time.Second))); reached.Before(at) {
			return fmt.Errorf("%s shows %v, want %v", lag, reached.UTC(), at)
		}
		return nil
	})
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
