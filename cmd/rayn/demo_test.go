package main

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"rayn/internal/sim"
	"rayn/message"
)

func TestDemoPicksItsTeleseismFindsTheCrustAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	p := startProcess(t, "demo", "--json", "--nats-listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
	var pick message.Pick
	if err := json.Unmarshal([]byte(p.await(p.stdout.String, `\{"type":"pick".*"site":"AR".*\n`)), &pick); err != nil {
		t.Fatal(err)
	}
	truth := sim.Teleseism(time.Time{})
	if pick.Phase != "P" || pick.BackazimuthDeg == nil || math.Abs(*pick.BackazimuthDeg-truth.BackazimuthDeg) > 5 {
		t.Errorf("the first array pick is wrong:\n%s", &p.stdout)
	}
	stack, model := awaitDemoResult(p, message.ResultHK), awaitDemoResult(p, message.ResultJoint)
	near := func(got *float64, want, tolerance float64) bool {
		return got != nil && math.Abs(*got-want) <= tolerance
	}
	under := sim.Scenario{}.Structures()[0]
	if !near(stack.HKm, under.HKm, 0.5) || !near(stack.VpVs, under.VpVs, 0.02) || !near(model.MohoKm, under.HKm, 2.5) || !near(model.LidBaseKm, under.LidBaseKm, 10) {
		t.Errorf("the results are far from %+v:\n%s", under, &p.stdout)
	}
	p.await(page(p.await(p.stderr.String, `http://\S+/metrics`)), `rayn_fk_semblance_ratio\{site="AR"\}`)
	p.terminate()
	if left, err := os.ReadDir(p.cmd.Dir); err != nil || len(left) > 0 || !strings.Contains(p.stderr.String(), "simulated") {
		t.Errorf("left %v, %v; said\n%s", left, err, &p.stderr)
	}
}

// awaitDemoResult returns AR00's first result of a kind that rests on most of the past.
func awaitDemoResult(p *process, kind string) (result message.Result) {
	p.t.Helper()
	p.await(func() string {
		for line := range strings.Lines(p.stdout.String()) {
			result = message.Result{}
			if strings.Contains(line, `"kind":"`+kind+`"`) && json.Unmarshal([]byte(line), &result) == nil && result.Site == "XX.AR00" && result.Count >= 15 {
				return line
			}
		}
		return ""
	}, kind)
	return result
}

func TestDemoMovesFromABusyDefaultButNotFromAChosenPort(t *testing.T) {
	busy := occupiedAddress(t)
	var notes strings.Builder
	cmd, address := newDemoCommand(), busy
	cmd.SetErr(&notes)
	if moveIfBusy(cmd, "http", &address); address != "127.0.0.1:0" || !strings.Contains(notes.String(), busy+" is busy") {
		t.Errorf("address %s, notes %q", address, &notes)
	}
	if _, stderr, status := call(t, "demo", "--http", busy, "--nats-listen", "127.0.0.1:0"); status != exitFailed || !strings.Contains(stderr, "in use") {
		t.Errorf("status %d, %s", status, stderr)
	}
}
