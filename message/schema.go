package message

import "embed"

//go:embed schemas/*.json
var schemas embed.FS

// Schema returns the JSON Schema (draft 2020-12) of a message type. Each stands alone,
// and allows fields that it does not name, since later releases add some.
// The schema "origin" is that of what outsiders send to OriginSubjects.
func Schema(typ string) (schema []byte, ok bool) {
	schema, err := schemas.ReadFile("schemas/" + typ + ".json")
	return schema, err == nil
}
