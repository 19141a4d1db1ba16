package browser

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/nats-io/nats.go"

	"rayn/internal/fixture"
	"rayn/message"
)

const sheet = ".waves-sheet canvas"

// duty is a seismologist's console, and a plain NATS client beside it.
type duty struct {
	*page
	demo *demo
	bus  *nats.Conn
}

// The steps share one demo and one browser, as those are most of the cost.
func TestANightOnDuty(t *testing.T) {
	chromium := findChromium(t)
	binary := fixture.BuildRayn(t)
	d := duty{page: startChromium(t, chromium)}
	started := time.Now()
	d.demo = startRayn(t, binary, "demo", "--nats-listen", "127.0.0.1:0")
	// The page must not outlive its daemon, but for the step that looks at just that.
	t.Cleanup(func() { d.expectFailures("") })
	var err error
	if d.bus, err = nats.Connect(d.demo.natsURL, nats.Timeout(patience)); err != nil {
		t.Fatal(err)
	}
	defer d.bus.Close()

	run(d.page, chromedp.Navigate(d.demo.consoleURL))
	d.until("the live stream", func() bool { return eval[bool](d.page, `!/onnect/.test($('#condition').textContent)`) })
	// A plain subscription gets nothing from before its time, so this pick is newer than the page.
	picks := d.subscribe("rayn.pick.AR")
	// The first pick and its waveforms take a while to come, which leaves time for this.
	d.watchTheStructureGrow(started)
	d.open("#/live")
	pick := next(t, picks, func(p *message.Pick) bool { return p.SNR != nil && *p.SNR >= 5 && !p.Guided })
	d.served("waveforms?site=AR&length_s=1&start="+pick.Time.Format(time.RFC3339), "")
	d.follow("#/pick/" + pick.ID)
	d.await("h1", " at AR")

	d.steerAway()
	d.correct(pick, picks)
	d.visitTheOtherViews(pick)
	d.readMarkupAsText()
	d.openWhatIsGone()
	d.watchAnotherDaemon(binary)

	d.open("#/live?site=AR")
	d.await(".live-list", "AR")
	d.expectFailures("")
	d.demo.stop()
	d.await("body.stale #stale", "No connection")
}

func (d duty) subscribe(subject string) *nats.Subscription {
	d.t.Helper()
	sub, err := d.bus.SubscribeSync(subject)
	if err == nil {
		err = d.bus.FlushTimeout(patience)
	}
	if err != nil {
		d.t.Fatal(err)
	}
	return sub
}

// call asks the API from beside the browser, whose console so stays clear of refusals.
func (d duty) call(method, route, body string) (status int, answer string) {
	d.t.Helper()
	request, err := http.NewRequestWithContext(d.t.Context(), method, d.demo.consoleURL+"api/v1/"+route, strings.NewReader(body))
	if err != nil {
		d.t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		d.t.Fatal(err)
	}
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	if err != nil {
		d.t.Fatal(err)
	}
	return reply.StatusCode, string(text)
}

// served waits until a route's answer has a text, and returns it. On a loaded machine the catalogue and the archive
// run behind the bus, and a page that is opened too soon searches in vain or logs a refusal.
func (d duty) served(route, text string) (answer string) {
	d.t.Helper()
	d.until(fmt.Sprintf("%s with %q", route, text), func() bool {
		var status int
		status, answer = d.call(http.MethodGet, route, "")
		return status == http.StatusOK && strings.Contains(answer, text)
	})
	return answer
}

// next returns the first message to come that is wanted.
func next[M any](t *testing.T, sub *nats.Subscription, wanted func(*M) bool) *M {
	t.Helper()
	for deadline := time.Now().Add(patience); ; {
		msg, err := sub.NextMsg(time.Until(deadline))
		decoded := new(M)
		if err == nil {
			err = json.Unmarshal(msg.Data, decoded)
		}
		if err != nil {
			t.Fatalf("waiting on %s: %v", sub.Subject, err)
		}
		if wanted(decoded) {
			return decoded
		}
	}
}

