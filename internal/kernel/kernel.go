// Package kernel holds the inner loops that have vector versions. Each has a plain twin that serves other
// processors, and that adds in the same order, so that results do not depend on the machine.
//
// The twins convert each product before they add it. That keeps a compiler from fusing the two, which would round differently.
package kernel

//go:generate go run ./gen -out kernel_amd64.s -stubs stubs_amd64.go -pkg kernel

// doubles is the number of float64 in a vector.
const doubles = 4

// inVectors returns how many of n values are left to a vector loop that takes them some at a time.
func inVectors(n, each int) int {
	if !vector {
		return 0
	}
	return n - n%each
}
