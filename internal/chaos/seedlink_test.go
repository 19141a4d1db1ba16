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
				d.faults["cuts in mid-record"]++
			case i%3 == 1:
				link.faults <- fault{afterBytes: inRecord, stall: true}
				d.faults["stalls in mid-record"]++
			case i/3%2 == 0:
				d.play.stop()
				d.play.serve(0)
				d.faults["restarts of the server"]++
			default:
				// Its buffer still holds all that the daemon lacks.
				d.play.stop()
				d.play.serve(d.play.before(d.at(share).Add(-time.Minute)))
				d.faults["restarts with new numbers"]++
			}
			d.play.allow(d.at(share).Add(2 * lead))
			r.expectAtLeast("seedlink_reconnects_total", reconnects+1)
		}
		d.finishInOrder(r)
	}
}
