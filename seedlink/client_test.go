package seedlink

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/internal/slwire"
	"rayn/seedlink/mseed"
)

const bhz = "XX.A..BHZ"

var stationA = []string{"XX.A"}

func TestFutureDatedRecordsDoNotMoveResumeState(t *testing.T) {
	future := record(bhz, 0)
	future.Start = time.Now().AddDate(20, 0, 0)
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		p.data(1, bhz, 0)
		p.send(p.packet(2, future))
	}, func(p *peer) {
		p.expect(ringserver, "SLPROTO 4.0; STATION XX_A; DATA 2 2020-03-04T05:06:00Z")
		p.send(p.packet(2, future))
		p.data(3, bhz, 10)
		p.hold()
	})
	client := newClient(t, Options{Address: address, Streams: stationA})
	packets := collect(t, client, 3)
	wantSequences(t, packets, 1, 2, 3)
	if s := client.Status(); !packets[1].Future || packets[2].Future || s.Future != 1 || !s.Streams[0].End.Equal(epoch.Add(20*time.Second)) {
		t.Errorf("status %+v", s)
	}
	restored := newClient(t, Options{Address: address, Resume: []Position{{Station: "XX.A", Start: future.Start}}})
	if got := restored.Positions(); len(got) != 0 {
		t.Errorf("restored %v", got)
	}
}

func TestConnectedButSilentServerIsDialledAgain(t *testing.T) {
	t.Parallel()
	address := serve(t, func(p *peer) {
		p.accept(seiscomp)
		p.send(p.packet(1, record(bhz, 0))[:300])
		if first, second := p.line(), p.line(); first != "INFO ID" || second != "" {
			t.Errorf("the client sent %q and %q, want one keep-alive", first, second)
		}
	})
	client := newClient(t, Options{Address: address, Streams: stationA, KeepAlive: 10 * time.Millisecond, ReplyTimeout: time.Second, MinBackoff: time.Hour})
	if s := runUntil(t, client, func(s Status) bool { return s.LastError != "" }); !strings.Contains(s.LastError, "keep-alive") {
		t.Errorf("status %+v", s)
	}
}

func TestLinkIsInDoubtUntilAKeepAliveIsAnswered(t *testing.T) {
	answer := make(chan struct{})
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		p.line()
		select {
		case <-answer:
			p.data(1, bhz, 0)
			p.hold()
		case <-t.Context().Done():
		}
	})
	client := newClient(t, Options{Address: address, KeepAlive: time.Millisecond, ReplyTimeout: time.Hour})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for ctx.Err() == nil && (!client.Status().Connected || client.Linked()) {
			time.Sleep(time.Millisecond)
		}
		close(answer)
	}()
	defer time.AfterFunc(time.Minute, cancel).Stop()
	linked := false
	if err := client.Run(ctx, func(Packet) { linked = client.Linked(); cancel() }); err != nil || !linked || client.Linked() {
		t.Errorf("linked %v with the record and %v after the run, which gave %v", linked, client.Linked(), err)
	}
}

func TestServerThatAnswersButSendsNoDataTimesOut(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		for p.line() == "INFO ID" {
			p.send(string(slwire.Frame{Kind: slwire.Info, Format: "JI", Payload: []byte("{}")}.Append(nil, 4)))
		}
	})
	client := newClient(t, Options{Address: address, KeepAlive: 5 * time.Millisecond, IdleTimeout: 100 * time.Millisecond, MinBackoff: time.Hour})
	if s := runUntil(t, client, func(s Status) bool { return s.LastError != "" }); s.LastError != "no data for 100ms" || len(client.Positions()) != 0 {
		t.Errorf("status %+v, positions %v", s, client.Positions())
	}
}

func TestStreamsThatNeverArriveAreReported(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		p.data(1, bhz, 0)
		p.hold()
	})
	core, logs := observer.New(zap.WarnLevel)
	missing := []string{"XX.A..BHN", "YY.*"}
	client := newClient(t, Options{Address: address, Streams: append([]string{bhz}, missing...), ReportAfter: 5 * time.Millisecond, Log: zap.New(core)})
	s := runUntil(t, client, func(s Status) bool {
		return s.Packets == 1 && logs.FilterField(zap.Strings("streams", missing)).Len() == 1
	})
	if !slices.Equal(s.NeverSeen, missing) || len(s.Streams) != 1 || s.Streams[0].ID != bhz || s.Streams[0].Age <= 0 || !s.Connected || s.Protocol != 4 {
		t.Errorf("status %+v", s)
	}
}

