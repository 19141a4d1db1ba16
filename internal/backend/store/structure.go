// Package store keeps the back end's windows, receiver functions and models in JetStream, where daemons, workers and consoles share them.
package store

import (
	"time"

	"rayn/internal/backend/hk"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/migrate"
	"rayn/internal/backend/rf"
)

// Receiver is what came of one window.
type Receiver struct {
	// Window is the id of the window's message.
	Window string `json:"window"`
	rf.Arrival
	FitPercent *float64 `json:"fit_percent,omitempty"`
	Accepted   bool     `json:"accepted"`
	// Reason says why it was rejected.
	Reason string `json:"reason,omitempty"`
	// Traces has the radial, or for S the longitudinal, receiver function at each Gaussian width. It is empty if none could be made.
	Traces []rf.Trace `json:"traces,omitempty"`
}

// Overview is a station's entry in a list of all.
type Overview struct {
	Station string `json:"station"`
	// Windows counts those that have been worked on, and Accepted those that the models rest on.
	Windows  int `json:"windows"`
	Accepted int `json:"accepted"`
	// Newest is the onset of the newest window.
	Newest time.Time   `json:"newest,omitzero"`
	HK     *hk.Summary `json:"hk,omitempty"`
}

// Structure is all that is known of the earth under a station. A part that has too few data is nil.
type Structure struct {
	Station string `json:"station"`
	// Receivers is in order of onset.
	Receivers []Receiver      `json:"receivers"`
	HK        *hk.Result      `json:"hk,omitempty"`
	Migration *migrate.Result `json:"migration,omitempty"`
	Joint     *invert.Result  `json:"joint,omitempty"`
	// Failures gives the reason for each kind of result, "hk", "migrate" or "joint", whose last job failed.
	Failures map[string]string `json:"failures,omitempty"`
}
