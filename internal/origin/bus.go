package origin

import "errors"

// FromBus reads the JSON that an agency sent to rayn.origin.<agency>.
func FromBus(subject string, data []byte) (Origin, error) {
	return Origin{}, errors.ErrUnsupported
}
