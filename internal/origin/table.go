package origin

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"rayn/internal/table"
)

// eventText is the header of fdsnws-event's text format. Version 1.2 added the last column.
var eventText = strings.Split("EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|"+
	"MagType|Magnitude|MagAuthor|EventLocationName|EventType", "|")

// scales are the magnitudes that may head a column of their own, in the order of preference.
var scales = []string{"Mw", "ML", "mb", "Ms", "Md", "Mc"}

var format = table.Format{
	Columns: append([]table.Column{
		// Beside an origin time, a plain time is another's, such as a pick's.
		{Name: table.TimeOfDay, Aliases: "origintime origindatetime eventtime time datetime otime ot timestamp dateandtime epoch", Kind: table.Time},
		{Name: table.Date, Aliases: "origindate eventdate", Kind: table.Time},
		{Name: "year", Aliases: "yr yyyy"}, {Name: "month", Aliases: "mo mon"}, {Name: "day", Aliases: "dy dd"},
		{Name: "hour", Aliases: "hr hh"}, {Name: "minute", Aliases: "min mi mn"}, {Name: "second", Aliases: "sec seconds ss"},
		{Name: "time_zone", Aliases: "tz utcoffset"},
		table.Latitude, table.Longitude,
		{Name: "depth", Aliases: "dep evdp focaldepth", Kind: table.Number, Units: table.Kilometres},
		{Name: "magnitude", Aliases: "mag m", Kind: table.Number},
		{Name: "magnitude_type", Aliases: "magtype mtype"},
		{Name: "event_id", Aliases: "id evid eqid publicid event"},
		{Name: "agency", Aliases: "agencyid contributor author catalog net source"},
		{Name: "event_type", Aliases: "type"},
		{Name: "status"},
	}, scaleColumns()...),
	Needs:   [][]string{{table.TimeOfDay, table.Date, "year"}, {"latitude"}, {"longitude"}},
	Example: "time,latitude,longitude,depth,mag",
	Bare: func(fields int) []string {
		if fields < len(eventText)-1 {
			return nil
		}
		return eventText
	},
}

func scaleColumns() []table.Column {
	var columns []table.Column
	for _, scale := range scales {
		columns = append(columns, table.Column{Name: scale, Aliases: "mag" + scale + " magnitude" + scale, Kind: table.Number})
	}
	return columns
}

func readTable(text []byte) (Catalogue, error) {
	rows, err := table.Parse(text, format)
	var c Catalogue
	for _, row := range rows {
		o, err := fromRow(row)
		c.add(o, row.Line, err)
	}
	return c, err
}

func fromRow(row *table.Row) (Origin, error) {
	word := func(name string) string {
		if text := row.Text(name); !table.IsBlank(text) {
			return text
		}
		return ""
	}
	number := func(name string) *float64 {
		if value, ok := row.Number(name); ok {
			return &value
		}
		return nil
	}
	o := Origin{
		Agency: word("agency"), ID: word("event_id"), Type: word("event_type"),
		DepthKm: number("depth"), Magnitude: number("magnitude"), MagnitudeType: word("magnitude_type"),
		Withdrawn: meansWithdrawn(word("event_type")) || meansWithdrawn(word("status")),
	}
	for _, scale := range scales {
		if o.Magnitude == nil && row.Has(scale) {
			o.Magnitude, o.MagnitudeType = number(scale), scale
		}
	}
	var errTime error
	o.Time, errTime = timeOfRow(row)
	errPlace := o.place(number("latitude"), number("longitude"))
	return o, cmp.Or(row.Err(), errTime, errPlace)
}

// timeOfRow also reads a time that is spread over columns from the year to the second.
func timeOfRow(row *table.Row) (time.Time, error) {
	if zone := strings.ToUpper(row.Text("time_zone")); strings.Trim(zone, "UTCGMZ+-0:") != "" {
		return time.Time{}, fmt.Errorf("the time zone is %.40q: give UTC, or write the offset after each time, as in +03:00", zone)
	}
	clock := row.Text(table.TimeOfDay)
	hasDate := row.Has(table.Date) || row.Has(table.TimeOfDay) && !strings.Contains(clock[:min(len(clock), 3)], ":")
	if hasDate || !row.Has("year") {
		return row.Moment(), nil
	}
	if !row.Has(table.TimeOfDay) {
		clock = row.Text("hour") + ":" + row.Text("minute") + ":" + row.Text("second")
	}
	t, err := table.ParseMoment(fmt.Sprintf("%s-%s-%s %s", row.Text("year"), row.Text("month"), row.Text("day"), clock))
	if err != nil {
		return t, fmt.Errorf("year, month, day, hour, minute and second: %w", err)
	}
	return t, nil
}
