package config

import (
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"rayn/seedlink"
)

// SeedLink is one server to take records from.
type SeedLink struct {
	// Address is HOST:PORT. Without a port it is 18000, or 18500 with TLS.
	Address string `yaml:"address"`
	// Streams holds globs on NET.STA.LOC.CHA, or on NET.STA for all of a station's channels.
	// Without any, the daemon asks for what the inventory or the arrays name.
	Streams []string `yaml:"streams"`
	// Protocol is "3", "4", or "auto" for the newest that the server offers.
	Protocol string `yaml:"protocol"`
	TLS      TLS    `yaml:"tls"`
	// ConnectTimeoutS bounds connecting, and ReplyTimeoutS each wait for the answer to a command.
	ConnectTimeoutS float64 `yaml:"connect_timeout_s"`
	ReplyTimeoutS   float64 `yaml:"reply_timeout_s"`
	// KeepAliveS is the silence after which the client asks the server for a sign of life.
	KeepAliveS float64 `yaml:"keepalive_s"`
	// IdleTimeoutS is the time without data after which the client connects again.
	IdleTimeoutS float64 `yaml:"idle_timeout_s"`
}

// NewSeedLink returns a server with the default settings.
func NewSeedLink(address string, streams ...string) SeedLink {
	return SeedLink{
		Address: address, Streams: streams, Protocol: "auto",
		ConnectTimeoutS: 10, ReplyTimeoutS: 15, KeepAliveS: 15, IdleTimeoutS: 300,
	}
}

func (s *SeedLink) setDefaults() { *s = NewSeedLink("") }

func (s *SeedLink) validate(bad func(key, problem string)) {
	checkServerAddress(bad, "address", s.Address)
	for i, glob := range s.Streams {
		// The client is the judge of its patterns, and making one opens no connection.
		if _, err := seedlink.NewClient(seedlink.Options{Address: "localhost", Streams: []string{glob}}); err != nil {
			bad(fmt.Sprintf("streams[%d]", i), err.Error())
		}
	}
	checkChoice(bad, "protocol", s.Protocol, "auto", "3", "4")
	s.TLS.validate(within(bad, "tls"))
	const dayS = 86400
	checkRange(bad, "connect_timeout_s", s.ConnectTimeoutS, 0.1, dayS)
	checkRange(bad, "reply_timeout_s", s.ReplyTimeoutS, 0.1, dayS)
	checkRange(bad, "keepalive_s", s.KeepAliveS, 0.1, dayS)
	checkRange(bad, "idle_timeout_s", s.IdleTimeoutS, 0.1, dayS)
}

// Secret is text that must not reach a log. It prints and marshals as asterisks; convert it to a string to use it.
type Secret string

// String hides the secret.
func (Secret) String() string { return "***" }

// GoString hides the secret.
func (s Secret) GoString() string { return s.String() }

// MarshalText hides the secret.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// NATS says where messages go. Without a URL the daemon runs a server of its own, which then
// demands of its clients the user and password, or the token, given here.
type NATS struct {
	// URL names an external server, or several with commas between them. It may hold credentials.
	URL Secret `yaml:"url"`
	// Listen is the embedded server's HOST:PORT. Port 0 takes any free port.
	Listen string `yaml:"listen"`
	// CredentialsFile is a .creds file, with a user's JWT and seed, for an external server.
	CredentialsFile string `yaml:"credentials_file" config:"path"`
	User            string `yaml:"user"`
	Password        Secret `yaml:"password"`
	Token           Secret `yaml:"token"`
	// TLS is for an external server.
	TLS TLS `yaml:"tls"`
	// Replicas is the number of copies of the stream in an external cluster.
	Replicas int `yaml:"replicas"`
	// RetentionDays and RetentionMB bound the stream: past either, its oldest messages go. Zero is no bound.
	RetentionDays float64 `yaml:"retention_days"`
	RetentionMB   int     `yaml:"retention_mb"`
	// OutboxMB bounds the messages that wait on disk while the server is away.
	OutboxMB int `yaml:"outbox_mb"`
	// LeaseS is how long after a daemon's death a standby takes its sites.
	LeaseS float64 `yaml:"lease_s"`
	// Group makes daemons stand by for each other's networks though their SeedLink servers or inventories differ.
	Group string `yaml:"group"`
}

func defaultNATS() NATS {
	return NATS{Listen: "127.0.0.1:4222", Replicas: 1, RetentionDays: 365, RetentionMB: 1000, OutboxMB: 1000, LeaseS: 10}
}

// Validate returns every problem of this section, as Config.Validate does.
func (n *NATS) Validate() error {
	return collect(func(bad func(key, problem string)) { n.validate(within(bad, "nats")) })
}

func (n *NATS) validate(bad func(key, problem string)) {
	if n.URL == "" {
		n.validateEmbedded(bad)
	} else {
		checkNATSURL(bad, string(n.URL))
	}
	switch {
	case n.User != "" && n.Password == "":
		bad("user", "needs a password beside it")
	case n.User == "" && n.Password != "":
		bad("password", "needs a user beside it")
	case n.Token != "" && n.User != "":
		bad("token", "cannot be used with user and password; keep one of the two")
	}
	n.TLS.validate(within(bad, "tls"))
	checkRange(bad, "replicas", float64(n.Replicas), 1, 5)
	checkRange(bad, "retention_days", n.RetentionDays, 0, 36500)
	checkRange(bad, "retention_mb", float64(n.RetentionMB), 0, 1e9)
	checkRange(bad, "outbox_mb", float64(n.OutboxMB), 1, 10000)
	checkRange(bad, "lease_s", n.LeaseS, 0.5, 600)
	if n.Group != "" && !isSiteName(n.Group) {
		bad("group", fmt.Sprintf("%q is no name; use up to 64 letters, digits, dots, hyphens and underscores", n.Group))
	}
}

func (n *NATS) validateEmbedded(bad func(key, problem string)) {
	const external = "is for an external server; set nats.url, or remove it"
	if n.CredentialsFile != "" {
		bad("credentials_file", external)
	}
	if n.TLS.inUse() {
		bad("tls", external)
	}
	if n.Replicas > 1 {
		bad("replicas", external)
	}
	if checkListenAddress(bad, "listen", n.Listen) && !isLoopback(n.Listen) && n.Token == "" && n.Password == "" {
		bad("listen", fmt.Sprintf("%q is open to other machines, which could then publish picks; "+
			"set nats.token, or nats.user and nats.password, or listen on 127.0.0.1", n.Listen))
	}
}

// checkNATSURL does not quote the URL, which may hold a password.
func checkNATSURL(bad func(key, problem string), urls string) {
	for one := range strings.SplitSeq(urls, ",") {
		one = strings.TrimSpace(one)
		if !strings.Contains(one, "://") {
			one = "nats://" + one
		}
		u, err := url.Parse(one)
		if err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" && !strings.HasPrefix(u.Scheme, "ws") ||
			!slices.Contains([]string{"nats", "tls", "ws", "wss"}, u.Scheme) {
			bad("url", "is not a NATS URL; write nats://HOST:PORT or tls://HOST:PORT, with any sign in a password percent-encoded")
			return
		}
	}
}

func isLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
