// Package browser holds the tests that drive the console in headless Chromium, against a real rayn demo process.
//
// They find Chromium in RAYN_CHROMIUM or on PATH, and skip without it. With RAYN_SCREENSHOTS set to a folder,
// they save every view there at 1366x768 and 1920x1080.
package browser
