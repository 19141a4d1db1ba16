package bus

import (
	"sync"
	"testing"

	"go.uber.org/zap"

	"rayn/internal/bus/natstest"
	"rayn/message"
)

func TestAClusterLosesAndRepeatsNothingWhenItsLeaderStops(t *testing.T) {
	t.Parallel()
	cluster := natstest.StartCluster(t)
	cfg := externalConfig(cluster.URL())
	cfg.Replicas = 3
	var daemons [2]*Bus
	var starts sync.WaitGroup
	for i := range daemons {
		starts.Go(func() {
			daemons[i] = must(Open(t.Context(), cfg, t.TempDir(), zap.NewNop()))
			daemons[i].Claim(Share{Arrays: []string{site}})
		})
	}
	starts.Wait()
	for _, b := range daemons {
		awaitRoles(t, b, site)
	}
	if holds(daemons[0], site) == holds(daemons[1], site) {
		t.Errorf("leases %+v and %+v", daemons[0].Leases(), daemons[1].Leases())
	}
	o := newOperator(t, cluster.URL())
	o.makeForgetful(3)
	s := subscribe(t, cfg, Interest{FromStart: true})
	all := picks(0, 300)
	for _, b := range daemons {
		publish(b, all[:200]...)
	}
	expect(t, s, all[:20]...)
	cluster.Stop(cluster.Leader(message.Stream))
	expect(t, s, all[20:200]...)

	if holds(daemons[1], site) {
		daemons[0], daemons[1] = daemons[1], daemons[0]
	}
	mustClose(t, daemons[0])
	publish(daemons[1], all[200:]...)
	expect(t, s, all[200:]...)
	// A replica may show a batch a moment before the leader counts it.
	await(t, "the acknowledgements", func() bool { return daemons[1].Stats().Queued == 0 })
	expect(t, subscribeThrough(t, daemons[1], Interest{Last: 1}), all[299])
	mustClose(t, daemons[1])
	o.check(all)
}
