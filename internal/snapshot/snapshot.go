// Package snapshot copies a graph of Go values, unexported fields included, into another process of the same program.
//
// The copy has the shape of the original: pointers to one value, into a struct or into a slice still meet there, and slices
// that overlap still do. No encoder of values (gob, JSON, CBOR) keeps that, and a detector's buffers depend on it.
// An image is no stored format. It follows the memory layout of the build that made it, and only that build may read it.
//
// A field tagged `snapshot:"-"`, and any mutex, comes back as zero. Functions, channels and unsafe pointers cannot be copied.
package snapshot

import (
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Codec copies the graphs under one type of root. It is safe for concurrent use.
type Codec[Root any] struct {
	types *types
	// lastSpans is how many spans the last Write found. Growing the next one's list to that size would leave four times as much garbage.
	lastSpans atomic.Int64
}

// Options describes what the root's type does not show.
type Options struct {
	// Concrete holds a value of each type that an interface in the graph may hold.
	Concrete []any
	// Outside lists the types of pointer that lead out of the graph, such as a logger's. Read is given what to put in their place.
	Outside []reflect.Type
}

// New returns a codec, or an error that names a field which cannot be copied.
func New[Root any](o Options) (*Codec[Root], error) {
	ts := &types{byType: map[reflect.Type]*plan{}, outside: o.Outside}
	for _, value := range append([]any{new(Root)}, o.Concrete...) {
		t := reflect.TypeOf(value)
		if _, err := ts.planOf(t); err != nil {
			return nil, fmt.Errorf("a snapshot cannot hold %v: %w", t, err)
		}
	}
	return &Codec[Root]{types: ts}, nil
}

// types holds a plan for each type in a graph. They are numbered in the order in which they are met, which is the same in every process.
type types struct {
	all     []*plan
	byType  map[reflect.Type]*plan
	outside []reflect.Type
}

// plan is how the values of one type are copied.
type plan struct {
	reflect.Type
	id    int
	size  uintptr
	steps []step
}

// plain reports whether a value is nothing but its bytes.
func (p *plan) plain() bool {
	return len(p.steps) == 1 && p.steps[0].kind == raw && p.steps[0].size == p.size
}

type kind uint8

const (
	raw kind = iota
	text
	instant
	pointer
	slice
	table
	boxed
	repeated
	outside
)

// step copies one part of a value.
type step struct {
	kind   kind
	offset uintptr
	// size is that of raw bytes, or the number of repeats.
	size uintptr
	typ  reflect.Type
	// elem is what a pointer, slice, map or array holds, and key a map's key.
	elem, key *plan
}

func (ts *types) planOf(t reflect.Type) (*plan, error) {
	if p := ts.byType[t]; p != nil {
		return p, nil
	}
	p := &plan{Type: t, id: len(ts.all), size: t.Size()}
	ts.all, ts.byType[t] = append(ts.all, p), p
	return p, ts.addSteps(p, t, 0)
}

// addSteps plans a part of p that is of type t.
func (ts *types) addSteps(p *plan, t reflect.Type, offset uintptr) (err error) {
	s := step{offset: offset, typ: t}
	switch k := t.Kind(); {
	case t.Size() == 0:
		return nil
	case slices.Contains(ts.outside, t):
		s.kind = outside
	case t == reflect.TypeFor[time.Time]():
		s.kind = instant
	case isPlain(t):
		if n := len(p.steps); n > 0 && p.steps[n-1].kind == raw && p.steps[n-1].offset+p.steps[n-1].size == offset {
			p.steps[n-1].size += t.Size()
			return nil
		}
		s.kind, s.size = raw, t.Size()
	case k == reflect.String:
		s.kind = text
	case k == reflect.Interface:
		s.kind = boxed
	case k == reflect.Struct:
		return ts.addFields(p, t, offset)
	case k == reflect.Pointer:
		s.kind = pointer
	case k == reflect.Slice:
		s.kind = slice
	case k == reflect.Array:
		s.kind, s.size = repeated, uintptr(t.Len())
	case k == reflect.Map:
		s.kind = table
		if s.key, err = ts.planOf(t.Key()); err != nil {
			return err
		}
	default:
		return fmt.Errorf("it is a %v", t)
	}
	if s.kind == pointer || s.kind == slice || s.kind == repeated || s.kind == table {
		s.elem, err = ts.planOf(t.Elem())
	}
	p.steps = append(p.steps, s)
	return err
}

func (ts *types) addFields(p *plan, t reflect.Type, offset uintptr) error {
	for field := range t.Fields() {
		if omitted(field) {
			continue
		}
		if err := ts.addSteps(p, field.Type, offset+field.Offset); err != nil {
			return fmt.Errorf("%v.%s: %w", t, field.Name, err)
		}
	}
	return nil
}

func omitted(field reflect.StructField) bool {
	return field.Tag.Get("snapshot") == "-" || field.Type == reflect.TypeFor[sync.Mutex]() || field.Type == reflect.TypeFor[sync.RWMutex]()
}

// isPlain reports whether a type holds no pointer, and nothing that is left out.
func isPlain(t reflect.Type) bool {
	switch k := t.Kind(); {
	case t.Size() == 0:
		return true
	case k == reflect.Array:
		return isPlain(t.Elem())
	case k == reflect.Struct:
		for field := range t.Fields() {
			if omitted(field) || !isPlain(field.Type) {
				return false
			}
		}
		return true
	default:
		return k >= reflect.Bool && k <= reflect.Complex128
	}
}
