package message

import (
	"bytes"
	"encoding/json"
	"maps"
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

func TestSchemasAgreeWithTheStructs(t *testing.T) {
	if files, _ := schemas.ReadDir("schemas"); len(files) != len(samples()) {
		t.Errorf("%d schemas for %d samples", len(files), len(samples()))
	}
	for _, msg := range samples() {
		var all, required []string
		for _, f := range reflect.VisibleFields(reflect.TypeOf(msg).Elem()) {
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
		schema, object := compile(t, msg.Head().Type), asObject(t, msg)
		if got := slices.Sorted(maps.Keys(schema.Properties)); !slices.Equal(got, all) {
			t.Errorf("%T: the schema has %v, the struct %v", msg, got, all)
		}
		if !slices.Equal(schema.Required, required) {
			t.Errorf("%T: the schema requires %v, the struct always writes %v", msg, schema.Required, required)
		}
		if err := schema.Validate(object); err != nil || len(object) != len(all) {
			t.Errorf("%T: the sample sets %d of %d fields: %v", msg, len(object), len(all), err)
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
