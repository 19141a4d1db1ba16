package main

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"rayn/internal/backend/store"
	"rayn/internal/backend/worker"
	"rayn/message"
)

func TestRowsOfWindowsAndResults(t *testing.T) {
	window, result := testHeader("window", "XX.AR00"), testHeader("result", "XX.AR00")
	for want, msg := range map[string]message.Message{
		"provisional, a.mseed": &message.Window{Header: window, Phase: "P", Provisional: true, Object: "a.mseed"},
		"M 6.5, 47.2 deg away, origin us 7000, a.mseed": &message.Window{
			Header: window, Phase: "S", Magnitude: new(6.5), DistanceDeg: new(47.21), Agency: "us", Origin: "7000", Object: "a.mseed",
		},
		"WITHDRAWN: too near, a.mseed":       &message.Window{Header: window, Withdrawn: true, Reason: "too near", Object: "a.mseed"},
		"rf accepted, fit 96%, provisional":  &message.Result{Header: result, Kind: "rf", Accepted: new(true), FitPercent: new(95.7), Provisional: true},
		"rf rejected: a gap":                 &message.Result{Header: result, Kind: "rf", Accepted: new(false), Reason: "a gap"},
		"rf FAILED: given up":                &message.Result{Header: result, Kind: "rf", Accepted: new(false), Failed: true, Reason: "given up"},
		"migrate WITHDRAWN: none are usable": &message.Result{Header: result, Kind: "migrate", Withdrawn: true, Reason: "none are usable"},
		"hk of 11, H 36.9 +- 0.7 km, Vp/Vs 1.76 +- 0.01, The Moho is resolved": &message.Result{
			Header: result, Kind: "hk", Count: 11, HKm: new(36.9), HErrorKm: new(0.66), VpVs: new(1.76), VpVsError: new(0.0025), Verdict: "The Moho is resolved.",
		},
		"joint of 22, Moho 35.6 km, lid to 80 +- 1 km, 1200 deg C, fit 95%": &message.Result{
			Header: result, Kind: "joint", Count: 22, MohoKm: new(35.6), LidBaseKm: new(80.0), LidBaseErrorKm: new(0.15), LidTemperatureC: new(1200.0), FitPercent: new(95.0),
		},
	} {
		var out strings.Builder
		if err := (&messagePrinter{out: &out, headed: true}).print(msg); err != nil || !strings.HasSuffix(out.String(), "  "+want+"\n") {
			t.Errorf("%v; got %q, want it to end in %q", err, &out, want)
		}
	}
}

func TestRowsOfAWorkersTries(t *testing.T) {
	w := &message.Window{Header: namedHeader("window", "XX.AR00", "w1", 1), Phase: "P", BackazimuthDeg: 50, SlownessSKm: 0.06}
	try := worker.Try{
		Job: store.Job{Kind: "rf", Station: w.Site, Window: w}, Number: 2, End: worker.Retried, Err: errors.New("it is gone"), Took: 1500 * time.Millisecond,
	}
	var table, line strings.Builder
	var row map[string]any
	err := errors.Join((&messagePrinter{out: &table, headed: true}).printTry(try), (&messagePrinter{out: &line, json: true}).printTry(try))
	if err = errors.Join(err, json.Unmarshal([]byte(line.String()), &row)); err != nil {
		t.Fatal(err)
	}
	if !strings.HasSuffix(table.String(), "  retried in 1.5 s, try 2, window w1, it is gone\n") {
		t.Errorf("the row is %q", &table)
	}
	for key, want := range map[string]any{"kind": "rf", "site": w.Site, "window": "w1", "try": 2.0, "end": "retried", "reason": "it is gone", "took_s": 1.5} {
		if row[key] != want {
			t.Errorf("%s is %v, want %v", key, row[key], want)
		}
	}
}
