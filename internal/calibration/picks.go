package calibration

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"rayn/internal/textfile"
	"rayn/message"
)

// maxPicksBytes holds about a million messages.
const maxPicksBytes = 512 << 20

// Picks keeps the winning revision of each pick made on an array. The zero value is ready for use.
type Picks struct {
	winners map[string]*message.Pick
}

// Add takes any message, and keeps it if it is an array's pick that no revision seen so far outranks.
func (p *Picks) Add(m message.Message) {
	pick, ok := m.(*message.Pick)
	if !ok || pick.Channel != "" {
		return
	}
	if old := p.winners[pick.ID]; old != nil && old.Outranks(&pick.Header) {
		return
	}
	if p.winners == nil {
		p.winners = map[string]*message.Pick{}
	}
	p.winners[pick.ID] = pick
}

// Read adds the picks in a file of JSON Lines. It passes over a last line that is cut short, as a program that is
// still writing leaves one, and reports whether there was one.
func (p *Picks) Read(path string) (cutShort bool, err error) {
	text, err := textfile.Read(path, maxPicksBytes)
	if err != nil {
		return false, err
	}
	number := 0
	for line := range bytes.Lines(text) {
		number++
		// Files joined end to end each bring their byte-order mark.
		object := bytes.Trim(line, " \t\n\ufeff")
		if len(object) == 0 {
			continue
		}
		var head struct{ Type string }
		if err := json.Unmarshal(object, &head); err != nil {
			if number > 1 && object[0] == '{' && !bytes.HasSuffix(line, []byte("\n")) {
				return true, nil
			}
			return false, fmt.Errorf("%s, line %d: want one JSON message a line, as from rayn watch --json or rayn replay --json: %w", path, number, err)
		}
		if head.Type != message.TypePick {
			continue
		}
		m, err := message.Decode(object)
		if err != nil {
			return false, fmt.Errorf("%s, line %d: %w", path, number, err)
		}
		if m.Head().ID == "" || m.Head().Time.IsZero() {
			return false, fmt.Errorf(`%s, line %d: the pick needs an "id" and a "time"`, path, number)
		}
		p.Add(m)
	}
	return false, nil
}

// Of returns a site's picks in order of time.
func (p *Picks) Of(site string) (picks []*message.Pick) {
	for _, pick := range p.winners {
		if pick.Site == site {
			picks = append(picks, pick)
		}
	}
	slices.SortFunc(picks, func(a, b *message.Pick) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.ID, b.ID)) })
	return picks
}

// Sites returns the names of the sites that have picks, in order.
func (p *Picks) Sites() (names []string) {
	for _, pick := range p.winners {
		names = append(names, pick.Site)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
