// Package message defines what Rayn publishes on NATS, for the programs that subscribe to it.
//
// Messages are JSON objects. Times are RFC 3339 in UTC, a field's name carries its unit, and
// what is not known is left out. Later releases add types and fields without changing Version,
// so a subscriber should ignore what it does not know, as Decode does.
package message

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
)

// Version is the version of the message format. It changes only if a field changes its meaning.
const Version = 1

// The values of Header.Type.
const (
	TypeDetection  = "detection"
	TypePick       = "pick"
	TypeFK         = "fk"
	TypeEvent      = "event"
	TypeEfficiency = "efficiency"
	TypeAlert      = "alert"
	TypeHealth     = "health"
	TypeWindow     = "window"
	TypeResult     = "result"
	TypeTrace      = "trace"
	TypeFKMap      = "fkmap"
)

// The values of Header.Author, from the lowest rank to the highest.
const (
	AuthorDaemon = "daemon"
	AuthorWorker = "worker"
	AuthorManual = "manual"
)

// Subjects to subscribe to.
const (
	// Stream is the name of the JetStream stream that keeps StoredSubjects.
	Stream = "RAYN"
	// StoredSubjects matches all that the stream keeps, which includes USGSPickSubjects and OriginSubjects. See Foreign.
	StoredSubjects = storedRoot + ".>"
	// TransientSubjects matches the messages that only reach those who are listening at the time.
	TransientSubjects = transientRoot + ".>"
	// USGSPickSubjects matches rayn.usgs.pick.<site>, where every pick is repeated in the USGS detection format.
	USGSPickSubjects = usgsPrefix + TypePick + ".*"
	// OriginSubjects matches rayn.origin.<agency>, where outside locators and catalogues send their origins.
	OriginSubjects = originPrefix + ">"

	storedRoot    = "rayn"
	transientRoot = "raynlive"
	usgsPrefix    = storedRoot + ".usgs."
	originPrefix  = storedRoot + ".origin."
)

// Foreign reports whether a subject carries another format than this package's, and so nothing for Decode.
func Foreign(subject string) bool {
	return strings.HasPrefix(subject, usgsPrefix) || strings.HasPrefix(subject, originPrefix)
}

// Message is a *Detection, a *Pick, an *FK, an *Event, an *Efficiency, an *Alert, a *Health, a *Window, a *Result, a *Trace, an *FKMap or an *Unknown.
type Message interface {
	// Head returns the fields that all messages share.
	Head() *Header
}

// Header holds the fields that all messages share.
type Header struct {
	Type    string `json:"type"`
	Version int    `json:"version"`
	// ID is the same in every revision of a message.
	ID     string `json:"id"`
	Author string `json:"author"`
	// Revision counts from 1 for each author.
	Revision int `json:"revision"`
	// Site is an array's name, or NET.STA.
	Site string    `json:"site"`
	Time time.Time `json:"time"`
	// KnownAt is the time of the newest sample used, so KnownAt - Time is the method's own delay.
	KnownAt time.Time `json:"known_at"`
}

// NewHeader returns the header of the daemon's first revision of a message, with its times rounded
// to microseconds. The id depends on typ, site, t and discriminator alone, so the same data give the
// same id in any run. The discriminator tells apart messages that agree in the other three.
func NewHeader(typ, site string, t, knownAt time.Time, discriminator string) Header {
	t = t.UTC().Round(time.Microsecond)
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %d %q", typ, site, t.UnixMicro(), discriminator))
	return Header{
		Type:     typ,
		Version:  Version,
		ID:       hex.EncodeToString(sum[:10]),
		Author:   AuthorDaemon,
		Revision: 1,
		Site:     site,
		Time:     t,
		KnownAt:  knownAt.UTC().Round(time.Microsecond),
	}
}

// Head implements Message.
func (h *Header) Head() *Header { return h }

// Transient reports whether the message goes over core NATS, outside the stream.
func (h *Header) Transient() bool {
	return h.Type == TypeFK || h.Type == TypeTrace || h.Type == TypeFKMap
}

// Subject returns rayn.<type>.<site>, or raynlive.<type>.<site> for a transient message.
// A dot in the site becomes an underscore, as does anything else that a subject cannot hold.
func (h *Header) Subject() string {
	root := storedRoot
	if h.Transient() {
		root = transientRoot
	}
	return root + "." + subjectToken(h.Type) + "." + subjectToken(h.Site)
}

// USGSSubject returns rayn.usgs.pick.<site>, with the site written as in Subject.
func (p *Pick) USGSSubject() string { return usgsPrefix + TypePick + "." + subjectToken(p.Site) }

// Outranks reports whether a message replaces another with the same id: by its author's rank, and then by its revision.
func (h *Header) Outranks(other *Header) bool {
	authors := []string{AuthorDaemon, AuthorWorker, AuthorManual}
	return cmp.Or(slices.Index(authors, h.Author)-slices.Index(authors, other.Author), cmp.Compare(h.Revision, other.Revision)) > 0
}

// Key returns the key for deduplication: two messages with one key are the same message.
func (h *Header) Key() string {
	return fmt.Sprintf("%s:%s:%d", h.ID, h.Author, h.Revision)
}

func subjectToken(name string) string {
	if name == "" {
		return "_"
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(".*> ", r) || !unicode.IsPrint(r) || r == unicode.ReplacementChar {
			return '_'
		}
		return r
	}, name)
}

// Known returns x as the value of an optional field: nil, which leaves the field out, if x is NaN or infinite.
func Known(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
