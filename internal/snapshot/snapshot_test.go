package snapshot

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"rayn/internal/fixture"
)

type node struct {
	flag bool
	name string
	next *node
	pair [2]*node
}

func (n *node) String() string { return n.name }

type label []string

func (l label) String() string { return strings.Join(l, "+") }

type graph struct {
	mu         sync.Mutex
	first      node
	nodes      []node
	inner      *string
	windows    [][]float64
	fixed      *[4]float64
	byNode     map[*node][]fmt.Stringer
	same       map[*node][]fmt.Stringer
	none, void []int
	times      []time.Time
	log        *log.Logger
	scratch    func() `snapshot:"-"`
}

func copyOf(t rapid.TB, g *graph, outsiders ...any) *graph {
	codec, err := New[graph](Options{Concrete: []any{label{}}, Outside: []reflect.Type{reflect.TypeFor[*log.Logger]()}})
	if err != nil {
		t.Fatal(err)
	}
	var image bytes.Buffer
	if err := codec.Write(&image, g); err != nil {
		t.Fatal(err)
	}
	if _, err := codec.Read(bytes.NewReader(image.Bytes()[:image.Len()-1])); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a torn image gave %v", err)
	}
	got, err := codec.Read(&image, outsiders...)
	if err != nil {
		t.Fatal(err)
	}
	runtime.GC() // it would free whatever was not made with its right type
	return got
}

func TestACopyHasTheValuesAndTheShapeOfItsOriginal(t *testing.T) {
	g := &graph{
		nodes: []node{{name: "a"}, {flag: true, name: "b"}}, fixed: &[4]float64{1, 2, math.Inf(1), 4}, void: []int{},
		times: []time.Time{{}, time.Unix(1, 2), time.Unix(3, 4).UTC()}, log: log.Default(), scratch: func() {},
	}
	g.first.next, g.nodes[1].pair[1], g.inner, g.windows = &g.nodes[1], &g.first, &g.nodes[0].name, [][]float64{g.fixed[1:3]}
	g.byNode = map[*node][]fmt.Stringer{&g.first: {&g.nodes[0], label{"x", "y"}, nil}}
	g.same = g.byNode
	other := log.New(io.Discard, "", 0)
	g.mu.Lock()
	got := copyOf(t, g, other)

	if !got.mu.TryLock() || got.scratch != nil || got.log != other {
		t.Error("the mutex, the omitted field or the logger was copied")
	}
	if got.first.next != &got.nodes[1] || got.nodes[1].pair != [2]*node{nil, &got.first} || got.inner != &got.nodes[0].name || &got.windows[0][0] != &got.fixed[1] {
		t.Error("a pointer leads elsewhere")
	}
	if !reflect.DeepEqual(got.nodes, g.nodes) || !reflect.DeepEqual(got.times, g.times) || *got.fixed != *g.fixed || got.none != nil || got.void == nil {
		t.Errorf("got %+v", got)
	}
	if held := got.same[&got.first]; fmt.Sprint(held) != "[a x+y <nil>]" || held[0] != &got.nodes[0] {
		t.Errorf("the map holds %v", held)
	}
	if clear(got.byNode); len(got.same) != 0 || len(g.same) != 1 {
		t.Error("one map has become two, or is the original")
	}
}

func TestSlicesOverlapAsTheyDid(t *testing.T) {
	fixture.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		backing, g := make([]float64, 24), new(graph)
		for range rapid.IntRange(1, 6).Draw(t, "slices") {
			from := rapid.IntRange(0, len(backing)).Draw(t, "from")
			limit := rapid.IntRange(from, len(backing)).Draw(t, "limit")
			g.windows = append(g.windows, backing[from:rapid.IntRange(from, limit).Draw(t, "to"):limit])
		}
		got := copyOf(t, g)
		for _, each := range []*graph{g, got} {
			for i, window := range each.windows {
				for j := range window[:cap(window)] {
					window[:cap(window)][j] += float64(int(1) << i)
				}
			}
		}
		if !reflect.DeepEqual(got.windows, g.windows) {
			t.Fatalf("got %v, want %v", got.windows, g.windows)
		}
	})
}

func TestWhatCannotBeCopiedIsNamed(t *testing.T) {
	type hook struct{ call func() }
	if _, err := New[struct{ hooks []hook }](Options{Concrete: []any{hook{call: nil}}}); !strings.Contains(fmt.Sprint(err), "hook.call: it is a func()") {
		t.Errorf("got %v", err)
	}
	codec, err := New[[]fmt.Stringer](Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := codec.Write(io.Discard, &[]fmt.Stringer{time.Second}); !strings.Contains(fmt.Sprint(err), "holds a time.Duration") {
		t.Errorf("got %v", err)
	}
}
