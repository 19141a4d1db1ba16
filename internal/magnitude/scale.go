package magnitude

// Of returns the ML of a Wood-Anderson amplitude at a hypocentral distance, however far that is.
func (m *Meter) Of(amplitudeNm, rangeKm float64, vertical bool) float64 {
	if vertical {
		return m.scale(amplitudeNm, rangeKm) + m.settings.VerticalTerm
	}
	return m.scale(amplitudeNm, rangeKm)
}
