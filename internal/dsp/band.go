package dsp

// UsableOfRate is the part of the sample rate at which digitizers' anti-alias filters end the spectrum.
const UsableOfRate = 0.45
