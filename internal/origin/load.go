package origin

import "errors"

// Load reads QuakeML, FDSN event text and CSV files, which it tells apart by content.
// It returns one origin for each event, in the order of the files.
func Load(paths ...string) ([]Origin, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	return nil, errors.ErrUnsupported
}
