package config

import (
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"rayn/internal/table"
)

// decoder fills structs from YAML nodes by their yaml tags. Unlike the library's own decoder it
// starts list items from their defaults, and remembers each key's line for the checks that follow.
type decoder struct {
	// folder is what the fields tagged config:"path" are relative to.
	folder   string
	lines    map[string]int
	problems []problem
}

func (d *decoder) report(line int, key, format string, args ...any) {
	d.problems = append(d.problems, problem{line, key, fmt.Sprintf(format, args...)})
}

// lineOf returns the line of a key, or of the nearest section around it if the file leaves it out.
func (d *decoder) lineOf(key string) int {
	for key != "" {
		if line, ok := d.lines[key]; ok {
			return line
		}
		key = key[:max(strings.LastIndexAny(key, ".["), 0)]
	}
	return 1
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func resolveAlias(node *yaml.Node) *yaml.Node {
	for node.Alias != nil {
		node = node.Alias
	}
	return node
}

func (d *decoder) value(node *yaml.Node, into reflect.Value, key string) {
	node = resolveAlias(node)
	switch kind := into.Kind(); {
	case !strings.HasPrefix(node.ShortTag(), "!!"):
		d.report(node.Line, key, "starts with !, which YAML takes for a tag; put it in quotes")
	case isNull(node) && (kind == reflect.Struct || kind == reflect.Slice):
		// A section whose lines are all commented out keeps its defaults.
	case kind == reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		d.value(node, into.Elem(), key)
	case kind == reflect.Struct:
		d.section(node, into, key)
	case kind == reflect.Slice, kind == reflect.Array:
		d.list(node, into, key)
	case node.Kind != yaml.ScalarNode || isNull(node) || !setScalar(node, into):
		d.wrongType(node, into.Type(), key)
	}
}

func (d *decoder) section(node *yaml.Node, into reflect.Value, key string) {
	if short, ok := into.Addr().Interface().(interface{ shorthand() any }); ok && node.Kind == yaml.ScalarNode {
		d.value(node, reflect.ValueOf(short.shorthand()).Elem(), key)
		return
	}
	if node.Kind != yaml.MappingNode {
		d.wrongType(node, into.Type(), key)
		return
	}
	d.mergeAnchors(node, into, key)
	fields := fieldsOf(into.Type())
	seen := make(map[string]int)
	for pair := range slices.Chunk(node.Content, 2) {
		name, line := strings.ToLower(resolveAlias(pair[0]).Value), pair[0].Line
		full := joinKey(key, name)
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == name })
		switch {
		case isMerge(pair[0]):
		case seen[name] != 0:
			d.report(line, full, "is already set on line %d; keep one of the two", seen[name])
		case i < 0 && node.Style == yaml.FlowStyle && strings.Trim(name, "0123456789") == "":
			d.report(line, key, "a comma inside braces ends a value; write a decimal point before %q", name)
		case i < 0 && strings.Contains(name, ":"):
			// What follows the colon may be a password.
			before, _, _ := strings.Cut(name, ":")
			d.report(line, joinKey(key, before), "write key: value, with a colon and a space")
		case i < 0 && len(d.problems) >= maxProblems:
			d.report(line, full, "unknown key") // suggestions are slow, and these are hardly shown
		case i < 0:
			d.report(line, full, "unknown key; %s", suggestKey(name, into.Type()))
		default:
			seen[name], d.lines[full] = line, line
			d.field(pair[1], into.FieldByIndex(fields[i].Index), fields[i], full)
		}
	}
}

func (d *decoder) field(node *yaml.Node, into reflect.Value, f field, key string) {
	d.value(node, into, key)
	if f.Tag.Get("config") != "path" {
		tidy(into, key)
		return
	}
	if into.Kind() == reflect.String {
		d.resolvePath(into)
		return
	}
	if into.Len() > maxItems {
		d.report(node.Line, key, "lists more than the limit of %d files; join some of them", maxItems)
	}
	for i := range into.Len() {
		d.resolvePath(into.Index(i))
	}
}

// choiceKey matches the keys whose value is one of a few words.
var choiceKey = regexp.MustCompile(`^log\.(?:level|format)$|\bfk\.method$|\.protocol$`)

