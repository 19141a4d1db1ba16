package deploy

import (
	"bytes"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"rayn/internal/fixture"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func place(t *testing.T, name string) string {
	return filepath.Join(fixture.ModuleRoot(t), "deploy", filepath.FromSlash(name))
}

func read(t *testing.T, name string) string { return string(must(os.ReadFile(place(t, name)))) }

func decode[T any](t *testing.T, name string) (value T) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(read(t, name)), &value); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return value
}

func program(t *testing.T, name string) string {
	found, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("%s is not installed: Debian has it in the package prometheus", name)
	}
	return found
}

func promtool(t *testing.T, input []byte, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program(t, "promtool"), args...)
	cmd.Stdin = bytes.NewReader(input)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("promtool %v: %v\n%s", args, err, out)
	}
}

type rule struct{ Alert, Expr string }

func rules(t *testing.T) (all []rule) {
	for _, group := range decode[struct{ Groups []struct{ Rules []rule } }](t, "prometheus/rules.yml").Groups {
		all = append(all, group.Rules...)
	}
	return all
}

func TestEveryAlertIsSeenToFireAndIsInTheManual(t *testing.T) {
	promtool(t, nil, "check", "rules", "--lint-fatal", place(t, "prometheus/rules.yml"))
	promtool(t, nil, "test", "rules", place(t, "prometheus/rules_test.yml"))
	tests, manual := read(t, "prometheus/rules_test.yml"), read(t, "../docs/metrics.md")
	for _, r := range rules(t) {
		if !regexp.MustCompile(`alertname: ` + r.Alert + `\s+exp_alerts:`).MatchString(tests) {
			t.Errorf("no test makes %s fire", r.Alert)
		}
		if !strings.Contains(manual, "`"+r.Alert+"`") {
			t.Errorf("docs/metrics.md does not describe %s", r.Alert)
		}
	}
}

// With no Docker engine to run it, this checks that the Compose file and the files that it mounts agree.
func TestComposeJoinsItsServices(t *testing.T) {
	type service struct {
		Command                 any
		Volumes, Ports, Secrets []string
	}
	services := decode[struct{ Services map[string]service }](t, "compose.yaml").Services
	// mounted reports whether a path in a service's container leads to a file of deploy.
	mounted := func(name, inside string) bool {
		for _, volume := range services[name].Volumes {
			parts := strings.Split(volume, ":")
			if rest, ok := strings.CutPrefix(inside, parts[1]); ok {
				_, err := os.Stat(place(t, path.Join(parts[0], rest)))
				return err == nil
			}
		}
		return false
	}
	serves := func(address string) bool {
		name, port, _ := strings.Cut(strings.TrimPrefix(address, "http://"), ":")
		return len(services[name].Ports) > 0 && strings.HasSuffix(services[name].Ports[0], ":"+port)
	}
	find := func(file, pattern string) string {
		return regexp.MustCompile(pattern).FindStringSubmatch(read(t, file))[1]
	}
	tokenFile := find("prometheus/prometheus.yml", `credentials_file: (\S+)`)
	for what, holds := range map[string]bool{
		"Prometheus finds its configuration": mounted("prometheus", find("compose.yaml", `--config.file=(\S+)`)),
		"Prometheus finds rayn":              serves(find("prometheus/prometheus.yml", `targets: \["(\S+)"\]`)),
		"Prometheus has the token":           tokenFile == "/run/secrets/"+services["prometheus"].Secrets[0],
		"rayn has the same token":            tokenFile == find("compose.yaml", `--http-token-file (\S+)`) && path.Base(tokenFile) == services["rayn"].Secrets[0],
		"Grafana finds its provisioning":     mounted("grafana", "/etc/grafana/provisioning/datasources/prometheus.yml"),
		"Grafana finds Prometheus":           serves(find("grafana/provisioning/datasources/prometheus.yml", `url: (\S+)`)),
		"Grafana finds the dashboard":        mounted("grafana", find("grafana/provisioning/dashboards/rayn.yml", `path: (\S+)`)+"/rayn.json"),
	} {
		if !holds {
			t.Errorf("it does not hold that %s", what)
		}
	}
	for name, s := range services {
		for _, port := range s.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s publishes %s beyond loopback", name, port)
			}
		}
	}
}
