package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"rayn/internal/backend/worker"
	"rayn/message"
)

func windowCells(m *message.Window) []string {
	if m.Withdrawn {
		return []string{"WITHDRAWN: " + m.Reason, m.Object}
	}
	return []string{
		flagCell("provisional", m.Provisional), numberCell("M %.1f", m.Magnitude), numberCell("%.1f deg away", m.DistanceDeg),
		textCell("origin %s", strings.TrimSpace(m.Agency+" "+m.Origin)), m.Object,
	}
}

func resultCells(m *message.Result) []string {
	switch {
	case m.Failed:
		return []string{m.Kind + " FAILED: " + m.Reason}
	case m.Withdrawn:
		return []string{m.Kind + " WITHDRAWN: " + m.Reason}
	case m.Accepted != nil && !*m.Accepted:
		return []string{m.Kind + " rejected: " + m.Reason, flagCell("provisional", m.Provisional)}
	case m.Accepted != nil:
		return []string{m.Kind + " accepted", numberCell("fit %.0f%%", m.FitPercent), flagCell("provisional", m.Provisional)}
	}
	return []string{
		fmt.Sprintf("%s of %d", m.Kind, m.Count), boundedCell("H %.1f", m.HKm, m.HErrorKm, " km"), boundedCell("Vp/Vs %.2f", m.VpVs, m.VpVsError, ""),
		boundedCell("Moho %.1f", m.MohoKm, m.MohoErrorKm, " km"), boundedCell("lid to %.0f", m.LidBaseKm, m.LidBaseErrorKm, " km"),
		numberCell("%.0f deg C", m.LidTemperatureC), numberCell("fit %.0f%%", m.FitPercent), m.Verdict,
	}
}

// boundedCell gives a value's error to as many decimals, which its format must end in.
func boundedCell(format string, value, within *float64, unit string) string {
	if value == nil {
		return ""
	}
	return numberCell(format, value) + numberCell(" +- "+format[strings.LastIndexByte(format, '%'):], within) + unit
}

// printTry prints what a worker has done, in the columns of messages.
func (p *messagePrinter) printTry(t worker.Try) error {
	row := struct {
		Time   time.Time `json:"time"`
		Kind   string    `json:"kind"`
		Site   string    `json:"site"`
		Window string    `json:"window,omitempty"`
		Try    int       `json:"try"`
		End    string    `json:"end"`
		Reason string    `json:"reason,omitempty"`
		TookS  float64   `json:"took_s"`
	}{Time: time.Now().UTC().Round(time.Millisecond), Kind: t.Kind, Site: t.Station, Try: t.Number, End: t.End, TookS: t.Took.Round(time.Millisecond).Seconds()}
	r := messageRow{time: row.Time.Format(rowTimeLayout), site: t.Station, kind: t.Kind}
	if w := t.Window; w != nil {
		row.Window, r.phase = w.ID, w.Phase
		r.measures(nil, &w.BackazimuthDeg, &w.SlownessSKm, len(w.ChannelIDs))
	}
	if t.Err != nil {
		row.Reason = t.Err.Error()
	}
	if !p.json {
		r.detail(fmt.Sprintf("%s in %.3g s", t.End, row.TookS), flagCell(fmt.Sprintf("try %d", t.Number), t.Number > 1), textCell("window %s", row.Window), row.Reason)
		return p.printRow(r)
	}
	line, err := json.Marshal(row)
	if err != nil {
		return err
	}
	return p.printJSONLine(line)
}
