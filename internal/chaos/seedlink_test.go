//go:build linux

package chaos

import (
	"fmt"
	"testing"
	"time"
)

// breakSeedLink cuts the link in mid-record, stalls it there, and restarts the server, so many times each.
func breakSeedLink(source *lazy, protocol, rounds int) func(*testing.T) {
	return func(t *testing.T) {
		d := newDrill(t, source.get(t), 1)
		link, r := newProxy(t, d.play.address), d.newDaemon()
		r.seedlink["address"], r.seedlink["protocol"] = link.address, fmt.Sprint(protocol)
		r.seedlink["keepalive_s"], r.seedlink["reply_timeout_s"] = 0.5, 1.5
		r.start()
		for i := range 3 * rounds {
			share := (float64(i) + d.rand.Float64()/2) / float64(3*rounds)
			d.reach(r, share)
			reconnects := r.metric("seedlink_reconnects_total")
			switch inRecord := 40 + d.rand.IntN(recordBytes-40); {
			case i%3 == 0:
				link.faults <- fault{afterBytes: inRecord}
				d.faults["cut in mid-record"]++
			case i%3 == 1:
				link.faults <- fault{afterBytes: inRecord, stall: true}
				d.faults["stall in mid-record"]++
			case i/3%2 == 0:
				d.play.stop()
				d.play.serve(0)
				d.faults["restart of the server"]++
			default:
				// The daemon's numbers now stand for later packets.
				d.play.stop()
				d.play.serve(d.play.before(d.start.Add(time.Duration(i) * time.Second)))
				d.faults["restart with new numbers"]++
			}
			d.play.allow(d.at(share).Add(2 * lead))
			r.expectAtLeast("seedlink_reconnects_total", reconnects+1)
		}
		d.finishInOrder(r)
	}
}

// stallSeedLink leaves every wait as it is by default, so that the link is silent for half a minute before the client gives it up.
func stallSeedLink(t *testing.T) {
	const stalls = 3
	d := newDrill(t, short.get(t), 1)
	link, r := newProxy(t, d.play.address), d.newDaemon()
	r.config["seedlink"] = []section{{"address": link.address}}
	delete(r.config, "assembly")
	r.start()
	for i := range stalls {
		share := (float64(i) + d.rand.Float64()/2) / stalls
		d.reach(r, share)
		link.faults <- fault{afterBytes: recordBytes / 2, stall: true}
		d.faults["stall of 30 s"]++
		d.play.allow(d.at(share).Add(2 * lead))
		r.expectAtLeast("seedlink_reconnects_total", float64(i+1))
	}
	d.finishInOrder(r)
}

// loseServer keeps the server away until the daemon takes the data to have stopped altogether.
func loseServer(t *testing.T) {
	const outage = 70 * time.Second
	d := newDrill(t, short.get(t), 1)
	r := d.newDaemon()
	delete(r.config, "assembly")
	r.start()
	d.reach(r, 0.2+0.4*d.rand.Float64())
	d.play.stop()
	d.faults[fmt.Sprintf("server away for %.0f s", outage.Seconds())]++
	time.Sleep(outage)
	d.play.serve(0)
	d.finishInOrder(r)
}
