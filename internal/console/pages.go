package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"time"
)

//go:embed web
var web embed.FS

// contentPolicy lets a page load and reach nothing but this daemon, so text that became markup by mistake could still run no script.
const contentPolicy = "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

// Pages serves the console's own files. They hold no data, so they need no guard.
func Pages() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			http.Error(w, "pages can only be read", http.StatusMethodNotAllowed)
			return
		}
		name := path.Join("web", path.Clean("/"+r.URL.Path))
		if name == "web" {
			name = "web/index.html"
		}
		content, err := web.ReadFile(name)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		// A browser asks each time, so it never mixes the modules of two releases.
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(content)))
		w.Header().Set("Content-Security-Policy", contentPolicy)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	})
}
