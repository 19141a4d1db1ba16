//go:build linux

package chaos

import (
	"syscall"
	"testing"
)

// killActive kills whichever of two daemons has the array, and starts it again once the other has gone on.
func killActive(source *lazy, kills int) func(*testing.T) {
	return func(t *testing.T) {
		const array = `lease_held{lease="AR"}`
		d := newDrill(t, source.get(t), 1)
		active, standby := d.newDaemon(), d.newDaemon()
		active.start()
		active.expect(array, 1)
		standby.start()
		d.play.awaitClients(2)
		// Each station goes to the daemon that hears it first, and to the first by far if the other sleeps.
		standby.signal(syscall.SIGSTOP)
		d.reach(active, 0)
		standby.signal(syscall.SIGCONT)
		for i := range kills {
			d.reach(active, (float64(i)+0.1+0.2*d.rand.Float64())/float64(kills))
			if standby.metric(array) == 1 { // a busy machine can cost a lease
				active, standby = standby, active
			}
			active.kill()
			d.faults["kill of the active daemon"]++
			d.reach(standby, (float64(i)+0.6)/float64(kills))
			standby.expect(array, 1)
			standby.expect("lease_reserve_length", 0)
			active.start()
			active, standby = standby, active
		}
		d.finish(active, standby)
	}
}
