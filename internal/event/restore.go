package event

import (
	"time"

	"rayn/internal/earth"
	"rayn/message"
)

// carriedEvents bounds the recent events of one network that an Activity holds. It is far more than any alert needs.
const carriedEvents = 2000

// Activity is what swarm alerts need to know of a network's past. Checkpoints store it, for a later release to go on from.
type Activity struct {
	Network      string         `json:"network"`
	Since        time.Time      `json:"since,omitzero"`
	SeeingSince  time.Time      `json:"seeing_since,omitzero"`
	SeenAt       time.Time      `json:"seen_at,omitzero"`
	CalmSince    time.Time      `json:"calm_since,omitzero"`
	JudgedAt     time.Time      `json:"judged_at,omitzero"`
	Hours        float64        `json:"background_hours"`
	Past         float64        `json:"background_events"`
	Alert        *message.Alert `json:"alert,omitempty"`
	AlertWindowS float64        `json:"alert_window_s,omitempty"`
	Recent       []RecentEvent  `json:"recent,omitempty"`
}

// RecentEvent is an event as an alert counts it.
type RecentEvent struct {
	Time         time.Time `json:"time"`
	LatitudeDeg  float64   `json:"latitude"`
	LongitudeDeg float64   `json:"longitude"`
	DepthKm      float64   `json:"depth_km"`
}

// Activities returns those of all networks.
func (c *Catalogue) Activities() (all []Activity) {
	for _, a := range c.activity {
		saved := Activity{a.network, a.since, a.seeingSince, a.seenAt, a.calmSince, a.judgedAt, a.hours, a.past, a.alert, a.alertWindow.Seconds(), nil}
		for _, e := range a.recent[max(0, len(a.recent)-carriedEvents):] {
			if s := &e.solution; e.stands() {
				saved.Recent = append(saved.Recent, RecentEvent{s.Time, s.Place.LatitudeDeg, s.Place.LongitudeDeg, s.DepthKm})
			}
		}
		all = append(all, saved)
	}
	return all
}

// Inherit gives a new catalogue the activities of an earlier one. It will itself find again the events from a time on.
func (c *Catalogue) Inherit(all []Activity, foundFrom time.Time) {
	for _, saved := range all {
		a := c.activityOf(saved.Network)
		for _, e := range saved.Recent {
			if e.Time.Before(foundFrom) {
				a.add(&entry{solution: Solution{Time: e.Time, Place: earth.Point{LatitudeDeg: e.LatitudeDeg, LongitudeDeg: e.LongitudeDeg}, DepthKm: e.DepthKm}})
			}
		}
		a.since, a.seeingSince, a.seenAt, a.calmSince, a.judgedAt = saved.Since, saved.SeeingSince, saved.SeenAt, saved.CalmSince, saved.JudgedAt
		a.hours, a.past, a.alertWindow, a.inheritedUntil = saved.Hours, saved.Past, seconds(saved.AlertWindowS), foundFrom
		if saved.Alert != nil && saved.Alert.BackgroundPerHour != nil {
			a.alert = saved.Alert
		}
	}
}
