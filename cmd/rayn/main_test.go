package main

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

// call runs a command line in this process.
func call(t *testing.T, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errOut bytes.Buffer
	status = execute(t.Context(), args, &out, &errOut)
	return out.String(), errOut.String(), status
}

// callJSON runs a command that must succeed, and decodes its JSON Lines.
func callJSON[Row any](t *testing.T, args ...string) []Row {
	t.Helper()
	stdout, stderr, status := call(t, append(args, "--json")...)
	if status != 0 {
		t.Fatalf("rayn %s: status %d\n%s", strings.Join(args, " "), status, stderr)
	}
	var rows []Row
	for line := range strings.Lines(stdout) {
		var row Row
		if err := json.Unmarshal([]byte(line), &row); err != nil {
			t.Fatalf("%v in %q", err, line)
		}
		rows = append(rows, row)
	}
	return rows
}

func TestUnknownCommandIsAWrongCall(t *testing.T) {
	_, stderr, status := call(t, "--no-such-flag")
	if status != exitWrongCall || !strings.Contains(stderr, "--help") {
		t.Errorf("status %d, stderr %q", status, stderr)
	}
}