func TestBackoffDoublesUpToItsLimit(t *testing.T) {
	t.Parallel()
	hangUp := func(*peer) {}
	core, logs := observer.New(zap.WarnLevel)
	address := serve(t, slices.Repeat([]func(*peer){hangUp}, 4)...)
	client := newClient(t, Options{Address: address, MinBackoff: 200 * time.Millisecond, MaxBackoff: 700 * time.Millisecond, Log: zap.New(core)})
	runUntil(t, client, func(Status) bool { return logs.Len() >= 3 })
	for i, most := range []time.Duration{200 * time.Millisecond, 400 * time.Millisecond, 700 * time.Millisecond} {
		if wait := logs.All()[i].ContextMap()["retry_in"].(time.Duration); wait > most || wait < most*3/4 {
			t.Errorf("wait %d is %v, want just under %v", i, wait, most)
		}
	}
}

func TestWindowWithNoDataEndsAtItsDeadline(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		p.hold()
	})
	client := newClient(t, Options{Address: address, Start: epoch, End: epoch.Add(time.Minute), WindowTimeout: 50 * time.Millisecond})
	if err := client.Run(t.Context(), func(Packet) {}); !errors.Is(err, ErrWindowIncomplete) {
		t.Errorf("Run returned %v", err)
	}
}

func TestFullWindowNeedsNoEndFromTheServer(t *testing.T) {
	t.Parallel()
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		p.data(1, bhz, 0)
		p.hold()
	})
	client := newClient(t, Options{Address: address, Start: epoch, End: epoch.Add(10 * time.Second), WindowTimeout: 2 * time.Second})
	if err := client.Run(t.Context(), func(Packet) {}); err != nil || client.Status().Packets != 1 {
		t.Errorf("Run returned %v, status %+v", err, client.Status())
	}
}

func TestBrokenWindowResumesAndIsTrimmed(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; TIME 2020,03,04,05,06,12 2020,03,04,05,06,35")
		p.data(1, bhz, 0)
		p.data(2, bhz, 10)
		p.data(3, bhz, 20)
	}, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; TIME 2020,03,04,05,06,20 2020,03,04,05,06,35")
		p.data(3, bhz, 20)
		p.data(4, bhz, 30)
		p.send("END")
		p.hold()
	})
	client := newClient(t, Options{Address: address, Streams: stationA, Start: epoch.Add(12500 * time.Millisecond), End: epoch.Add(34500 * time.Millisecond)})
	var samples []float64
	err := client.Run(t.Context(), func(p Packet) {
		if at := p.Record.Start.Sub(epoch).Seconds(); at != p.Record.Samples[0] {
			t.Errorf("sample %g is stamped %g s", p.Record.Samples[0], at)
		}
		samples = append(samples, p.Record.Samples...)
	})
	if err != nil || len(samples) != 22 || samples[0] != 13 || samples[21] != 34 || client.Status().Dropped[DropOutsideWindow] != 1 {
		t.Errorf("got %v, %v, %+v", samples, err, client.Status())
	}
}

func TestRepeatsAfterReconnectionsAreDropped(t *testing.T) {
	const step = rememberedRecords + 50
	upTo := func(last int) func(*peer) {
		return func(p *peer) {
			p.accept(ringserver)
			for i := 1; i <= last; i++ {
				p.data(uint64(i), bhz, 10*i)
			}
			p.send(p.packet(uint64(last+1), record(bhz, 10*last+10))[:200])
		}
	}
	client := newClient(t, Options{Address: serve(t, upTo(step), upTo(2*step), upTo(3*step))})
	for i, p := range collect(t, client, 3*step) {
		if p.Sequence != uint64(i+1) {
			t.Fatalf("packet %d has number %d", i+1, p.Sequence)
		}
	}
	if s := client.Status(); s.Dropped[DropRepeat] != 3*step || s.Reconnects != 2 {
		t.Errorf("status %+v", s)
	}
}

func TestOldTimesUnderNewNumbersAreDelivered(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		p.data(1, bhz, 0)
		p.data(2, bhz, 20)
		p.data(3, bhz, 10)    // a filled gap
		p.data(4, bhz, 20)    // a true repeat
		p.data(5, bhz, -3600) // the clock stepped back
		p.data(6, bhz, -3590)
		p.hold()
	})
	wantSequences(t, collect(t, newClient(t, Options{Address: address}), 5), 1, 2, 3, 5, 6)
}

func TestSequenceWrapsInProtocol3(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(seiscomp)
		p.data(0xFFFFFF, bhz, 10)
	}, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; DATA 000000 2020,03,04,05,06,10")
		p.data(0, bhz, 0)
		p.hold()
	})
	wantSequences(t, collect(t, newClient(t, Options{Address: address, Streams: stationA}), 2), 0xFFFFFF, 0)
}

