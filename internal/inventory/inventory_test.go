package inventory

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func save(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "stations")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, contents ...string) *Inventory {
	t.Helper()
	var paths []string
	for _, content := range contents {
		paths = append(paths, save(t, content))
	}
	inv, err := Load(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return inv
}

func at(t *testing.T, text string) time.Time {
	t.Helper()
	parsed, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

// epoch is a row of station text for XX.STA..BHZ.
func epoch(gain int, start, end string) string {
	return fmt.Sprintf("XX|STA||BHZ|23.5|45.5|600|0|0|-90|STS-2|%d|1|M/S|40|%s|%s\n", gain, start, end)
}

// checkGains looks the channel up at each time; a gain of zero stands for no epoch.
func checkGains(t *testing.T, inv *Inventory, want map[string]float64) {
	t.Helper()
	for when, gain := range want {
		got := 0.0
		if c, ok := inv.Channel("XX.STA..BHZ", at(t, when)); ok {
			got = real(c.Response.At(1))
		}
		if got != gain {
			t.Errorf("at %s: gain %g, want %g", when, got, gain)
		}
	}
}

func TestResponseChangesEpoch(t *testing.T) {
	inv := load(t, epoch(3, "2012-01-01", "2013-01-01")+epoch(1, "2010-01-01", "2010-12-31T23:59:59")+epoch(2, "2011-01-01", "2012-01-01"))
	checkGains(t, inv, map[string]float64{
		"2009-12-31T23:59:59Z": 0, "2010-01-01T00:00:00Z": 1, "2010-12-31T23:59:59.5Z": 1, "2011-01-01T00:00:00Z": 2,
		"2012-01-01T00:00:00Z": 3, "2013-01-01T00:00:01Z": 0, "0001-01-01T00:00:00Z": 3,
	})
	if warnings := inv.Warnings(); len(warnings) > 0 {
		t.Errorf("epochs that only touch gave %q", warnings)
	}
	if c, _ := inv.Channel("XX.STA..BHZ", at(t, "2011-06-01T00:00:00Z")); c != inv.Channels()[1] {
		t.Error("one epoch has two pointers")
	}
	if s := inv.Stations(); len(s) != 1 || s[0].ID != "XX.STA" || s[0].Start.Year() != 2010 || s[0].End.Year() != 2013 {
		t.Errorf("implied stations %v", s)
	}
}

func TestEpochsOverlapOrHaveNoEnd(t *testing.T) {
	inv := load(t, epoch(16, "2015-01-01", "2016-01-01"), epoch(1, "2010-01-01", ""))
	checkGains(t, inv, map[string]float64{"2014-01-01T00:00:00Z": 1, "2015-06-01T00:00:00Z": 16, "2700-01-01T00:00:00Z": 1})
	if w := inv.Warnings(); len(w) != 1 || !strings.HasPrefix(w[0], "XX.STA..BHZ") || !strings.Contains(w[0], "overlap") {
		t.Errorf("warnings %q", w)
	}
}

func TestSameFileTwiceIsNoOverlap(t *testing.T) {
	file := document(channelXML(geophone))
	if inv := load(t, file, file+file); len(inv.Channels()) != 1 || len(inv.Stations()) != 1 || len(inv.Warnings()) != 0 {
		t.Errorf("%d channels, %d stations, warnings %q", len(inv.Channels()), len(inv.Stations()), inv.Warnings())
	}
}

func TestFullResponseOutranksSensitivityOfTheSameStart(t *testing.T) {
	inv := load(t, document(channelXML(geophone)), epoch(5, "2010-01-01", ""))
	if c, _ := inv.Channel("XX.STA..BHZ", time.Time{}); !c.Response.HasStages() {
		t.Error("the text file's sensitivity won")
	}
}

func TestBlankLocationHoweverSpelled(t *testing.T) {
	for _, location := range []string{"", "  ", "--"} {
		inv := load(t, strings.Replace(epoch(1, "", ""), "||", "|"+location+"|", 1))
		for _, id := range []string{"XX.STA..BHZ", "XX.STA.--.BHZ", "XX.STA.  .BHZ"} {
			if c, ok := inv.Channel(id, time.Time{}); !ok || c.ID != "XX.STA..BHZ" {
				t.Errorf("location %q is not found as %s", location, id)
			}
		}
	}
}

func TestAddedChannelsOnlyFillIn(t *testing.T) {
	inv := load(t, epoch(7, "2010-01-01", ""))
	inv.Add(&Channel{ID: "XX.STA..BHZ", Start: at(t, "2011-01-01T00:00:00Z")}, &Channel{ID: "XX.STA..BHZ"},
		&Channel{ID: "XX.NEW..BHZ", LatitudeDeg: 12})
	checkGains(t, inv, map[string]float64{"2012-01-01T00:00:00Z": 7})
	s, ok := inv.Station("XX.NEW", at(t, "1990-01-01T00:00:00Z"))
	if !ok || s.LatitudeDeg != 12 || len(inv.Channels()) != 2 || len(inv.Warnings()) != 0 {
		t.Errorf("station %v, %d channels, warnings %q", s, len(inv.Channels()), inv.Warnings())
	}
}

func TestNoFilesGiveAnEmptyInventory(t *testing.T) {
	inv := load(t)
	if _, ok := inv.Channel("XX.STA..BHZ", time.Time{}); ok || len(inv.Channels())+len(inv.Stations())+len(inv.Warnings()) > 0 {
		t.Error("not empty")
	}
}
