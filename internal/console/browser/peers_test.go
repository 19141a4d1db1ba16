package browser

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/chromedp/chromedp/kb"
)

// watchAnotherDaemon has a daemon join with enough stations for a filter, and die, while the page stays open.
func (d duty) watchAnotherDaemon(binary string) {
	stations := "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
	for i := range 40 {
		stations += fmt.Sprintf("YY|FAR%02d|%d|60|0||2000-01-01T00:00:00|\n", i, 2*i)
	}
	path := filepath.Join(d.t.TempDir(), "stations.txt")
	if err := os.WriteFile(path, []byte(stations), 0o644); err != nil {
		d.t.Fatal(err)
	}
	d.open("#/live?site=AR")
	other := startRayn(d.t, binary, "run", "--nats", d.demo.natsURL, "--inventory", path)
	d.await("select", "YY.FAR39")
	d.leave(func() { d.press(".live-filter", "far17"+kb.Enter) })
	d.await(".live-card[aria-current]", "YY.FAR17")

	other.stop()
	d.await("#condition", "40 sites unreachable")
	d.await(".live-card[aria-current]", "Unreachable")
	d.look("unreachable")
}