// tidy puts a choice in lower case, and parts the agencies that YAML takes for one, as in "agencies: SGS, ISC".
func tidy(value reflect.Value, key string) {
	switch v := value.Addr().Interface().(type) {
	case *string:
		if choiceKey.MatchString(key) {
			*v = strings.ToLower(*v)
		}
	case *[]string:
		if list := strings.ReplaceAll(strings.Join(*v, ","), ";", ","); key == "events.agencies" && list != "" {
			*v = strings.Split(list, ",")
			for i, name := range *v {
				(*v)[i] = strings.TrimSpace(name)
			}
		}
	}
}

func (d *decoder) resolvePath(path reflect.Value) {
	if name := path.String(); name != "" && !filepath.IsAbs(name) {
		path.SetString(filepath.Join(d.folder, name))
	}
}

func isMerge(key *yaml.Node) bool { return key.ShortTag() == "!!merge" }

// mergeAnchors applies "<<: *anchor". YAML lets a section's own keys win, and then the earlier anchor.
func (d *decoder) mergeAnchors(node *yaml.Node, into reflect.Value, key string) {
	for pair := range slices.Chunk(node.Content, 2) {
		if !isMerge(pair[0]) {
			continue
		}
		anchors := pair[1:]
		if pair[1].Kind == yaml.SequenceNode {
			anchors = pair[1].Content
		}
		for _, anchor := range slices.Backward(anchors) {
			d.value(anchor, into, key)
		}
	}
}

func (d *decoder) list(node *yaml.Node, into reflect.Value, key string) {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		// One item needs no brackets.
		if into.Kind() == reflect.Array || (node.Kind == yaml.MappingNode) != (into.Type().Elem().Kind() == reflect.Struct) {
			d.wrongType(node, into.Type(), key)
			return
		}
		items = []*yaml.Node{node}
	}
	if into.Type().Elem().Kind() == reflect.Struct && len(items) > maxItems {
		d.report(node.Line, key, "has more than the limit of %d items", maxItems)
		return
	}
	if into.Kind() == reflect.Slice {
		into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	} else if len(items) != into.Len() {
		d.report(node.Line, key, "has %d items; write %s%s", len(items), describe(into.Type()), commaHint(node, into.Type()))
		return
	}
	for i, item := range items {
		if fresh, ok := into.Index(i).Addr().Interface().(interface{ setDefaults() }); ok {
			fresh.setDefaults()
		}
		itemKey := fmt.Sprintf("%s[%d]", key, i)
		d.lines[itemKey] = item.Line
		d.value(item, into.Index(i), itemKey)
	}
}

// setScalar reads text as it is typed and numbers as decimal, so that the network NO is
// not false, the location 00 is not 0, and 010 is not 8.
func setScalar(node *yaml.Node, into reflect.Value) (ok bool) {
	switch {
	case into.Kind() == reflect.String:
		into.SetString(node.Value)
		return true
	case into.CanFloat():
		x, err := table.ParseNumber(node.Value)
		into.SetFloat(x)
		return err == nil
	case into.CanInt():
		n, err := strconv.ParseInt(node.Value, 10, into.Type().Bits())
		into.SetInt(n)
		return err == nil
	}
	return node.Decode(into.Addr().Interface()) == nil
}

func (d *decoder) wrongType(node *yaml.Node, want reflect.Type, key string) {
	got := fmt.Sprintf("is %.60q", node.Value)
	switch {
	case isNull(node):
		got = "has no value"
	case node.Kind == yaml.MappingNode:
		got = "is a section"
	case node.Kind == yaml.SequenceNode:
		got = "is a list"
	case want.Kind() == reflect.Struct:
		// What stands in place of a section may be a URL with a password in it.
		got = "is a single value"
	}
	if key == "" {
		key = "the file"
	}
	d.report(node.Line, key, "%s; write %s%s", got, describe(want), commaHint(node, want))
}

// commaHint explains the commas that cannot be taken as decimal ones.
func commaHint(node *yaml.Node, want reflect.Type) string {
	switch kind := want.Kind(); {
	case kind == reflect.Array && len(node.Content) > want.Len():
		return "; inside brackets a comma separates, so use decimal points"
	case (kind == reflect.Float64 || kind == reflect.Int) && strings.Contains(node.Value, ","):
		return "; this comma could be decimal or mark thousands"
	}
	return ""
}
