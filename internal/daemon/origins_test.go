package daemon

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/fixture"
	"rayn/internal/origin"
	"rayn/message"
)

// patience bounds a wait that should take a moment.
const patience = time.Minute

// startNATS runs a server that outlives the daemon, and returns the settings that reach it and an outsider's connection.
func startNATS(t *testing.T) (config.NATS, *nats.Conn) {
	cfg := testOptions().Config.NATS
	server := must(bus.Open(t.Context(), cfg, t.TempDir(), zap.NewNop()))
	t.Cleanup(func() { server.Close(context.WithoutCancel(t.Context())) })
	conn := must(nats.Connect(server.Address()))
	t.Cleanup(conn.Close)
	cfg.URL = config.Secret(server.Address())
	return cfg, conn
}

func publish(t *testing.T, conn *nats.Conn, subject, text string) {
	t.Helper()
	if err := conn.Publish(subject, []byte(text)); err != nil {
		t.Fatal(err)
	}
}

func numberedOrigin(n int) string {
	return fmt.Sprintf(`{"id":"%d","time":"2009-05-19T17:35:00Z","latitude":25.3,"longitude":37.7}`, n)
}

// listener is a detector that stands still until each origin has been taken from it.
type listener struct {
	faulty
	origins chan origin.Origin
}

func (l *listener) AddOrigin(o origin.Origin) { l.origins <- o }

func TestOriginsFromBeforeTheStartAndInAFloodAllReachThePipelineInOrder(t *testing.T) {
	t.Parallel()
	const count = 3 * originQueueLimit
	opts := testOptions()
	var conn *nats.Conn
	opts.Config.NATS, conn = startNATS(t)
	must(conn.Request("rayn.origin.SGS", []byte(numberedOrigin(0)), patience))
	d, pipeline := must(New(opts)), &listener{origins: make(chan origin.Origin)}
	d.detector = pipeline
	r := run(t, d)
	defer r.stop()
	for n := 1; n < count; n++ {
		publish(t, conn, "rayn.origin.SGS", numberedOrigin(n))
	}
	r.await("/metrics", fmt.Sprintf("rayn_origin_queue_length %d", originQueueLimit))
	for n := range count {
		select {
		case o := <-pipeline.origins:
			if o.Agency != "SGS" || o.ID != fmt.Sprint(n) {
				t.Errorf("origin %d is %+v", n, o)
			}
		case <-time.After(patience):
			t.Fatalf("origin %d never came", n)
		}
	}
}

func TestBadOriginsAreCountedButCannotFloodTheLog(t *testing.T) {
	t.Parallel()
	core, logs := observer.New(zap.WarnLevel)
	opts := testOptions()
	opts.Log = zap.New(core)
	r := run(t, must(New(opts)))
	defer r.stop()
	conn := must(nats.Connect(r.NATS))
	defer conn.Close()
	for n := range 50 {
		publish(t, conn, fmt.Sprint("rayn.origin.A", n), strings.Replace(numberedOrigin(n), "25.3", "253", 1))
	}
	publish(t, conn, "rayn.origin.SGS", numberedOrigin(0))
	r.await("/metrics", `(?s)rayn_origins_received_total\{outcome="queued",source="bus"\} 1\n.*\{outcome="refused",source="bus"\} 50\n`)
	refusals := logs.FilterMessage("refused an origin").All()
	if len(refusals) != refusalBurst || !regexp.MustCompile(`rayn\.origin\.A0.*latitude`).MatchString(fmt.Sprint(refusals[0].ContextMap())) {
		t.Errorf("logged %v", refusals)
	}
}

// validate checks JSON against one of the published schemas.
func validate(name string, data []byte) error {
	text, _ := message.Schema(name)
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource(name, must(jsonschema.UnmarshalJSON(bytes.NewReader(text)))); err != nil {
		return err
	}
	return must(compiler.Compile(name)).Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(data))))
}

func TestTheSchemaOfOriginsAgreesWithWhatIsTaken(t *testing.T) {
	manual := must(os.ReadFile(filepath.Join(fixture.ModuleRoot(t), "docs", "messages.md")))
	example := string(regexp.MustCompile(`(?m)^\{"id".*`).Find(manual))
	changed := func(from, to string) string { return strings.Replace(numberedOrigin(1), from, to, 1) }
	for text, valid := range map[string]bool{
		example:                       true,
		`{"id":"1","withdrawn":true}`: true,
		changed(`"1"`, `1,"magnitude":null,"depth_km":-1,"colour":"red"`): true,
		changed("17:35:00Z", "20:35:00.25+03:00"):                         true,

		`{"id":"1","withdrawn":false}`:           false,
		changed(`"id":"1",`, ""):                 false,
		changed(`"1"`, `""`):                     false,
		changed(`,"longitude":37.7`, ""):         false,
		changed("25.3", "91"):                    false,
		changed("2009-05-19T17:35:00Z", "noon"):  false,
		changed(`"1"`, `"1","magnitude":"high"`): false,
	} {
		errSchema := validate("origin", []byte(text))
		if _, err := origin.FromBus("rayn.origin.SGS", []byte(text)); (err == nil) != valid || (errSchema == nil) != valid {
			t.Errorf("%s: the reader gives %v, and the schema %v", text, err, errSchema)
		}
	}
}
