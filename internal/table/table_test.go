package table

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"rayn/internal/fixture"
)

var events = Format{
	Columns: []Column{
		{Name: TimeOfDay, Aliases: "origintime", Kind: Time}, {Name: Date, Kind: Time}, Latitude, Longitude,
		{Name: "depth", Kind: Number, Units: Kilometres}, {Name: "place"},
	},
	Needs:   [][]string{{TimeOfDay, Date}, {"latitude"}, {"longitude"}},
	Example: "time,latitude,longitude",
}

func describe(when time.Time, latitudeDeg, longitudeDeg, depthKm float64, place string) string {
	return fmt.Sprintf("%s %.10g %.10g %.10g %s\n", when.Format(time.RFC3339Nano), latitudeDeg, longitudeDeg, depthKm, place)
}

func read(text string) (string, error) {
	rows, err := Parse([]byte(text), events)
	all := ""
	for _, row := range rows {
		number := func(name string) float64 {
			if value, ok := row.Number(name); ok {
				return value
			}
			return math.NaN()
		}
		if all += describe(row.Moment(), number("latitude"), number("longitude"), number("depth"), row.Text("place")); row.Err() != nil {
			return "", fmt.Errorf("line %d: %w", row.Line, row.Err())
		}
	}
	return all, err
}

const (
	heading = "time,latitude,longitude,depth,place\n"
	first   = "2009-05-19T17:35:00.5Z,25.25,-37.5,1.5,Al Ays\n"
	second  = "2009-06-01T03:00:00Z,25,38,,\n"
)

var spellings = map[string]string{
	"plain":           heading + first + second,
	"titles":          "Lunayyir, 2009, 2 events\n\"Time, latitude and longitude\" by SGS\n,,,\n" + heading + "\n,,,,\n" + first + "# checked\n" + second + ",,,,",
	"title as header": "Origin time latitude longitude of the swarm\nCompiled at the observatory in 2010\n" + heading + first + second,
	"comments":        "# time latitude longitude\n#" + heading + "# latitude, longitude, time, all checked twice\n" + first + "#" + first + second,
	"others' units":   "time,latitude,longitude,depth,place,rms\n,-,-,-,,s\n" + first + second,
	"joined":          heading + first + "\ufeffLongitude;Latitude;Time\n38;25;2009-06-01 03:00\n",
	"short and long":  heading + strings.Replace(first, "\n", ",\n", 1) + "2009-06-01T03:00:00Z,25,38\n",
	"quotes":          `"time", "latitude","longitude","depth","place",note` + "\n" + `"2009-05-19T17:35:00.5Z", "25,25" ,"-37,5","1,5",="Al Ays","two` + "\n" + `""lines"", too"` + "\n" + second,
	"excel":           "sep=;\rDatum;DATE;TIME;LAT;LON;DEPTH;PLACE\rx;19.05.2009;17:35:00,5;25,25;\u221237,5;1,5;Al Ays\rx;01.06.2009 00:00;3:00:00;25;38;n/a;\r",
	"month first":     heading + "5/19/2009 5:35:00.5 PM,25.25,-37.5,1.5,Al Ays\n6/1/2009 3:00 AM,25,38,NaN,\n",
	"stated order":    "Date (dd/mm/yyyy),Time (UTC),Lat (°N),Lon (°W),Depth [m],Place\n19/05/2009,17:35:00.5,25.25,37.5,\"1,500.0\",Al Ays\n01/06/2009,03:00,25,38 E,,\n",
	"blanks":          "# Origin time  Lat  Lon  Depth (km)  Place\n2009-05-19 17:35:00.5  25.25°  37.5W  1500m  Al Ays\n1243825200  25  38  -  \"\"\n",
	"blanks and date": "date time lats lon depth km place\n2009/05/19 17:35:00.5 25,25 -37,5 1,5 \"Al Ays\"\n20090601 030000 25 38 - \"\" # doubtful\n",
	"hemispheres":     "time,lat,N/S,lon,Lon E/W,depth,place,dir\n2009-05-19T17:35:00.5Z,25.25,N,37.5,w,1.5,Al Ays,S\n2009-06-01T03:00:00Z,25,,38,E,,,W\n",
	"either side":     "time,Lat N/S,Lon (E/W),Depth below sea level (km),place\n" + first + second,
	"aligned tabs":    "time\tlat\tlon\tdepth\tplace\n2009-05-19T17:35:00.5\t25.25\t\t-37.5\t1.5\tAl Ays\n2009-06-01T03:00\t25\t38\t\t\n",
	"markdown":        "```\n| time | lat | lon | depth | place |\n|---|---:|---|---|---|\n| 2009-05-19T20:35:00.5+03:00 | 25.25 | -37.5 | 1.5 | Al Ays |\n| 2009-152T03:00 | ٢٥ | ３８ | | |\n```\n",
}

