package config

import (
	"strings"
	"testing"
)

func TestNetworkSettings(t *testing.T) {
	s := load(t, "network:\n  min_stations: 5\n  groups:\n    - name: LN\n      stations: [xx.ln*, XX.UMJS]\n").Network
	if s.MinStations != 5 || s.MinPicks != 4 || len(s.Groups) != 1 || !s.Groups[0].Matches("XX.LN01") || s.Groups[0].Matches("XX.AR00") {
		t.Errorf("got %+v", s)
	}
	for text, want := range map[string]string{
		"min_picks: 3":                               "network.min_picks",
		"model_error_percent: 0":                     "network.model_error_percent",
		"groups: [{name: LN}]":                       "network.groups[0].stations",
		"groups: [{name: L N, stations: [XX.LN01]}]": "cannot go in a subject",
		"groups: [{name: A, stations: [XX.A]}, {name: A, stations: [XX.B]}]": "listed twice",
	} {
		if _, err := Load(write(t, "network:\n  "+text+"\n")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
