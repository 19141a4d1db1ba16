package main

import (
	"slices"

	"rayn/message"
)

// isDisplay tells the types that are made for the console. There are so many that they are printed only when --type names them.
func isDisplay(typ string) bool { return typ == message.TypeTrace || typ == message.TypeFKMap }

func (f *formatFlags) wantsDisplay() bool { return slices.ContainsFunc(f.types, isDisplay) }

// prints reports whether a message is to be printed as it comes.
func (f *formatFlags) prints(head *message.Header) bool {
	if isDisplay(head.Type) {
		return slices.Contains(f.types, head.Type) && f.wantsSite(head.Site)
	}
	return f.wants(head)
}
