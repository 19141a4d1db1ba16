// Coast makes the console's coastlines from Natural Earth's land, which is in the public domain,
// as the npm package world-atlas 2.0.2 has it in TopoJSON:
//
//	go run ./internal/console/coast world-atlas/land-10m.json internal/console/web/coast.bin
//
// The file starts with "RAYNCOAST" and a byte for its version, 1. The rest is varints, as in encoding/binary:
// the steps in a degree, the number of rings, and for each ring the number of its points and then the points.
// A point is two signed numbers: the steps east and north from the point before it, the first being from 0°, 0°.
// A ring closes by itself and may cross the date line. It runs clockwise around the smaller of its two sides,
// and land is what lies within an odd number of rings.
package main

import (
	"errors"
	"fmt"
	"os"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "coast:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 2 {
		return errors.New("give the TopoJSON file of the land, and the file to write")
	}
	text, err := os.ReadFile(args[0])
	if err != nil {
		return err
	}
	rings, err := readLand(text)
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	return os.WriteFile(args[1], encode(rings), 0o644)
}
