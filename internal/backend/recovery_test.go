package backend

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/backend/handoff"
	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/bus"
	"rayn/internal/bus/natstest"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const objectStream = "OBJ_" + message.WindowBucket

func TestStationsAndRangesThatComeLaterGetTheirWindows(t *testing.T) {
	t.Parallel()
	q, weak := sim.Distant(epoch, 200, 40, 6.5), sim.Distant(epoch.Add(time.Hour), 100, 50, 5.2)
	weak.ID = "weak"
	s := recorded(q, weak)
	r := newRig(t, s)
	// A typed list gives no networks and no channels, so only data tell what stations there are.
	list := "station,latitude,longitude\n"
	for _, id := range s.Only {
		at, _ := r.inv.Station(id, epoch)
		list += fmt.Sprintf("%s,%v,%v\n", id[len("XX."):], at.LatitudeDeg, at.LongitudeDeg)
	}
	path := filepath.Join(t.TempDir(), "stations.csv")
	check(t, os.WriteFile(path, []byte(list), 0o600))
	r.inv = must(inventory.Load(path))
	r.start()
	r.origin("A", q)
	r.origin("A", weak)
	r.play(s, func(rec mseed.Record) bool { return rec.ID[:len(near)] == near })
	r.window(near, "P", 1)
	r.play(s, func(rec mseed.Record) bool { return rec.ID[:len(near)] != near })
	r.window(far, "P", 1)
	r.awaitEmptySchedule()
	if dropped := r.handoff.Stats().Dropped[handoff.DropNoData]; dropped != 0 {
		t.Errorf("the station without a broadband sensor counts as %d windows lost", dropped)
	}

	// No data flow after this start.
	r.stop()
	r.cfg.Backend.RF.P.MinMagnitude = 5
	r.start()
	for _, station := range []string{near, far} {
		first(r, "window of the weak earthquake", station, func(w *message.Window) bool { return w.Origin == weak.ID })
	}
	if r.catchUp(); len(all[*message.Window](r)) != 4 {
		t.Errorf("%d revisions of windows, want 4", len(all[*message.Window](r)))
	}
}

func TestAStoreThatIsLostIsFilledAgainFromTheArchive(t *testing.T) {
	t.Parallel()
	q := sim.Distant(epoch, 200, 40, 6.5)
	s := recorded(q)
	s.Only = []string{near}
	r := newRig(t, s)
	r.play(s, nil)
	r.start()
	r.origin("A", q)
	w := r.window(near, "P", 1)
	r.awaitEmptySchedule()
	r.stop()
	for _, name := range []string{objectStream, "KV_" + store.Bucket, store.Queue} {
		check(t, r.link.JetStream.DeleteStream(t.Context(), name))
	}
	r.start()
	r.work()
	if result := rfOf(r, w); !*result.Accepted {
		t.Errorf("the result is %+v", result)
	}
}

func TestADaemonThatKnowsLessLeavesAnothersWindowsAndSetup(t *testing.T) {
	t.Parallel()
	q := sim.Distant(epoch, 100, 68, 6.8)
	s := recorded(q)
	s.Only = []string{near}
	r := newRig(t, s)
	r.play(s, nil)
	r.start()
	r.pick(q)
	r.window(near, "P", 1)
	r.handoff.Offer(originOf(q))
	r.window(near, "P", 2)
	r.window(near, "S", 1)
	r.awaitEmptySchedule()
	r.stop()

	// This one has no event service.
	r.cfg.Data = t.TempDir()
	queue := must(r.link.JetStream.Stream(t.Context(), store.Queue))
	awaitJobs := func(jobs uint64) {
		r.await("jobs", func() bool { return must(queue.Info(t.Context())).State.Msgs == jobs && r.handoff.Stats().Waiting == 0 })
	}
	check(t, queue.Purge(t.Context()))
	r.start()
	awaitJobs(1)
	r.stop()
	r.cfg.Backend.HK.VpKmS = 6
	r.pick(q, func(p *message.Pick) { p.Revision, p.Review = 2, message.ReviewRejected })
	r.start()
	awaitJobs(2)
	if r.catchUp(); len(all[*message.Window](r)) != 3 || must(r.store.Setup(t.Context(), near)).HK.VpKmS == 6 {
		t.Errorf("%d revisions of windows, and the setup has %+v", len(all[*message.Window](r)), must(r.store.Setup(t.Context(), near)).HK)
	}
}

