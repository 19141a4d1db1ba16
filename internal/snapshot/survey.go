package snapshot

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"sort"
	"unsafe"
)

// span is a run of values of one type in memory.
type span struct {
	start unsafe.Pointer
	elem  *plan
	count uintptr
}

func (s span) address() uintptr { return uintptr(s.start) }
func (s span) end() uintptr     { return s.address() + s.count*s.elem.size }

// sliceHeader is the layout of every slice.
type sliceHeader struct {
	data             unsafe.Pointer
	length, capacity int
}

// survey finds all the memory and all the maps that can be reached from a root.
type survey struct {
	*types
	spans []span
	// seen holds the index of the first span with pointers at each address. The few others that start there are in alsoSeen.
	seen     map[unsafe.Pointer]int
	alsoSeen map[span]bool
	// found is the number of spans before they are merged.
	found   int
	mapByID map[unsafe.Pointer]int
	err     error
}

func newSurvey(ts *types, root span, expected int) (*survey, error) {
	s := &survey{
		types: ts, spans: make([]span, 0, expected+expected/8),
		seen: map[unsafe.Pointer]int{}, alsoSeen: map[span]bool{}, mapByID: map[unsafe.Pointer]int{},
	}
	s.reach(root)
	// The list of spans is its own queue, so a long chain of pointers takes no stack.
	visited := 0
	for visited < len(s.spans) {
		next := s.spans[visited]
		if visited++; !next.elem.plain() {
			s.visit(next)
		}
	}
	s.found, s.seen, s.alsoSeen = len(s.spans), nil, nil
	if s.err == nil {
		s.merge()
	}
	return s, s.err
}

func (s *survey) reach(next span) {
	if next.start == nil || next.count*next.elem.size == 0 {
		return
	}
	// As arrays become runs of their elements, a slice of one can be joined to it.
	for next.elem.Kind() == reflect.Array && s.byType[next.elem.Elem()] != nil {
		next.elem, next.count = s.byType[next.elem.Elem()], next.count*uintptr(next.elem.Len())
	}
	if !next.elem.plain() {
		switch first, known := s.seen[next.start]; {
		case !known:
			s.seen[next.start] = len(s.spans)
		case s.spans[first] == next || s.alsoSeen[next]:
			return
		default:
			s.alsoSeen[next] = true
		}
	}
	s.spans = append(s.spans, next)
}

func (s *survey) visit(values span) {
	for i := range values.count {
		for j := range values.elem.steps {
			step := &values.elem.steps[j]
			s.visitPart(step, unsafe.Add(values.start, i*values.elem.size+step.offset))
		}
	}
}

func (s *survey) visitPart(step *step, at unsafe.Pointer) {
	switch step.kind {
	case pointer:
		s.reach(span{*(*unsafe.Pointer)(at), step.elem, 1})
	case slice:
		// What lies past the length is kept too, as a slice may be grown again.
		header := (*sliceHeader)(at)
		s.reach(span{header.data, step.elem, uintptr(header.capacity)})
	case repeated:
		s.visit(span{at, step.elem, step.size})
	case table:
		m := reflect.NewAt(step.typ, at).Elem()
		if _, known := s.mapByID[m.UnsafePointer()]; !known && !m.IsNil() {
			s.mapByID[m.UnsafePointer()] = len(s.mapByID)
			eachEntry(step, m, s.visit)
		}
	case boxed:
		held, err := s.unbox(step, at)
		if s.err = cmp.Or(s.err, err); held.elem != nil {
			s.visit(held)
		}
	case raw, text, instant, outside:
	}
}

// eachEntry visits a copy of each key of a map, and then of its value.
func eachEntry(step *step, m reflect.Value, visit func(span)) {
	key, value := reflect.New(step.key.Type), reflect.New(step.elem.Type)
	for entries := m.MapRange(); entries.Next(); {
		key.Elem().SetIterKey(entries)
		value.Elem().SetIterValue(entries)
		visit(span{key.UnsafePointer(), step.key, 1})
		visit(span{value.UnsafePointer(), step.elem, 1})
	}
}

// unbox returns a copy of what an interface holds, which is zero if it holds nothing.
func (ts *types) unbox(step *step, at unsafe.Pointer) (span, error) {
	held := reflect.NewAt(step.typ, at).Elem().Elem()
	if !held.IsValid() {
		return span{}, nil
	}
	p := ts.byType[held.Type()]
	if p == nil {
		return span{}, fmt.Errorf("a %v holds a %v, which is not among the snapshot's concrete types", step.typ, held.Type())
	}
	value := reflect.New(p.Type)
	value.Elem().Set(held)
	return span{value.UnsafePointer(), p, 1}, nil
}

// merge joins the spans that overlap, which lie in one allocation, and leaves them in order of address.
func (s *survey) merge() {
	slices.SortFunc(s.spans, func(a, b span) int {
		return cmp.Or(cmp.Compare(a.address(), b.address()), cmp.Compare(b.end(), a.end()))
	})
	merged := s.spans[:1]
	for _, next := range s.spans[1:] {
		switch last := &merged[len(merged)-1]; {
		case next.address() >= last.end():
			merged = append(merged, next)
		case next.end() <= last.end():
		case next.elem == last.elem || next.elem.plain() && last.elem.plain() && (next.end()-last.address())%last.elem.size == 0:
			last.count = (next.end() - last.address()) / last.elem.size
		default:
			s.err = fmt.Errorf("a run of %v overlaps one of %v", last.elem.Type, next.elem.Type)
		}
	}
	s.spans = merged
}

// find returns the merged span that holds an address, and the offset in it.
func (s *survey) find(p unsafe.Pointer) (index int, offset uintptr) {
	index = sort.Search(len(s.spans), func(i int) bool { return s.spans[i].address() > uintptr(p) }) - 1
	return index, uintptr(p) - s.spans[index].address()
}
