package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func forwardModel(t *testing.T, rows string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.csv")
	if err := os.WriteFile(path, []byte("thickness_km,vp,vs,rho\n"+rows), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

const forwardCrust = "40,6.5,3.75,2.8\n0,8.1,4.6,3.35\n"

func TestForwardDispersionKeepsTheOrderOfPeriods(t *testing.T) {
	plot := filepath.Join(t.TempDir(), "curves.svg")
	args := []string{"forward", "dispersion", "--model", forwardModel(t, forwardCrust), "--periods", "100, 5"}
	rows := callJSON[map[string]float64](t, append(args, "--plot", plot)...)
	// The values are disba's.
	for field, want := range map[string]float64{"period_s": 5, "rayleigh_phase": 3.44813, "rayleigh_group": 3.44773, "love_phase": 3.77258, "love_group": 3.73087} {
		if got := rows[1][field]; math.Abs(got-want) > 0.001 {
			t.Errorf("%s is %g, want %g", field, got, want)
		}
	}
	round := callJSON[forwardDispersionRow](t, append(args, "--spherical")...)
	if gain := round[0].RayleighPhase / rows[0]["rayleigh_phase"]; gain < 1.01 || gain > 1.03 {
		t.Errorf("a round earth is %g times as fast at 100 s", gain)
	}
	if drawn, err := os.ReadFile(plot); err != nil || !strings.Contains(string(drawn), "Love group") {
		t.Errorf("the plot lacks its legend, or %v", err)
	}
}

func TestForwardDispersionOfAHalfSpaceLeavesLoveOut(t *testing.T) {
	stdout, stderr, status := call(t, "forward", "dispersion", "--json", "--model", forwardModel(t, "0,5.196152,3,2.7\n"), "--periods", "10")
	if want := `{"period_s":10,"rayleigh_phase":2.75821,"rayleigh_group":2.75821}` + "\n"; status != 0 || stdout != want || !strings.Contains(stderr, "no Love wave") {
		t.Errorf("status %d, stdout %q, stderr %q", status, stdout, stderr)
	}
}

func TestForwardReceiverSpansItsDefaultTimes(t *testing.T) {
	plot := filepath.Join(t.TempDir(), "rf.svg")
	rows := callJSON[map[string]float64](t, "forward", "rf", "--model", forwardModel(t, forwardCrust), "--slowness", "0.06", "--gauss", "1", "--plot", plot)
	if len(rows) != 2401 || rows[0]["time_s"] != -10 || rows[203]["time_s"] != 0.15 || rows[2400]["time_s"] != 110 {
		t.Fatalf("%d rows, from %v", len(rows), rows[0])
	}
	if got, want := rows[200]["amplitude"], math.Tan(2*math.Asin(0.06*3.75))/math.SqrtPi; math.Abs(got-want) > 1e-5 {
		t.Errorf("direct P is %g, want %g", got, want)
	}
	if _, err := os.Stat(plot); err != nil {
		t.Error(err)
	}
	rows = callJSON[map[string]float64](t, "forward", "rf", "--model", forwardModel(t, forwardCrust), "--slowness", "0.1", "--phase", "s",
		"--start", "0", "--end", "5.2", "--step", "5.2")
	if len(rows) != 2 || rows[0]["amplitude"] != 0 || rows[1]["amplitude"] < 0.04 {
		t.Errorf("S gives %v, want nothing at first and then the Moho", rows)
	}
}

func TestForwardTellsWrongCallsFromFailedJobs(t *testing.T) {
	crust := forwardModel(t, forwardCrust)
	for _, c := range []struct {
		args   string
		status int
		says   string
	}{
		{"", exitWrongCall, "needs one of: dispersion, rf"},
		{"dispresion --model CRUST", exitWrongCall, `unknown command "dispresion"`},
		{"dispersion --periods 10", exitWrongCall, "--model"},
		{"dispersion --model CRUST --periods 10,ten", exitWrongCall, `"ten"`},
		{"dispersion --model CRUST --periods 0", exitWrongCall, "period of 0 s"},
		{"dispersion --model no-such.csv --periods 10", exitFailed, "no-such.csv"},
		{"rf --model CRUST", exitWrongCall, "--slowness"},
		{"rf --model CRUST --slowness 6.67", exitWrongCall, "would be 0.0600 s/km"},
		{"rf --model CRUST --slowness 0.15", exitFailed, "under 0.1235 s/km"},
		{"rf --model CRUST --slowness 0.06 --gauss 0", exitWrongCall, "must be positive"},
		{"rf --model CRUST --slowness 0.06 --phase Lg", exitWrongCall, "P or S"},
		{"rf --model CRUST --slowness 0.06 --end -20", exitWrongCall, "before --start"},
		{"rf --model CRUST --slowness 0.06 --step 1e-9", exitWrongCall, "limit"},
	} {
		args := strings.Fields("forward " + c.args)
		for i := range args {
			args[i] = strings.ReplaceAll(args[i], "CRUST", crust)
		}
		if _, stderr, status := call(t, args...); status != c.status || !strings.Contains(stderr, c.says) {
			t.Errorf("%s: status %d, stderr %q", c.args, status, stderr)
		}
	}
}
