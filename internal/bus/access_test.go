package bus

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/internal/bus/natstest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func tempFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// checkAccess wants a pick to go through with the right settings, and a refusal with the wrong ones.
func checkAccess(t *testing.T, right, wrong config.NATS, refusal string) {
	t.Helper()
	core, logs := observer.New(zap.DebugLevel)
	_, refused := Open(t.Context(), wrong, t.TempDir(), zap.New(core))
	if !strings.Contains(fmt.Sprint(refused), refusal) {
		t.Errorf("the wrong settings gave %v, want %q", refused, refusal)
	}
	b, err := Open(t.Context(), right, t.TempDir(), zap.New(core))
	if err != nil {
		t.Fatal(err)
	}
	defer mustClose(t, b)
	b.Publish(pick(1))
	expect(t, subscribe(t, right, Interest{FromStart: true}), pick(1))
	if told := fmt.Sprint(refused, b.Address(), logs.All()); strings.Contains(told, "hunter") {
		t.Errorf("a secret is in %s", told)
	}
}

func TestEmbeddedServerDemandsItsCredentials(t *testing.T) {
	for inURL, set := range map[string]func(*config.NATS){
		"u:hunter": func(n *config.NATS) { n.User, n.Password = "u", "hunter2" },
		"hunter":   func(n *config.NATS) { n.Token = "hunter2" },
	} {
		cfg := embeddedConfig()
		set(&cfg)
		owner := mustOpen(t, cfg, t.TempDir())
		anonymous, right := externalConfig(owner.Address()), externalConfig(owner.Address())
		set(&right)
		checkAccess(t, right, anonymous, "Authorization Violation")
		withUser := func(user string) config.NATS {
			return externalConfig(strings.Replace(owner.Address(), "//", "//"+user+"@", 1))
		}
		checkAccess(t, withUser(inURL+"2"), withUser(inURL+"3"), "check nats.user")
		mustClose(t, owner)
	}
}

func TestTLSWithAClientCertificate(t *testing.T) {
	// The standard library's test server has a certificate for 127.0.0.1 to lend.
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	certificate := lender.TLS.Certificates[0]
	srv := natstest.Start(t, server.Options{
		StoreDir: t.TempDir(), TLSTimeout: patience.Seconds(),
		TLSConfig: &tls.Config{Certificates: lender.TLS.Certificates, ClientAuth: tls.RequireAnyClientCert},
	})
	certFile := tempFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]}))
	keyFile := tempFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(certificate.PrivateKey))}))
	trusting, doubting := externalConfig(srv.ClientURL()), externalConfig(srv.ClientURL())
	trusting.TLS = config.TLS{CAFile: certFile, CertFile: certFile, KeyFile: keyFile}
	checkAccess(t, trusting, doubting, "certificate")
}

func TestCredentialsFile(t *testing.T) {
	operator, resolver := must(nkeys.CreateOperator()), new(server.MemAccResolver)
	newAccount := func(diskBytes int64) nkeys.KeyPair {
		account := must(nkeys.CreateAccount())
		claims := jwt.NewAccountClaims(must(account.PublicKey()))
		claims.Limits.DiskStorage = diskBytes
		if err := resolver.Store(claims.Subject, must(claims.Encode(operator))); err != nil {
			t.Fatal(err)
		}
		return account
	}
	system, account, user := newAccount(0), newAccount(-1), must(nkeys.CreateUser())
	srv := natstest.Start(t, server.Options{
		StoreDir: t.TempDir(), JetStreamMaxStore: 1 << 40, AccountResolver: resolver,
		TrustedKeys: []string{must(operator.PublicKey())}, SystemAccount: must(system.PublicKey()),
	})
	token := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account))
	cfg := externalConfig(srv.ClientURL())
	cfg.CredentialsFile = tempFile(t, must(jwt.FormatUserConfig(token, must(user.Seed()))))
	checkAccess(t, cfg, externalConfig(srv.ClientURL()), "Authorization Violation")
}

func TestAddressHoldsNoCredentials(t *testing.T) {
	if got, want := Address(externalConfig("tls://u:p@ss@a:1, token@b,wss://c/nats?token=t")), "tls://a:1,nats://b,wss://c/nats"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, want := Address(config.NATS{Listen: "0.0.0.0:7"}), "nats://127.0.0.1:7"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
