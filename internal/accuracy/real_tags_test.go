package accuracy

import (
	"encoding/json"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/message"
)

// truthOrigin is an origin as the truth files give it.
type truthOrigin struct {
	Time                           time.Time
	Latitude, Longitude, Magnitude float64
	DepthKm                        float64 `json:"depth_km"`
}

func (o truthOrigin) outside() origin.Origin {
	return origin.Origin{
		Agency: "truth", ID: o.Time.Format("20060102150405"), Time: o.Time, DepthKm: &o.DepthKm,
		Place: earth.Point{LatitudeDeg: o.Latitude, LongitudeDeg: o.Longitude},
	}
}

type tagTruth struct {
	Origin  truthOrigin
	Records []struct {
		ID, Path string
		LgOverPg float64 `json:"Lg_over_Pg"`
	}
}

// tagsOfSet replays a folder of the test data with the origins of its truth.
func tagsOfSet(t *testing.T, set string, globs ...string) ([]tagTruth, []*message.Efficiency) {
	t.Helper()
	var truth struct {
		tagTruth
		Events []tagTruth
	}
	fixture.JSON(t, &truth, set, "truth.json")
	if len(truth.Events) == 0 {
		truth.Events = []tagTruth{truth.tagTruth}
	}
	var origins []origin.Origin
	for _, e := range truth.Events {
		origins = append(origins, e.Origin.outside())
	}
	inv, err := inventory.Load(fixture.Path(t, set, "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(fixture.Path(t, set, "*.mseed"))
	return truth.Events, playForTags(t, inv, recordsOf(t, files...), origins, globs...)
}

// tagOf returns a site's one tag for an origin.
func tagOf(t *testing.T, tags []*message.Efficiency, site string, origin time.Time) (found *message.Efficiency) {
	t.Helper()
	for _, tag := range tags {
		if tag.Site == site && tag.Time.Sub(origin).Abs() < 10*time.Millisecond {
			if found != nil {
				t.Errorf("%s has two tags for %v", site, origin)
			}
			found = tag
		}
	}
	if found == nil {
		t.Errorf("%s has no tag for %v", site, origin)
		return new(message.Efficiency)
	}
	return found
}

func tagText(m *message.Efficiency) string {
	text, _ := json.Marshal(m)
	_, figures, _ := strings.Cut(string(text), `"distance_km"`)
	figures, _, _ = strings.Cut(figures, `,"band_hz"`)
	return m.Site + strings.ReplaceAll(figures, `"`, "")
}

func TestLgOverPgOnRealPaths(t *testing.T) {
	t.Parallel()
	for set, wantAcrossSea := range map[string]int{"regional-dprk-2017": 7, "regional-grsn": 0} {
		events, tags := tagsOfSet(t, set)
		var errors []float64
		var near, anchored, blockedAtSea int
		for _, e := range events {
			for _, r := range e.Records {
				tag := tagOf(t, tags, strings.Join(strings.Split(r.ID, ".")[:2], "."), e.Origin.Time)
				t.Logf("%s, against %.2f", tagText(tag), r.LgOverPg)
				off := math.Inf(1)
				if tag.LgPgRatio != nil {
					off = *tag.LgPgRatio/r.LgOverPg - 1
				}
				if errors = append(errors, off); math.Abs(off) <= 0.2 {
					near++
				}
				if tag.Anchor != "" {
					anchored++
				}
				if r.Path == "crosses the Sea of Japan" && tag.Lg == message.TagBlocked {
					blockedAtSea++
				}
				if r.LgOverPg > 0.8 && tag.Lg == message.TagBlocked {
					t.Errorf("%s: a true Lg is taken for coda", r.ID)
				}
			}
		}
		t.Logf("%s: %d of %d ratios within 20%%, median error %.1f%%, %d anchored on a pick, %d blocked at sea",
			set, near, len(errors), 100*medianAbs(errors), anchored, blockedAtSea)
		if 10*near < 9*len(errors) || blockedAtSea != wantAcrossSea {
			t.Errorf("%s: want 90%% within 20%%, and %d blocked at sea", set, wantAcrossSea)
		}
	}
}

// The path from Novaya Zemlya to Kautokeino crosses the Barents Sea. Its Lg window holds only the coda of a clear Sn.
func TestTagsOnASmallRealArray(t *testing.T) {
	t.Parallel()
	events, tags := tagsOfSet(t, "array-ktk-1990", "NS.KTK*")
	tag := tagOf(t, tags, "A", events[0].Origin.Time)
	if t.Log(tagText(tag)); tag.Lg != message.TagBlocked || tag.Sn != message.TagEfficient {
		t.Error("want Lg blocked and Sn efficient")
	}
}
