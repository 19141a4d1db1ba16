package inventory

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"rayn/internal/table"
)

// The columns of fdsnws-station's text format, for files that have no header.
var (
	stationColumns = strings.Fields("network station latitude longitude elevation sitename starttime endtime")
	channelColumns = strings.Fields("network station location channel latitude longitude elevation depth azimuth dip " +
		"sensordescription scale scalefreq scaleunits samplerate starttime endtime")
)

var textFormat = table.Format{
	Columns: []table.Column{
		{Name: "network", Aliases: "networkcode net"},
		// Beside a code, a "station" is the name of its place.
		{Name: "station", Aliases: "stationcode stacode sta stn code station netsta stationid id stationname name site"},
		{Name: "location", Aliases: "locationcode loc"},
		{Name: "channel", Aliases: "channelcode cha chan"},
		table.Latitude, table.Longitude,
		{Name: "elevation", Aliases: "elev ele stel altitude alt height", Kind: table.Number, Units: table.Metres},
		{Name: "depth", Kind: table.Number, Units: table.Metres},
		{Name: "azimuth", Kind: table.Number},
		{Name: "dip", Kind: table.Number},
		{Name: "sitename"},
		{Name: "sensordescription", Aliases: "instrument"},
		{Name: "scale", Kind: table.Number},
		{Name: "scalefreq", Aliases: "scalefrequency", Kind: table.Number},
		{Name: "scaleunits"},
		{Name: "samplerate", Kind: table.Number},
		{Name: "starttime", Aliases: "start startdate", Kind: table.Time},
		{Name: "endtime", Aliases: "end enddate", Kind: table.Time},
	},
	Subjects: "station sta site",
	Needs:    [][]string{{"station"}, {"latitude"}, {"longitude"}},
	Example:  "network,station,latitude,longitude,elevation_m, or as a station service gives it for level=channel",
	Bare: func(fields int) []string {
		switch {
		case fields >= len(channelColumns)-1:
			return channelColumns
		case fields >= len(stationColumns)-1:
			return stationColumns
		}
		return nil
	},
}

// stationCode is STA or NET.STA. A name with spaces in it would match no data.
var stationCode = regexp.MustCompile(`^(?:([\w-]*)\.)?([\w-]+)$`)

// otherCode is that of a network, a location or a channel.
var otherCode = regexp.MustCompile(`^[\w-]*$`)

// stillOpen is what people type for the end of an epoch that has none.
var stillOpen = []string{"present", "open", "now", "ongoing", "current", "active"}

// The deepest sea floor and the highest summit, rounded outward.
const lowestM, highestM = -12_000, 9000

// readText reads FDSN station text and typed station lists.
func readText(text []byte) (contents, error) {
	rows, err := table.Parse(text, textFormat)
	if errors.Is(err, table.ErrNoHeader) {
		err = fmt.Errorf("neither StationXML nor a table of stations: %w", err)
	}
	if err != nil {
		return contents{}, err
	}
	var found contents
	for _, row := range rows {
		if err := errors.Join(found.addRow(row), found.checkSize()); err != nil {
			return contents{}, fmt.Errorf("line %d: %w", row.Line, err)
		}
	}
	return found, nil
}

func (c *contents) addRow(row *table.Row) error {
	figure := func(name string) *number {
		value, ok := row.Number(name)
		return &number{value, ok}
	}
	latitude, longitude, elevationM := figure("latitude"), figure("longitude"), figure("elevation").value
	start, end := row.Time("starttime"), time.Time{}
	if !slices.Contains(stillOpen, strings.ToLower(row.Text("endtime"))) {
		end = row.Time("endtime")
	}
	if row.Err() != nil {
		return row.Err()
	}
	network, station, err := codes(row)
	if err != nil {
		return err
	}
	latitudeDeg, longitudeDeg, err := position(latitude, longitude)
	if err != nil {
		return err
	}
	channel := strings.ToUpper(row.Text("channel"))
	switch {
	case channel != "" && !otherCode.MatchString(row.Text("location")+channel):
		return fmt.Errorf("%.40q and %.40q are not the codes of one location and channel, such as 00 and BHZ", row.Text("location"), channel)
	case channel != "" && network == "" && !row.Has("network"):
		return errors.New("a channel needs its network: add a network column, or take out the channel column")
	case channel != "":
		c.channels = append(c.channels, &Channel{
			ID: channelID(network, station, strings.ToUpper(row.Text("location")), channel), Start: start, End: end,
			LatitudeDeg: latitudeDeg, LongitudeDeg: longitudeDeg, ElevationM: elevationM, DepthM: figure("depth").value,
			AzimuthDeg: figure("azimuth").pointer(), DipDeg: figure("dip").pointer(),
			RateHz: figure("samplerate").value, Sensor: strings.Clone(row.Text("sensordescription")),
			Response: NewResponse(Sensitivity{figure("scale").value, figure("scalefreq").value, strings.Clone(row.Text("scaleunits"))}, 0),
		})
		return row.Err()
	// Data centres fill in unknown heights with such figures as 123456, so only a stated unit is held to account.
	case strings.HasSuffix(row.Heading("elevation"), "km") && (elevationM < lowestM || elevationM > highestM):
		return fmt.Errorf("an elevation of %g km is not on the earth: is it in metres?", elevationM/1000)
	case network == "":
		network = anyNetwork
	}
	c.stations = append(c.stations, &Station{
		ID: stationID(network, station), Start: start, End: end,
		LatitudeDeg: latitudeDeg, LongitudeDeg: longitudeDeg, ElevationM: elevationM, Site: strings.Clone(row.Text("sitename")),
	})
	return nil
}

// codes returns a row's codes in upper case, as data have them. The network is empty if the row gives none.
func codes(row *table.Row) (network, station string, err error) {
	network, text := strings.ToUpper(row.Text("network")), strings.ToUpper(row.Text("station"))
	if strings.Trim(network, "-*") == "" {
		network = ""
	}
	if !otherCode.MatchString(network) {
		return "", "", fmt.Errorf("%.40q is not a network code such as SA", row.Text("network"))
	}
	match := stationCode.FindStringSubmatch(text)
	switch {
	case text == "":
		return "", "", errors.New("no station code")
	case match == nil:
		return "", "", fmt.Errorf("%.40q is not a station code such as LN01 or SA.LN01", row.Text("station"))
	case match[1] == "":
		return network, match[2], nil
	case network != "" && network != match[1]:
		return "", "", fmt.Errorf("station %s is not of network %.40s", text, network)
	}
	return match[1], match[2], nil
}
