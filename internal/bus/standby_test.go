package bus

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"rayn/internal/bus/lease"
	"rayn/internal/bus/natstest"
	"rayn/message"
)

// site is that of pick.
const site = "XX.A"

// daemon opens a bus that takes the arrays, and waits until it knows its roles.
func daemon(t *testing.T, url, dir string, leaseS float64, arrays ...string) *Bus {
	t.Helper()
	cfg := externalConfig(url)
	cfg.LeaseS = leaseS
	b := mustOpen(t, cfg, dir)
	b.Claim(Share{Arrays: arrays})
	awaitRoles(t, b, arrays...)
	return b
}

func awaitRoles(t *testing.T, b *Bus, leases ...string) {
	t.Helper()
	await(t, "the roles", func() bool {
		return !slices.ContainsFunc(leases, func(name string) bool { return b.role(name) == lease.Unknown })
	})
}

func holds(b *Bus, name string) bool { return b.Leases().Held[name] }

func awaitReserve(t *testing.T, b *Bus, count int) {
	t.Helper()
	await(t, fmt.Sprint("a reserve of ", count), func() bool { s := b.Stats(); return s.Queued == 0 && s.Outbox.Reserved == count })
}

func TestAStandbySendsJustWhatTheDeadHolderDidNot(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	way, holderDir, standbyDir := newLink(t, srv), t.TempDir(), t.TempDir()
	holder, standby := daemon(t, way.url, holderDir, 2, site), daemon(t, srv.ClientURL(), standbyDir, 2, site)
	publish(standby, picks(0, 40)...)
	awaitReserve(t, standby, 40)
	publish(holder, picks(0, 20)...)
	awaitReserve(t, standby, 20)
	// The reserve outlasts the standby's own restart.
	mustClose(t, standby)
	standby = daemon(t, srv.ClientURL(), standbyDir, 2, site)
	way.sever(t, holder)
	publish(holder, picks(20, 30)...)
	mustClose(t, holder)
	publish(standby, picks(40, 50)...)
	awaitReserve(t, standby, 0)
	o.check(picks(0, 50))
	if s := standby.Leases(); !s.Held[site] || s.Takeovers != 1 {
		t.Errorf("leases %+v", s)
	}

	outlastWindow()
	old := daemon(t, srv.ClientURL(), holderDir, 2, site)
	publish(old, picks(10, 55)...)
	awaitReserve(t, old, 5)
	o.check(picks(0, 50))
	mustClose(t, standby)
	awaitReserve(t, old, 0)
	mustClose(t, old)
	o.check(picks(0, 55))
}

func TestWhatOnlyTheStandbyFoundIsNotSentLongAfter(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	holder, standby := daemon(t, srv.ClientURL(), t.TempDir(), 1, site), daemon(t, srv.ClientURL(), t.TempDir(), 1, site)
	publish(holder, pick(300))
	publish(standby, pick(0))
	standby.PublishUSGS(pick(0), func(*message.Pick) ([]byte, error) { return []byte("{}"), nil })
	publish(standby, pick(200), pick(300))
	await(t, "the old pick to go", func() bool { s := standby.Stats(); return s.Queued == 0 && s.Outbox.Reserved <= 1 })
	mustClose(t, holder)
	awaitReserve(t, standby, 0)
	mustClose(t, standby)
	o.check([]message.Message{pick(300), pick(200)})
}

func TestASendThatArrivesAfterItsLeaseHasGoneIsRefused(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	way := newLink(t, srv)
	holder, standby := daemon(t, way.url, t.TempDir(), 1, site), daemon(t, srv.ClientURL(), t.TempDir(), 1, site)
	publish(holder, pick(0))
	drain(t, holder)
	way.held.Lock()
	publish(holder, picks(1, 5)...)
	publish(standby, picks(0, 5)...)
	o.awaitCount(5)
	outlastWindow()
	way.held.Unlock()
	awaitReserve(t, holder, 0)
	if holds(holder, site) {
		t.Error("the old holder thinks that it has the lease")
	}
	mustClose(t, holder)
	mustClose(t, standby)
	o.check(picks(0, 5))
}

func TestAnArrivalThatIsStoredUnderAnotherIDIsNotSentAgain(t *testing.T) {
	t.Parallel()
	at := func(ms int64) *message.Pick {
		return &message.Pick{Header: message.NewHeader(message.TypePick, site, time.UnixMilli(ms), time.UnixMilli(ms), "")}
	}
	revised := func(p *message.Pick) *message.Pick { p.Revision++; return p }
	event := func(p *message.Pick) *message.Event {
		return &message.Event{Header: message.NewHeader(message.TypeEvent, site, p.Time.Truncate(time.Minute), p.Time, ""), Picks: []string{p.ID}}
	}
	srv, o := forgetfulServer(t, server.Options{})
	// Leases this long can change hands only by being given up.
	holder, standby := daemon(t, srv.ClientURL(), t.TempDir(), 60, site), daemon(t, srv.ClientURL(), t.TempDir(), 60, site)
	publish(standby, at(20_000))
	awaitReserve(t, standby, 1)
	stored := []message.Message{at(1_990), at(10_000), at(20_000), at(30_000)}
	publish(holder, stored...)
	mustClose(t, holder)
	outlastWindow()
	publish(standby, at(2_010), at(10_000), at(10_200), at(20_200), at(30_600), revised(at(2_010)), event(at(2_010)))
	awaitReserve(t, standby, 0)
	mustClose(t, standby)
	o.check(append(stored, at(10_200), at(20_200), at(30_600), revised(at(1_990)), event(at(1_990))))
	last := must(message.Decode(must(o.stream().GetMsg(t.Context(), 9)).Data))
	if got := last.(*message.Event).Picks[0]; got != at(1_990).ID {
		t.Errorf("the event has the pick %s, which the stream lacks", got)
	}
}

