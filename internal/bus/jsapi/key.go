package jsapi

import (
	"fmt"
	"net/url"
	"strings"
)

// Key writes a name in the few characters that a key may have: a dot as a slash, and any other sign as = and its code.
func Key(name string) string {
	var key strings.Builder
	for _, c := range []byte(name) {
		switch {
		case c == '.':
			key.WriteByte('/')
		case c == '-', c == '_', '0' <= c && c <= '9', 'A' <= c && c <= 'Z', 'a' <= c && c <= 'z':
			key.WriteByte(c)
		default:
			fmt.Fprintf(&key, "=%02X", c)
		}
	}
	return key.String()
}

// Name undoes Key.
func Name(key string) (string, error) {
	return url.PathUnescape(strings.NewReplacer("/", ".", "=", "%").Replace(key))
}
