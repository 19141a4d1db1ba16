package origin

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"rayn/internal/table"
	"rayn/internal/textfile"
)

const (
	maxFileBytes = 256 << 20
	maxEvents    = 500_000
	// fileAgency stands for the agency of a file that names none.
	fileAgency = "file"
	// sameEvent is how far a revision may move an origin's time. Typed lists number their rows from 1, so
	// beyond it an id that comes again is another event's.
	sameEvent = 30 * time.Second
)

// Catalogue is what one file or reply holds.
type Catalogue struct {
	Origins []Origin
	// Unlocated counts the events that have no origin, which are left out.
	Unlocated int
	// problems are those of single events. They stop the reading of a file, but not that of a reply.
	problems []error
}

func (c *Catalogue) events() int { return len(c.Origins) + c.Unlocated + len(c.problems) }

// add completes and keeps the origin that starts on a line, or else its error.
func (c *Catalogue) add(o Origin, line int, err error) {
	o.Agency = cmp.Or(o.Agency, fileAgency)
	if err == nil {
		err = o.complete()
	}
	if err != nil {
		c.problems = append(c.problems, fmt.Errorf("line %d: %w", line, err))
		return
	}
	c.Origins = append(c.Origins, o)
}

// Load reads QuakeML, FDSN event text and CSV files, which it tells apart by content.
// It returns one origin for each event, in the order of the files. Of an event that is listed twice, the later entry holds.
func Load(paths ...string) ([]Origin, error) {
	var all []Origin
	places := map[[2]string]int{}
	for _, path := range paths {
		c, err := Read(path)
		if err != nil {
			return nil, err
		}
		for _, o := range c.Origins {
			i, known := places[[2]string{o.Agency, o.ID}]
			if known && !o.Time.IsZero() && !all[i].Time.IsZero() && o.Time.Sub(all[i].Time).Abs() > sameEvent {
				o.ID += "_" + o.contentID()
				i, known = places[[2]string{o.Agency, o.ID}]
			}
			if known {
				all[i] = o
				continue
			}
			places[[2]string{o.Agency, o.ID}], all = len(all), append(all, o)
		}
	}
	return all, nil
}

// Read returns the events of one file as they stand in it. An empty file has none: it is what a service's empty reply leaves.
func Read(path string) (Catalogue, error) {
	raw, err := textfile.ReadRaw(path, maxFileBytes)
	if err != nil {
		return Catalogue{}, fmt.Errorf("origins: %w", err)
	}
	c, err := parse(raw)
	switch {
	case err != nil:
	case len(c.problems) > 0:
		err = c.problems[0]
	case len(c.Origins) == 0 && c.Unlocated > 0:
		err = errors.New("no event in it has an origin")
	}
	if err != nil {
		return Catalogue{}, fmt.Errorf("origins %s: %w", path, err)
	}
	return c, nil
}

func parse(raw []byte) (Catalogue, error) {
	if err := textfile.CheckText(raw); err != nil {
		return Catalogue{}, err
	}
	text := textfile.DecodeDeclared(raw)
	switch start := bytes.TrimSpace(text); {
	case len(start) == 0:
		return Catalogue{}, nil
	case textfile.IsXML(start):
		return readQuakeML(text)
	case start[0] == '{':
		return Catalogue{}, errors.New("JSON is not read: ask for QuakeML, text or CSV")
	}
	c, err := readTable(text)
	if errors.Is(err, table.ErrNoHeader) {
		err = fmt.Errorf("neither QuakeML nor a table of origins: %w", err)
	}
	return c, err
}
