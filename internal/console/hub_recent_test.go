package console

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"rayn/message"
)

func recentOf(typ, site string, second int, body []byte) liveMessage {
	head := message.Header{Type: typ, Site: site, Time: liveEpoch.Add(time.Duration(second) * time.Second)}
	if body == nil {
		body = fmt.Append(nil, typ, " ", second)
	}
	return liveMessage{Header: &head, end: head.Time.Add(time.Second), body: body}
}

func recentLines(r *recentMessages, site string) (lines []string) {
	for _, item := range r.of(map[string]bool{site: true}) {
		lines = append(lines, string(item.body))
	}
	return lines
}

func TestRecentIsTenMinutesAndFollowsANewDrill(t *testing.T) {
	r := newRecentMessages()
	play := func(from, to int) {
		for second := from; second < to; second++ {
			for _, typ := range []string{"trace", "fk", "fkmap", "detection", "pick"} {
				r.add(recentOf(typ, "AR", second, nil), liveEpoch)
			}
		}
	}
	play(1000, 4000)
	want := slices.Concat(liveLines("pick", 2000, 4000), liveLines("trace", 3399, 4000), liveLines("fk", 3399, 4000), []string{"fkmap 3999"})
	if got := recentLines(&r, "AR"); !slices.Equal(got, want) {
		t.Errorf("got %d messages, want %d", len(got), len(want))
	}
	play(0, 2)
	if got := recentLines(&r, "AR")[recentStored-1:]; !slices.Equal(got, []string{"pick 1", "trace 0", "trace 1", "fk 0", "fk 1", "fkmap 1"}) {
		t.Errorf("after the data went back: %v", got)
	}
	status := r.statuses(liveEpoch.Add(90 * time.Second))
	if !slices.Equal(status, []liveStatus{{"AR", liveEpoch.Add(2 * time.Second), 90}}) || r.transientBytes != len("trace 0trace 1fk 0fk 1fkmap 1") {
		t.Errorf("%+v, in %d bytes", status, r.transientBytes)
	}
}

func TestRecentSharesItsBytesAmongAThousandSites(t *testing.T) {
	r, body := newRecentMessages(), make([]byte, 400)
	for second := range 300 {
		for site := range 1000 {
			if r.add(recentOf("trace", fmt.Sprint(site), second, body), liveEpoch); r.bytes() > recentTransientBytes {
				t.Fatalf("%d bytes", r.bytes())
			}
		}
	}
	for name, s := range r.sites {
		if n := len(s.runs[0].entries); n < 60 {
			t.Fatalf("site %s has only %d s", name, n)
		}
	}
}

func TestRecentBoundsLargeMessagesAndNewSites(t *testing.T) {
	r, body := newRecentMessages(), make([]byte, maxLiveTransientBytes)
	for site := range maxLiveSites {
		r.add(recentOf("fkmap", fmt.Sprint(site), 0, body), liveEpoch)
		if r.add(recentOf("event", "AR", 0, body), liveEpoch); r.bytes() > recentStoredBytes+recentTransientBytes {
			t.Fatalf("%d bytes", r.bytes())
		}
	}
	another := recentOf("trace", "another", 0, nil)
	if r.add(another, liveEpoch.Add(time.Minute)) || !r.add(another, liveEpoch.Add(time.Hour)) || r.transientBytes != len(another.body) {
		t.Errorf("want room for another site only once the others are silent; %d sites in %d bytes", len(r.sites), r.transientBytes)
	}
}
