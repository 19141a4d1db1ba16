package main

import (
	"errors"
	"strings"
	"time"
)

// timeValue is a flag that holds a time. Without a zone it is UTC.
type timeValue struct{ time.Time }

func (v *timeValue) Set(text string) error {
	text = strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			v.Time = t.UTC()
			return nil
		}
	}
	return errors.New("want a time such as 2019-01-01T03:12:12.3Z")
}

func (v *timeValue) String() string {
	if v.IsZero() {
		return ""
	}
	return v.Format(time.RFC3339Nano)
}

func (*timeValue) Type() string { return "time" }
