package peer

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"go.uber.org/zap"

	"rayn/internal/bus"
)

const (
	cardPath = "/card"
	// maxRequestBytes is as much as the HTTP server takes of a request's headers.
	maxRequestBytes = 16 << 10
)

// request has no method and no body, so it can only read. Get is a path with its query.
type request struct {
	Version int    `json:"version"`
	Get     string `json:"get"`
}

// head is the first line of an answer. The body follows it. No header is passed on: the asker knows what type it asked for.
type head struct {
	Version int `json:"version"`
	Status  int `json:"status"`
}

// Refusal is another daemon's answer of an HTTP status from 400 to 599.
type Refusal struct {
	Status int
	Text   string
}

func (r Refusal) Error() string { return r.Text }

// responder serves requests from a handler.
func responder(handler http.Handler, log *zap.Logger) bus.Responder {
	return func(ctx context.Context, data []byte, answer io.Writer) (err error) {
		var asked request
		if len(data) > maxRequestBytes || json.Unmarshal(data, &asked) != nil || asked.Version != Version {
			return fmt.Errorf("it takes requests of version %d, in up to %d bytes", Version, maxRequestBytes)
		}
		address, err := url.ParseRequestURI(asked.Get)
		if err != nil {
			return errors.New("the request names no path")
		}
		// As in an HTTP server, a panic costs only its request.
		defer func() {
			if cause := recover(); cause != nil {
				if err = errors.New("its log has the cause"); cause != any(http.ErrAbortHandler) {
					log.Error("another daemon's request failed", zap.Any("panic", cause), zap.Stack("stack"))
				}
			}
		}()
		w := &answerWriter{out: answer, header: http.Header{}}
		handler.ServeHTTP(w, (&http.Request{Method: http.MethodGet, URL: address, Header: http.Header{}, Body: http.NoBody}).WithContext(ctx))
		w.WriteHeader(http.StatusOK)
		return nil
	}
}

type answerWriter struct {
	out    io.Writer
	header http.Header
	begun  bool
}

func (w *answerWriter) Header() http.Header { return w.header }

func (w *answerWriter) WriteHeader(status int) {
	if !w.begun {
		w.begun = true
		_ = json.NewEncoder(w.out).Encode(head{Version, status}) // the next write repeats the error
	}
}

func (w *answerWriter) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.out.Write(data)
}

// Open asks the daemon with an ID for a path and query, and returns the body of its answer, which fails beyond a length.
// The error is a Refusal if the daemon gave one.
func Open(ctx context.Context, b *bus.Bus, id, target string, limitBytes int64) (io.ReadCloser, error) {
	data, _ := json.Marshal(request{Version, target}) // strings can be written
	answer := b.Ask(ctx, askPrefix+id, data)
	body := bufio.NewReader(answer)
	if err := readHead(body); err != nil {
		return nil, errors.Join(err, answer.Close())
	}
	return http.MaxBytesReader(nil, struct {
		io.Reader
		io.Closer
	}{body, answer}, limitBytes), nil
}

func readHead(answer *bufio.Reader) error {
	line, err := answer.ReadSlice('\n')
	if err != nil {
		return err
	}
	var h head
	switch err := json.Unmarshal(line, &h); {
	case err != nil || h.Version != Version:
		return fmt.Errorf("its answer is not of version %d", Version)
	case h.Status == http.StatusOK:
		return nil
	}
	var body struct{ Error string }
	if err := json.NewDecoder(io.LimitReader(answer, maxRequestBytes)).Decode(&body); err != nil || h.Status < 400 || h.Status > 599 {
		return fmt.Errorf("its answer has status %d", h.Status)
	}
	return Refusal{h.Status, body.Error}
}

// Read is Open for a whole answer.
func Read(ctx context.Context, b *bus.Bus, id, target string, limitBytes int64) ([]byte, error) {
	body, err := Open(ctx, b, id, target, limitBytes)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	data, err := io.ReadAll(body)
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, fmt.Errorf("its answer has more than %d bytes", limitBytes)
	}
	return data, err
}