var verticalBeam = regexp.MustCompile(`One sensor, .*; Vertical beam, peak ([\d.]+) nm/s; Polarized beam, peak`)

// beamPeak returns the height of the vertical beam in view, or 0 while the view has yet to fill.
func (d duty) beamPeak() float64 {
	label := eval[string](d.page, `$(%s).ariaLabel`, sheet)
	match := verticalBeam.FindStringSubmatch(label)
	if match == nil || strings.Contains(label, "the data end") {
		return 0
	}
	peak, _ := strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
	return peak
}

// beamPixels returns a strip of the canvas that has the beams, and none of their labels.
func (d duty) beamPixels() string {
	return eval[string](d.page, `((from, to) => {
		to.getContext('2d').drawImage(from, from.width / 4, from.height / 3, from.width / 2, from.height / 3, 0, 0, to.width, to.height);
		return to.toDataURL();
	})($(%s), document.createElement('canvas'))`, sheet)
}

func (d duty) steerAway() {
	// A short view fills soon, and after that only the steering can change it.
	d.press(sheet, "++")
	var aimed float64
	d.until("the beams and the FK", func() bool {
		aimed = d.beamPeak()
		return aimed > 0 && eval[bool](d.page, `$('.fk-caption').textContent.includes('semblance')`)
	})
	d.settle()
	before := d.beamPixels()

	// Nothing in the demo comes from the south-east.
	at := eval[[]float64](d.page, `((box) => [box.x + 0.6 * box.width, box.y + 0.75 * box.height])($('.detail-fk canvas').getBoundingClientRect())`)
	run(d.page, chromedp.MouseClickXY(at[0], at[1]))
	d.until("a weaker beam to be drawn", func() bool {
		peak := d.beamPeak()
		return peak > 0 && peak < 0.9*aimed && d.beamPixels() != before
	})
	if deg, _ := strconv.ParseFloat(d.value("[name=backazimuth_deg]"), 64); deg < 90 || deg > 180 {
		d.t.Errorf("a click in the south-east of the FK steered to %g°", deg)
	}
	d.press(".tuning > button", kb.Enter)
	d.until("the pick's own beam to return", func() bool { return d.beamPeak() > 0.95*aimed })
}

func (d duty) correct(pick *message.Pick, picks *nats.Subscription) {
	const comment = "the first break is later"
	d.press("[name=backazimuth_deg]", "290.5"+kb.Enter)
	d.press("[name=steering]", " ")
	d.press(sheet, strings.Repeat(kb.ArrowRight, 3))
	d.press("[name=comment]", comment)
	onset := d.value("[name=time]")

	// Someone else is quicker, which must cost this user nothing.
	d.served("messages/"+pick.ID, "")
	if status, body := d.call(http.MethodPost, "picks/"+pick.ID+"/revisions", `{"review": "confirmed"}`); status != http.StatusCreated {
		d.t.Fatalf("a confirmation got %d: %s", status, body)
	}
	d.await(".revisions", "manual 1 confirmed")
	d.await(".review-outcome", "Your changes are kept")

	d.press("[name=correct]", kb.Enter)
	got := next(d.t, picks, func(p *message.Pick) bool { return p.Review == message.ReviewCorrected })
	if got.ID != pick.ID || got.Author != message.AuthorManual || got.Revision != 2 || got.Comment != comment ||
		got.Time.Format("15:04:05.000") != onset || !got.Time.After(pick.Time) || got.BackazimuthDeg == nil || *got.BackazimuthDeg != 290.5 {
		d.t.Errorf("the form had %s and 290.5° for the pick at %v, but NATS has %+v", onset, pick.Time, got)
	}
	d.await(".review-outcome", "Published as manual revision 2")
	d.await(".revisions", comment)
	d.press(sheet, "0")
	d.look("pick")
}
