//go:build linux

package chaos

import (
	"errors"
	"hash/fnv"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"rayn/internal/bus/natstest"
)

const (
	// lead is how far the play runs ahead of a fault, so that data are flowing when it strikes.
	lead = 25 * time.Second
	// longWaitS keeps a busy machine from looking like a link that has failed.
	longWaitS = 60
)

// drill is a recording on a SeedLink server, and NATS.
type drill struct {
	*recording
	t    *testing.T
	rand *rand.Rand
	play *play
	// nats is empty if the daemon has its own.
	nats cluster
	// faults counts what has been done to the daemon, by kind.
	faults map[string]int
}

func newDrill(t *testing.T, r *recording, natsNodes int) *drill {
	t.Helper()
	name := fnv.New64a()
	name.Write([]byte(t.Name()))
	d := &drill{recording: r, t: t, rand: rand.New(rand.NewPCG(*seed, name.Sum64())), play: newPlay(t, r.records, r.speed), faults: map[string]int{}}
	if natsNodes > 0 {
		d.nats = startCluster(t, natsNodes)
	}
	return d
}

// newDaemon returns one with a data folder of its own, which has yet to start.
func (d *drill) newDaemon() *daemon {
	t := d.t
	t.Helper()
	r := &daemon{t: t, dir: t.TempDir(), http: reserve(t), seedlink: section{"address": d.play.address, "reply_timeout_s": longWaitS}}
	r.config = section{
		"data": filepath.Join(r.dir, "data"), "inventory": []string{d.inventory}, "seedlink": []section{r.seedlink},
		"assembly": section{"wait_s": longWaitS}, "archive": section{"keep_days": 36500},
		"http": section{"listen": r.http}, "log": section{"format": "json"},
		"nats": section{"url": d.nats.url(), "replicas": len(d.nats), "lease_s": 1, "group": "drill"},
	}
	if d.nats == nil {
		r.config["nats"] = section{"listen": reserve(t)}
	}
	if d.array != "" {
		r.config["arrays"] = []section{{"name": "AR", "stations": []string{d.array}}}
	}
	t.Cleanup(func() {
		if t.Failed() {
			lines := slices.DeleteFunc(strings.Split(r.log(), "\n"), func(line string) bool { return strings.Contains(line, `"fault"`) })
			t.Logf("the daemon's log ends:\n%s", strings.Join(lines[max(0, len(lines)-*logLines):], "\n"))
		}
	})
	return r
}

// reach returns when a daemon has come so far through the earthquakes, with more data on their way to it.
func (d *drill) reach(r *daemon, share float64) {
	d.t.Helper()
	d.play.allow(d.at(share).Add(lead))
	r.awaitData("site_lag_seconds", d.at(share))
	d.play.allow(d.at(share).Add(lead + 10*time.Second))
	time.Sleep(time.Duration(d.rand.Float64() * float64(10*time.Second) / d.speed))
}

// playOut returns once a daemon has had every record, and has nothing more to send.
func (d *drill) playOut(r *daemon) {
	d.t.Helper()
	d.play.allow(d.end)
	r.awaitData("event_lag_seconds", d.horizon().Add(time.Second))
	await(d.t, func() error { return checkArchive(r.dataDir(), d.records) })
	r.expect("record_queue_length", 0)
	r.expect("bus_queue_length", 0)
}

// finish plays the rest to some daemons, stops them, and compares all that they leave with the unbroken run. It returns the stream.
func (d *drill) finish(daemons ...*daemon) []entry {
	t := d.t
	t.Helper()
	url := d.nats.url()
	if d.nats == nil {
		url = daemons[0].config["nats"].(section)["listen"].(string)
	}
	for _, r := range daemons {
		d.playOut(r)
	}
	// A standby may have yet to take over. If the wait is in vain, the comparison says what is missing.
	var got []entry
	_ = poll(patience/6, func() error {
		if got = d.settled(readStream(t, url)); len(got) < len(d.unbroken) {
			return errors.New("too few")
		}
		return nil
	})
	for _, r := range daemons {
		r.checkHistory(got)
	}
	for _, r := range daemons {
		r.stop()
		must(t, checkArchive(r.dataDir(), d.records))
	}
	if d.nats == nil {
		url = natstest.Start(t, server.Options{StoreDir: filepath.Join(daemons[0].dataDir(), "nats"), JetStreamMaxStore: 1 << 50}).ClientURL()
	}
	all := readStream(t, url)
	checkKeysDiffer(t, all)
	got = d.settled(all)
	report(t, d.faults, compare(t, d.unbroken, got))
	return got
}

// finishInOrder is finish for one daemon, whose messages must keep their order.
func (d *drill) finishInOrder(r *daemon) {
	d.t.Helper()
	if got := d.finish(r); !d.t.Failed() {
		checkOrder(d.t, d.unbroken, got)
	}
}

// checkKeysDiffer covers the messages that are not compared, too.
func checkKeysDiffer(t *testing.T, all []entry) {
	t.Helper()
	seen := map[string]bool{}
	for _, e := range all {
		if seen[e.key] {
			t.Errorf("the stream has %v twice", e)
			return
		}
		seen[e.key] = true
	}
}
