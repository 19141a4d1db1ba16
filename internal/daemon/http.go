package daemon

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"go.uber.org/zap"

	"rayn/internal/console"
)

// routes puts the guard before all that holds data.
func (d *Daemon) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/metrics", d.guard.Protect(d.metrics().Handler()))
	mux.Handle("/healthz", d.probe(d.health.check))
	mux.Handle("/readyz", d.probe(d.ready))
	mux.Handle("POST /api/v1/login", d.guard.Login())
	mux.Handle("POST /api/v1/logout", d.guard.Logout())
	mux.Handle("/api/", d.guard.Protect(d.console))
	mux.Handle("/", console.Pages())
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		mux.ServeHTTP(w, r)
	})
}

// serveHTTP serves until stop is called.
func (d *Daemon) serveHTTP(listener net.Listener) (stop func()) {
	server := &http.Server{
		Handler:        d.routes(),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   2 * time.Minute,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       zap.NewStdLog(d.Log.Named("http")),
	}
	go d.runStage("HTTP server", func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	return func() { server.Close() }
}

// probe answers 200, or 503. Supervisors show no token, so it keeps only the reasons from those who have none.
func (d *Daemon) probe(check func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := check(); err != nil {
			if !d.guard.MayLook(r) {
				err = errors.New("failing; the token would show why")
			}
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}