func TestSpellingsOfOneTable(t *testing.T) {
	const want = "2009-05-19T17:35:00.5Z 25.25 -37.5 1.5 Al Ays\n2009-06-01T03:00:00Z 25 38 NaN \n"
	for name, text := range spellings {
		if got, err := read(text); got != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	const semicolons = "time;lat;lon;depth\n"
	for text, want := range map[string]string{
		heading + "03/02/2010 12:00,25,38,,":                                      `line 2: time: "03/02/2010 12:00" may have the day or the month first`,
		heading + "13/02/2010 12:00,25,38,,\n02/13/2010 12:00,25,38,,":            "some have the day first and some the month",
		heading + "13/02/10 12:00,25,38,,":                                        "year of two digits",
		heading + "2010-02-13,25,38,,":                                            "no time of day",
		heading + "35:00.5,25,38,,":                                               "has no date",
		heading + "2010-02-13 12:00,25,25,38,5,1,x":                               "line 2: 7 fields separated by ',', where the header has 5",
		heading + "2010-02-13 12:00,25,25,38,5,,":                                 "with decimal commas",
		heading + first + "2010-02-13 12:00,25,3":                                 "line 3: 3 fields",
		heading + first + "Source: SGS\n" + second:                                "line 3: 1 fields",
		heading + "2010-02-13 12:00;25;38;1;x\n":                                  "use the header's separator",
		heading + "2010-02-13 12:00,25,38,1,\"Al\n" + second:                      "line 2: a field opens a quote",
		heading + "2010-02-13 12:00,25,38,1,\"Al\n1,2,3,4,\"Ays\"\n":              "line 2: a field opens a quote",
		heading + "2010-02-13 12:00,25°13'12\"N,38,,":                             "decimal degrees",
		heading + "2010-02-13 12:00,-25S,38,,":                                    "also marked south",
		heading + "2010-02-13 12:00,38E,25N,,":                                    `latitude: "38E" is not a number`,
		heading + "2010-02-13 12:00,25,38,0x10,":                                  "not a number",
		heading + "2010-02-13 12:00,25,38,1e999,":                                 "not a number",
		semicolons + "2010-02-13 12:00;25.5;38;1,500":                             `"1,500" may be decimal or stand for thousands`,
		semicolons + "2010-02-13 12:00;25,5;38;1.500":                             `"1.500" may be decimal or stand for thousands`,
		"time lat lon depth\n2010-02-13 12:00 25 38\n":                            "write - for a value",
		"time (local),lat,lon\n2010-02-13 12:00,25,38":                            "line 1: the heading \"time (local)\" does not say UTC",
		"time,lat,lon,depth (fathoms)\n2010-02-13 12:00,25,38,1":                  "unit",
		"time,lat,lon,lat\n2010-02-13 12:00,25,38,1":                              "two columns",
		first + heading + second:                                                  "below a row, on line 1",
		"time,lat,depth\n":                                                        "line 1: the header has no longitude column",
		first:                                                                     "no header such as time,latitude,longitude",
		heading + "39952.7326,25,38,,":                                            "count of days",
		heading + strings.Repeat("\n", maxLines):                                  "limit of 2000000 lines",
		"time,lat,NS,lon\n2010-02-13 12:00,-25,S,38":                              "also marked south",
		"All times are local (UTC+3)\n" + semicolons + "2010-02-13 12:00;25;38;1": "line 1 speaks of local time",
		"Origin time as read,lat,lon\n2010-02-13 12:00,25,38":                     "line 1: the header has no time or date column",
		heading + first + "#VALUE!,25,38,1,x\n":                                   `line 3: time: "#VALUE!" is not a time`,
		"lat,lon,time\n#DIV/0!,38,2010-02-13 12:00\n":                             `line 2: latitude: "#DIV/0!" is not a number`,
		"PK\x03\x04":                                            "save the sheet as CSV",
		strings.Repeat("x", maxLineBytes+1):                     "longer than the limit",
		"time,lat,lon" + strings.Repeat(",a", maxColumns):       "limit of 1000 columns",
		strings.Repeat("x\n", maxTitleLines+1):                  "lines above the header",
		"time,lat,lon\n" + strings.Repeat("1,2,3\n", maxRows+1): "limit of 500000 rows",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.90q: error %v lacks %q", text, err, want)
		}
	}
	if _, err := read("hello"); !errors.Is(err, ErrNoHeader) {
		t.Errorf("got %v", err)
	}
}

