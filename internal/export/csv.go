package export

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"rayn/message"
)

// The first three columns of a pick are PyOcto's, and the next five GaMMA's.
const (
	csvPickHead = "station,phase,time,id,type,timestamp,prob,amp," +
		"pick_id,author,phase_name,channel,time_error_s,snr,polarity,period_s," +
		"backazimuth_deg,backazimuth_error_deg,slowness_s_km,slowness_error_s_km," +
		"station_latitude,station_longitude,station_elevation_m,residual_s,distance_km," +
		"event_id,event_time,event_latitude,event_longitude,event_depth_km,event_magnitude,event_magnitude_type\n"
	csvEventHead = "id,time,latitude,longitude,depth_km,magnitude,magnitude_type," +
		"agency,site,method,picks,rms_s,gap_deg,ellipse_major_km,ellipse_minor_km,ellipse_azimuth_deg,depth_error_km,frequency_index\n"
	csvOriginColumns = 7
)

// csvEncoder writes a row for each pick, or with OnlyEvents for each earthquake.
type csvEncoder struct {
	*Options
	eventsLeftOut *int
}

func (e csvEncoder) frame() (head, tail string) {
	if e.OnlyEvents {
		return csvEventHead, ""
	}
	return csvPickHead, ""
}

func (e csvEncoder) encode(out *bufio.Writer, groups []group) error {
	rows := csv.NewWriter(out)
	defer rows.Flush()
	if e.OnlyEvents {
		for _, g := range groups {
			if err := rows.Write(e.eventRow(g)); err != nil {
				return err
			}
		}
		return nil
	}
	originCells := map[*message.Event][]string{nil: make([]string, csvOriginColumns)}
	for _, g := range groups {
		for _, origin := range g.origins {
			originCells[origin] = csvOrigin(g)
		}
		if len(g.readings) == 0 {
			*e.eventsLeftOut++
		}
	}
	for _, r := range freshReadings(groups) {
		if err := rows.Write(append(e.pickCells(r), originCells[r.origin]...)); err != nil {
			return err
		}
	}
	return nil
}

func (e csvEncoder) pickCells(r reading) []string {
	p, at, wave := r.pick, e.Sites.of(r.pick), waveType(r.phase())
	backazimuthDeg, slownessSKm := direction(p)
	return []string{
		csvText(p.Site), wave, unixSeconds(p.Time),
		csvText(p.Site), wave, isoTime(p.Time, 6), fmt.Sprintf("%.3f", weight(p)), csvNumber(positive(scaled(p.AmplitudeNmS, 1e-9))),
		csvText(p.ID), csvText(p.Author), csvText(r.phase()), csvText(p.Channel),
		csvNumber(p.TimeErrorS), csvNumber(p.SNR), csvText(p.Polarity), csvNumber(p.PeriodS),
		csvNumber(backazimuthDeg), csvNumber(p.BackazimuthErrorDeg), csvNumber(slownessSKm), csvNumber(p.SlownessErrorSKm),
		csvNumber(at.latitudeDeg), csvNumber(at.longitudeDeg), csvNumber(at.elevationM), csvNumber(r.residualS()), csvNumber(r.distanceKm()),
	}
}

func csvOrigin(g group) []string {
	o, sized := g.origins[0], g.sized()
	return []string{
		csvText(o.ID), isoTime(o.Time, 6), decimal(o.LatitudeDeg), decimal(wrapDeg(o.LongitudeDeg, -180)), csvNumber(o.DepthKm),
		csvNumber(sized.Magnitude), csvText(sized.MagnitudeType),
	}
}

func (e csvEncoder) eventRow(g group) []string {
	o := g.origins[0]
	return append(csvOrigin(g),
		csvText(e.agencyOf(o)), csvText(o.Site), csvText(o.Method), strconv.Itoa(len(g.readings)), csvNumber(o.RMSS), csvNumber(o.GapDeg),
		csvNumber(o.EllipseMajorKm), csvNumber(o.EllipseMinorKm), csvNumber(o.EllipseAzimuthDeg), csvNumber(o.DepthErrorKm), csvNumber(o.FrequencyIndex))
}

func unixSeconds(t time.Time) string {
	return strconv.FormatFloat(float64(t.Round(time.Microsecond).UnixMicro())/1e6, 'f', 6, 64)
}

func csvNumber(x *float64) string { return number(x, 1) }

// formulaStart matches where a spreadsheet would begin a formula. One that splits at semicolons begins a cell after each.
var formulaStart = regexp.MustCompile(`(^|;)([ "]*[-+=@])`)

// csvText keeps a text on one line, and puts an apostrophe before what would be a formula.
func csvText(text string) string {
	text = strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text)
	return formulaStart.ReplaceAllString(text, "$1'$2")
}
