package console

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/internal/backend/forward"
	"rayn/internal/backend/hk"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/earth"
	"rayn/internal/model"
	"rayn/message"
)

// oneStructure is a store with one station, or one that fails.
type oneStructure struct {
	held store.Structure
	err  error
}

func (o *oneStructure) Stations(context.Context) ([]store.Overview, error) {
	return []store.Overview{{Station: o.held.Station, Windows: len(o.held.Receivers)}}, o.err
}

func (o *oneStructure) Structure(_ context.Context, station string) (*store.Structure, error) {
	if station != o.held.Station {
		return nil, store.ErrNotFound
	}
	return &o.held, o.err
}

func structureDesk(s Structures) reviewDesk {
	return reviewDesk{Console: New(Options{Structures: s, Log: zap.NewNop()})}
}

// spikeReceiver has one P receiver function from -2 to 40 s, which is zero but at 4 s.
func spikeReceiver(backazimuthDeg, slownessSKm, height float64, source *rf.Source) store.Receiver {
	a := rf.Arrival{Phase: earth.P, Onset: liveEpoch, BackazimuthDeg: backazimuthDeg, SlownessSKm: slownessSKm, Source: source}
	trace := rf.Trace{Arrival: a, Gauss: 2.5, StartS: -2, StepS: 0.1, Samples: make([]float64, 421)}
	trace.Samples[60] = height
	return store.Receiver{Arrival: a, Accepted: true, Traces: []rf.Trace{trace}}
}

type seenRow struct {
	Count          int
	BackazimuthDeg float64 `json:"backazimuth_deg"`
	Provisional    bool
	DelaysS        []float64 `json:"delays_s"`
	Samples        []*float64
}

type seenStructure struct {
	Windows, Accepted int
	Gathers           []struct {
		Count, Provisional int
		BinDeg             float64 `json:"bin_deg"`
		Rows               []seenRow
		Mean               seenRow
	}
	Rejected []store.Receiver
	Joint    *invert.Result
	Failures map[string]string
}

func askStructure(t *testing.T, s store.Structure) (seen seenStructure, size int) {
	t.Helper()
	s.Station = "XX.A"
	answer := structureDesk(&oneStructure{held: s}).ask(http.MethodGet, "structure/XX.A", "")
	if err := json.Unmarshal(answer.Body.Bytes(), &seen); err != nil || answer.Code != http.StatusOK {
		t.Fatalf("status %d, %v: %.300s", answer.Code, err, answer.Body)
	}
	return seen, answer.Body.Len()
}

func TestAFewReceiverFunctionsComeEachByItself(t *testing.T) {
	rejected := spikeReceiver(90, 0.06, 100, nil)
	rejected.Accepted, rejected.Reason = false, "a poor fit"
	seen, _ := askStructure(t, store.Structure{
		Receivers: []store.Receiver{spikeReceiver(300, 0, 0.30004, &rf.Source{}), rejected, spikeReceiver(20, 0.12, 0.1, nil)},
		HK:        &hk.Result{Summary: hk.Summary{HKm: 48, VpKmS: 6, VpVs: 2}},
		Failures:  map[string]string{"joint": "no memory"},
	})
	if seen.Windows != 3 || seen.Accepted != 2 || len(seen.Gathers) != 1 || seen.Failures["joint"] != "no memory" ||
		len(seen.Rejected) != 1 || seen.Rejected[0].Reason != "a poor fit" || seen.Rejected[0].Traces != nil {
		t.Fatalf("got %+v", seen)
	}
	g := seen.Gathers[0]
	if g.BinDeg != 0 || g.Provisional != 1 || len(g.Rows) != 2 || g.Rows[0].BackazimuthDeg != 20 || !g.Rows[0].Provisional || g.Rows[1].Provisional {
		t.Fatalf("got %+v", g)
	}
	// Straight up, P takes 8 s through this crust and S 16 s. The gather runs from -5 s to 35 s, past the last multiple.
	const atSpike = 90
	if row := g.Rows[1]; !slices.Equal(row.DelaysS, []float64{8, 24, 32}) || len(row.Samples) != 401 || *row.Samples[atSpike] != 0.3 || row.Samples[29] != nil {
		t.Errorf("delays %v, and %d samples", row.DelaysS, len(row.Samples))
	}
	if g.Rows[0].DelaysS[0] <= 8 || *g.Mean.Samples[atSpike] != 0.2 {
		t.Errorf("a slanting ray's Ps is at %v s, and the mean is %v high", g.Rows[0].DelaysS[0], *g.Mean.Samples[atSpike])
	}
}

