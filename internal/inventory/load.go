package inventory

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"rayn/internal/textfile"
)

// Limits on one file, and for the epochs on all together. Real files nest 9 deep and hold under 10,000 elements a channel.
const (
	maxFileBytes       = 256 << 20
	maxEpochs          = 200_000
	maxDepth           = 32
	maxChannelElements = 100_000
	// maxIDBytes is the longest identifier that miniSEED can carry.
	maxIDBytes = 255
	maxStages  = 100
)

// contents is what one file describes.
type contents struct {
	stations []*Station
	channels []*Channel
}

func (c *contents) checkSize() error {
	if len(c.stations)+len(c.channels) > maxEpochs {
		return fmt.Errorf("more than the limit of %d epochs", maxEpochs)
	}
	return nil
}

func (c *contents) checkIDs() error {
	var longest string
	note := func(id string) {
		if len(id) > len(longest) {
			longest = id
		}
	}
	for _, s := range c.stations {
		note(s.ID)
	}
	for _, channel := range c.channels {
		note(channel.ID)
	}
	if len(longest) > maxIDBytes {
		return fmt.Errorf("the codes that start %.40q are longer than the limit of %d bytes", longest, maxIDBytes)
	}
	return nil
}

// Load reads StationXML, FDSN station text and typed station lists, which it tells apart by content.
// No paths give an empty inventory.
func Load(paths ...string) (*Inventory, error) {
	var all contents
	for _, path := range paths {
		raw, err := textfile.ReadRaw(path, maxFileBytes)
		if err != nil {
			return nil, fmt.Errorf("inventory: %w", err)
		}
		found, err := parse(raw)
		if err != nil {
			return nil, fmt.Errorf("inventory %s: %w", path, err)
		}
		all.stations = append(all.stations, found.stations...)
		all.channels = append(all.channels, found.channels...)
		if err := all.checkSize(); err != nil {
			return nil, fmt.Errorf("inventory %s, with the files before it: %w", path, err)
		}
	}
	return New(all.stations, all.channels), nil
}

func parse(raw []byte) (contents, error) {
	if err := textfile.CheckText(raw); err != nil {
		return contents{}, err
	}
	text := textfile.DecodeDeclared(raw)
	read := readText
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		return contents{}, errors.New("the file is empty")
	case textfile.IsXML(text):
		read = readXML
	}
	found, err := read(text)
	if err == nil && len(found.stations)+len(found.channels) == 0 {
		err = errors.New("the file lists no station: ask for it at level=channel or level=response")
	}
	return found, cmp.Or(err, found.checkIDs())
}
