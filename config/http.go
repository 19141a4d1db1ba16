package config

import (
	"errors"
	"fmt"
	"strings"

	"rayn/internal/textfile"
)

const (
	// minTokenLength puts guessing out of reach, so that logins need no limit on their rate.
	minTokenLength = 16
	maxTokenLength = 1024
)

// HTTP is the listener for the console, its API, the metrics and the health checks.
type HTTP struct {
	// Listen is HOST:PORT. Port 0 takes any free port.
	Listen string `yaml:"listen"`
	// Token, or the text of TokenFile, is demanded of every client.
	Token     Secret `yaml:"token"`
	TokenFile string `yaml:"token_file" config:"path"`
	// OpenReadOnly lets anyone look. Changes then need the token, and without one there are none.
	OpenReadOnly bool `yaml:"open_read_only"`
}

// ReadToken returns the token, from its file if it has one, or "" if there is none.
func (h *HTTP) ReadToken() (Secret, error) {
	if h.TokenFile == "" {
		return h.Token, nil
	}
	text, err := textfile.Read(h.TokenFile, 16*maxTokenLength)
	if err != nil {
		return "", fmt.Errorf("http.token_file: %w", err)
	}
	token := Secret(strings.TrimSpace(string(text)))
	if err := checkToken(token); err != nil {
		return "", fmt.Errorf("http.token_file: the token in %s %w", h.TokenFile, err)
	}
	return token, nil
}

func (h *HTTP) validate(bad func(key, problem string)) {
	if checkListenAddress(bad, "listen", h.Listen) && !isLoopback(h.Listen) && h.Token == "" && h.TokenFile == "" && !h.OpenReadOnly {
		bad("listen", fmt.Sprintf("%q is open to other machines; set http.token or http.token_file, "+
			"or http.open_read_only to let anyone look, or listen on 127.0.0.1", h.Listen))
	}
	if h.Token == "" {
		return
	}
	if h.TokenFile != "" {
		bad("token", "cannot be used with token_file; keep one of the two")
	} else if err := checkToken(h.Token); err != nil {
		bad("token", err.Error())
	}
}

// checkToken does not quote the token.
func checkToken(token Secret) error {
	if strings.ContainsFunc(string(token), func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errors.New("must be one word of ASCII letters, digits and signs, to fit an HTTP header")
	}
	if len(token) < minTokenLength || len(token) > maxTokenLength {
		return fmt.Errorf("must have %d to %d characters; 'openssl rand -hex 24' makes a good one", minTokenLength, maxTokenLength)
	}
	return nil
}
