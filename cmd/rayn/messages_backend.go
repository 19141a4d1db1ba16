package main

import (
	"encoding/json"
	"fmt"
	"math"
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
		fmt.Sprintf("%s of %d", m.Kind, m.Count), boundedCell("H", m.HKm, m.HErrorKm, 1, " km"), boundedCell("Vp/Vs", m.VpVs, m.VpVsError, 2, ""),
		boundedCell("Moho", m.MohoKm, m.MohoErrorKm, 1, " km"), boundedCell("lid to", m.LidBaseKm, m.LidBaseErrorKm, 0, " km"),
		numberCell("%.0f deg C", m.LidTemperatureC), numberCell("fit %.0f%%", m.FitPercent), strings.TrimSuffix(m.Verdict, "."),
	}
}

// boundedCell gives an error as at least one of the last decimal, since none is nought.
func boundedCell(name string, value, within *float64, decimals int, unit string) string {
	if value == nil {
		return ""
	}
	cell := fmt.Sprintf("%s %.*f", name, decimals, *value)
	if within != nil {
		cell += fmt.Sprintf(" +- %.*f", decimals, max(*within, math.Pow10(-decimals)))
	}
	return cell + unit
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
