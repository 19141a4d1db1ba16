// Package jsapi holds what the users of JetStream's API share: noticing that a request is forbidden, and the format of what they store.
package jsapi

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// Format is the version of what streams and buckets hold.
	Format = 1
	// FormatKey names it in their metadata.
	FormatKey = "rayn_format"
)

// ErrFormat says that a stream or a bucket must be left alone.
var ErrFormat = errors.New("a later release made it; use that release, or another NATS account")

// Metadata returns the metadata of a new stream or bucket.
func Metadata() map[string]string { return map[string]string{FormatKey: strconv.Itoa(Format)} }

// CheckFormat refuses a stream, or a bucket's stream, of an unknown format. One without a version is an operator's, and will do.
func CheckFormat(cfg jetstream.StreamConfig) error {
	text, stated := cfg.Metadata[FormatKey]
	if version, err := strconv.Atoi(text); stated && (err != nil || version > Format) {
		return fmt.Errorf("%s has the format %q, and this release knows %d: %w", cfg.Name, text, Format, ErrFormat)
	}
	return nil
}

// Refused reports whether the server answered with one of these errors.
func Refused(err error, codes ...server.ErrorIdentifier) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, server.ErrorIdentifier(refusal.ErrorCode))
}

// Conflict reports whether a write was refused because its subject's last message is not the one that it expected.
func Conflict(err error) bool {
	return Refused(err, server.JSStreamWrongLastSequenceErrF, server.JSStreamWrongLastSequenceConstantErr)
}

// Denied reports whether Ask failed because the account may not make the request.
func Denied(err error) bool { return errors.Is(err, nats.ErrPermissionViolation) }

// Denials ends requests that the server has forbidden. The server gives those no answer, only an error
// on the connection, so without it they could not be told from ones that were lost. Its zero value is ready.
type Denials struct {
	mu      sync.Mutex
	waiting map[*request]struct{}
}

type request struct {
	subjects []string
	cancel   context.CancelCauseFunc
}

// Note takes an error of the connection, and reports whether it ended a request.
func (d *Denials) Note(err error) (ended bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for r := range d.waiting {
		if Denied(err) && slices.ContainsFunc(r.subjects, func(part string) bool { return strings.Contains(err.Error(), part) }) {
			r.cancel(err)
			ended = true
		}
	}
	return ended
}

// Ask runs requests under a timeout. Each of their subjects, with the quotation marks around it, must contain one of subjects.
func (d *Denials) Ask(ctx context.Context, timeout time.Duration, subjects []string, ask func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	r := &request{subjects, cancel}
	d.mu.Lock()
	if d.waiting == nil {
		d.waiting = map[*request]struct{}{}
	}
	d.waiting[r] = struct{}{}
	d.mu.Unlock()
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		delete(d.waiting, r)
	}()
	timed, stop := context.WithTimeout(ctx, timeout)
	defer stop()
	err := ask(timed)
	if cause := context.Cause(ctx); err != nil && Denied(cause) {
		return cause
	}
	return err
}
