package bus

import (
	"slices"
	"strings"

	"rayn/internal/bus/lease"
	"rayn/message"
)

// Share says what a daemon's sites are. Any other site with a dot in its name is a station, and the rest are networks.
type Share struct {
	Arrays []string
	// Networks lists those that have been given names, which may have dots.
	Networks []string
	// Group is the same in daemons that take the same single stations, and so find the same events in their networks.
	Group string
}

// networksLease sorts after every site, so that in a takeover picks go out before their events.
func (s *Share) networksLease() string { return "~networks." + s.Group }

// Claim makes each message that is published from now on go out only under a lease: one for each array, one for each
// station, and one for the networks. It may be called again when the sites change. With the embedded server it does nothing.
func (b *Bus) Claim(share Share) {
	if b.leases == nil {
		return
	}
	if before := b.share.Swap(&share); before != nil {
		for _, name := range before.Arrays {
			if !slices.Contains(share.Arrays, name) {
				b.leases.Yield(name)
			}
		}
		if before.Group != share.Group {
			b.leases.Yield(before.networksLease())
		}
	}
	for _, name := range share.Arrays {
		b.leases.Role(name)
	}
}

// leaseFor names the lease under which a message goes out, if it needs one, and notes what it shows of its site's data.
func (b *Bus) leaseFor(head *message.Header) string {
	share := b.share.Load()
	if share == nil {
		return ""
	}
	isArray := slices.Contains(share.Arrays, head.Site)
	if !isArray && (!strings.Contains(head.Site, ".") || slices.Contains(share.Networks, head.Site)) {
		return share.networksLease()
	}
	// A site without data still has faults, and may have tags.
	if head.Transient() || head.Type == message.TypeDetection || head.Type == message.TypePick {
		b.leases.NoteData(head.Site)
		if !isArray {
			b.leases.NoteData(share.networksLease())
		}
	}
	return head.Site
}

func (b *Bus) role(name string) lease.Role {
	if name == "" || b.leases == nil {
		return lease.Holder
	}
	return b.leases.Role(name)
}
