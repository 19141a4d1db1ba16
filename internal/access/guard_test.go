package access

import (
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"rayn/config"
)

const token = "a-token-of-enough-length"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serve answers with the rights of each request that the guard passes on.
func serve(t *testing.T, settings config.HTTP) (*Guard, *httptest.Server) {
	g, mux := must(New(settings)), http.NewServeMux()
	mux.Handle("POST /api/login", g.Login())
	mux.Handle("POST /api/logout", g.Logout())
	mux.Handle("/", g.Protect(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, err := io.Copy(io.Discard, r.Body); err != nil {
			w.WriteHeader(http.StatusBadRequest)
		}
		fmt.Fprintf(w, "edit=%t", RightsOf(r).Edit)
	})))
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return g, server
}

// ask returns the status and the body. Headers are written as "Name: value".
func ask(server *httptest.Server, method, path string, body io.Reader, headers ...string) string {
	request := must(http.NewRequest(method, server.URL+path, body))
	for _, header := range headers {
		if name, value, _ := strings.Cut(header, ": "); name == "Host" {
			request.Host = value
		} else {
			request.Header.Add(name, value)
		}
	}
	reply, err := server.Client().Do(request)
	if err != nil {
		return err.Error()
	}
	defer reply.Body.Close()
	return fmt.Sprint(reply.StatusCode, " ", string(must(io.ReadAll(reply.Body))))
}

func TestWhoMayLookAndWhoMayChange(t *testing.T) {
	const bearer = "Authorization: Bearer " + token
	plain, closed := config.HTTP{}, config.HTTP{Token: token}
	open, openWithToken := config.HTTP{OpenReadOnly: true}, config.HTTP{Token: token, OpenReadOnly: true}
	for name, c := range map[string]struct {
		settings     config.HTTP
		headers      []string
		look, change string
	}{
		"loopback":                 {plain, nil, "200 edit=true", "200"},
		"localhost":                {plain, []string{"Host: LocalHost:8080", "Origin: http://localhost:8080", "Sec-Fetch-Site: same-origin"}, "200 edit=true", "200"},
		"IPv6 loopback":            {plain, []string{"Host: [::1]:8080"}, "200 edit=true", "200"},
		"another site":             {plain, []string{"Origin: https://example.org", "Sec-Fetch-Site: cross-site"}, "200 edit=false", "403"},
		"another port":             {plain, []string{"Origin: http://127.0.0.1:1", "Sec-Fetch-Site: same-site"}, "200", "403"},
		"an old browser":           {plain, []string{"Origin: http://127.0.0.1:1"}, "200", "403"},
		"a sandboxed page":         {plain, []string{"Origin: null"}, "200", "403"},
		"a rebound name":           {plain, []string{"Host: example.org:8080", "Sec-Fetch-Site: same-origin"}, "403", "403"},
		"a name that looks local":  {plain, []string{"Host: localhost.example.org"}, "403", "403"},
		"a proxy":                  {plain, []string{"X-Forwarded-For: 192.0.2.1"}, "200 edit=false", "403"},
		"a proxy that hides":       {plain, []string{"Origin: https://example.org", "Sec-Fetch-Site: same-origin"}, "200 edit=false", "403"},
		"no token shown":           {closed, nil, "401", "401"},
		"a wrong token":            {closed, []string{bearer + "x"}, "401", "401"},
		"an empty token":           {closed, []string{"Authorization: Bearer"}, "401", "401"},
		"the token":                {closed, []string{bearer, "Host: rayn.example.org"}, "200 edit=true", "200"},
		"the token, another site":  {closed, []string{bearer, "Sec-Fetch-Site: cross-site"}, "200", "403"},
		"open":                     {open, []string{"Host: rayn.example.org"}, "200 edit=false", "403"},
		"open, claiming loopback":  {open, []string{"Host: localhost", "Authorization: Bearer "}, "200 edit=false", "403"},
		"open, with a token unset": {openWithToken, nil, "200 edit=false", "401"},
		"open, with the token":     {openWithToken, []string{bearer}, "200 edit=true", "200"},
	} {
		_, server := serve(t, c.settings)
		for method, want := range map[string]string{http.MethodGet: c.look, http.MethodPost: c.change, http.MethodDelete: c.change} {
			if got := ask(server, method, "/api/x", nil, c.headers...); !strings.HasPrefix(got, want) || strings.Contains(got, token) {
				t.Errorf("%s: %s gave %s, want %s", name, method, got, want)
			}
		}
	}
}

func TestLoginLastsUntilLogout(t *testing.T) {
	g, server := serve(t, config.HTTP{Token: token})
	server.Client().Jar = must(cookiejar.New(nil))
	for _, step := range [][3]string{
		{"/api/login", "token", "400"},
		{"/api/login", `{"token": "wrong"}`, "401"},
		{"/api/x", "", "401"},
		{"/api/login", `{"token": " ` + token + `\n"}`, "200"},
		{"/api/x", "", "200 edit=true"},
		{"/api/logout", "", "200"},
		{"/api/x", "", "401"},
	} {
		if got := ask(server, http.MethodPost, step[0], strings.NewReader(step[1])); !strings.HasPrefix(got, step[2]) {
			t.Fatalf("%v gave %s", step, got)
		}
	}
	if n := g.Refused()[refusedToken]; n != 3 {
		t.Errorf("counted %d refusals, want 3", n)
	}
}

func TestACookieHoldsOnlyWithItsTokenAndTime(t *testing.T) {
	g, restarted, other := must(New(config.HTTP{Token: token})), must(New(config.HTTP{Token: token})), must(New(config.HTTP{Token: token + "2"}))
	pass := g.pass(time.Now().Add(time.Hour))
	if !restarted.isPass(pass) || strings.Contains(pass, token) {
		t.Errorf("%s does not outlast a restart, or holds the token", pass)
	}
	if other.isPass(pass) || g.isPass(g.pass(time.Now().Add(-time.Second))) || g.isPass("9"+pass) || g.isPass("") {
		t.Error("a cookie of another token, a lapsed one or an altered one was taken")
	}

	reply, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "https://example.org/login", strings.NewReader(`{"token": "`+token+`"}`))
	request.Header.Set("Origin", "https://example.org")
	g.Login().ServeHTTP(reply, request)
	if c := must(http.ParseSetCookie(reply.Header().Get("Set-Cookie"))); !c.HttpOnly || !c.Secure || c.SameSite != http.SameSiteStrictMode {
		t.Errorf("the cookie is %v", c)
	}
}

func TestLargeBodiesAreRefused(t *testing.T) {
	_, server := serve(t, config.HTTP{})
	large := strings.Repeat("x", maxBodyBytes+1)
	if got := ask(server, http.MethodPost, "/api/x", strings.NewReader(large)); !strings.HasPrefix(got, "413") {
		t.Errorf("a body of stated length gave %s", got)
	}
	if got := ask(server, http.MethodPost, "/api/x", io.MultiReader(strings.NewReader(large))); !strings.HasPrefix(got, "400") {
		t.Errorf("a chunked body gave %s", got)
	}
}
