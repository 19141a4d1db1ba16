package browser

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// page is a tab of a headless Chromium. It fails the test for any error on its console, which is also
// where uncaught exceptions and violations of the content security policy appear.
type page struct {
	t   *testing.T
	ctx context.Context

	mu     sync.Mutex
	errors []string
	// failing holds parts of the addresses whose requests are meant to fail.
	failing []string
}

func findChromium(t *testing.T) string {
	t.Helper()
	if path := os.Getenv("RAYN_CHROMIUM"); path != "" {
		return path
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("no Chromium on PATH: install it, or name it in RAYN_CHROMIUM")
	return ""
}

func startChromium(t *testing.T, path string) *page {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.StartTimeout(patience), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // it cannot start as root with its sandbox
	allocator, release := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	p := &page{t: t, ctx: ctx}
	var listener sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		release()
		listener.Wait()
		for _, text := range p.errors {
			t.Errorf("on the browser's console: %s", text)
		}
	})
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("cannot start %s: %v", path, err)
	}
	messages := chromedp.Console(ctx)
	listener.Go(func() {
		for m, err := range messages {
			if err == nil {
				p.hear(m)
			}
		}
	})
	p.resize(sizes[0])
	return p
}

func (p *page) hear(m chromedp.ConsoleMessage) {
	p.mu.Lock()
	defer p.mu.Unlock()
	meant := m.Source == "network" && slices.ContainsFunc(p.failing, func(part string) bool { return strings.Contains(m.URL, part) })
	if !meant && (m.Type == chromedp.ConsoleError || m.IsException() || m.Source == "security") {
		p.errors = append(p.errors, fmt.Sprintf("%v (%s)", m, m.URL))
	}
}

// expectFailures lets requests fail whose address has this part. Chromium logs each as an error, however the page takes it.
func (p *page) expectFailures(part string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.failing = append(p.failing, part)
}

func run[T any](p *page, action chromedp.Action[T]) T {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		p.t.Fatal(err)
	}
	return result
}

// eval returns the value of a JavaScript expression, in which $ finds an element and each %s is a quoted argument.
func eval[T any](p *page, expression string, args ...string) T {
	p.t.Helper()
	quoted := make([]any, len(args))
	for i, arg := range args {
		quoted[i], _ = json.Marshal(arg) // any string can be written
	}
	script := "(($) => (" + fmt.Sprintf(expression, quoted...) + "))((selector) => document.querySelector(selector))"
	return run(p, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
}

// until waits for a condition.
func (p *page) until(what string, holds func() bool) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("waited in vain for %s; the page reads:\n%s", what, eval[string](p, `location.hash + '\n' + document.body.innerText`))
		}
	}
}

// await waits for an element that is on view and has a text.
func (p *page) await(selector, text string) {
	p.t.Helper()
	p.until(fmt.Sprintf("%s with %q", selector, text), func() bool {
		return eval[bool](p, `[...document.querySelectorAll(%s)].some((node) => node.checkVisibility() && node.textContent.includes(%s))`, selector, text)
	})
}

// follow opens a link as soon as there is one. A list may move under a pointer, so none is used.
func (p *page) follow(hash string) {
	p.t.Helper()
	p.leave(func() {
		p.until("a link to "+hash, func() bool {
			return eval[bool](p, `($(%s)?.click(), location.hash === %s)`, fmt.Sprintf("a[href=%q]", hash), hash)
		})
	})
}

func (p *page) open(hash string) {
	p.t.Helper()
	p.leave(func() { eval[string](p, `location.hash = %s`, hash) })
}

// leave waits until an action has replaced the view, so that nothing of the old one is taken for the new.
func (p *page) leave(action func()) {
	p.t.Helper()
	p.until("a view", func() bool { return eval[bool](p, `!!(window.viewToLeave = $('main > div'))`) })
	action()
	p.until("the next view", func() bool { return eval[bool](p, `!viewToLeave.isConnected`) })
}

// press sends keys to an element. What an input holds is typed over.
func (p *page) press(selector, keys string) {
	p.t.Helper()
	if !eval[bool](p, `((node) => (node?.focus(), node?.select?.(), node === document.activeElement))($(%s))`, selector) {
		p.t.Fatalf("%s does not take the focus", selector)
	}
	run(p, chromedp.KeyEvent(keys))
}

func (p *page) value(selector string) string {
	p.t.Helper()
	return eval[string](p, `$(%s).value`, selector)
}

// settle waits until nothing is being fetched, and the canvases have had a frame to draw in.
func (p *page) settle() {
	p.t.Helper()
	p.until("the view to load", func() bool { return eval[bool](p, `!!$('main .panel') && !$('[aria-busy="true"]')`) })
	eval[bool](p, `new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`)
}

type size struct{ width, height int64 }

var sizes = []size{{1366, 768}, {1920, 1080}}

func (p *page) resize(to size) {
	p.t.Helper()
	run(p, chromedp.EmulateViewport(to.width, to.height))
}

func screenshotDir() string { return os.Getenv("RAYN_SCREENSHOTS") }

// look checks that the view fits the window, and saves pictures of it if they are wanted.
func (p *page) look(name string) {
	p.t.Helper()
	p.settle()
	if eval[bool](p, `$('main').scrollWidth > $('main').clientWidth`) {
		p.t.Errorf("the view %s is wider than a laptop's screen", name)
	}
	if screenshotDir() == "" {
		return
	}
	if err := os.MkdirAll(screenshotDir(), 0o755); err != nil {
		p.t.Fatal(err)
	}
	for _, s := range slices.Backward(sizes) {
		p.resize(s)
		time.Sleep(time.Second) // maps are drawn at their own pace
		p.settle()
		path := filepath.Join(screenshotDir(), fmt.Sprintf("%s-%dx%d.png", name, s.width, s.height))
		if err := os.WriteFile(path, run(p, chromedp.CaptureScreenshot()), 0o644); err != nil {
			p.t.Fatal(err)
		}
	}
}
