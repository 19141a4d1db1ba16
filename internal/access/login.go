package access

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// loginSpan lets a wall display run for months. A new token ends every login at once.
const loginSpan = 180 * 24 * time.Hour

// Login exchanges the token for a cookie, since a browser can put no header on a WebSocket or a download.
func (g *Guard) Login() http.Handler {
	return g.screen(func(w http.ResponseWriter, r *http.Request) {
		var body struct {
			Token string `json:"token"`
		}
		switch err := json.NewDecoder(r.Body).Decode(&body); {
		case err != nil:
			WriteError(w, http.StatusBadRequest, `the body should be {"token": "…"}`)
		case g.token == "":
			WriteError(w, http.StatusBadRequest, "this daemon has no token to log in with")
		case !g.isToken(body.Token):
			g.demandToken(w, "that is not the daemon's token")
		default:
			setCookie(w, r, g.pass(time.Now().Add(loginSpan)), int(loginSpan.Seconds()))
		}
	})
}

// Logout removes the cookie.
func (g *Guard) Logout() http.Handler {
	return g.screen(func(w http.ResponseWriter, r *http.Request) { setCookie(w, r, "", -1) })
}

// setCookie names no path, so the cookie covers the API wherever a proxy has put it.
func setCookie(w http.ResponseWriter, r *http.Request, value string, maxAgeS int) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r), Value: value, MaxAge: maxAgeS, HttpOnly: true, SameSite: http.SameSiteStrictMode,
		Secure: strings.HasPrefix(r.Header.Get("Origin"), "https://"),
	})
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write([]byte("{}\n")) // a client that has gone needs no answer
}

// cookieName differs between the ports of one host, whose cookies a browser does not keep apart.
func cookieName(r *http.Request) string {
	sum := sha256.Sum256([]byte(r.Host))
	return "rayn-" + hex.EncodeToString(sum[:4])
}

func (g *Guard) showsToken(r *http.Request) bool {
	if g.token == "" {
		return false
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") && g.isToken(token) {
		return true
	}
	return slices.ContainsFunc(r.CookiesNamed(cookieName(r)), func(c *http.Cookie) bool { return g.isPass(c.Value) })
}

// isToken compares digests, so that the time it takes tells neither the token nor its length.
func (g *Guard) isToken(text string) bool {
	got, want := sha256.Sum256([]byte(strings.TrimSpace(text))), sha256.Sum256([]byte(g.token))
	return hmac.Equal(got[:], want[:])
}

// pass is a time signed with the token. It does not hold the token, and outlasts a restart.
func (g *Guard) pass(until time.Time) string {
	stamp := strconv.FormatInt(until.Unix(), 10)
	mac := hmac.New(sha256.New, []byte(g.token))
	mac.Write([]byte("rayn login until " + stamp))
	return stamp + "." + hex.EncodeToString(mac.Sum(nil))
}

func (g *Guard) isPass(text string) bool {
	stamp, _, _ := strings.Cut(text, ".")
	seconds, err := strconv.ParseInt(stamp, 10, 64)
	until := time.Unix(seconds, 0)
	return err == nil && time.Now().Before(until) && hmac.Equal([]byte(text), []byte(g.pass(until)))
}
