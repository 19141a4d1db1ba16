//go:build !amd64

package steer

var (
	combine   = combinePlain
	phasors   = phasorsPlain
	sumBeam   = sumBeamPlain
	spread    = spreadPlain
	product   = productPlain
	butterfly = butterflyPlain
	rowPeaks  = rowPeaksPlain
	caponRow  = caponRowPlain
)
