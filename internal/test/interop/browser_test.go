//go:build interop

package interop

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// browser is a tab of a headless Chromium, whose methods end the test if they fail.
type browser struct {
	t   *testing.T
	ctx context.Context
}

// startBrowser starts Chromium in a namespace. The test fails if a script throws an exception, or if the
// page breaks its own Content-Security-Policy.
func startBrowser(t *testing.T, h *lab.Host) browser {
	t.Helper()
	// chromedp starts the browser on a thread of its own choosing, so nsenter moves it to the host's
	// network namespace, which only a process inside gives a name.
	inside := h.Start(exec.Command("sleep", "infinity"))
	nsenter := testenv.Tool(t, "nsenter")
	onHost := func(cmd *exec.Cmd) {
		cmd.Path = nsenter
		cmd.Args = append([]string{nsenter, "--net", "--target", fmt.Sprint(inside.PID())}, cmd.Args...)
		cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	}
	// chromedp adds --no-sandbox for root alone, for whom Chromium does not start without it.
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium")),
		chromedp.ModifyCmdFunc(onHost),
		chromedp.StartTimeout(lab.Patience),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true))
	allocator, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	var console sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		console.Wait()
	})
	lab.Must(t, chromedp.Do(ctx))
	messages := chromedp.Console(ctx)
	console.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Source == "security" {
				t.Errorf("the page's console has: %s", m)
			}
		}
	})
	b := browser{t, ctx}
	b.resize(1366, 900, "light")
	return b
}

func inBrowser[T any](b browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, lab.Patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	lab.Must(b.t, err)
	return result
}

func (b browser) open(url string) {
	b.t.Helper()
	inBrowser(b, chromedp.Navigate(url))
}

// resize sets the size of the window, and the colour scheme: light or dark.
func (b browser) resize(width, height int64, scheme string) {
	b.t.Helper()
	inBrowser(b, chromedp.EmulateViewport(width, height))
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	lab.Must(b.t, err)
}

func evaluate[T any](b browser, format string, args ...any) T {
	b.t.Helper()
	return inBrowser(b, chromedp.Evaluate[T](fmt.Sprintf(format, args...)))
}

// text returns what a reader sees in the elements that a selector picks, with single spaces between the words.
func (b browser) text(selector string) string {
	b.t.Helper()
	texts := evaluate[[]string](b, `[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.innerText ?? e.textContent)`, selector)
	return strings.Join(strings.Fields(strings.Join(texts, " ")), " ")
}

func (b browser) waitText(selector string, phrases ...string) {
	b.t.Helper()
	lab.Eventually(b.t, func() error { return lab.Contains(b.text(selector), phrases...) })
}

func (b browser) count(selector string) int {
	b.t.Helper()
	return evaluate[int](b, `document.querySelectorAll(%q).length`, selector)
}

func (b browser) waitCount(selector string, want int) {
	b.t.Helper()
	lab.WaitFor(b.t, "the number of "+selector, want, func() int { return b.count(selector) })
}

// clickScript clicks the middle of an element, if a pointer would hit it there. Otherwise it says why not.
const clickScript = `(element => {
	if (!element) {
		return "it does not exist";
	}
	element.scrollIntoView({ block: "center" });
	const box = element.getClientRects()[0];
	const hit = box && document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
	if (!element.contains(hit ?? null)) {
		return "it is hidden or covered";
	}
	hit.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true }));
	return "";
})(document.querySelector(%q))`

// click waits until an element can be clicked, and clicks it. One script both aims and clicks,
// since news from the daemon can move the element between two requests to the browser.
func (b browser) click(selector string) {
	b.t.Helper()
	lab.WaitFor(b.t, "why "+selector+" cannot be clicked", "", func() string { return evaluate[string](b, clickScript, selector) })
}

// fill types over the text of a field.
func (b browser) fill(selector, text string) {
	b.t.Helper()
	evaluate[bool](b, `(field => { field.focus(); field.select(); return true })(document.querySelector(%q))`, selector)
	inBrowser(b, chromedp.KeyEvent("\b"+text))
}

// checkLayouts checks that the page is no wider than a laptop or a phone. If MSDPD_SCREENSHOTS
// names a directory, it saves a picture of each there, light and dark.
func (b browser) checkLayouts(name string) {
	b.t.Helper()
	for _, screen := range []struct {
		name          string
		width, height int64
	}{{"phone", 375, 740}, {"laptop", 1366, 900}} {
		for _, scheme := range []string{"dark", "light"} {
			b.resize(screen.width, screen.height, scheme)
			lab.WaitFor(b.t, "pixels beyond the edge of a "+screen.name, 0, func() int {
				return evaluate[int](b, `document.documentElement.scrollWidth - document.documentElement.clientWidth`)
			})
			b.saveScreenshot(name + "-" + screen.name + "-" + scheme + ".png")
		}
	}
}

func (b browser) saveScreenshot(file string) {
	b.t.Helper()
	dir := os.Getenv("MSDPD_SCREENSHOTS")
	if dir == "" {
		return
	}
	const losslessQuality = 100
	inBrowser(b, chromedp.Evaluate[float64](`scrollTo(0, 0); new Promise(requestAnimationFrame)`, chromedp.EvalAwaitPromise))
	lab.Must(b.t, os.WriteFile(filepath.Join(dir, file), inBrowser(b, chromedp.FullScreenshot(losslessQuality)), 0o644))
}
