//go:build linux

package chaos

import (
	"testing"

	"rayn/message"
)

// stopNATS takes the server away twice, and kills the daemon during the second time.
func stopNATS(source *lazy) func(*testing.T) {
	return func(t *testing.T) {
		d := newDrill(t, source.get(t), 1)
		r, server := d.newDaemon(), d.nats[0]
		r.config["state"] = section{"checkpoint_s": 0.5}
		r.start()
		d.reach(r, 0.05)
		server.stop()
		d.faults["stop of NATS"]++
		d.reach(r, 0.3)
		r.expect("bus_connected", 0)
		r.expectAtLeast("bus_queue_length", 1)
		server.start()
		r.expect("bus_queue_length", 0)

		d.reach(r, 0.55)
		server.kill()
		d.faults["kill of NATS"]++
		d.reach(r, 0.8)
		r.expectAtLeast("bus_queue_length", 1)
		r.kill()
		d.faults["kill of the daemon while NATS is away"]++
		r.start()
		d.reach(r, 0.95)
		server.start()
		d.finishInOrder(r)
	}
}

// killNodes kills one node of three at a time: the stream's leader, and by turns another. The last stays dead.
func killNodes(source *lazy, kills int) func(*testing.T) {
	return func(t *testing.T) {
		d := newDrill(t, source.get(t), 3)
		r := d.newDaemon()
		r.start()
		for i := range kills {
			share := (float64(i) + 0.2*d.rand.Float64()) / float64(kills)
			victim, kind := d.nats.leader(t, message.Stream), "kill of the stream's leader"
			if i%2 == 1 {
				victim, kind = (victim+1+d.rand.IntN(2))%3, "kill of a follower"
			}
			d.reach(r, share)
			d.nats[victim].kill()
			d.faults[kind]++
			d.reach(r, (float64(i)+0.7)/float64(kills))
			if r.expect("bus_queue_length", 0); i < kills-1 {
				d.nats[victim].start()
			}
		}
		d.finishInOrder(r)
	}
}
