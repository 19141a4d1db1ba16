package main

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/seedlink"
	"rayn/seedlink/mseed"
)

func TestFeedServesAFileUntilStopped(t *testing.T) {
	want := mseed.Record{ID: "XX.A..BHZ", Start: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), RateHz: 20, Samples: []float64{3, 1, 4}}
	raws, _ := mseed.Encode(want, mseed.EncodeOptions{Version: 3})
	path := filepath.Join(t.TempDir(), "a.mseed")
	if err := os.WriteFile(path, raws[0], 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithTimeout(t.Context(), 20*time.Second)
	defer stop()
	printed, stdout := io.Pipe()
	var log strings.Builder
	status := make(chan int, 1)
	go func() {
		status <- execute(ctx, []string{"feed", "--json", "--listen", "127.0.0.1:0", "--speed", "0", path}, stdout, &log)
		_ = stdout.Close()
	}()
	var row feedRow
	if err := json.NewDecoder(printed).Decode(&row); err != nil {
		t.Fatal(err, log.String())
	}
	client, err := seedlink.NewClient(seedlink.Options{Address: row.Address})
	if err != nil {
		t.Fatal(err)
	}
	var got mseed.Record
	_ = client.Run(ctx, func(p seedlink.Packet) {
		got = p.Record
		stop()
	})
	if <-status != 0 || !slices.Equal(got.Samples, want.Samples) || !got.Start.Equal(want.Start) || !strings.Contains(log.String(), row.Address) {
		t.Errorf("got %+v, log:\n%s", got, log.String())
	}
}

func TestFeedRefusesWrongCalls(t *testing.T) {
	for _, flag := range []string{"--speed=-1", "--listen=18000", "--buffer=0"} {
		name, _, _ := strings.Cut(flag, "=")
		if _, stderr, status := call(t, "feed", flag, "a.mseed"); status != exitWrongCall || !strings.Contains(stderr, "rayn: "+name) {
			t.Errorf("%s: status %d, %s", flag, status, stderr)
		}
	}
}
