package export

import (
	"strings"
	"testing"

	"rayn/message"
)

func TestNLLocHasABlockForEachEarthquakeAndEachRun(t *testing.T) {
	expect(t, write(t, testOptions(NLLoc), story()...).text.String(), `LNY01  ?    HHZ  ? P      D 20240101 0000  0.0000 GAU  2.00e-02 -1.00e+00  1.50e+03  2.50e-01
LNY01  ?    HHN  ? S      ? 20240101 0000  2.5000 GAU  1.00e-01 -1.00e+00 -1.00e+00 -1.00e+00
AR     ?    ?    ? Pn     ? 20240101 0001 42.0000 GAU  2.00e-01 -1.00e+00 -1.00e+00 -1.00e+00
AR     ?    ?    ? Lg     ? 20240101 0003 43.0000 GAU  2.00e-01 -1.00e+00 -1.00e+00 -1.00e+00

LNY02  ?    ?    ? ?      ? 20240101 0014 50.0000 GAU  2.00e-01 -1.00e+00 -1.00e+00 -1.00e+00

`)
}

func TestRunsEndAtAPauseOrARepeatedPhase(t *testing.T) {
	f := write(t, testOptions(NLLoc), pick("1", "N.A", "P", 0), pick("2", "N.B", "P", 1), pick("3", "N.A", "S", 3),
		pick("4", "N.A", "P", 15), pick("5", "N.A", "S", 18), pick("6", "N.B", "P", 200))
	var sizes []byte
	for block := range strings.SplitSeq(f.text.String(), "\n\n") {
		sizes = append(sizes, '0'+byte(strings.Count(block, "GAU")))
	}
	expect(t, string(sizes), "3210")
}

func TestHypoDDCountsFromTheOriginAsPrinted(t *testing.T) {
	f := write(t, testOptions(HypoDD), append(story(), event("outside", "AR", 500))...)
	expect(t, f.text.String(), `# 2023 12 31 23 59 57.000  25.20000   37.75000   8.250 -0.40  0.600  0.700  0.040 704067196
LNY01      3.0000 1.000 P
LNY01      5.5000 0.500 S
AR       105.0000 0.250 P
`)
	expect(t, f.notes, "picks left out because they are no event's first P or S: 2\nevents left out because they have no pick to write: 1\n")
}

func TestHypoDDTakesCrustalPhasesOnlyWhereTheyComeFirst(t *testing.T) {
	pg, lg, second := pick("pg", "AR", "Pg", 20), pick("lg", "AR", "Lg", 30), pick("p", "AR", "P", 21)
	for distanceKm, want := range map[float64]string{60: "20.0000 P 30.0000 S ", 400: "21.0000 P "} {
		e := event("e", "AR", 0, pg, lg, second)
		e.DistanceKm = &distanceKm
		got := ""
		for line := range strings.Lines(write(t, testOptions(HypoDD), pg, lg, second, e).text.String()) {
			if words := strings.Fields(line); words[0] != "#" {
				got += words[1] + " " + words[3] + " "
			}
		}
		expect(t, got, want)
	}
}

func TestHypoDDNamesAndIDsFitAndDiffer(t *testing.T) {
	var picks []*message.Pick
	for i, site := range []string{"AA.SAME", "BB.SAME", "LongArray-1", "LongArray-2", "N.LongArr", "الرين", "N.a/b #,c", "N.OK"} {
		picks = append(picks, pick(site, site, "P", float64(i+1)))
	}
	f := write(t, testOptions(HypoDD), picks[4], picks[1], event("a", "N", 0.1, picks[:4]...), event("b", "N", 0.2, picks[4:]...))
	got := ""
	for line := range strings.Lines(f.text.String()) {
		words := strings.Fields(line)
		if words[0] == "#" {
			words[0] = words[14]
		}
		got += words[0] + " "
	}
	expect(t, got, "704067190 AASAME BBSAME LongAr2 LongAr3 704067191 LongArr SITE abc OK ")
	if strings.Count(f.notes, "is written as") != 6 {
		t.Errorf("notes:\n%s", f.notes)
	}
}

func TestCSVServesPyOctoAndGaMMA(t *testing.T) {
	f := write(t, testOptions(CSV), story()...)
	expect(t, f.columns("station", "phase", "time", "phase_name"),
		"SA.LNY01 P 1704067199.999960 P;SA.LNY01 S 1704067202.500000 S;AR P 1704067302.000000 Pn;AR S 1704067423.000000 Lg;SA.LNY02  1704068090.000000 ;")
	first, _, _ := strings.Cut(f.columns("id", "type", "timestamp", "prob", "amp", "residual_s", "event_time", "event_depth_km"), ";")
	expect(t, first, "SA.LNY01 P 2023-12-31T23:59:59.999960Z 1.000 0.0000015 -0.03 2023-12-31T23:59:56.999600Z 8.25")
	expect(t, f.columns("event_id", "event_magnitude", "backazimuth_deg"), "local -0.4 ;local -0.4 ;local -0.4 285.0;local -0.4 ;  ;")
}

func TestCSVTextIsNoFormula(t *testing.T) {
	for site, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-A1": "'-A1", "@SUM(A1)": "'@SUM(A1)", "\t=1": "' =1", "a;=1": "a;'=1", "a\r\n=1": "a  =1", `a,"b"`: `a,"b"`, "A-1": "A-1",
	} {
		expect(t, write(t, testOptions(CSV), pick(site, site, "P", 0)).columns("station", "pick_id"), want+" "+want+";")
	}
}
