package inventory

// Filters returns a value of each type that a Filter may hold, for those who copy an inventory by reflection.
func Filters() []any {
	return []any{new(PolesZeros), new(rational), new(fir), responseList{}, nonlinear{}}
}
