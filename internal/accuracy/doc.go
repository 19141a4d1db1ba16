// Package accuracy holds the tests that measure the whole pipeline, with its default settings, against real
// recordings and simulated truth. Run them with -v to see the figures that the manual quotes.
package accuracy