func TestAFolderGetsItsLeaseBackAndACopyDoesNot(t *testing.T) {
	t.Parallel()
	srv, _ := forgetfulServer(t, server.Options{})
	way, dir, copied := newLink(t, srv), t.TempDir(), t.TempDir()
	b := daemon(t, way.url, dir, 60, site)
	way.sever(t, b)
	mustClose(t, b)
	check(t, os.CopyFS(filepath.Join(copied, "outbox"), os.DirFS(filepath.Join(dir, "outbox"))))
	other := daemon(t, srv.ClientURL(), copied, 60, site)
	defer mustClose(t, other)
	b = daemon(t, srv.ClientURL(), dir, 60, site)
	defer mustClose(t, b)
	if !holds(b, site) || holds(other, site) {
		t.Errorf("the folder has %+v, and its copy %+v", b.Leases(), other.Leases())
	}
}

func TestOnlyTheHolderSendsTransientsAndOneWithoutDataGivesWay(t *testing.T) {
	t.Parallel()
	srv, _ := forgetfulServer(t, server.Options{})
	one, two := daemon(t, srv.ClientURL(), t.TempDir(), 1, "AR"), daemon(t, srv.ClientURL(), t.TempDir(), 1, "BR")
	standby := daemon(t, srv.ClientURL(), t.TempDir(), 1, "AR", "BR")
	for _, b := range []*Bus{one, two, standby} {
		defer mustClose(t, b)
	}
	standby.Publish(fk())
	one.Publish(fk())
	await(t, "the holder's FK", func() bool { return one.Stats().Published[message.TypeFK] == 1 })
	if got := standby.Stats().Published[message.TypeFK]; got != 0 {
		t.Errorf("the standby sent %d FK windows", got)
	}
	await(t, "the standby's FK", func() bool { standby.Publish(fk()); return standby.Stats().Published[message.TypeFK] > 0 })
	await(t, "the old holder to know", func() bool { return !holds(one, "AR") })
	if !holds(two, "BR") {
		t.Error("a standby without data took a lease")
	}
}

func TestOverlappingSharesPublishEachStationOnceAndBothTheirNetworks(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	of := func(typ, site string, s int64) message.Message {
		return new(message.NewHeader(typ, site, time.Unix(s, 0), time.Unix(s, 0), ""))
	}
	var want []message.Message
	for i, stations := range [][]string{{"XX.A", "XX.B *"}, {"XX.B *", "XX.C"}} {
		b := daemon(t, srv.ClientURL(), t.TempDir(), 60)
		defer mustClose(t, b)
		b.Claim(Share{Group: fmt.Sprint(i)})
		own := []message.Message{of(message.TypePick, stations[0], 0), of(message.TypePick, stations[1], 0), of(message.TypeEvent, "XX", int64(i))}
		publish(b, own...)
		awaitReserve(t, b, 0)
		want = append(want, own[i:]...)
		outlastWindow()
	}
	o.check(want)
}

func TestAfterAnOutageTheHolderKeepsItsLease(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	ways := []*link{newLink(t, srv), newLink(t, srv)}
	holder, standby := daemon(t, ways[0].url, t.TempDir(), 3, site), daemon(t, ways[1].url, t.TempDir(), 3, site)
	for i, b := range []*Bus{holder, standby} {
		defer mustClose(t, b)
		ways[i].sever(t, b)
		publish(b, picks(0, 10)...)
	}
	await(t, "the daemons' keys to run out", func() bool {
		return must(o.Stream(t.Context(), "KV_"+lease.DaemonsBucket)).CachedInfo().State.Msgs == 0
	})
	ways[1].down.Store(false)
	awaitRoles(t, standby, site)
	ways[0].down.Store(false)
	drain(t, holder)
	awaitReserve(t, standby, 0)
	o.check(picks(0, 10))
	if !holds(holder, site) {
		t.Errorf("leases %+v", holder.Leases())
	}
}

func TestThePermissionsInTheManualAreEnough(t *testing.T) {
	t.Parallel()
	allowed := []string{"rayn.>", "$JS.API.STREAM.MSG.GET.RAYN", "$JS.API.CONSUMER.>", "$JS.API.INFO", "$JS.FC.>", "$JS.API.STREAM.INFO.RAYN", "$JS.API.STREAM.CREATE.RAYN"}
	for _, bucket := range []string{lease.DaemonsBucket, lease.LeasesBucket} {
		allowed = append(allowed, "$KV."+bucket+".>", "$JS.API.STREAM.INFO.KV_"+bucket, "$JS.API.STREAM.CREATE.KV_"+bucket, "$JS.API.DIRECT.GET.KV_"+bucket+".>")
	}
	srv := natstest.Start(t, server.Options{StoreDir: t.TempDir(), NoAuthUser: "daemon", Users: []*server.User{{Username: "daemon", Permissions: &server.Permissions{
		Publish: &server.SubjectPermission{Allow: allowed}, Subscribe: &server.SubjectPermission{Allow: []string{"_INBOX.>"}},
	}}}})
	holder, standby := daemon(t, srv.ClientURL(), t.TempDir(), 5, site), daemon(t, srv.ClientURL(), t.TempDir(), 5, site)
	defer mustClose(t, standby)
	publish(holder, pick(0))
	mustClose(t, holder)
	publish(standby, picks(0, 2)...)
	expect(t, subscribeThrough(t, standby, Interest{FromStart: true}), picks(0, 2)...)
	if standby.Stats().Blind || standby.Leases().Unavailable {
		t.Errorf("stats %+v and %+v", standby.Stats(), standby.Leases())
	}
}