func TestYearsOfReceiverFunctionsMakeASmallAnswer(t *testing.T) {
	s := store.Structure{Joint: &invert.Result{}}
	for i := range 1500 {
		source := &rf.Source{}
		if i == 0 {
			source = nil
		}
		r := spikeReceiver(math.Mod(float64(i)*137.5, 360), 0.04+0.04*float64(i%41)/41, 0.25, source)
		r.Accepted, r.Onset = i%3 < 2, liveEpoch.Add(time.Duration(i)*time.Hour)
		s.Receivers = append(s.Receivers, r)
	}
	for i := range 100 {
		s.Joint.Traces = append(s.Joint.Traces, invert.TraceFit{Phase: "P", Count: i, StepS: 0.1, Observed: make([]float64, 1201), Predicted: make([]float64, 1201)})
	}
	seen, size := askStructure(t, s)
	g, traces, provisional := seen.Gathers[0], 0, 0
	for _, row := range g.Rows {
		if traces += row.Count; row.Provisional {
			provisional += row.Count
		}
		if *row.Samples[90] != 0.25 {
			t.Errorf("the mean of %d traces is %v high", row.Count, *row.Samples[90])
		}
	}
	if size > 200_000 || len(g.Rows) > maxGatherRows || g.BinDeg == 0 || traces != 1000 || provisional != 1 {
		t.Errorf("%d bytes, with %d rows of %v° that hold %d traces, %d provisional", size, len(g.Rows), g.BinDeg, traces, provisional)
	}
	if len(seen.Rejected) != maxRejected || !seen.Rejected[0].Onset.Equal(s.Receivers[1499].Onset) {
		t.Errorf("%d rejections, from %v", len(seen.Rejected), seen.Rejected[0].Onset)
	}
	fit := seen.Joint.Traces[0]
	if spanS := float64(len(fit.Observed)-1) * fit.StepS; fit.Count != 99 || spanS != 120 || len(seen.Joint.Traces) != maxFitsOfAKind {
		t.Errorf("the first of %d fits has %d traces and spans %v s", len(seen.Joint.Traces), fit.Count, spanS)
	}
	if s.Receivers[1499].Traces == nil || s.Joint.Traces[0].Count != 0 {
		t.Error("the store's own copy was changed")
	}
}

func TestTheModelsTableIsAModelFile(t *testing.T) {
	joint := &invert.Result{StartVsKmS: []float64{3.4, 4.4}, Summary: invert.Summary{Layers: []invert.Layer{
		{Layer: forward.Layer{ThicknessKm: 37.5, VpKmS: 6.4, VsKmS: 3.65, RhoGCm3: 2.82}, VsSpreadKmS: new(0.05)},
		{TopKm: 37.5, Layer: forward.Layer{VpKmS: 8.1, VsKmS: 4.6, RhoGCm3: 3.36}},
	}}}
	answer := structureDesk(&oneStructure{held: store.Structure{Station: "XX.A", Joint: joint}}).ask(http.MethodGet, "structure/XX.A?format=csv", "")
	path := filepath.Join(t.TempDir(), "model.csv")
	if err := os.WriteFile(path, answer.Body.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	m, err := model.Load(path)
	want := []model.Layer{{VpKmS: 6.4, VsKmS: 3.65, RhoGCm3: 2.82}, {TopKm: 37.5, VpKmS: 8.1, VsKmS: 4.6, RhoGCm3: 3.36}}
	if err != nil || !slices.Equal(m.Layers, want) || !strings.Contains(answer.Header().Get("Content-Disposition"), "XX.A-model.csv") {
		t.Errorf("got %+v, %v from\n%s", m, err, answer.Body)
	}
}

func TestStructureSaysWhyItHasNothing(t *testing.T) {
	bare, broken := &oneStructure{held: store.Structure{Station: "XX.A"}}, &oneStructure{held: store.Structure{Station: "XX.A"}, err: errors.New("/secret/path")}
	for _, c := range []struct {
		store  Structures
		path   string
		status int
		text   string
	}{
		{nil, "structure", http.StatusOK, `{"enabled":false,"stations":[]}`},
		{nil, "structure/XX.A", http.StatusNotFound, "disabled"},
		{bare, "structure", http.StatusOK, `{"enabled":true,"stations":[{"station":"XX.A"`},
		{bare, "structure/XX.A", http.StatusOK, `"gathers":[],"rejected":[]}`},
		{bare, "structure/XX.B", http.StatusNotFound, "no teleseismic window"},
		{bare, "structure/XX.A?format=CSV", http.StatusNotFound, "no model yet"},
		{bare, "structure/XX.A?format=sac", http.StatusBadRequest, "json or csv"},
		{bare, "structure?station=XX.A", http.StatusBadRequest, "no parameter"},
		{broken, "structure", http.StatusServiceUnavailable, "log has the cause"},
		{broken, "structure/XX.A", http.StatusServiceUnavailable, "log has the cause"},
	} {
		if answer := structureDesk(c.store).ask(http.MethodGet, c.path, ""); answer.Code != c.status || !strings.Contains(answer.Body.String(), c.text) {
			t.Errorf("%s gave %d %s, want %d with %s", c.path, answer.Code, answer.Body, c.status, c.text)
		}
	}
}

func TestTheBackEndsMessagesComeLiveAndPushNothingOut(t *testing.T) {
	rig := newLiveRig(t)
	rig.give(livePick(0))
	result := func(second int) *message.Result {
		return &message.Result{Header: liveHeader(message.TypeResult, "XX.A", second), Kind: message.ResultRF}
	}
	for second := range recentStored {
		rig.give(&message.Window{Header: liveHeader(message.TypeWindow, "XX.A", second)}, result(second))
	}
	client := rig.open("")
	if got, status := client.opening(); !slices.Equal(got, []string{"recent pick AR 0"}) || len(status.Sites) > 0 {
		t.Errorf("%d recent messages, and data from %v", len(got), status.Sites)
	}
	rig.give(result(7))
	if got := client.next(1); got[0] != "result XX.A 7" {
		t.Errorf("got %v", got)
	}
}
