package main

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/internal/sim"
)

// siteFolder makes the working folder a new one that holds the simulated stations.xml and a rayn.yaml.
func siteFolder(t *testing.T, configuration []byte) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := errors.Join(sim.Demo(time.Now()).WriteInventory("stations.xml"), os.WriteFile("rayn.yaml", configuration, 0o600)); err != nil {
		t.Fatal(err)
	}
}

func TestCheckAcceptsWhatInitWrites(t *testing.T) {
	siteFolder(t, starterConfig)
	if _, stderr, status := call(t, "check"); status != 0 || !strings.Contains(stderr, "is valid") {
		t.Errorf("status %d, %s", status, stderr)
	}
}

func TestExampleConfigurationFitsTheSimulatedStations(t *testing.T) {
	example, err := os.ReadFile(filepath.Join(fixture.ModuleRoot(t), "deploy", "rayn.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	siteFolder(t, example)
	rows := callJSON[checkRow](t, "check", "rayn.yaml")
	if len(rows) != 2 || rows[0].Array != "AR" || len(rows[0].Stations) != 9 || rows[1].Array != "" || len(rows[1].Stations) != 11 {
		t.Errorf("got %+v", rows)
	}
}

func TestArrayFlagsAddToTheFile(t *testing.T) {
	siteFolder(t, []byte("arrays: [{name: AR, stations: XX.AR00}]"))
	got := callJSON[checkRow](t, "check", "--config", "rayn.yaml", "--inventory", "stations.xml",
		"--array", "AR=XX.AR1[12], YY.*", "--array", "LN=XX.LN1?", "--array", "AR=xx.ar25")
	want := []checkRow{
		{"AR", "XX.AR00", []string{"XX.AR00"}},
		{"AR", "XX.AR1[12]", []string{"XX.AR11", "XX.AR12"}},
		{"AR", "YY.*", []string{}},
		{"AR", "xx.ar25", []string{"XX.AR25"}},
		{"LN", "XX.LN1?", []string{"XX.LN10", "XX.LN11", "XX.LN12"}},
	}
	if len(got) != len(want)+1 || !reflect.DeepEqual(got[:len(want)], want) {
		t.Errorf("got %+v", got)
	}
}

func TestCheckSaysWhatTheFilesHold(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"origins.csv": "Date;Time;Lat;Lon;Depth;ML\n19.05.2009;17:35:00,7;25,29;37,74;2;5,4\n01.06.2009;03:00:00;25,3;37,7;;\n",
		"crust.csv":   "thickness_km,vp,vs\n40,6.5,3.7\n0,8.1,4.5\n",
		"metres.csv":  "top_km,vp\n0,6500\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	_, stderr, status := call(t, "check", "--origins", "origins.csv", "--model", "crust.csv")
	if status != 0 || !strings.Contains(stderr, "2 from 2009-05-19T17:35:00Z to 2009-06-01T03:00:00Z, 1 with a depth and 1 with a magnitude") ||
		!strings.Contains(stderr, "2 layers, from vp 6.5 and vs 3.7 km/s to a half-space at 40 km") {
		t.Errorf("status %d, %s", status, stderr)
	}
	_, stderr, status = call(t, "check", "--origins", "crust.csv", "--model", "metres.csv", "--calibration", "gone.json")
	for _, want := range []string{"origins crust.csv: neither QuakeML", "model metres.csv: line 2: vp 6500", "gone.json"} {
		if status != exitFailed || !strings.Contains(stderr, want) {
			t.Errorf("status %d, and no %q in %s", status, want, stderr)
		}
	}
}

func TestGlobsNameTheNetworksOfATypedList(t *testing.T) {
	siteFolder(t, []byte("inventory: list.csv\narrays: [{name: AR, stations: XX.AR*}]\nseedlink: [{address: a.invalid, streams: SA.LN*.*.HH*}]"))
	list := "Station;Lat;Lon\nAR1;23,52;45,5\nAR2;23,53;45,5\nAR3;23,52;45,51\nAR4;23,51;45,49\nLN01;25,22;37,96\nUMJS;25,23;37,31\n"
	if err := os.WriteFile("list.csv", []byte(list), 0o600); err != nil {
		t.Fatal(err)
	}
	stdout, stderr, status := call(t, "check")
	if status != 0 || !strings.Contains(stdout, "XX.AR1 XX.AR2 XX.AR3 XX.AR4") || !strings.Contains(stdout, "SA.LN01") || !strings.Contains(stderr, "no network is known for UMJS,") {
		t.Errorf("status %d, %s%s", status, stdout, stderr)
	}
}

func TestCheckFailsOnWhatWouldStopTheDaemon(t *testing.T) {
	for text, want := range map[string]string{
		"log: {}\ninventroy: stations.xml":                               `rayn.yaml:2: inventroy: unknown key; did you mean "inventory"?`,
		"inventory: gone.xml":                                            "gone.xml",
		"seedlink: [{address: a.invalid, tls: {ca_file: stations.xml}}]": "tls.ca_file: stations.xml holds no certificate",
		"nats: {url: a.invalid, credentials_file: gone.creds}":           "nats.credentials_file",
		"inventory: stations.xml\narrays: [{name: AR, stations: YY.*}]":  "YY.* matches no station",
	} {
		siteFolder(t, []byte(text))
		if _, stderr, status := call(t, "check"); status != exitFailed || !strings.Contains(stderr, want) {
			t.Errorf("%q: status %d, %s", text, status, stderr)
		}
	}
}
