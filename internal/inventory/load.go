package inventory

import (
	"bytes"
	"errors"
	"fmt"

	"rayn/internal/textfile"
)

// Limits on one file. Real files nest 9 deep and hold under 10,000 elements a channel.
const (
	maxFileBytes       = 256 << 20
	maxEpochs          = 200_000
	maxDepth           = 32
	maxChannelElements = 100_000
	maxStages          = 100
)

// contents is what one file describes.
type contents struct {
	stations []*Station
	channels []*Channel
}

func (c *contents) checkSize() error {
	if len(c.stations)+len(c.channels) > maxEpochs {
		return fmt.Errorf("more than the limit of %d epochs in one file", maxEpochs)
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
	return found, err
}
