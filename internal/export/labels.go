package export

import (
	"cmp"
	"strconv"
)

// labels gives each site a name of limited length that no other site has. It is the station's code where that can be.
type labels struct {
	options *Options
	length  int
	// withNetwork is set for a format that writes the network beside the label.
	withNetwork bool

	// networks holds the network of each station code, or severalNetworks.
	networks *recent[string, string]
	given    *recent[[2]string, string]
	used     *recent[string, bool]
}

// severalNetworks is no network's code, since a dot ends one.
const severalNetworks = "."

func newLabels(o *Options, length int, withNetwork bool) *labels {
	l := &labels{
		options: o, length: length, withNetwork: withNetwork,
		networks: newRecent[string, string](maxHeld), given: newRecent[[2]string, string](maxHeld), used: newRecent[string, bool](maxHeld),
	}
	for _, at := range o.Sites.all() {
		l.meet(at)
	}
	return l
}

// meet learns of a site before it needs a label, so that neither of two stations with one code gets the bare code.
func (l *labels) meet(at site) {
	if network := l.networks.get(at.station); network == "" {
		l.networks.put(at.station, at.network)
	} else if network != at.network {
		l.networks.put(at.station, severalNetworks)
	}
}

func (l *labels) of(at site) string {
	key := [2]string{at.network, at.station}
	if label := l.given.get(key); label != "" {
		return label
	}
	l.meet(at)
	scope, stem := "", at.station
	if l.withNetwork {
		scope = plain(at.network, l.length) + "."
	} else if l.networks.get(at.station) == severalNetworks {
		stem = at.network + at.station
	}
	stem = cmp.Or(plain(stem, l.length), "SITE")
	label := stem
	// A made-up label must not be the code of a station that has yet to be written.
	for n := 2; l.used.get(scope+label) || label != at.station && l.networks.get(label) != ""; n++ {
		suffix := strconv.Itoa(n)
		label = plain(stem, l.length-len(suffix)) + suffix
	}
	if label != at.station {
		l.options.notef("station %q of network %q is written as %s", at.station, at.network, label)
	}
	l.given.put(key, label)
	l.used.put(scope+label, true)
	return label
}
