package message

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

func compile(t *testing.T, typ string) *jsonschema.Schema {
	t.Helper()
	text, ok := Schema(typ)
	if !ok {
		t.Fatalf("no schema for %s", typ)
	}
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource(typ, doc); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile(typ)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func asObject(t *testing.T, msg Message) (object map[string]any) {
	t.Helper()
	if err := json.Unmarshal(encode(t, msg), &object); err != nil {
		t.Fatal(err)
	}
	return object
}

// checkFields compares a schema with a struct, and with a sample of it that should set every field.
func checkFields(t *testing.T, schema *jsonschema.Schema, typ reflect.Type, sample map[string]any) {
	t.Helper()
	var all, required []string
	for _, f := range reflect.VisibleFields(typ) {
		name, _, optional := strings.Cut(f.Tag.Get("json"), ",")
		if f.Anonymous {
			continue
		}
		all = append(all, name)
		if !optional {
			required = append(required, name)
		}
	}
	slices.Sort(all)
	if got := slices.Sorted(maps.Keys(schema.Properties)); !slices.Equal(got, all) {
		t.Errorf("%v: the schema has %v, the struct %v", typ, got, all)
	}
	if !slices.Equal(schema.Required, required) {
		t.Errorf("%v: the schema requires %v, the struct always writes %v", typ, schema.Required, required)
	}
	if err := schema.Validate(sample); err != nil || len(sample) != len(all) {
		t.Errorf("%v: the sample sets %d of %d fields: %v", typ, len(sample), len(all), err)
	}
}

func TestSchemasAgreeWithTheStructs(t *testing.T) {
	if files, _ := schemas.ReadDir("schemas"); len(files) != len(samples())+1 {
		t.Errorf("%d schemas for %d samples and the outside origin", len(files), len(samples()))
	}
	for _, msg := range samples() {
		schema, object := compile(t, msg.Head().Type), asObject(t, msg)
		checkFields(t, schema, reflect.TypeOf(msg).Elem(), object)
		if arrivals, ok := object["arrivals"].([]any); ok {
			checkFields(t, schema.Properties["arrivals"].Items2020, reflect.TypeFor[Arrival](), arrivals[0].(map[string]any))
		}
		if layers, ok := object["layers"].([]any); ok {
			checkFields(t, schema.Properties["layers"].Items2020, reflect.TypeFor[ResultLayer](), layers[0].(map[string]any))
		}
		if rows, ok := object["rows"].([]any); ok {
			checkFields(t, schema.Properties["rows"].Items2020, reflect.TypeFor[TraceRow](), rows[0].(map[string]any))
		}
	}
}

func TestTheManualNamesEveryField(t *testing.T) {
	manual, err := os.ReadFile("../docs/messages.md")
	if err != nil {
		t.Fatal(err)
	}
	files, _ := schemas.ReadDir("schemas")
	for _, file := range files {
		for field := range compile(t, strings.TrimSuffix(file.Name(), ".json")).Properties {
			if !bytes.Contains(manual, []byte("`"+field+"`")) {
				t.Errorf("docs/messages.md does not describe %s of %s", field, file.Name())
			}
		}
	}
}

func TestSchemasRefuseWrongValues(t *testing.T) {
	wrong := map[string]map[string]any{
		TypeEvent: {
			"method": "guess", "latitude": 91, "longitude": 217.8, "ellipse_azimuth_deg": 194, "frequency_class": "hybrid",
			"picks": []any{1}, "arrivals": []any{map[string]any{"pick": "p1"}}, "magnitude": nil,
		},
		TypeEfficiency: {"lg": "", "sn": "weak", "lg_pg_ratio": -1, "event": "", "lg_window": []any{"2019-01-01T03:12:12Z"}},
		TypeAlert:      {"active": "yes", "events": 1.5, "window_s": 0},
		TypePick:       {"review": "accepted", "comment": 1},
		TypeHealth:     {"fault": "noisy", "channel": "XX.AR11", "active": nil, "ended_at": "2019-01-01", "gain_ratio": -1},
		TypeWindow:     {"phase": "Lg", "object": "", "distance_deg": 181, "span": []any{"2019-01-01T03:12:12Z"}},
		TypeResult:     {"kind": "", "accepted": "no", "fit_percent": 101, "layers": []any{map[string]any{"top_km": 0}}},
		TypeTrace:      {"unit": "m/s", "step_s": 0, "rows": []any{map[string]any{"name": "Z", "min": []any{nil}, "max": []any{1}}}},
		TypeFKMap:      {"size": 0, "power": []any{255}, "max_slowness_s_km": 0},
	}
	for _, msg := range samples() {
		schema := compile(t, msg.Head().Type)
		for field, value := range wrong[msg.Head().Type] {
			object := asObject(t, msg)
			object[field] = value
			if schema.Validate(object) == nil {
				t.Errorf("%T: %s = %v passes", msg, field, value)
			}
		}
	}
}

func TestSchemaRefusesWrongValuesAndAllowsNewFields(t *testing.T) {
	schema := compile(t, TypePick)
	for field, value := range map[string]any{
		"type": "fk", "revision": 0, "author": "me", "time": "2019-01-01T06:12:12+03:00", "known_at": "soonZ", "phase": "P?",
		"polarity": "+", "backazimuth_deg": -1, "semblance": 1.5, "band_hz": []any{1}, "snr": nil, "channel": "XX.AR00", "colour": "red",
	} {
		object := asObject(t, &Pick{Header: header(TypePick, "AR")})
		object[field] = value
		if err := schema.Validate(object); (err == nil) != (field == "colour") {
			t.Errorf("%s = %v: %v", field, value, err)
		}
	}
	if _, ok := Schema("quake"); ok {
		t.Error("found a schema for a type that does not exist")
	}
}
