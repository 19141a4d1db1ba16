package browser

import (
	"net/http"
	"strings"
	"time"
)

// structureWithin is what the demo promises.
const structureWithin = 2 * time.Minute

// watchTheStructureGrow opens the view as the demo starts, so all that it comes to show it has loaded by itself.
func (d duty) watchTheStructureGrow(started time.Time) {
	d.follow("#/structure")
	d.follow("#/structure/XX.AR00")
	for _, figure := range []string{"p", "stack", "model"} {
		d.until("the drawing of "+figure, func() bool { return d.painted(".structure-" + figure + ":not(.vacant) canvas") })
	}
	took := time.Since(started)
	if d.t.Logf("the demo showed a structure after %v", took.Round(time.Second)); took > structureWithin {
		d.t.Errorf("that is over %v", structureWithin)
	}
}

// painted reports whether a canvas has colour in it, which its axes alone do not give.
func (d duty) painted(selector string) bool {
	return eval[bool](d.page, `((canvas) => !!canvas && canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data
		.some((red, i, all) => i %% 4 === 0 && all[i + 3] > 128 && Math.abs(red - all[i + 2]) > 100))($(%s))`, selector)
}

// readTheStructure comes back when the back end has caught up with the demo's past.
func (d duty) readTheStructure() {
	d.open("#/structure")
	d.await(".structure-list tr:has([href$='AR00']) .badge.good", "resolved")
	d.look("structures")
	d.follow("#/structure/XX.AR00")
	d.await(".structure-stack .badge.good", "resolved")
	d.await(".structure-migration", "The Moho is at")
	d.await(".structure-dispersion", "RMS")
	d.look("structure")

	const gauss = ".structure-p select"
	before := d.value(gauss)
	if d.press("main", "g"); d.value(gauss) == before {
		d.t.Errorf("the key g left the Gaussian at %s", before)
	}
	csv := strings.TrimPrefix(eval[string](d.page, `$('.structure a[download]').getAttribute('href')`), "api/v1/")
	if status, body := d.call(http.MethodGet, csv, ""); status != http.StatusOK || !strings.HasPrefix(body, "top_km,") {
		d.t.Errorf("%s gave %d: %.100s", csv, status, body)
	}
	d.leave(func() { d.press("main", "]") })
	d.await("h1", "XX.LNYS")
}
