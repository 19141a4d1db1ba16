// Package access decides who may look at the daemon over HTTP, and who may change anything.
package access

import (
	"context"
	"encoding/json"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"rayn/config"
)

// maxBodyBytes is far more than a login or a revision needs.
const maxBodyBytes = 64 << 10

// The reasons for which a request is refused.
const (
	refusedToken     = "token"
	refusedHost      = "host"
	refusedCrossSite = "cross_site"
	refusedReadOnly  = "read_only"
	refusedSize      = "size"
)

// Guard stands before the routes. It is safe for concurrent use.
type Guard struct {
	token        string
	openReadOnly bool
	crossSite    http.CrossOriginProtection
	refused      map[string]*atomic.Uint64
}

// New returns the guard of validated settings. It fails if their token file cannot be used.
func New(settings config.HTTP) (*Guard, error) {
	token, err := settings.ReadToken()
	if err != nil {
		return nil, err
	}
	g := &Guard{token: string(token), openReadOnly: settings.OpenReadOnly, refused: map[string]*atomic.Uint64{}}
	for _, reason := range []string{refusedToken, refusedHost, refusedCrossSite, refusedReadOnly, refusedSize} {
		g.refused[reason] = new(atomic.Uint64)
	}
	return g, nil
}

// Rights is what a request may do besides look.
type Rights struct {
	Edit bool
	// HasToken says that the daemon has a token, whether or not the request showed it.
	HasToken bool
}

type rightsKey struct{}

// RightsOf returns the rights of a request that has passed Protect. Any other has none.
func RightsOf(r *http.Request) Rights {
	rights, _ := r.Context().Value(rightsKey{}).(Rights)
	return rights
}

// Protect passes on the requests that may look, and of those that change something, the ones that may edit.
func (g *Guard) Protect(next http.Handler) http.Handler {
	return g.screen(func(w http.ResponseWriter, r *http.Request) {
		rights := Rights{HasToken: g.token != "", Edit: g.mayEdit(r)}
		changes := r.Method != http.MethodGet && r.Method != http.MethodHead
		switch {
		case rights.HasToken && !rights.Edit && (changes || !g.openReadOnly):
			g.demandToken(w, "this needs the daemon's token: log in, or send it as Authorization: Bearer")
		case g.rebound(r):
			g.refuse(w, refusedHost, http.StatusForbidden,
				"with no token this daemon answers only to localhost; for another name, set http.token or http.open_read_only")
		case changes && !rights.Edit:
			g.refuse(w, refusedReadOnly, http.StatusForbidden, "this console is read-only; changes from here need http.token to be set")
		default:
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), rightsKey{}, rights)))
		}
	})
}

// MayLook reports whether Protect would pass on a request that changes nothing.
func (g *Guard) MayLook(r *http.Request) bool {
	return g.openReadOnly || g.showsToken(r) || g.token == "" && !g.rebound(r)
}

// screen refuses what no token can allow.
func (g *Guard) screen(next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case g.crossSite.Check(r) != nil:
			g.refuse(w, refusedCrossSite, http.StatusForbidden, "another site's page may change nothing here")
		case r.ContentLength > maxBodyBytes:
			g.refuse(w, refusedSize, http.StatusRequestEntityTooLarge, "the request's body is over 64 KiB")
		default:
			r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
			next(w, r)
		}
	})
}

func (g *Guard) mayEdit(r *http.Request) bool {
	if g.token != "" {
		return g.showsToken(r)
	}
	return !g.openReadOnly && !proxied(r)
}

// rebound reports whether a listener that trusts loopback was reached under an outside name. Any web page can
// point its own name at 127.0.0.1, and the browser then takes the daemon for that page's own site.
func (g *Guard) rebound(r *http.Request) bool {
	return g.token == "" && !g.openReadOnly && !isLocal(r.Host)
}

// proxied reports whether a request shows signs of having come from another machine, by way of a proxy on this one.
func proxied(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		if u, err := url.Parse(origin); err != nil || !isLocal(u.Host) {
			return true
		}
	}
	return slices.ContainsFunc([]string{"Forwarded", "X-Forwarded-For", "X-Real-Ip"}, func(name string) bool { return r.Header.Get(name) != "" })
}

func isLocal(hostPort string) bool {
	host := strings.TrimSuffix(strings.ToLower((&url.URL{Host: hostPort}).Hostname()), ".")
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback()
	}
	// Browsers always send a name, so a request with none is a local program's.
	return host == "" || host == "localhost" || strings.HasSuffix(host, ".localhost")
}

func (g *Guard) demandToken(w http.ResponseWriter, cause string) {
	w.Header().Set("WWW-Authenticate", `Bearer realm="rayn"`)
	g.refuse(w, refusedToken, http.StatusUnauthorized, cause)
}

func (g *Guard) refuse(w http.ResponseWriter, reason string, status int, cause string) {
	g.refused[reason].Add(1)
	WriteError(w, status, cause)
}

// WriteError answers with a failure, in the form that the whole API uses.
func WriteError(w http.ResponseWriter, status int, cause string) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Del("Content-Disposition")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": cause}) // a client that has gone needs no answer
}

// Refused counts the requests that were turned away, by reason. Every reason is present.
func (g *Guard) Refused() map[string]uint64 {
	counts := map[string]uint64{}
	for reason, count := range g.refused {
		counts[reason] = count.Load()
	}
	return counts
}
