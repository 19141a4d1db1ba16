package config

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rayn.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, text string) *Config {
	t.Helper()
	cfg, err := Load(write(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func TestAFileThatSaysNothingGivesTheDefaults(t *testing.T) {
	for _, text := range []string{"", "# nothing\n", "---\n", "{}", "nats:\n  # url: x\narrays:\n...\n"} {
		if cfg := load(t, text); !reflect.DeepEqual(cfg, Default()) {
			t.Errorf("%q gave %+v", text, cfg)
		}
	}
	if cfg := Default(); !isLoopback(cfg.NATS.Listen) || !isLoopback(cfg.HTTP.Listen) || cfg.NATS.URL != "" || len(cfg.SeedLink) > 0 {
		t.Errorf("the defaults reach beyond loopback: %+v", cfg)
	}
}

const everySection = `# Gräfenberg
inventory: [meta/a.xml, /srv/b.txt]
seedlink:
  - &main
    address: a.example.org
    streams:
      - GR.GR*.*.BH?
    protocol: 3
    tls: yes
    keepalive_s: 010
  - <<: *main
    address: b.example.org:18001
    tls: {ca_file: ca.pem}
arrays:
  - name: NO
    stations: NO.AR*
nats:
  url: tls://nats.example.org
  user: rayn
  password: 0123
  replicas: 3
http: {listen: ":0", open_read_only: true}
data: ../data
log:
  format: json
`

func TestFileChangesOnlyWhatItNames(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(everySection, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{everySection, utf16} {
		path := write(t, text)
		folder := filepath.Dir(path)
		want := Default()
		want.Inventory = []string{filepath.Join(folder, "meta/a.xml"), "/srv/b.txt"}
		first := NewSeedLink("a.example.org", "GR.GR*.*.BH?")
		first.Protocol, first.TLS.Enabled, first.KeepAliveS = "3", true, 10
		second := first
		second.Address, second.TLS.CAFile = "b.example.org:18001", filepath.Join(folder, "ca.pem")
		want.SeedLink = []SeedLink{first, second}
		want.Arrays = []Array{NewArray("NO", "NO.AR*")}
		want.NATS.URL, want.NATS.User, want.NATS.Password, want.NATS.Replicas = "tls://nats.example.org", "rayn", "0123", 3
		want.HTTP, want.Data, want.Log.Format = HTTP{Listen: ":0", OpenReadOnly: true}, filepath.Join(folder, "../data"), "json"
		if got, err := Load(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v, %v\nwant %+v", got, err, want)
		}
	}
}

func TestErrorsNameTheLineTheKeyAndTheFix(t *testing.T) {
	const server, array = "seedlink:\n  - address: a\n", "arrays:\n  - name: AR\n"
	for text, want := range map[string]string{
		"data: x\ninventroy: a":                           `2: inventroy: unknown key; did you mean "inventory"?`,
		"NATS: {}\nnats: {}":                              `2: nats: is already set on line 1`,
		"Our settings\nlog: {}":                           `1: not valid YAML; if this line is a title, start it with #`,
		"# Rayn\n\nOur settings;;\n\nlog:\n  level: info": `3: not valid YAML; if this line is a title, start it with #`,
		array + "    stations: XX.A*\nnetwork:\n  groups: [{name: AR, stations: XX.L*}]": `5: network.groups[0].name: "AR" is an array's name too`,
		"region: {crust_km: 35,5}":             `1: region: a comma inside braces ends a value`,
		"event_service: events.example.org":    `1: event_service.url: is no web address`,
		array + "    station: XX.A*":           `3: arrays[0].station: unknown key; did you mean "stations"?`,
		server + "    idle_timeout: 5":         `3: seedlink[0].idle_timeout: unknown key; did you mean "idle_timeout_s"?`,
		"nats:\nreplicas: 3":                   `2: replicas: unknown key; it belongs under nats`,
		"log:\n  data: x":                      `2: log.data: unknown key; it belongs at the top level`,
		"log:\n  colour: red":                  `2: log.colour: unknown key; the keys here are level, format`,
		"data: a\n\ndata: b":                   `3: data: is already set on line 1`,
		"nats:\n  replicas: 1.5":               `2: nats.replicas: is "1.5"; write a whole number`,
		server + "    keepalive_s: 30s":        `3: seedlink[0].keepalive_s: is "30s"; write a number, with a point for decimals and no unit`,
		server + "    keepalive_s: 1,500":      `3: seedlink[0].keepalive_s: is "1,500"; write a number, with a point for decimals and no unit; this comma could be`,
		server + "    keepalive_s: NaN":        `3: seedlink[0].keepalive_s: is "NaN"; write a number`,
		server + "    keepalive_s: -1":         `3: seedlink[0].keepalive_s: -1 is out of range; use 0.1 to 86400`,
		server + "    tls: maybe":              `3: seedlink[0].tls: is "maybe"; write true or false`,
		server + "    tls: {key_file: k}":      `3: seedlink[0].tls.cert_file: goes with key_file`,
		server + "    protocol: 5":             `3: seedlink[0].protocol: "5" is not a choice; use one of auto, 3, 4`,
		server + "    streams: [XX.A.BHZ]":     `3: seedlink[0].streams[0]: stream "XX.A.BHZ": the third part is the location`,
		server + "  - address: a":              `3: seedlink[1].address: "a" is listed twice`,
		"seedlink:\n  - address: sl://a:18000": `2: seedlink[0].address: "sl://a:18000" is not HOST:PORT`,
		"seedlink:\n  - protocol: 3":           `2: seedlink[0].address: is missing`,
		"seedlink: a:18000":                    `1: seedlink: is "a:18000"; write a list, each item a section with the keys address,`,
		"\n" + array:                           `3: arrays[0].stations: is missing`,
		array + "    stations: XX.A, XX.B":     `3: arrays[0].stations[0]: "XX.A, XX.B" holds several globs`,
		array + "    stations:\n    - AR00":    `4: arrays[0].stations[0]: "AR00" is not a glob on NET.STA`,
		array + "    stations: XX.A[":          `3: arrays[0].stations[0]: "XX.A[" is not a glob`,
		"arrays: {name: A R, stations: X.A}":   `1: arrays[0].name: "A R" cannot go in a subject`,
		"data:":                                `1: data: has no value`,
		"data: [a]":                            `1: data: is a list; write text`,
		"http: 8080":                           `1: http: is a single value; write a section with the keys listen`,
		"http:\n  listen: 9090":                `2: http.listen: "9090" is not HOST:PORT; write it like 127.0.0.1:9090`,
		"log:\n  level: warning":               `2: log.level: "warning" is not a choice; did you mean "warn"?`,
		"nats:\n  listen: 0.0.0.0:4222":        `2: nats.listen: "0.0.0.0:4222" is open to other machines`,
		"nats:\n  listen: :4222":               `2: nats.listen: ":4222" is open to other machines`,
		"nats:\n  user: a":                     `2: nats.user: needs a password`,
		"nats:\n  replicas: 3":                 `2: nats.replicas: is for an external server`,
		"nats:\n  url: http://a":               `2: nats.url: is not a NATS URL`,
		"nats:\n  token: !abc":                 `2: nats.token: starts with !`,
		"- a":                                  `1: the file: is a list`,
		"data: a\n---\ndata: b":                `2: a second document starts here`,
		"log: {}\ndata:\u00a0x\nhttp: {}":      `2: not valid YAML; replace the no-break spaces`,
		"```yaml\ndata: x":                     "1: not valid YAML; remove the ``` lines",
		"log:\n\tlevel: info":                  `2: not valid YAML; indent with spaces`,
		array + "    stations: [*.AR*]":        `3: not valid YAML; put quotes around a value that starts with *`,
		server + "    streams: [XX.A.*.BH?]":   `3: not valid YAML; put quotes around a glob with a question mark`,
		"log: {}\ndata: \"C:\\Users\\rayn\"":   `2: not valid YAML; write a path with forward slashes`,
		"log: {}\ndata:x\nhttp: {}":            `2: not valid YAML; write key: value`,
		"log:\n  level: info\n    format: x":   `3: not valid YAML (mapping values are not allowed in this context); check the indentation`,
	} {
		if _, err := parse("f", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), "f:"+want) {
			t.Errorf("%q\n got %v\nwant f:%s", text, err, want)
		}
	}
}

func TestKeysInAnyCaseAndDecimalCommas(t *testing.T) {
	want := Default()
	want.Region.CrustKm, want.EventService.URL = 40.2, "https://events.example.org"
	if got := load(t, "\ufeffRegion:\r\n\r\n  CRUST_KM: 40,2\r\nEvent_Service: https://events.example.org\r\n"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestChoicesInAnyCaseAndListsWithoutBrackets(t *testing.T) {
	want := Default()
	want.Log.Level, want.Log.Format, want.Events.Agencies = "warn", "json", []string{"SGS", "ISC", "us"}
	for _, agencies := range []string{"SGS, ISC, us", "[SGS; ISC, us]"} {
		if got := load(t, "LOG: {LEVEL: WARN, FORMAT: Json}\nevents:\n  agencies: "+agencies); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v and %+v", agencies, got.Log, got.Events)
		}
	}
	got := load(t, "seedlink: [{address: 'localhost:18000', protocol: AUTO}]\narrays: [{name: AR, stations: XX.AR*, fk: {method: Capon}}]")
	if got.SeedLink[0].Protocol != "auto" || got.Arrays[0].FK.Method != "capon" {
		t.Errorf("got %+v and %+v", got.SeedLink, got.Arrays)
	}
}

func TestAllProblemsAreListedInOrder(t *testing.T) {
	_, err := parse("f", []byte("log: {level: x}\nhttp: {listen: y}\n"))
	if lines := strings.Split(fmt.Sprint(err), "\n"); len(lines) != 2 || !strings.HasPrefix(lines[0], "f:1: log.level") || !strings.HasPrefix(lines[1], "f:2: http.listen") {
		t.Errorf("got %v", err)
	}
}

func TestLimits(t *testing.T) {
	bomb := "a0: &a0 [x]\n"
	for i := range 12 {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i+1, i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
	}
	for want, texts := range map[string][]string{
		"larger than the limit":   {strings.Repeat("# padding\n", maxFileBytes/9)},
		"limit of 2000 files":     {"inventory:\n" + strings.Repeat("- a.xml\n", maxItems+1)},
		"limit of 2000 items":     {"arrays:\n" + strings.Repeat("- name: A\n", maxItems+1)},
		"nested more than 32":     {"data: " + strings.Repeat("[", 99) + strings.Repeat("]", 99), "log: &a {<<: *a}"},
		"more than 200000 values": {bomb},
		"and 80 more problems":    {strings.Repeat("colour: red\n", 100)},
	} {
		for _, text := range texts {
			if _, err := Load(write(t, text)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %.200v, want %q", err, want)
			}
		}
	}
}

func TestSecretsStayOutOfErrorsAndPrints(t *testing.T) {
	for _, text := range []string{
		"nats: nats://u:hunter2@a", "nats: {url: 'http://u:hunter2@a'}", "nats: {url: 'nats://u:hunter2/@a'}", "nats:\n  token: *hunter2",
		"nats: {pasword: hunter2}", "http: {token:hunter2}", "nats: {listen: 'nats://u:hunter2@a:4222'}", "seedlink: ['u:hunter2@a:18000']",
	} {
		if _, err := parse("f", []byte(text)); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gave %v", text, err)
		}
	}
	cfg := load(t, "nats: {url: 'nats://hunter2@a', user: u, password: hunter2}")
	asJSON, err := json.Marshal(cfg)
	if text := fmt.Sprintf("%v %+v %#v %s", cfg, cfg, cfg, asJSON); err != nil || strings.Contains(text, "hunter2") {
		t.Errorf("printed %s, %v", text, err)
	}
}

func TestPairsAndOptionalValuesDecode(t *testing.T) {
	type settings struct {
		BandsHz [][2]float64 `yaml:"bands_hz"`
		Limit   *int         `yaml:"limit"`
	}
	decode := func(text string) (s settings, problems []problem) {
		d := &decoder{lines: make(map[string]int)}
		d.value(d.document([]byte(text)), reflect.ValueOf(&s).Elem(), "")
		return s, d.problems
	}
	if got, problems := decode("{bands_hz: [[1, 2.5]], limit: 0}"); problems != nil || !reflect.DeepEqual(got, settings{[][2]float64{{1, 2.5}}, new(int)}) {
		t.Errorf("got %+v, %v", got, problems)
	}
	if _, problems := decode("bands_hz: [[1, 2, 3]]"); len(problems) != 1 || !strings.HasPrefix(problems[0].text, "has 3 items; write a list of 2") {
		t.Errorf("got %v", problems)
	}
}

func TestArrayMatches(t *testing.T) {
	array := NewArray("AR", "xx.ar0?", "SA.RAY[MN]")
	for station, want := range map[string]bool{"XX.AR00": true, "SA.RAYN": true, "XX.AR11": false, "YY.AR00": false} {
		if array.Matches(station) != want {
			t.Errorf("Matches(%q) is not %v", station, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(everySection))
	f.Fuzz(func(t *testing.T, text []byte) {
		cfg, err := parse("f", text)
		switch {
		case err != nil && !strings.HasPrefix(err.Error(), "f:"):
			t.Errorf("the error names no line: %v", err)
		case err == nil && cfg.Validate() != nil:
			t.Errorf("loaded an invalid configuration: %v", cfg.Validate())
		}
	})
}
