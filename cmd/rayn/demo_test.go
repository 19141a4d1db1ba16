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

func TestDemoPicksItsTeleseismAndLeavesNothingBehind(t *testing.T) {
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
	p.await(page(p.await(p.stderr.String, `http://\S+/metrics`)), `rayn_fk_semblance_ratio\{site="AR"\}`)
	p.terminate()
	if left, err := os.ReadDir(p.cmd.Dir); err != nil || len(left) > 0 || !strings.Contains(p.stderr.String(), "simulated") {
		t.Errorf("left %v, %v; said\n%s", left, err, &p.stderr)
	}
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
