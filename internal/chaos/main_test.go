//go:build linux

package chaos

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"rayn/internal/fixture"
)

var (
	full     = flag.Bool("full", false, "run all the drills")
	seed     = flag.Uint64("seed", 1, "the seed of the faults' places and kinds")
	binary   = flag.String("rayn", "", "a rayn binary to try, in place of one that is built")
	logLines = flag.Int("log-lines", 30, "how much of a daemon's log a failed drill shows")

	// scratch holds what the drills share.
	scratch string
)

func TestMain(m *testing.M) {
	if path := os.Getenv(serverVariable); path == "" {
		m.Run()
	} else if err := serveNATS(path); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type plan struct {
	name string
	run  func(*testing.T)
}

// The slowest come first.
var quickDrills = []plan{
	{"cluster", killNodes(short, 1)},
	{"standby", killActive(short, 1)},
	{"workers", killWorkers},
	{"kills", killDaemon(short, killing{kills: 4, natsNodes: 1, protocol: 4, checkpointS: 0.2})},
	{"seedlink", breakSeedLink(short, 3, 1)},
	{"nats", stopNATS(short)},
}

var fullDrills = []plan{
	{"20 kills, checkpoints", killDaemon(long, killing{kills: 20, natsNodes: 1, protocol: 3, checkpointS: 0.2})},
	{"20 kills, journal", killDaemon(long, killing{kills: 20, natsNodes: 1, protocol: 4})},
	{"20 kills, checkpoints, embedded", killDaemon(long, killing{kills: 20, protocol: 4, checkpointS: 0.2})},
	{"20 kills, journal, embedded", killDaemon(long, killing{kills: 20, protocol: 3})},
	{"seedlink 3", breakSeedLink(long, 3, 4)},
	{"seedlink 4", breakSeedLink(long, 4, 4)},
	{"nats, long", stopNATS(long)},
	{"cluster, long", killNodes(long, 4)},
	{"standby, long", killActive(long, 4)},
	{"seedlink, default waits", stallSeedLink},
	{"20 kills, Mount St. Helens", killDaemon(stHelens, killing{kills: 20, natsNodes: 1, protocol: 4, checkpointS: 0.5})},
	{"seedlink, long outage", loseServer},
	{"stops", stopAndStart},
	{"reloads", reload},
	{"torn files", tearFiles},
	{"gap of hours", catchUp},
	{"late stations", lagBehind},
}

func TestDrills(t *testing.T) {
	scratch = t.TempDir()
	if *binary == "" {
		*binary = fixture.BuildRayn(t)
	}
	plans := quickDrills
	if *full {
		plans = slices.Concat(plans, fullDrills)
	}
	t.Cleanup(func() {
		slices.Sort(table.rows)
		t.Logf("\n| drill | faults | picks | messages | lost | repeated | changed |\n| --- | --- | --- | --- | --- | --- | --- |\n%s", strings.Join(table.rows, "\n"))
	})
	for _, p := range plans {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			p.run(t)
		})
	}
}

var table struct {
	sync.Mutex
	rows []string
}

func report(t *testing.T, faults map[string]int, result tally) {
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(faults)) {
		kinds = append(kinds, fmt.Sprint(kind, ": ", faults[kind]))
	}
	table.Lock()
	defer table.Unlock()
	table.rows = append(table.rows, fmt.Sprintf("| %s | %s | %d | %d | %d | %d | %d |", strings.ReplaceAll(filepath.Base(t.Name()), "_", " "),
		strings.Join(kinds, "; "), result.picks, result.messages, result.lost, result.repeated, result.changed))
}
