// Package detect finds arrivals in streaming ground motion, on arrays and on single stations, and times their onsets.
//
// A detector is fed equal blocks of equalized up, north and east samples, NaN where missing. It reads no clock,
// and times count in seconds from its first sample. It is not safe for concurrent use.
package detect

import (
	"rayn/array"
	"rayn/beam"
)

// Detection is a trigger that has been found certain.
type Detection struct {
	// TimeS is when the signal set off the trigger.
	TimeS  float64
	BandHz [2]float64
	// SNR is the amplitude over that of the noise or coda before.
	SNR      float64
	Channels int
	// Beam and Wave are for arrays: the beam that triggered, and the FK of the triggering window.
	Beam beam.Steering
	Wave *array.Estimate
}

// Pick is the onset of an arrival.
type Pick struct {
	// Detection is what led to the pick. A later pick with the same detection revises this one.
	Detection Detection
	// Revision counts from 1.
	Revision      int
	TimeS, ErrorS float64
	// Phase is P or S, or empty when in doubt.
	Phase    string
	BandHz   [2]float64
	SNR      float64
	Channels int
	// Polarity is +1 for a first motion up, -1 for down, and 0 when it is unclear or not a P wave's.
	Polarity int
	// Amplitude is half the largest swing, in the units of the samples, and PeriodS that swing's period.
	// They are NaN where no whole swing was seen.
	Amplitude, PeriodS float64
	// Wave is for arrays.
	Wave *array.Estimate
}

// Found is what one block brought to light.
type Found struct {
	Detections []Detection
	Picks      []Pick
	// Weak holds a single station's onsets that are too faint or too doubtful to believe unless other stations
	// bear them out. Real noise gives tens an hour. They have no polarity, are never revised,
	// and their detections are not listed above.
	Weak []Pick
}

// add reports a pick, after its detection if that is new.
func (f *Found) add(p Pick) {
	if p.Revision == 1 {
		f.Detections = append(f.Detections, p.Detection)
	}
	f.Picks = append(f.Picks, p)
}
