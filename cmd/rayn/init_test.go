package main

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"rayn/config"
)

func TestInitWritesTheDefaultsAndOverwritesOnlyWhenForced(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("rayn.yaml", []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, stderr, status := call(t, "init")
	if kept, _ := os.ReadFile("rayn.yaml"); status != exitFailed || !strings.Contains(stderr, "--force") || string(kept) != "mine" {
		t.Errorf("status %d, %s; the file holds %q", status, stderr, kept)
	}
	if _, stderr, status := call(t, "init", "--force"); status != 0 {
		t.Fatal(stderr)
	}
	want := config.Default()
	want.Data = "rayn-data"
	if got, err := config.Load("rayn.yaml"); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestInitExamplesWorkOnceUncommented(t *testing.T) {
	t.Chdir(t.TempDir())
	text, _, _ := call(t, "init", "-")
	if err := os.WriteFile("rayn.yaml", regexp.MustCompile(`(?m)^#(  )|^# (model:)`).ReplaceAll([]byte(text), []byte("$1$2")), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.Load("rayn.yaml")
	if err != nil || len(cfg.Inventory) != 1 || len(cfg.SeedLink) != 1 || len(cfg.Arrays) != 1 || cfg.NATS.URL == "" {
		t.Fatalf("got %+v, %v", cfg, err)
	}
	if len(cfg.Network.Groups) != 1 || cfg.Model == "" || len(cfg.Calibration) != 1 || len(cfg.Origins) != 1 || cfg.EventService.URL == "" {
		t.Errorf("got %+v", cfg)
	}
}

func TestVersion(t *testing.T) {
	if rows := callJSON[versionRow](t, "version"); len(rows) != 1 || rows[0].Version != version || rows[0].MessageVersion != 1 {
		t.Errorf("got %+v", rows)
	}
}
