package console

import (
	"context"

	"rayn/internal/backend/store"
)

// Structures is the back end's store, as far as a console reads it.
type Structures interface {
	Stations(ctx context.Context) ([]store.Overview, error)
	// Structure gives store.ErrNotFound for a station that has had no window.
	Structure(ctx context.Context, station string) (*store.Structure, error)
}
