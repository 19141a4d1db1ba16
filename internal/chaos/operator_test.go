//go:build linux

package chaos

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"rayn/internal/archive"
)

// stopAndStart does what a service manager does, and in between tries a second daemon on the data folder.
func stopAndStart(t *testing.T) {
	const stops = 5
	d := newDrill(t, long.get(t), 0)
	r, intruder := d.newDaemon(), d.newDaemon()
	intruder.config["data"] = r.dataDir()
	r.start()
	for i := range stops {
		d.reach(r, (float64(i)+d.rand.Float64())/stops)
		intruder.launch()
		if status := intruder.status(t); status != 1 || strings.Count(intruder.log(), "another daemon is using the data folder") != i+1 {
			t.Fatalf("a second daemon on the data folder ended with status %d", status)
		}
		d.faults["second daemon refused"]++
		r.stop()
		d.faults["SIGTERM"]++
		r.start()
	}
	d.finishInOrder(r)
}

// reload changes every station's description, so that new detectors take over from the old, and must find just the same.
func reload(t *testing.T) {
	const rounds = 3
	d := newDrill(t, long.get(t), 1)
	stations, err := os.ReadFile(d.inventory)
	must(t, err)
	r := d.newDaemon()
	path := filepath.Join(r.dir, "stations.xml")
	r.config["inventory"] = []string{path}
	hangUp := func(share float64, inventory []byte) {
		must(t, os.WriteFile(path, inventory, 0o600))
		r.writeConfig()
		d.reach(r, share)
		r.signal(syscall.SIGHUP)
	}
	must(t, os.WriteFile(path, stations, 0o600))
	r.start()
	for i := range rounds {
		place := func(third float64) float64 { return (float64(i) + (third+d.rand.Float64())/3) / rounds }
		r.config["statoins"] = section{"min_snr": 100}
		hangUp(place(0), stations)
		r.expect("config_refused_reloads_total", float64(2*i+1))
		r.expectError("statoins")

		delete(r.config, "statoins")
		hangUp(place(1), stations[:len(stations)/2])
		r.expect("config_refused_reloads_total", float64(2*i+2))
		r.expectError(path)
		r.expect("config_last_reload_successful", 0)
		d.faults["SIGHUP with a bad file"] += 2

		r.seedlink["keepalive_s"] = 20 + i // the client must connect again
		stations = bytes.ReplaceAll(stations, []byte("(simulated"), []byte("(simulated, and revised"))
		hangUp(place(2), stations)
		r.expect("config_last_reload_successful", 1)
		d.faults["SIGHUP with a changed inventory"]++
	}
	const sites = 12
	if got := strings.Count(r.log(), "a new detector takes over"); got != rounds*sites {
		t.Errorf("%d detectors took over, want %d", got, rounds*sites)
	}
	d.finishInOrder(r)
}

// tearFiles does what a power cut can: it kills the daemon, and cuts a file short.
func tearFiles(t *testing.T) {
	d := newDrill(t, long.get(t), 1)
	r := d.newDaemon()
	newest := func(paths []string) string { return paths[len(paths)-1] }
	tear := func(kind, path string, keep func(size int64) int64) {
		info, err := os.Stat(path)
		must(t, err)
		must(t, os.Truncate(path, keep(info.Size())))
		d.faults["torn "+kind]++
		r.start()
	}
	half := func(size int64) int64 { return size/2 | 1 }
	// A stop leaves a checkpoint, so the newest has one before it, and the journal after it a known start.
	runAndKill := func(from, to float64) {
		d.reach(r, from)
		r.stop()
		r.start()
		r.expectAtLeast("state_checkpoint_timestamp_seconds", 1)
		d.reach(r, to)
		r.kill()
	}
	r.start()
	runAndKill(0.1, 0.2)
	tear("checkpoint", newest(r.stateFiles("checkpoint")), half)
	r.expectError("a checkpoint cannot be read")
	r.expectAtLeast("state_damaged_files_total", 1)

	runAndKill(0.3, 0.5)
	tear("journal", newest(r.stateFiles("journal")), half)
	r.expectError("a journal cannot be read")
	r.expectAtLeast("state_damaged_files_total", 1)

	runAndKill(0.6, 0.8)
	days, err := filepath.Glob(filepath.Join(r.dataDir(), archive.Folder, "*", "XX", "AR00", "HHZ.D", "*"))
	must(t, err)
	tear("archive record", newest(days), func(size int64) int64 { return size - recordBytes/2 })
	r.expect("archive_mended_files_total", 1)
	d.finishInOrder(r)
}
