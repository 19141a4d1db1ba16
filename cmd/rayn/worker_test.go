package main

import (
	"strings"
	"testing"
)

func TestWorkerRefusesWrongFlagsBeforeConnecting(t *testing.T) {
	for args, want := range map[string]string{
		"--workers 0": "want 1 to 256", "--workers 257": "want 1 to 256", "--log-level loud": "loud", "--nats http://[": "nats.url", "file": "file",
	} {
		if stdout, stderr, status := call(t, append([]string{"worker"}, strings.Fields(args)...)...); status != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d and %q, want 2 and %q", args, status, stderr, want)
		}
	}
}

func TestWorkerWaitsForADaemonAndStopsOnASignal(t *testing.T) {
	url, _ := startNATS(t)
	p := startProcess(t, "worker", "--nats", url, "--workers", "3")
	p.await(p.stderr.String, "taking jobs from "+url+", 3 at a time")
	if p.terminate(); p.stdout.String() != "" {
		t.Errorf("without a queue it printed %s", &p.stdout)
	}
}
