// Package noise keeps the noise spectra of channels.
package noise

// Monitor follows the noise of live channels.
type Monitor struct{}
