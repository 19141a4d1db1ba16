package mseed

import "io"

// lookahead is a buffered input. Unlike bufio.Reader's, its buffer grows to the longest record met.
type lookahead struct {
	source io.Reader
	buffer []byte
	unread []byte // a part of buffer
	offset int64  // of unread in the input
	err    error  // what ended the input
}

// peek returns the next n bytes, or fewer if the input ends first. They are valid until the next peek.
func (l *lookahead) peek(n int) []byte {
	if len(l.unread) < n && l.err == nil {
		l.fill(n)
	}
	return l.unread[:min(n, len(l.unread))]
}

func (l *lookahead) fill(n int) {
	if cap(l.unread) < n {
		// With twice the room, bytes are moved at most once for each n consumed.
		if len(l.buffer) < 2*n {
			l.buffer = make([]byte, max(2*n, 2*len(l.buffer), 32<<10))
		}
		l.unread = l.buffer[:copy(l.buffer, l.unread)]
	}
	have := len(l.unread)
	for idle := 0; have < n && l.err == nil; {
		var got int
		got, l.err = l.source.Read(l.unread[have:cap(l.unread)])
		have += got
		if idle++; got > 0 {
			idle = 0
		} else if idle == 100 && l.err == nil {
			l.err = io.ErrNoProgress
		}
	}
	l.unread = l.unread[:have]
}

// skip consumes n bytes that peek has returned.
func (l *lookahead) skip(n int) {
	l.unread = l.unread[n:]
	l.offset += int64(n)
}
