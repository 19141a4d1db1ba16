//go:build !amd64

package steim

var decode = decodePlain