func TestATitleAboutTimeSparesWhatIsPlainlyUTC(t *testing.T) {
	const want = "2010-02-13T12:00:00Z 25 38 NaN \n"
	for _, text := range []string{
		"Origin times of local earthquakes\ntime,lat,lon\n2010-02-13 12:00,25,38",
		"Times are UTC; local time is UTC+3\ntime,lat,lon\n2010-02-13 12:00,25,38",
		"Local time is 3 hours later\ntime (UTC),lat,lon\n2010-02-13 12:00,25,38",
		"Local time\ntime,lat,lon\n2010-02-13 15:00+03:00,25,38",
	} {
		if got, err := read(text); got != want {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestACoordinateHasNoThousands(t *testing.T) {
	if got, err := read("time;lat;lon;depth\n2010-02-13 12:00;25,125;-116,667;1.5\n"); got != "2010-02-13T12:00:00Z 25.125 -116.667 1.5 \n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestFormsOfATime(t *testing.T) {
	want := time.Date(2017, 9, 23, 15, 30, 1, 250e6, time.UTC)
	for _, text := range []string{
		"2017-09-23t15:30:01.25z", "2017/9/23 15:30:01,250 UTC", "2017-09-23T10:00:01.25-0530", "2017-09-24 00:30:01.25 +09", "2017-09-23 18:30:01.25 GMT+3",
		"20170923T153001.25Z", "20170923153001.25", "2017-266T15:30:01.25", "2017,266,15:30:01.25", "23-Sep-2017 15:30:01.25", "Saturday, September 23rd, 2017 3:30:01.25 pm",
		"23.09.2017 15:30:01.25", "09/23/2017, 15:30:01.25", "1506180601.25", "1506180601250", "2017-09-23 15:30:01.25 +0000 UTC", "2017-09-23T15:30:01.2500000000001",
	} {
		if got, err := ParseMoment(text); !got.Equal(want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"2016-12-31T23:59:60": "2017-01-01T00:00:00Z", "2016-12-31 24:00": "2017-01-01T00:00:00Z", "1/1/2017 12:05 AM": "2017-01-01T00:05:00Z", "2599-12-31": "2599-12-31T00:00:00Z",
	} {
		if got, err := ParseTime(text); got.Format(time.RFC3339) != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "2017-02-29", "2017-366", "2017-09-23 25:00", "2017-09-23 15:30 AST", "2017-09-23 15:30 PM", "2017-09-23-05:00", "43001.6458", "201709231530", "23 Xyz 2017"} {
		if got, err := ParseTime(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestFormsOfANumber(t *testing.T) {
	for text, want := range map[string]float64{
		"+1.5": 1.5, "1,5": 1.5, ",5": 0.5, "0,125": 0.125, "1.250": 1.25, "\u22121,5E\u22123": -0.0015, "1,234.5": 1234.5, "1.234,5": 1234.5, "1\u202f234,5": 1234.5,
		"1'234": 1234, "1,234,567": 1234567, "1234,567": 1234.567, "010": 10,
	} {
		if got, err := ParseNumber(text); got != want {
			t.Errorf("%q: got %g, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "1,000", "1,2,3", "1.2.3", "1 2", "1-2", "5%", "<5", "5*", "inf", "NaN", "1_0", "1,234,56"} {
		if got, err := ParseNumber(text); err == nil {
			t.Errorf("%q was read as %g", text, got)
		}
	}
}

func TestAnyWayOfSavingGivesTheSameRows(t *testing.T) {
	fixture.SeedRapid(t)
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	}
	rapid.Check(t, func(t *rapid.T) {
		pick := func(label string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, label) }
		separator, mark, end := pick("separator", ",", ";", "\t", "|", "  "), pick("mark", ".", ","), pick("end", "\n", "\r\n", "\r")
		layout := pick("layout", time.RFC3339Nano, "2006/01/02 15:04:05.000", "2-Jan-2006 15:04:05.000")
		order, quoted := rapid.Permutation([]int{0, 1, 2, 3, 4}).Draw(t, "order"), rapid.Bool().Draw(t, "quoted")
		line := func(cells ...string) string {
			var fields []string
			for _, i := range order {
				if fields = append(fields, cells[i]); quoted || strings.Contains(cells[i], separator[:1]) {
					fields[len(fields)-1] = `"` + cells[i] + `"`
				}
			}
			return strings.Join(fields, separator) + pick("trailing", "", separator) + end + pick("between", "", end, "# note"+end, separator+separator+end)
		}
		text, want := pick("title", "", "Séismes de 2009"+end), ""
		text += line(pick("time", "time", "Origin Time (UTC)"), pick("lat", "LAT", "Latitude (°)"), "Longitude", pick("depth", "depth_km", "Depth/km"), "place")
		for range rapid.IntRange(0, 4).Draw(t, "rows") {
			when, place := time.UnixMilli(rapid.Int64Range(0, 2e12).Draw(t, "ms")).UTC(), pick("place", "Tromsø", "Levuka, Fiji", "a;b|c")
			var x [3]float64
			var cells [3]string
			for i := range x {
				x[i] = float64(rapid.IntRange(-900_000, 900_000).Draw(t, "value")) / 1e4
				cells[i] = strings.Replace(strconv.FormatFloat(x[i], 'f', -1, 64), ".", mark, 1)
			}
			text, want = text+line(when.Format(layout), cells[0], cells[1], cells[2], place), want+describe(when, x[0], x[1], x[2], place)
		}
		raw, err := rapid.SampledFrom(encodings).Draw(t, "encoding").NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := read(raw); got != want || err != nil {
			t.Fatalf("%q\n got %q, %v\nwant %q", text, got, err, want)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rows, _ := Parse([]byte(text), events)
		for _, row := range rows {
			row.Moment()
			if value, ok := row.Number("depth"); ok && math.IsNaN(value) || math.IsInf(value, 0) {
				t.Errorf("line %d has a depth of %g", row.Line, value)
			}
		}
	})
}
