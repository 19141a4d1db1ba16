package model

import "errors"

// Load reads a model from a table. An empty path gives the model of Harrat Lunayyir.
func Load(path string) (*Model, error) {
	if path == "" {
		return Lunayyir(), nil
	}
	return nil, errors.ErrUnsupported
}
