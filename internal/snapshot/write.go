package snapshot

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"reflect"
	"time"
	"unsafe"
)

// A reference is written as one of these, or as firstSpan plus the index of its span and then an offset.
const (
	nilReference = iota
	emptyReference
	firstSpan
)

// Write writes an image of all that can be reached from root, which nothing may change meanwhile.
//
// It lists the spans, so that a reader can make them all before it fills any, and then gives their contents.
func (c *Codec[Root]) Write(w io.Writer, root *Root) error {
	s, err := newSurvey(c.types, span{unsafe.Pointer(root), c.types.byType[reflect.TypeFor[Root]()], 1}, int(c.lastSpans.Load()))
	if err != nil {
		return err
	}
	c.lastSpans.Store(int64(s.found))
	e := encoder{survey: s, out: bufio.NewWriterSize(w, 64<<10), written: make([]bool, len(s.mapByID))}
	e.number(len(s.spans))
	for _, values := range s.spans {
		e.number(values.elem.id)
		e.number(int(values.count))
	}
	e.number(len(s.mapByID))
	e.values(span{unsafe.Pointer(&root), c.types.all[0], 1})
	for _, values := range s.spans {
		e.values(values)
	}
	return cmp.Or(e.err, e.out.Flush())
}

// encoder leaves errors in writing to the Flush at the end.
type encoder struct {
	*survey
	out     *bufio.Writer
	written []bool // by map
}

func (e *encoder) bytes(data []byte) { _, _ = e.out.Write(data) }

func (e *encoder) number(n int) { e.bytes(binary.AppendUvarint(e.out.AvailableBuffer(), uint64(n))) }

func (e *encoder) values(values span) {
	if values.elem.plain() {
		e.bytes(unsafe.Slice((*byte)(values.start), values.count*values.elem.size))
		return
	}
	for i := range values.count {
		for j := range values.elem.steps {
			step := &values.elem.steps[j]
			e.part(step, unsafe.Add(values.start, i*values.elem.size+step.offset))
		}
	}
}

func (e *encoder) part(step *step, at unsafe.Pointer) {
	switch step.kind {
	case raw:
		e.bytes(unsafe.Slice((*byte)(at), step.size))
	case text:
		e.number(len(*(*string)(at)))
		_, _ = e.out.WriteString(*(*string)(at))
	case instant:
		var room [16]byte
		data, err := (*time.Time)(at).AppendBinary(room[:0])
		e.err = cmp.Or(e.err, err)
		e.number(len(data))
		e.bytes(append(e.out.AvailableBuffer(), data...))
	case pointer:
		e.reference(*(*unsafe.Pointer)(at), step.elem.size)
	case slice:
		header := (*sliceHeader)(at)
		e.number(header.length)
		e.number(header.capacity)
		e.reference(header.data, uintptr(header.capacity)*step.elem.size)
	case repeated:
		e.values(span{at, step.elem, step.size})
	case table:
		e.table(step, reflect.NewAt(step.typ, at).Elem())
	case boxed:
		if held, _ := e.unbox(step, at); held.elem == nil { // the survey has met any error
			e.number(0)
		} else {
			e.number(held.elem.id + 1)
			e.values(held)
		}
	case outside:
	}
}

func (e *encoder) reference(to unsafe.Pointer, size uintptr) {
	switch {
	case to == nil:
		e.number(nilReference)
	case size == 0:
		e.number(emptyReference)
	default:
		index, offset := e.find(to)
		e.number(firstSpan + index)
		e.number(int(offset))
	}
}

// table writes a map's number, and where it first occurs its entries.
func (e *encoder) table(step *step, m reflect.Value) {
	if m.IsNil() {
		e.number(0)
		return
	}
	index := e.mapByID[m.UnsafePointer()]
	if e.number(index + 1); !e.written[index] {
		e.written[index] = true
		e.number(m.Len())
		eachEntry(step, m, e.values)
	}
}
