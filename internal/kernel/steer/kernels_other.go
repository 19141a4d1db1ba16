//go:build !amd64

package steer

var (
	taper     = taperPlain
	pack      = packPlain
	respond   = respondPlain
	combine   = combinePlain
	phasors   = phasorsPlain
	sumBeam   = sumBeamPlain
	spread    = spreadPlain
	product   = productPlain
	butterfly = butterflyPlain
	rowPeaks  = rowPeaksPlain
	caponRow  = caponRowPlain
)
