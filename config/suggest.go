package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// field is a struct field that the file can set.
type field struct {
	reflect.StructField
	key string
}

// fieldsOf lists the keys of a section, with those of the structs embedded in it.
func fieldsOf(section reflect.Type) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(section) {
		if key, _, _ := strings.Cut(f.Tag.Get("yaml"), ","); key != "" && key != "-" {
			fields = append(fields, field{f, key})
		}
	}
	return fields
}

func keysOf(section reflect.Type) []string {
	var keys []string
	for _, f := range fieldsOf(section) {
		keys = append(keys, f.key)
	}
	return keys
}

// allKeys lists every key under t by its full name, such as nats.tls.ca_file.
func allKeys(t reflect.Type, section string) []string {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	var keys []string
	for _, f := range fieldsOf(t) {
		key := joinKey(section, f.key)
		keys = append(append(keys, key), allKeys(f.Type, key)...)
	}
	return keys
}

// suggestKey says what an unknown key was likely meant to be: a key of its section that is
// spelt much like it, or else the same key in another section.
func suggestKey(name string, section reflect.Type) string {
	keys := keysOf(section)
	if near, ok := nearest(name, keys); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	var homes []string
	for _, key := range allKeys(reflect.TypeFor[Config](), "") {
		if key == name {
			homes = append(homes, "at the top level")
		} else if home, ok := strings.CutSuffix(key, "."+name); ok {
			homes = append(homes, "under "+home)
		}
	}
	if len(homes) > 0 {
		return fmt.Sprintf("it belongs %s: check its indentation", strings.Join(homes, " or "))
	}
	return "the keys here are " + strings.Join(keys, ", ")
}

// nearest returns the choice that word is a slip for: one a few letters away, or one that
// differs by a suffix, as when a key's unit is left off.
func nearest(word string, choices []string) (string, bool) {
	const longestKey = 64
	if len(choices) == 0 || len(word) < 2 || len(word) > longestKey {
		return "", false
	}
	word = strings.ToLower(word)
	best := slices.MinFunc(choices, func(a, b string) int { return editDistance(word, a) - editDistance(word, b) })
	if editDistance(word, best) <= (len(word)+1)/4 {
		return best, true
	}
	for _, choice := range choices {
		if min(len(word), len(choice)) >= 3 && (strings.HasPrefix(choice, word) || strings.HasPrefix(word, choice)) {
			return choice, true
		}
	}
	return "", false
}

// editDistance counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func editDistance(a, b string) int {
	cost := make([][]int, len(a)+1)
	for i := range cost {
		cost[i] = make([]int, len(b)+1)
		for j := range cost[i] {
			switch {
			case i == 0 || j == 0:
				cost[i][j] = i + j
			case a[i-1] == b[j-1]:
				cost[i][j] = cost[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				cost[i][j] = 1 + min(cost[i-1][j], cost[i][j-1], cost[i-2][j-2])
			default:
				cost[i][j] = 1 + min(cost[i-1][j], cost[i][j-1], cost[i-1][j-1])
			}
		}
	}
	return cost[len(a)][len(b)]
}

// describe says how a value of type t is written.
func describe(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Struct:
		return "a section with the keys " + strings.Join(keysOf(t), ", ")
	case t.Kind() == reflect.Slice:
		return "a list, each item " + describe(t.Elem())
	case t.Kind() == reflect.Array:
		return fmt.Sprintf("a list of %d, each item %s", t.Len(), describe(t.Elem()))
	case t.Kind() == reflect.Bool:
		return "true or false"
	case zero.CanInt():
		return "a whole number"
	case zero.CanFloat():
		return "a number, with a point for decimals and no unit"
	}
	return "text, in quotes if it holds any of : # [ ] { }"
}
