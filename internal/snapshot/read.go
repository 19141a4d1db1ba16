package snapshot

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"time"
	"unsafe"
)

// Read returns the root of the graph in an image, with the given values for the pointers that led outside it.
// It trusts the image: the caller must know by a checksum that it is as this build wrote it.
func (c *Codec[Root]) Read(r io.Reader, outsiders ...any) (root *Root, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			failed, ok := cause.(failure)
			if !ok {
				panic(cause)
			}
			root, err = nil, fmt.Errorf("read a snapshot: %w", failed.error)
		}
	}()
	d := decoder{types: c.types, in: bufio.NewReaderSize(r, 64<<10), outsiders: map[reflect.Type]reflect.Value{}}
	for _, value := range outsiders {
		d.outsiders[reflect.TypeOf(value)] = reflect.ValueOf(value)
	}
	for range d.number(math.MaxInt32) {
		elem, count := d.all[d.number(len(d.all)-1)], d.number(math.MaxInt32)
		d.spans = append(d.spans, span{reflect.MakeSlice(reflect.SliceOf(elem.Type), count, count).UnsafePointer(), elem, uintptr(count)})
	}
	d.maps = make([]reflect.Value, d.number(math.MaxInt32))
	d.values(span{unsafe.Pointer(&root), d.all[0], 1})
	for _, values := range d.spans {
		d.values(values)
	}
	return root, nil
}

// failure unwinds the decoder to Read.
type failure struct{ error }

func check(err error) {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		panic(failure{err})
	}
}

type decoder struct {
	*types
	in        *bufio.Reader
	outsiders map[reflect.Type]reflect.Value
	spans     []span
	maps      []reflect.Value
}

func (d *decoder) bytes(dst []byte) []byte {
	_, err := io.ReadFull(d.in, dst)
	check(err)
	return dst
}

func (d *decoder) number(most int) int {
	n, err := binary.ReadUvarint(d.in)
	if check(err); most < 0 || n > uint64(most) {
		check(errors.New("a number is out of range"))
	}
	return int(n)
}

func (d *decoder) values(values span) {
	if values.elem.plain() {
		d.bytes(unsafe.Slice((*byte)(values.start), values.count*values.elem.size))
		return
	}
	for i := range values.count {
		for j := range values.elem.steps {
			step := &values.elem.steps[j]
			d.part(step, unsafe.Add(values.start, i*values.elem.size+step.offset))
		}
	}
}

func (d *decoder) part(step *step, at unsafe.Pointer) {
	switch step.kind {
	case raw:
		d.bytes(unsafe.Slice((*byte)(at), step.size))
	case text:
		*(*string)(at) = string(d.bytes(make([]byte, d.number(math.MaxInt32))))
	case instant:
		var room [16]byte
		check((*time.Time)(at).UnmarshalBinary(d.bytes(room[:d.number(len(room))])))
	case pointer:
		*(*unsafe.Pointer)(at) = d.reference(step.elem.size)
	case slice:
		length, capacity := d.number(math.MaxInt32), d.number(math.MaxInt32)
		*(*sliceHeader)(at) = sliceHeader{d.reference(uintptr(capacity) * step.elem.size), min(length, capacity), capacity}
	case repeated:
		d.values(span{at, step.elem, step.size})
	case table:
		if number := d.number(len(d.maps)); number > 0 {
			reflect.NewAt(step.typ, at).Elem().Set(d.table(step, number-1).Convert(step.typ))
		}
	case boxed:
		if number := d.number(len(d.all)); number > 0 {
			reflect.NewAt(step.typ, at).Elem().Set(d.value(d.all[number-1]))
		}
	case outside:
		if value, ok := d.outsiders[step.typ]; ok {
			reflect.NewAt(step.typ, at).Elem().Set(value)
		}
	}
}

func (d *decoder) value(p *plan) reflect.Value {
	value := reflect.New(p.Type)
	d.values(span{value.UnsafePointer(), p, 1})
	return value.Elem()
}

// reference returns the address of something of a size.
func (d *decoder) reference(size uintptr) unsafe.Pointer {
	switch number := d.number(firstSpan + len(d.spans) - 1); number {
	case nilReference:
		return nil
	case emptyReference:
		return unsafe.Pointer(new(struct{}))
	default:
		within := d.spans[number-firstSpan]
		return unsafe.Add(within.start, d.number(int(within.count*within.elem.size)-int(size)))
	}
}

func (d *decoder) table(step *step, index int) reflect.Value {
	if !d.maps[index].IsValid() {
		count := d.number(math.MaxInt32)
		d.maps[index] = reflect.MakeMapWithSize(step.typ, count)
		for range count {
			key := d.value(step.key)
			d.maps[index].SetMapIndex(key, d.value(step.elem))
		}
	}
	return d.maps[index]
}
