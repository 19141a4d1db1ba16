package inventory

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"

	"golang.org/x/text/encoding/htmlindex"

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

// Load reads StationXML and FDSN station text files, which it tells apart by content.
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
	text := decode(raw)
	read := readText
	switch start := bytes.TrimSpace(text); {
	case len(start) == 0:
		return contents{}, errors.New("the file is empty")
	case start[0] == '<':
		read = readXML
	case bytes.HasPrefix(raw, []byte("\x1f\x8b")), bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		return contents{}, errors.New("the file is compressed: unpack it first")
	}
	found, err := read(text)
	if err == nil && len(found.stations)+len(found.channels) == 0 {
		err = errors.New("the file lists no station: ask for it at level=channel or level=response")
	}
	return found, err
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)

// decode returns UTF-8. An unknown declared encoding is no reason to refuse a file: all that
// is computed from it is written in ASCII.
func decode(raw []byte) []byte {
	if match := declaredEncoding.FindSubmatch(raw[:min(len(raw), 256)]); match != nil {
		// The declaration was just read as single bytes, so one that names UTF-16 is stale.
		name := bytes.ToLower(match[1])
		if declared, err := htmlindex.Get(string(name)); err == nil && !bytes.HasPrefix(name, []byte("utf")) {
			return textfile.DecodeAs(raw, declared)
		}
	}
	return textfile.Decode(raw)
}
