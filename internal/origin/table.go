package origin

import (
	"cmp"
	"slices"
	"strings"

	"rayn/internal/table"
)

// eventText is the header of fdsnws-event's text format. Version 1.2 added the last column.
var eventText = strings.Split("EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|"+
	"MagType|Magnitude|MagAuthor|EventLocationName|EventType", "|")

// scales are the magnitudes that may head a column of their own, in the order of preference.
var scales = []string{"Mw", "Mww", "ML", "MLv", "mb", "mbLg", "Ms", "Md", "Mc"}

var format = table.Format{
	Columns: slices.Concat([]table.Column{
		// Beside an origin time, a plain time is another's, such as a pick's.
		{Name: table.TimeOfDay, Aliases: "origintime origindatetime sourceorigintime eventtime eventdatetime time datetime otime ot timestamp dateandtime epoch", Kind: table.Time},
		{Name: table.Date, Aliases: "origindate eventdate", Kind: table.Time},
		table.Latitude, table.Longitude,
		{Name: "depth", Aliases: "dep evdp focaldepth z", Kind: table.Number, Units: table.Kilometres},
		{Name: "magnitude", Aliases: "mag magnitudevalue magvalue localmagnitude momentmagnitude m", Kind: table.Number},
		{Name: "magnitude_type", Aliases: "magtype mtype"},
		{Name: "event_id", Aliases: "id evid eqid publicid event"},
		{Name: "agency", Aliases: "agencyid contributor author catalog net source"},
		{Name: "event_type", Aliases: "type"},
		{Name: "status"},
	}, table.TimeParts, scaleColumns()),
	Subjects: "preferred pref origin event ev eq source hypocentre hypocenter hypocentral epicentre epicenter",
	Needs:    [][]string{{table.TimeOfDay, table.Date, table.Year}, {"latitude"}, {"longitude"}},
	Example:  "time,latitude,longitude,depth,mag",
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
	// A column headed "event" may say what happened, and would then make one event of a swarm's.
	if row.Heading("event_id") == "event" && !strings.ContainsAny(o.ID, "0123456789") {
		o.ID = ""
	}
	// A column headed "type" may be the magnitude's.
	if o.MagnitudeType == "" && slices.ContainsFunc(scales, func(scale string) bool { return strings.EqualFold(scale, o.Type) }) {
		o.MagnitudeType, o.Type = o.Type, ""
	}
	if o.Magnitude == nil {
		for _, scale := range scales {
			// Bulletins with a column for each scale fill those that were not measured with zeros or the like.
			if m := number(scale); m != nil && !meansNoMagnitude(*m) && (o.Magnitude == nil || *m != 0) {
				if o.Magnitude, o.MagnitudeType = m, scale; *m != 0 {
					break
				}
			}
		}
	}
	o.Time = row.Moment()
	errPlace := o.place(number("latitude"), number("longitude"))
	return o, cmp.Or(row.Err(), errPlace)
}
