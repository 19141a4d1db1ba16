package archive

import "rayn/seedlink/mseed"

// Where miniSEED 3 states its encoding, and the codes of the two kinds of float.
const atEncoding3, encodingFloat32, encodingFloat64 = 15, 4, 5

// repack returns a miniSEED 3 record as records of version 2 with the same samples, since readers of SDS built on
// libmseed 2, ObsPy's among them, know no other. It returns nil if version 2 has no room for the codes or the rate.
func repack(raw []byte) [][]byte {
	rec, err := mseed.Decode(raw)
	if err != nil {
		return nil
	}
	// Floats stay floats even when they are whole, as ObsPy will not join records of two types.
	var options mseed.EncodeOptions
	switch raw[atEncoding3] {
	case encodingFloat32:
		options.Encoding = mseed.Float32
	case encodingFloat64:
		options.Encoding = mseed.Float64
	}
	records, _ := mseed.Encode(rec, options) // none if it fails
	return records
}

// essence returns the part of a record that a repeat of it shares. Servers renumber records of version 2.
func essence(h mseed.Header, raw []byte) []byte {
	const numberAndQualityBytes = 8
	if h.Version == 2 {
		return raw[numberAndQualityBytes:]
	}
	return raw
}
