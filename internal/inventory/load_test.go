package inventory

import (
	"bytes"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"rayn/internal/fixture"
)

func document(channels string) string {
	return `<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" xmlns:x="urn:x" schemaVersion="1.1">
<Network code="XX"><Station code="STA" startDate="2010-01-01T00:00:00Z">
<Latitude>23.5</Latitude><Longitude>45.5</Longitude><Elevation>600</Elevation><Site><Name>Somewhere</Name></Site>
` + channels + `
</Station></Network></FDSNStationXML>
`
}

func channelXML(content string) string {
	return `<Channel code="BHZ" locationCode="" startDate="2010-01-01T00:00:00Z"><SampleRate>40</SampleRate>` + content + `</Channel>`
}

func TestDeclaredAndStaleEncodings(t *testing.T) {
	for _, c := range []struct {
		declared, site string
		saved          encoding.Encoding
	}{
		{"ISO-8859-1", "Tromsø", charmap.ISO8859_1},
		{"windows-1256", "الرين", charmap.Windows1256},
		{"Shift_JIS", "松代", japanese.ShiftJIS},
		{"UTF-16", "松代", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		{"UTF-8", "Tromsø", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		{"UTF-8", "Tromsø", charmap.Windows1252},
		{"UTF-16", "Tromsø", charmap.Windows1252},
		{"ISO-8859-1", "Tromsø", unicode.UTF8BOM},
		{"no-such-code", "Tromsø", unicode.UTF8},
	} {
		raw, err := c.saved.NewEncoder().String(strings.NewReplacer("UTF-8", c.declared, "Somewhere", c.site).Replace(document("")))
		if err != nil {
			t.Fatal(err)
		}
		if got := load(t, raw).Stations()[0].Site; got != c.site {
			t.Errorf("declared %s, saved as %v: site %q", c.declared, c.saved, got)
		}
	}
}

func TestSparseChannelAndForeignElements(t *testing.T) {
	inv := load(t, document(`<Channel code="BHZ" x:code="NO"><Depth>3</Depth><x:Depth>9<Dip>1</Dip></x:Depth><Azimuth/><Dip>NaN</Dip>
		<SampleRateRatio><NumberSamples>1</NumberSamples><NumberSeconds>10</NumberSeconds></SampleRateRatio><Response/></Channel>`))
	want := &Channel{ID: "XX.STA..BHZ", LatitudeDeg: 23.5, LongitudeDeg: 45.5, ElevationM: 600, DepthM: 3, RateHz: 0.1}
	if got := inv.Channels()[0]; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestStationTextAsPeopleKeepIt(t *testing.T) {
	want := Station{ID: "XX.STA", Start: at(t, "2010-02-03T00:00:00Z"), LatitudeDeg: 23.5, LongitudeDeg: -45.5, ElevationM: 600, Site: "Rayn"}
	const header = "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
	for name, text := range map[string]string{
		"no header":        "XX|STA|23.5|-45.5|600|Rayn|2010-02-03T00:00:00|",
		"no last bar":      header + "XX|STA|23.5|-45.5|600|Rayn|2010-02-03",
		"title and blanks": "Our stations\n\n" + header + "\n# checked\n XX | STA | 23.5 | -45.5 | 600 | Rayn | 2010-02-03 00:00 | None \r\n|||||||\n",
		"zone, east 360":   header + "XX|STA|23.5|314.5|6e2|Rayn|2010-02-03T03:00:00+03:00||",
		"spreadsheet":      "Our stations,,\n" + strings.ReplaceAll(header, "|", ",") + `"XX","STA",23.5,-45.5,600,"Rayn",2010-02-03,`,
		"decimal commas":   strings.ReplaceAll(header+"xx|sta|23,5|-45,5|600|Rayn|3 Feb 2010|\n", "|", ";"),
		"typed":            "Code  Lat  Lon  Elev (km)  Start  SiteName\nXX.STA  23.5N  45.5W  0.6  2010-02-03 00:00  Rayn",
		"place and code":   "Station,Code,Station lat,N/S,Station lon,E/W,Height above sea level (m),Start,End,Site name\nYanbu,XX.STA,23.5,N,45.5,W,600,2010-02-03,Present,Rayn",
		"tabs":             strings.ReplaceAll(header+"XX|STA|23.5|-45.5|600|Rayn|2010-02-03|\n", "|", "\t"),
		"other order":      "station|network|longitude|latitude|site name|elevation|start time|note\nSTA|XX|-45.5|23.5|Rayn|600|2010/2/3|x",
	} {
		if got := load(t, text).Stations(); len(got) != 1 || *got[0] != want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestStationsListedWithoutANetwork(t *testing.T) {
	inv := load(t, "station,latitude,longitude\nAR01,23,45\nAR02,24,45\nLN01,25,38\nSTA,1,1", document(""))
	ids := func() (all []string) {
		for _, s := range inv.Stations() {
			all = append(all, s.ID)
		}
		return all
	}
	for id, want := range map[string]float64{"SA.LN01": 25, ".AR02": 24, "XX.STA": 23.5, "YY.STA": 1} {
		if s, ok := inv.Station(id, at(t, "2020-01-01T00:00:00Z")); !ok || s.LatitudeDeg != want {
			t.Errorf("%s: got %+v", id, s)
		}
	}
	if s, ok := inv.Station("XX.STA", at(t, "2000-01-01T00:00:00Z")); ok {
		t.Errorf("the list overruled a station's own epochs: %+v", s)
	}
	if got := ids(); !slices.Equal(got, []string{"XX.STA"}) || !slices.Equal(inv.Unnamed(), []string{"AR01", "AR02", "LN01"}) {
		t.Errorf("listed %v", got)
	}
	inv.NameNetworks("xx.ar*.*.HH?", "XX.AR01", "*.LN*", "LN*", "XX.STA")
	if got := ids(); !slices.Equal(got, []string{"XX.AR01", "XX.AR02", "XX.STA"}) || !slices.Equal(inv.Unnamed(), []string{"LN01"}) {
		t.Errorf("after naming, listed %v", got)
	}
}

func TestAStationTypedTwiceAtDifferentPlacesGetsAWarning(t *testing.T) {
	inv := load(t, "station,lat,lon,start\nSA.LN01,25,38,\nSA.LN01,25.2,38,\nSA.LN02,25,38,\nSA.LN02,25.001,38,\nSA.LN03,25,38,\nSA.LN03,26,38,2010-01-01")
	if got := inv.Warnings(); len(got) != 1 || !strings.HasPrefix(got[0], "SA.LN01: listed at two places") {
		t.Errorf("got %q", got)
	}
}

func TestPublishedStationList(t *testing.T) {
	inv, err := Load(fixture.Path(t, "arabia", "stations-hk.csv"))
	if err != nil {
		t.Fatal(err)
	}
	if s, ok := inv.Station("SA.LN02", time.Time{}); len(inv.Unnamed()) != 56 || !ok || s.LatitudeDeg != 25.14 || s.LongitudeDeg != 37.86 || s.ElevationM != 0 {
		t.Errorf("%d stations, LN02 at %+v", len(inv.Unnamed()), s)
	}
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	good := document(channelXML(geophone))
	for want, content := range map[string]string{
		"empty":                          " \n",
		"compressed":                     "\x1f\x8b\x08\x00",
		"neither StationXML nor":         "B050F03 Station: ANMO\n",
		"<quakeml>, not":                 "<quakeml/>",
		"lists no station":               `<FDSNStationXML><Network code="XX"/></FDSNStationXML>`,
		"no station column":              "#Network|Description|StartTime|EndTime|TotalStations\nXX|Test|2010-01-01||3",
		"incomplete":                     good[:len(good)/2],
		"the file is incomplete":         strings.TrimSuffix(good, "</FDSNStationXML>\n"),
		`line 5: XX.STA..BHZ: "4O"`:      strings.Replace(good, ">40<", ">4O<", 1),
		"latitude 123.5":                 strings.Replace(good, "23.5", "123.5", 1),
		`type "POLAR"`:                   strings.Replace(good, "LAPLACE (HERTZ)", "POLAR", 1),
		`line 2: latitude: "23:5"`:       epoch(1, "", "") + strings.Replace(epoch(1, "", ""), "23.5", "23:5", 1),
		`"Al Ays" is not a station code`: "station,lat,lon\nAl Ays,25,38",
		"not a network code":             "net,sta,lat,lon\nSaudi net,LN01,25,38",
		"one location and channel":       "net,sta,cha,lat,lon\nSA,LN01,BH?,25,38",
		"is not of network SA":           "net,sta,lat,lon\nSA,XX.LN01,25,38",
		"a channel needs its network":    "sta,chan,lat,lon\nLN01,BHZ,25,38",
		"is it in metres":                "sta,lat,lon,elevation_km\nLN01,25,38,950",
		"no longitude column":            "station,latitude,elevation\nLN01,25,950",
		`line 1: starttime: "03/02/2010" may have the day or the month first`: epoch(1, "03/02/2010", ""),
		"line 2: 3 fields":                    epoch(1, "", "") + "XX|STA|23",
		"deeper than the limit of 32":         document(strings.Repeat("<x:a>", 1000)),
		"limit of 1048576 bytes":              document("<a" + strings.Repeat(` b=""`, 1<<18) + "/>"),
		"limit of 255 bytes":                  "X|" + strings.Repeat("S", maxIDBytes) + "|0|0|0|||\n",
		"limit of 100 stages":                 document(channelXML("<Response>" + strings.Repeat("<Stage/>", maxStages+1) + "</Response>")),
		"limit of 100000 elements":            document(channelXML(strings.Repeat("<a/>", maxChannelElements))),
		"limit of 200000 epochs":              strings.Repeat("X|S|0|0|0|||\n", maxEpochs+1),
		"longer than the limit of 65536 byte": strings.Repeat("|", 64<<10+1),
	} {
		path := save(t, content)
		if _, err := Load(path); err == nil || !strings.Contains(strings.TrimPrefix(err.Error(), "inventory "+path), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}

func TestWrittenFileReadsBack(t *testing.T) {
	inv := load(t, document(channelXML(geophone)), strings.Replace(epoch(5, "2001-01-01", "2002-01-01"), "XX", "YY", 1))
	var written bytes.Buffer
	if err := inv.WriteXML(&written, Header{Source: "test", Created: time.Unix(0, 0)}); err != nil {
		t.Fatal(err)
	}
	if again := load(t, written.String()); !reflect.DeepEqual(again, inv) {
		t.Errorf("another inventory came back from\n%s", &written)
	}
	if err := load(t, document(channelXML(staged("M/S", firStage("NONE", 0, 0.5, 0.5))))).WriteXML(io.Discard, Header{}); err == nil {
		t.Error("an FIR stage was dropped without an error")
	}
}

func fuzzParse(t *testing.T, raw []byte) {
	found, err := parse(raw)
	if err != nil {
		return
	}
	inv := New(found.stations, found.channels)
	inv.Warnings()
	for _, c := range inv.Channels() {
		if c.Response != nil {
			c.Response.At(1)
		}
		if _, ok := inv.Channel(c.ID, time.Time{}); !ok || !(c.LatitudeDeg >= -90 && c.LatitudeDeg <= 90) {
			t.Errorf("accepted %+v", c)
		}
	}
}

func FuzzStationXML(f *testing.F) {
	for _, response := range []string{geophone, staged("M", firStage("ODD", 0, 0.25, 0.5)), staged("PA", listStage), staged("M/S", recursiveStage)} {
		f.Add([]byte(document(channelXML(response))))
	}
	f.Fuzz(fuzzParse)
}

func FuzzStationText(f *testing.F) {
	f.Add([]byte("Our stations\nStation;Lat (°N);Lon;Elevation (km)\nLN01;25,22;37,96;0,9\n"))
	f.Add([]byte(epoch(1, "2010-01-01T00:00:00", "")))
	f.Add([]byte("#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\nXX|STA|1|2|3|Here|2010-01-01|\n"))
	f.Fuzz(fuzzParse)
}
