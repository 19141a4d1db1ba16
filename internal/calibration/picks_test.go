package calibration

import (
	"fmt"
	"strings"
	"testing"
)

func pickLine(id, author string, revision int, phase string) string {
	return fmt.Sprintf(`{"type":"pick","version":1,"id":%q,"author":%q,"revision":%d,"site":"AR","time":"2020-01-01T00:00:00Z","phase":%q}`+"\n",
		id, author, revision, phase)
}

func TestSavedPicksKeepTheirWinningRevisions(t *testing.T) {
	text := pickLine("a", "daemon", 2, "Pn") + pickLine("a", "daemon", 1, "P") + "\n" + `{"type":"event","picks":3}` + "\n" +
		"\ufeff" + pickLine("b", "manual", 1, "Sn") + pickLine("b", "daemon", 7, "Lg") + pickLine("b", "worker", 2, "S") + `{"type":"pi`
	var picks Picks
	cutShort, err := picks.Read(writeFile(t, strings.ReplaceAll(text, "\n", "\r\n")))
	if got := picks.Of("AR"); err != nil || !cutShort || len(got) != 2 || got[0].Phase != "Pn" || got[1].Phase != "Sn" {
		t.Errorf("got %+v, cut short %v, error %v", got, cutShort, err)
	}
}

func TestBadPickFilesNameTheLine(t *testing.T) {
	good := pickLine("a", "daemon", 1, "P")
	for text, want := range map[string]string{
		"TIME  SITE  TYPE\n":                         "line 1: want one JSON message a line",
		good + `{"type":"pi` + "\n" + good:           "line 2: want one JSON message a line",
		good + `{"type":"pick","site":"AR"}`:         `line 2: the pick needs an "id"`,
		good + `{"type":"pick","snr":"high"}` + "\n": "line 2: pick",
	} {
		if _, err := new(Picks).Read(writeFile(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
