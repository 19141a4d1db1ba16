package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"rayn/message"
)

// messagePrinter prints messages as they come. Its columns have fixed widths,
// since a table that waits for its widest cell cannot follow a live stream.
type messagePrinter struct {
	out    io.Writer
	json   bool
	headed bool
	events recentEvents
}

func newMessagePrinter(cmd *cobra.Command) *messagePrinter {
	return &messagePrinter{out: cmd.OutOrStdout(), json: wantsJSON(cmd)}
}

// print writes one line for each message.
func (p *messagePrinter) print(messages ...message.Message) error {
	for _, msg := range messages {
		var err error
		if p.json {
			err = p.printJSON(msg)
		} else {
			err = p.printRow(p.rowOf(msg))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// printReceived prints a message from the bus. As JSON it keeps the fields that this release does not know.
func (p *messagePrinter) printReceived(msg message.Message, raw []byte) error {
	if !p.json {
		return p.print(msg)
	}
	var line bytes.Buffer
	if err := json.Compact(&line, raw); err != nil {
		return err
	}
	return p.printJSONLine(line.Bytes())
}

func (p *messagePrinter) printJSON(msg message.Message) error {
	line, err := json.Marshal(msg)
	if err != nil {
		return err
	}
	return p.printJSONLine(line)
}

// printJSONLine escapes the control characters that JSON allows in a string, from U+007F to U+009F,
// since a terminal obeys them too.
func (p *messagePrinter) printJSONLine(line []byte) error {
	safe := make([]byte, 0, len(line)+1)
	for _, r := range string(line) {
		if unicode.IsControl(r) {
			safe = fmt.Appendf(safe, `\u%04x`, r)
		} else {
			safe = utf8.AppendRune(safe, r)
		}
	}
	_, err := p.out.Write(append(safe, '\n'))
	return err
}

const rowTimeLayout = "2006-01-02T15:04:05.000"

type messageRow struct {
	time, site, kind, phase, snr, backazimuth, slowness, channels string
	details                                                       []string
}

func (p *messagePrinter) printRow(r messageRow) error {
	if !p.headed {
		p.headed = true
		err := p.printRow(messageRow{"TIME (UTC)", "SITE", "TYPE", "PHASE", "SNR", "BAZ", "S/KM", "CHANS", []string{"DETAILS"}})
		if err != nil {
			return err
		}
	}
	line := fmt.Sprintf("%-23s  %-8s  %-10s  %-5s  %6s  %5s  %5s  %5s  %s",
		r.time, r.site, r.kind, r.phase, r.snr, r.backazimuth, r.slowness, r.channels, strings.Join(r.details, ", "))
	_, err := fmt.Fprintln(p.out, strings.Map(printable, strings.TrimRight(line, " ")))
	return err
}

// printable keeps text from the bus or from a record from sending commands to the terminal.
func printable(r rune) rune {
	if unicode.IsPrint(r) {
		return r
	}
	return '?'
}

func (p *messagePrinter) rowOf(msg message.Message) messageRow {
	head := msg.Head()
	r := messageRow{time: head.Time.UTC().Round(time.Millisecond).Format(rowTimeLayout), site: head.Site, kind: head.Type}
	switch m := msg.(type) {
	case *message.Detection:
		r.measures(&m.SNR, m.BackazimuthDeg, m.SlownessSKm, m.Channels)
		r.detail(bandCell(m.BandHz), textCell("beam %s", m.Beam), numberCell("semblance %.2f", m.Semblance), m.Channel)
	case *message.Pick:
		r.phase = m.Phase
		r.measures(m.SNR, m.BackazimuthDeg, m.SlownessSKm, m.Channels)
		r.detail(m.Review, flagCell("guided", m.Guided), numberCell("error %.2f s", m.TimeErrorS), bandCell(m.BandHz), m.Polarity,
			numberCell("%.4g nm/s", m.AmplitudeNmS), numberCell("period %.2f s", m.PeriodS), m.Channel,
			numberCell("corrected baz %.1f", m.CorrectedBackazimuthDeg), numberCell("corrected %.3f s/km", m.CorrectedSlownessSKm),
			textCell("%q", m.Comment))
	case *message.Health:
		r.detail(healthCells(m)...)
	case *message.Event:
		p.events.add(m)
		r.measures(nil, m.BackazimuthDeg, nil, 0)
		r.detail(eventCells(m)...)
	case *message.Efficiency:
		r.measures(nil, m.BackazimuthDeg, nil, m.Channels)
		r.detail(efficiencyCells(m, &p.events)...)
	case *message.Alert:
		r.detail(alertCells(m)...)
	case *message.Window:
		r.phase = m.Phase
		r.measures(nil, &m.BackazimuthDeg, &m.SlownessSKm, len(m.ChannelIDs))
		r.detail(windowCells(m)...)
	case *message.Result:
		r.phase = m.Phase
		r.measures(nil, m.BackazimuthDeg, m.SlownessSKm, 0)
		r.detail(resultCells(m)...)
	case *message.FK:
		r.measures(nil, m.BackazimuthDeg, &m.SlownessSKm, m.Channels)
		r.detail(bandCell(m.BandHz), numberCell("semblance %.2f", &m.Semblance))
	default:
		r.detail(textCell("id %s", head.ID))
	}
	if head.Revision > 1 {
		r.detail(fmt.Sprintf("revision %d", head.Revision))
	}
	if head.Author != message.AuthorDaemon {
		r.detail(head.Author)
	}
	return r
}

func (r *messageRow) measures(snr, backazimuthDeg, slownessSKm *float64, channels int) {
	r.snr = numberCell("%.1f", snr)
	r.backazimuth = numberCell("%.1f", backazimuthDeg)
	r.slowness = numberCell("%.3f", slownessSKm)
	if channels > 0 {
		r.channels = fmt.Sprint(channels)
	}
}

func (r *messageRow) detail(cells ...string) {
	for _, cell := range cells {
		if cell != "" {
			r.details = append(r.details, cell)
		}
	}
}

func numberCell(format string, x *float64) string {
	if x == nil {
		return ""
	}
	return fmt.Sprintf(format, *x)
}

func textCell(format, text string) string {
	if text == "" {
		return ""
	}
	return fmt.Sprintf(format, text)
}

func flagCell(text string, set bool) string {
	if !set {
		return ""
	}
	return text
}

func bandCell(bandHz [2]float64) string {
	if bandHz[1] == 0 {
		return ""
	}
	return fmt.Sprintf("%.3g-%.3g Hz", bandHz[0], bandHz[1])
}
