package event

import (
	"reflect"
	"slices"

	"rayn/internal/origin"
)

// Reconfigure takes other options, and keeps the events. Of the origins known beforehand, those that
// are new or changed take effect as any do. Those that have taken effect and are no longer listed stand.
func (c *Catalogue) Reconfigure(o Options) {
	if !reflect.DeepEqual(o.Origins, c.options.Origins) {
		c.bulletin.relist(c.options.Origins, o.Origins)
	}
	c.options, c.bulletin.agencies = o, o.Settings.Agencies
	c.layout++
	for _, a := range c.activity {
		a.settings = o.Settings.Swarm
	}
}

// relist leaves an origin that is listed as before to what has become of it, so that it does not undo a later revision.
func (b *bulletin) relist(before, after []origin.Origin) {
	old, next := map[originKey]origin.Origin{}, newBulletin(after, nil)
	for _, o := range before {
		old[keyOf(o)] = o
	}
	b.listed = slices.DeleteFunc(next.listed, func(o origin.Origin) bool {
		if !reflect.DeepEqual(old[keyOf(o)], o) {
			return false
		}
		overruled, toCome := b.overruled[keyOf(o)]
		if next.overruled[keyOf(o)] = overruled; !toCome {
			delete(next.overruled, keyOf(o))
		}
		return !toCome
	})
	b.overruled = next.overruled
}

// DropSites forgets which sites there are, for those that stay to be added again. The events of any that do not are kept.
func (c *Catalogue) DropSites() { c.sites, c.layout = nil, c.layout+1 }