func TestWindowsWaitInTheScheduleRatherThanPushOthersOutOfAFullStore(t *testing.T) {
	t.Parallel()
	s := fourQuakes()
	r := newRig(t, s)
	r.play(s, nil)
	r.start()
	r.origin("A", s.Distant[0])
	w := r.window(near, "P", 1)
	r.awaitEmptySchedule()
	objects := must(r.link.JetStream.Stream(t.Context(), objectStream))
	cfg := objects.CachedInfo().Config
	cfg.MaxBytes = int64(objects.CachedInfo().State.Bytes) * 3
	must(r.link.JetStream.UpdateStream(t.Context(), cfg))
	r.stop()
	r.cfg.NATS.URL = "nats://external" // whose streams are left as they are
	r.start()
	for _, q := range s.Distant[1:] {
		r.origin("A", q)
	}
	r.await("windows that wait", func() bool { return len(all[*message.Window](r)) == 2 && r.handoff.Stats().Waiting == 4 })
	if _, _, err := r.store.ReadWindow(t.Context(), w.Object); err != nil {
		t.Errorf("the first window gives %v", err)
	}
	r.stop()
	if stats := r.handoff.Stats(); stats.Waiting != 0 || stats.Jobs[message.ResultRF] != 0 {
		t.Errorf("a hand-off that is turned off shows %+v", stats)
	}

	// The store drops an object's data before its description.
	check(t, objects.Purge(t.Context(), jetstream.WithPurgeSubject("$O."+message.WindowBucket+".C.>")))
	if _, _, err := r.store.ReadWindow(t.Context(), w.Object); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("an object without its data gives %v", err)
	}
}

func TestAStationKeepsItsLatestReceiversInWhateverOrderTheyWereMade(t *testing.T) {
	t.Parallel()
	r := newRig(t, fourQuakes())
	check(t, r.store.Prepare(t.Context(), r.cfg.NATS, r.cfg.Backend))
	const kept = 200
	for i := range kept + 2 {
		onset := epoch.Add(-time.Duration(i) * time.Hour)
		w := &message.Window{Header: message.NewHeader(message.TypeWindow, near, onset, onset, ""), Phase: "P"}
		check(t, r.store.PutReceiver(t.Context(), w, store.Receiver{Window: w.ID, Arrival: rf.Arrival{Onset: onset}}, false))
	}
	before := must(r.store.Read(t.Context(), near))
	check(t, r.store.Prune(t.Context(), before))
	after := must(r.store.Read(t.Context(), near))
	if n := len(after.Receivers); n != kept || !after.Receivers[n-1].Onset.Equal(epoch) || after.Seen != before.Seen {
		t.Errorf("%d receivers up to %v; revision %d was %d", n, after.Receivers[n-1].Onset, after.Seen, before.Seen)
	}
	if entries := must(r.link.JetStream.Stream(t.Context(), "KV_"+store.Bucket)).CachedInfo().State.Msgs; entries != kept+1 {
		t.Errorf("%d entries are left, want those kept and the last that was written", entries)
	}
}

func TestAnAccountThatMayTakeNoJobsIsToldSo(t *testing.T) {
	t.Parallel()
	srv := natstest.Start(t, server.Options{StoreDir: t.TempDir(), Users: []*server.User{{
		Username: "u", Password: "p", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"$JS.API.CONSUMER.MSG.NEXT.>"}}},
	}}})
	cfg := config.Default()
	cfg.NATS.URL, cfg.NATS.User, cfg.NATS.Password = config.Secret(srv.ClientURL()), "u", "p"
	link := must(bus.Dial(cfg.NATS, zap.NewNop()))
	defer link.Close()
	must(link.JetStream.CreateStream(t.Context(), jetstream.StreamConfig{Name: message.Stream, Subjects: []string{message.StoredSubjects}}))
	jobs := store.New(link)
	check(t, jobs.Prepare(t.Context(), cfg.NATS, cfg.Backend))
	if _, err := jobs.Take(t.Context(), message.ResultRF, 0); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("taking a job gives %v", err)
	}
}
