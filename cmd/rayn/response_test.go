package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rayn/internal/sim"
)

func TestResponseOfAOneHertzSensorLeadsByNinetyDegreesAtOneHertz(t *testing.T) {
	path := filepath.Join(t.TempDir(), "stations.xml")
	if err := (sim.Scenario{}).WriteInventory(path); err != nil {
		t.Fatal(err)
	}
	rows := callJSON[responseRow](t, "response", "--inventory", path, "--channel", "XX.AR11.--.EHZ", "--hz", "1, 40")
	if len(rows) != 2 || math.Abs(rows[0].PhaseDeg-90) > 0.01 || math.Abs(rows[0].Amplitude/rows[1].Amplitude-0.707) > 0.001 {
		t.Errorf("got %+v", rows)
	}
}

func TestResponseChoosesTheEpochAndExplainsFailures(t *testing.T) {
	path := filepath.Join(t.TempDir(), "stations.txt")
	text := "XX|A||BHZ|1|2|3|0|0|-90||111|1|M/S|40|2010-01-01|2011-01-01\n" +
		"XX|A||BHZ|1|2|3|0|0|-90||222|1|M/S|40|2011-01-01|2012-01-01\n" +
		"XX|A||LOG|1|2|3|0|0|0|||||0|2010-01-01|\n"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args, want string
		status     int
	}{
		{"--channel XX.A..BHZ --hz 1", "2.220000e+02", 0},
		{"--channel XX.A..BHZ --hz 1 --time 2010-06-01", "1.110000e+02", 0},
		{"--channel XX.A..BHZ --hz 1", "only a sensitivity", 0},
		{"--channel XX.A..BHZ --hz 1 --time 2020-01-01", "it has 2010-01-01T00:00:00Z to", exitFailed},
		{"--channel XX.A.00.BHZ --hz 1", "has XX.A..BHZ, XX.A..LOG", exitFailed},
		{"--channel XX.A..LOG --hz 1", "no response", exitFailed},
		{"--channel XX.A --hz 1", "--channel must", exitWrongCall},
		{"--channel XX.A..BHZ --hz 1,x", `"x" is not a frequency`, exitWrongCall},
		{"--channel XX.A..BHZ", "--hz must", exitWrongCall},
	} {
		stdout, stderr, status := call(t, append([]string{"response", "--inventory", path}, strings.Fields(c.args)...)...)
		if status != c.status || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%s: status %d\n%s%s", c.args, status, stdout, stderr)
		}
	}
}
