package state

import (
	"slices"
	"time"

	"rayn/internal/logfile"
)

const (
	pieceBytes = 256 << 10
	// The writer is waited for once leastPieces are on their way, for as long as patience lasts, and always at maxPieces.
	maxPieces, leastPieces = 1 << 14, 8
	// imagePatience is the most that the pipeline waits for the writer in one checkpoint. That is enough for a
	// small image to pass through a few buffers even on a busy machine. Beyond it, the rest waits in memory.
	imagePatience = time.Second
)

// image passes the entries of a pipeline's image to the goroutine that writes them.
type image struct {
	pieces, spare chan []byte
	piece         []byte
	bytes         int64
	waited        time.Duration
}

func newImage() *image {
	return &image{pieces: make(chan []byte, maxPieces), spare: make(chan []byte, 2*leastPieces)}
}

func (im *image) Write(data []byte) (int, error) {
	for part := range slices.Chunk(data, pieceBytes-logfile.FrameBytes) {
		if len(im.piece)+logfile.FrameBytes+len(part) > cap(im.piece) {
			im.flush()
			im.piece = im.buffer()
		}
		im.piece = logfile.Frame(im.piece, part)
	}
	im.bytes += int64(len(data))
	return len(data), nil
}

func (im *image) flush() {
	if len(im.piece) > 0 {
		im.pieces <- im.piece
	}
	im.piece = nil
}

func (im *image) buffer() []byte {
	if len(im.spare) > 0 || len(im.pieces) >= leastPieces && im.waited < imagePatience {
		began := time.Now()
		defer func() { im.waited += time.Since(began) }()
		select {
		case spare := <-im.spare:
			return spare[:0]
		case <-time.After(max(time.Millisecond, imagePatience-im.waited)):
		}
	}
	return make([]byte, 0, pieceBytes)
}

func (im *image) close() {
	im.flush()
	close(im.pieces)
}

// each passes on the pieces as they come, until the image is closed.
func (im *image) each(use func(frames []byte)) {
	for piece := range im.pieces {
		use(piece)
		select {
		case im.spare <- piece:
		default:
		}
	}
}
