package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"

	"rayn/internal/textfile"
)

const maxPEMBytes = 8 << 20

// TLS secures a connection to a server. In the file, "tls: true" is short for "tls: {enabled: true}".
type TLS struct {
	Enabled bool `yaml:"enabled"`
	// CAFile holds, as PEM, the authorities to trust in place of the system's.
	CAFile string `yaml:"ca_file" config:"path"`
	// CertFile and KeyFile hold, as PEM, the client's certificate for a server that asks for one.
	CertFile string `yaml:"cert_file" config:"path"`
	KeyFile  string `yaml:"key_file" config:"path"`
}

// inUse reports whether TLS is enabled, or implied by one of its files.
func (t *TLS) inUse() bool { return *t != TLS{} }

// Client reads the files and returns the settings for a connection, or nil if TLS is not in use.
func (t *TLS) Client() (*tls.Config, error) {
	if !t.inUse() {
		return nil, nil
	}
	client := &tls.Config{MinVersion: tls.VersionTLS12}
	if t.CAFile != "" {
		text, err := textfile.Read(t.CAFile, maxPEMBytes)
		if err != nil {
			return nil, fmt.Errorf("tls.ca_file: %w", err)
		}
		client.RootCAs = x509.NewCertPool()
		if !client.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("tls.ca_file: %s holds no certificate in PEM form", t.CAFile)
		}
	}
	if t.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("tls.cert_file and tls.key_file: %w", err)
		}
		client.Certificates = []tls.Certificate{pair}
	}
	return client, nil
}

func (t *TLS) shorthand() any { return &t.Enabled }

func (t *TLS) validate(bad func(key, problem string)) {
	if (t.CertFile == "") != (t.KeyFile == "") {
		bad("cert_file", "goes with key_file; give both or neither")
	}
}