func TestOutageLongerThanTheBufferResumesByTime(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(seiscomp)
		p.data(1, bhz, 0)
	}, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; DATA 000002 2020,03,04,05,06,00")
		p.data(500_001, bhz, 5_000_000)
		p.hold()
	}, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; TIME 2020,03,04,05,06,00")
		p.data(500_000, bhz, 4_999_990)
		p.data(500_001, bhz, 5_000_000)
		p.hold()
	})
	wantSequences(t, collect(t, newClient(t, Options{Address: address, Streams: stationA}), 3), 1, 500_000, 500_001)
}

func TestANumberThatNowStandsForALaterPacketResumesByTime(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(seiscomp)
		p.data(7, bhz, 0)
	}, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; DATA 000008 2020,03,04,05,06,00")
		p.data(8, bhz, 20)
		p.hold()
	}, func(p *peer) {
		p.expect(seiscomp, "STATION A XX; TIME 2020,03,04,05,06,00")
		p.data(6, bhz, 0)
		p.data(7, bhz, 10)
		p.data(8, bhz, 20)
		p.hold()
	})
	wantSequences(t, collect(t, newClient(t, Options{Address: address, Streams: stationA}), 3), 7, 7, 8)
}

func TestSavedPositionsResumeANewClient(t *testing.T) {
	address := serve(t, func(p *peer) {
		p.accept(ringserver)
		p.data(41, bhz, 0)
		p.data(42, "XX.B..BHZ", 3)
		p.data(43, bhz, 10)
		p.hold()
	}, func(p *peer) {
		p.expect(ringserver, "SLPROTO 4.0; STATION XX_A; DATA 44 2020-03-04T05:06:10Z; STATION XX_B; DATA 43 2020-03-04T05:06:03Z; STATION *_*; DATA")
		p.data(1, bhz, 0) // the server has renumbered
		p.data(100, bhz, 10)
		p.data(101, bhz, 20)
		p.hold()
	})
	first := newClient(t, Options{Address: address})
	collect(t, first, 3)
	var saved []Position
	text, err := json.Marshal(first.Positions())
	if err := errors.Join(err, json.Unmarshal(text, &saved)); err != nil {
		t.Fatal(err)
	}
	wantSequences(t, collect(t, newClient(t, Options{Address: address, Resume: saved}), 1), 101)
}

func TestRecordsOfAnyLengthInProtocol3(t *testing.T) {
	forms := []mseed.EncodeOptions{{RecordBytes: 4096}, {Version: 3}, {RecordBytes: 256}, {}, {RecordBytes: 128}}
	address := serve(t, func(p *peer) {
		p.accept(seiscomp)
		for i, form := range forms {
			raws, _ := mseed.Encode(record(bhz, 10*i), form)
			p.send(string(slwire.Frame{Sequence: uint64(i), Payload: raws[0]}.Append(nil, 3)))
		}
		p.hold()
	})
	for i, p := range collect(t, newClient(t, Options{Address: address, Streams: stationA}), len(forms)) {
		if !slices.Equal(p.Record.Samples, record(bhz, 10*i).Samples) {
			t.Errorf("%+v gave %v", forms[i], p.Record.Samples)
		}
	}
}

func TestUselessPacketsAreCountedAndCostNothingElse(t *testing.T) {
	for protocol, unknown := range map[int]uint64{3: 0, 4: 1} {
		address := serve(t, func(p *peer) {
			p.accept(ringserver)
			p.data(1, "XX.A.00.BHZ", 0)
			p.send(p.packet(2, mseed.Record{ID: bhz, Start: epoch, Text: []byte("log")}))
			p.send(string(slwire.Frame{Sequence: 3, Format: "2D", Payload: make([]byte, 700)}.Append(nil, protocol)))
			if protocol == 4 {
				p.send(string(slwire.Frame{Sequence: 4, Format: "XD", Payload: []byte("<a/>")}.Append(nil, 4)))
			}
			p.data(5, bhz, 0)
			p.hold()
		})
		client := newClient(t, Options{Address: address, Streams: []string{bhz}, Protocol: protocol})
		wantSequences(t, collect(t, client, 1), 5)
		want := map[DropReason]uint64{DropUnwanted: 1, DropNoSamples: 1, DropDamaged: 1, DropUnknownFormat: unknown}
		maps.DeleteFunc(want, func(_ DropReason, count uint64) bool { return count == 0 })
		if s := client.Status(); !maps.Equal(s.Dropped, want) || s.Reconnects != 0 {
			t.Errorf("protocol %d: status %+v", protocol, s)
		}
	}
}
