package origin

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"rayn/internal/earth"
	"rayn/internal/fixture"
)

func save(t *testing.T, texts ...string) (paths []string) {
	t.Helper()
	for _, text := range texts {
		path := filepath.Join(t.TempDir(), "events.dat")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		paths = append(paths, path)
	}
	return paths
}

func load(t *testing.T, paths ...string) []Origin {
	t.Helper()
	origins, err := Load(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return origins
}

func TestFilesAsAgenciesServeThem(t *testing.T) {
	var expected map[string][]struct {
		ID, Type            string
		Time                time.Time
		Latitude, Longitude float64
		DepthKm             *float64 `json:"depth_km"`
		Magnitude           *float64
		MagnitudeType       string `json:"magnitude_type"`
	}
	fixture.JSON(t, &expected, "events", "expected.json")
	if len(expected) < 10 {
		t.Fatalf("only %d files", len(expected))
	}
	near := func(a, b *float64) bool { return a == b || a != nil && b != nil && math.Abs(*a-*b) < 1e-9 }
	for file, events := range expected {
		origins := load(t, fixture.Path(t, "events", file))
		if len(origins) != len(events) {
			t.Fatalf("%s: %d origins, want %d", file, len(origins), len(events))
		}
		for i, want := range events {
			got := origins[i]
			if got.ID != want.ID || !got.Time.Equal(want.Time) || got.Place != (earth.Point{LatitudeDeg: want.Latitude, LongitudeDeg: want.Longitude}) ||
				!near(got.DepthKm, want.DepthKm) || !near(got.Magnitude, want.Magnitude) || got.MagnitudeType != want.MagnitudeType ||
				got.Type != want.Type || got.Withdrawn || got.Agency == fileAgency {
				t.Errorf("%s:\n got %+v\nwant %+v", file, got, want)
			}
		}
	}
}

func TestCataloguesOfTheRecordings(t *testing.T) {
	for path, want := range map[string]struct {
		count   int
		id, day string
	}{
		"swarm-sthelens/catalog.csv": {22, "10627708", "2004-09-24"},
		"regional-grsn/events.xml":   {5, "quakeml:eu.emsc/event/20010623_0000004", "2001-06-23"},
	} {
		got := load(t, fixture.Path(t, path))
		if len(got) != want.count || got[0].ID != want.id || got[0].Time.Format(time.DateOnly) != want.day || got[0].DepthKm == nil || got[0].Magnitude == nil {
			t.Errorf("%s: %d origins, the first %+v", path, len(got), got[0])
		}
	}
}

// mainShock is the largest event of the 2009 swarm, roughly.
func mainShock(agency, id string) Origin {
	return Origin{
		Agency: agency, ID: id, Time: time.Date(2009, 5, 19, 17, 35, 0, 700e6, time.UTC),
		Place: earth.Point{LatitudeDeg: 25.29, LongitudeDeg: 37.74}, DepthKm: new(2.0), Magnitude: new(5.4), MagnitudeType: "ML",
	}
}

func document(events string) string {
	return `<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns:x="urn:x">
<eventParameters>` + events + `</eventParameters></q:quakeml>`
}

const (
	mainOrigin = `<origin publicID="o2"><time><value>2009-05-19T17:35:00.7</value></time><latitude><value> 25.29 </value></latitude>
<longitude><value>37.74</value></longitude><depth><value>2000</value></depth><x:depth><value>9</value></x:depth></origin>`
	mainMagnitude = `<magnitude publicID="m2"><mag><value>5.4</value></mag><type>ML</type></magnitude>`
)

var spellings = []string{
	"time,latitude,longitude,depth,mag,magType\n2009-05-19T17:35:00.7Z,25.29,37.74,2,5.4,ML\n",
	"Swarm\n\nDATE;TIME (UTC);LAT;LON;DEPTH (M);ML;MB\n19.05.2009;17:35:00,70;25,290;37,74;2000;5,4;5,7\n",
	"year month day hour min sec lat lon dep Mw ML\n2009 5 19 17 35 0.7 25.29 37.74 2 - 5.4\n",
	"Year,Month,Day,Time,Lat,Long,Depth km,Magnitude (ML)\n2009,05,19,17:35:00.7,25.29N,37.74E,2,5.4\n",
	"time,origin_time,lat,lon,depth,ml,author,author\n2009-05-19T17:35:09,2009-05-19T17:35:00.7,25.29,37.74,2,5.4,,x\n",
	"YYYY MM DD HH MM SS LAT LON DEP ML\n2009 05 19 17 35 00.70 25.29 37.74 2 5.4\n",
	"yr,mo,dy,hr,mi,sc,lat,lon,depth,z,ml\n2009.0,5.0,19.0,17.0,35.0,0.7,25.29,37.74,2,-310,5.4\n",
	"date,hh,mm,ss,lat,lon,depth,ml\n2009-05-19,17,35,0.7,25.29,37.74,2,5.4\n",
	"time,Time zone,lat,lon,depth,Type,mag\n2009-05-19 20:35:00.7,UTC+3,25.29,37.74,2,ML,5.4\n",
	"time,tz,lat,lon,depth,MD,ML,Mw,Ms\n2009-05-19T17:35:00.7Z,180,25.29,37.74,2,0.0,5.4,0.0,-9\n",
	"event,event_time,latitude,event_lat,event_lon,Hypocentral depth,ML\nearthquake,2009-05-19T17:35:00.7,23.5,25.29,37.74,2,5.4\n",
	"epoch\tevla\tevlo\tevdp\tml\n1242754500.7\t25.29\t37.74\t2\t5.4\n",
	"|2009-05-19T17:35:00.7|25.29|37.74|2|||||ML|5.4||WESTERN \"ARABIA\n",
	document("<event>" + mainOrigin + mainMagnitude + "</event>"),
	document(`<event><origin publicID="o1"/><magnitude publicID="m1"/>` + mainOrigin + mainMagnitude + `<x:type>no</x:type>
<description><type>region name</type></description><preferredOriginID> o2 </preferredOriginID><preferredMagnitudeID>m2</preferredMagnitudeID></event><event/>`),
	document(`<event><preferredOriginID>gone</preferredOriginID><origin><evaluationStatus>rejected</evaluationStatus></origin>` + mainOrigin + mainMagnitude + `</event>`),
}

func TestSpellingsOfOneOriginGetOneID(t *testing.T) {
	want := mainShock(fileAgency, "")
	want.ID = want.contentID()
	for _, text := range spellings {
		if got, err := Load(save(t, text)...); !reflect.DeepEqual(got, []Origin{want}) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	if got := load(t, save(t, spellings...)...); len(got) != 1 {
		t.Errorf("one event in several files became %d", len(got))
	}
}

func TestAnIDThatComesAgainIsARevisionOnlyIfNearInTime(t *testing.T) {
	const header = "id,time,lat,lon,mag\n"
	got := load(t, save(t, header+"1,2009-05-19 17:35:00,25,38,5\n2,2009-05-19 18:00:00,25,38,-999\n", header+"1,2009-05-19 17:35:02,25,38,5.4\n2,2010-01-01 00:00,25,322,3\n")...)
	if len(got) != 3 || *got[0].Magnitude != 5.4 || got[1].Magnitude != nil || got[2].ID == got[1].ID || got[2].Place.LongitudeDeg != -38 {
		t.Errorf("got %+v", got)
	}
}

func TestWithdrawnAndEmpty(t *testing.T) {
	got := load(t, save(t, "", "time,lat,lon\n", document(""),
		document(`<event publicID="smi:sgs/1"><type>not existing</type>`+mainOrigin+`</event><event publicID="smi:sgs/2"><type>not existing</type></event>`),
		"time,lat,lon,status\n2009-05-19 18:00,25,38,deleted\n")...)
	if len(got) != 3 || !got[0].Withdrawn || got[0].Time.IsZero() || got[0].Agency != "sgs" || !got[1].Withdrawn || !got[2].Withdrawn {
		t.Errorf("got %+v", got)
	}
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	const row = "time,latitude,longitude,depth,mag\n2009-05-19T17:35:00,"
	good := document("<event>" + mainOrigin + "</event>")
	for text, want := range map[string]string{
		row + "125,38,2,5":     "line 2: latitude 125",
		row + "25,,2,5":        "line 2: no latitude or no longitude",
		row + "25,38,12000,5":  "in metres",
		row + "25,38,2,54":     "magnitude 54",
		"time,lat,lon\n,25,38": "line 2: no time",
		"time,lat,lon,timezone\n2009-05-19 20:35,25,38,AST": "time zone",
		"time,lat,lon,timezone\n2009-05-19 20:35,25,38,MUT": "time zone",
		"year,month,day,lat,lon\n2009,5,19,25,38":           "hour, minute and second",
		`{"type":"FeatureCollection"}`:                      "JSON is not read",
		"Error 500":                                         "neither QuakeML nor",
		"\x1f\x8b\x08":                                      "compressed",
		"<seiscomp/>":                                       "<seiscomp>, not QuakeML",
		`<?xml version="1.0"?>`:                             "incomplete",
		good[:len(good)-5]:                                  "the file is incomplete",
		strings.Replace(good, "37.74", "E37", 1):            `line 2: longitude: "E37" is not a number`,
		document("<event/>"):                                "no event in it has an origin",
		"<quakeml><event/></quakeml>":                       "outside <eventParameters>",
		document(strings.Repeat("<a>", 100)):                "deeper than the limit",
		document("<event>" + strings.Repeat("<origin/>", maxEstimates+1)): "limit of 10000 origins",
	} {
		if _, err := Load(save(t, text)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: error %v lacks %q", text, err, want)
		}
	}
}

func checkSound(t *testing.T, o Origin) {
	t.Helper()
	if o.Agency == "" || o.ID == "" || o.Time.IsZero() && !o.Withdrawn || !(math.Abs(o.Place.LatitudeDeg) <= 90 && math.Abs(o.Place.LongitudeDeg) <= 180) ||
		o.DepthKm != nil && !(*o.DepthKm <= maxDepthKm) || o.Magnitude != nil && !(*o.Magnitude <= maxMagnitude) {
		t.Errorf("accepted %+v", o)
	}
}

func FuzzFile(f *testing.F) {
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		c, _ := parse(raw)
		for _, o := range c.Origins {
			checkSound(t, o)
		}
	})
}
