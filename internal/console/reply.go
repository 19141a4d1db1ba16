package console

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"

	"go.uber.org/zap"

	"rayn/internal/access"
)

// refusal is an error that the caller can mend, with the status that says so.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func refusef(status int, format string, args ...any) error {
	return refusal{status, fmt.Sprintf(format, args...)}
}

// route serves one request of the API. If it returns an error it must have written nothing.
type route func(http.ResponseWriter, *http.Request) error

func (c *Console) fail(w http.ResponseWriter, r *http.Request, err error) {
	answer, refused := errors.AsType[refusal](err)
	switch {
	case refused:
	case errors.Is(err, context.DeadlineExceeded), r.Context().Err() != nil:
		answer = refusal{http.StatusServiceUnavailable, "the request took too long; ask for less"}
	default:
		// The cause may name the server's files, so only the log has it.
		c.Log.Error("a request failed", zap.String("route", r.Pattern), zap.Error(err))
		answer = refusal{http.StatusInternalServerError, "the request failed; the daemon's log has the cause"}
	}
	access.WriteError(w, answer.status, answer.text)
}

func writeJSON(w http.ResponseWriter, status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	sendJSON(w, status, append(body, '\n'))
	return nil
}

func sendJSON(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has gone needs no answer
}

// packedFromBytes is the size from which a list of sites or channels is worth compressing, to about a tenth.
const packedFromBytes = 16 << 10

// writePackedJSON compresses a long answer for a client that can take it.
func writePackedJSON(w http.ResponseWriter, r *http.Request, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	takesGzip := slices.Contains(strings.Split(strings.ReplaceAll(r.Header.Get("Accept-Encoding"), " ", ""), ","), "gzip")
	if len(body) >= packedFromBytes && takesGzip {
		var packed bytes.Buffer
		packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid
		_, _ = packer.Write(body)                                 // Close repeats the error
		if err := packer.Close(); err != nil {
			return err
		}
		w.Header().Set("Content-Encoding", "gzip")
		sendJSON(w, http.StatusOK, packed.Bytes())
		return nil
	}
	sendJSON(w, http.StatusOK, append(body, '\n'))
	return nil
}

// offerFile makes a browser save the answer under a name, whatever characters that has.
func offerFile(w http.ResponseWriter, name, mediaType string) {
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}
