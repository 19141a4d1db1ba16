package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

var (
	hostName = regexp.MustCompile(`^[\pL\pN_.-]+$`)
	globText = regexp.MustCompile(`^[A-Za-z0-9_.*?\[\]^-]+$`)
)

// isSiteName counts apart from the pattern, which would take megabytes to hold 64 repeats of all letters.
func isSiteName(name string) bool {
	return hostName.MatchString(name) && utf8.RuneCountInString(name) <= 64
}

// Validate returns every problem of the configuration, one to a line. Load calls it; call it again after a change.
func (c *Config) Validate() error { return collect(c.validate) }

func collect(validate func(bad func(key, problem string))) error {
	var all []error
	validate(func(key, problem string) { all = append(all, fmt.Errorf("%s: %s", key, problem)) })
	return errors.Join(all...)
}

// within returns a reporter for keys that are relative to a section.
func within(bad func(key, problem string), section string) func(key, problem string) {
	return func(key, problem string) { bad(joinKey(section, key), problem) }
}

func joinKey(section, key string) string {
	if section == "" || key == "" {
		return section + key
	}
	return section + "." + key
}

func checkRange(bad func(key, problem string), key string, value, lowest, highest float64) {
	if !(value >= lowest && value <= highest) {
		bad(key, fmt.Sprintf("%.10g is out of range; use %.10g to %.10g", value, lowest, highest))
	}
}

func checkChoice(bad func(key, problem string), key, value string, choices ...string) {
	if slices.Contains(choices, value) {
		return
	}
	if near, ok := nearest(value, choices); ok {
		bad(key, fmt.Sprintf("%q is not a choice; did you mean %q?", value, near))
		return
	}
	bad(key, fmt.Sprintf("%q is not a choice; use one of %s", value, strings.Join(choices, ", ")))
}

// checkGlob wants a glob on NET.STA. One with no dot passes if it has a star, which can stand for the dot.
func checkGlob(bad func(key, problem string), key, glob string) {
	_, err := path.Match(glob, "")
	dots := strings.Count(glob, ".")
	switch {
	case strings.ContainsAny(glob, ",; "):
		bad(key, fmt.Sprintf("%q holds several globs; write them as a list, such as [XX.A*, XX.B*]", glob))
	case err != nil, !globText.MatchString(glob), dots > 1, dots == 0 && !strings.Contains(glob, "*"):
		bad(key, fmt.Sprintf("%q is not a glob on NET.STA; write it like XX.AR*", glob))
	}
}

// quoteAddress leaves out the user and password of a URL that was given as an address.
func quoteAddress(address string) string {
	if at := strings.LastIndex(address, "@"); at >= 0 {
		address = "…" + address[at:]
	}
	return strconv.Quote(address)
}

func checkListenAddress(bad func(key, problem string), key, address string) (ok bool) {
	if _, port, err := net.SplitHostPort(address); err == nil && isPort(port) {
		return true
	}
	port := "8080"
	if isPort(address) {
		port = address
	}
	bad(key, fmt.Sprintf("%s is not HOST:PORT; write it like 127.0.0.1:%s", quoteAddress(address), port))
	return false
}

func checkServerAddress(bad func(key, problem string), key, address string) {
	if address == "" {
		bad(key, "is missing; give the server as HOST:PORT")
		return
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), "18000"
	}
	_, err = netip.ParseAddr(host)
	if err != nil && host != "" && !hostName.MatchString(host) || !isPort(port) {
		bad(key, quoteAddress(address)+" is not HOST:PORT; write it like seedlink.example.org:18000")
	}
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// reportRepeats reports the items whose name an earlier one has. keyFormat takes the item's index.
func reportRepeats[T any](items []T, name func(T) string, keyFormat string, bad func(key, problem string)) {
	seen := make(map[string]bool)
	for i, item := range items {
		text := name(item)
		if text != "" && seen[text] {
			bad(fmt.Sprintf(keyFormat, i), fmt.Sprintf("%q is listed twice; merge the two entries", text))
		}
		seen[text] = true
	}
}
