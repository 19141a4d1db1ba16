package origin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	maxReplyBytes = 64 << 20
	// attempts is how often one request is tried.
	attempts = 4
	// maxRetryAfter bounds the pause that a server can ask for.
	maxRetryAfter = 10 * time.Minute
	// queryTime is the form of a time in the FDSN web service specifications: UTC, with no zone.
	queryTime = "2006-01-02T15:04:05"
)

var errReplySize = fmt.Errorf("the reply is larger than the limit of %d bytes: lower page_size or look_back_h", maxReplyBytes)

// queryURL completes the address of a server, or of its event service, to that of the query method.
func queryURL(address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errors.New("event_service.url is no web address")
	}
	switch base := strings.TrimRight(u.Path, "/"); {
	case base == "":
		u.Path = "/fdsnws/event/1/query"
	case strings.HasSuffix(base, "/fdsnws"):
		u.Path = base + "/event/1/query"
	case strings.HasSuffix(base, "/event"):
		u.Path = base + "/1/query"
	case strings.HasSuffix(base, "/1"):
		u.Path = base + "/query"
	}
	return u, nil
}

// statusError is a reply that holds no catalogue.
type statusError struct {
	code       int
	words      string
	retryAfter time.Duration
}

func (e *statusError) Error() string {
	hint := map[int]string{
		http.StatusNotFound:              "; check event_service.url",
		http.StatusRequestEntityTooLarge: "; lower page_size or look_back_h",
	}[e.code]
	return fmt.Sprintf("the service answers %d %s: %.200q%s", e.code, http.StatusText(e.code), e.words, hint)
}

// rejectsParameters reports whether an error may be that of a server that lacks an optional parameter.
func rejectsParameters(err error) bool {
	status, ok := errors.AsType[*statusError](err)
	return ok && (status.code == http.StatusBadRequest || status.code == http.StatusUnprocessableEntity || status.code == http.StatusNotImplemented)
}

// mayPass reports whether the same request could fare better later.
func mayPass(err error) bool {
	if status, ok := errors.AsType[*statusError](err); ok {
		return status.code == http.StatusRequestTimeout || status.code == http.StatusTooManyRequests ||
			status.code >= http.StatusInternalServerError && status.code != http.StatusNotImplemented
	}
	return !errors.Is(err, errReplySize)
}

// ask makes a request, and repeats it after pauses that double.
func (p *Poller) ask(ctx context.Context, query url.Values) (Catalogue, error) {
	for attempt := 1; ; attempt++ {
		p.count(func(s *PollerStats) { s.Requests++ })
		c, err := p.askOnce(ctx, query)
		if err == nil || attempt == attempts || !mayPass(err) {
			return c, err
		}
		if !p.sleep(ctx, max(time.Second<<(attempt-1), retryAfter(err))) {
			return Catalogue{}, ctx.Err()
		}
		p.count(func(s *PollerStats) { s.Retries++ })
	}
}

// retryAfter returns the pause that the server asked for, or zero.
func retryAfter(err error) time.Duration {
	if status, ok := errors.AsType[*statusError](err); ok {
		return min(status.retryAfter, maxRetryAfter)
	}
	return 0
}

// saysNoData tells the 404 of a server that has no events from that of a wrong address.
var saysNoData = regexp.MustCompile(`(?i)\bno (?:data|events?|content|results?|match)`)

func (p *Poller) askOnce(ctx context.Context, query url.Values) (Catalogue, error) {
	ctx, cancel := context.WithTimeout(ctx, seconds(p.settings.TimeoutS))
	defer cancel()
	address := *p.address
	address.RawQuery = query.Encode()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return Catalogue{}, withoutURL(err)
	}
	request.Header.Set("User-Agent", "rayn")
	reply, err := p.client.Do(request)
	if err != nil {
		return Catalogue{}, withoutURL(err)
	}
	defer reply.Body.Close()
	switch reply.StatusCode {
	case http.StatusNoContent:
		return Catalogue{}, nil
	case http.StatusOK:
		body, err := io.ReadAll(io.LimitReader(reply.Body, p.maxReplyBytes+1))
		if err != nil {
			return Catalogue{}, err
		}
		if int64(len(body)) > p.maxReplyBytes {
			return Catalogue{}, errReplySize
		}
		return parse(body)
	}
	// What can be read of the server's words is enough.
	words, _ := io.ReadAll(io.LimitReader(reply.Body, 4096))
	if reply.StatusCode == http.StatusNotFound && (query.Get("nodata") == "404" || query.Has("offset") || saysNoData.Match(words)) {
		return Catalogue{}, nil
	}
	status := &statusError{code: reply.StatusCode, words: strings.Join(strings.Fields(string(words)), " ")}
	if s, err := strconv.ParseUint(reply.Header.Get("Retry-After"), 10, 31); err == nil {
		status.retryAfter = time.Duration(s) * time.Second
	} else if until, err := http.ParseTime(reply.Header.Get("Retry-After")); err == nil {
		status.retryAfter = until.Sub(p.now())
	}
	return Catalogue{}, status
}

// withoutURL keeps a key that the address may hold out of the log.
func withoutURL(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
