package textfile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)

// DecodeDeclared is Decode for a file that may be XML and declare its encoding. An unknown one is no reason to
// refuse a file: all that is computed from it is written in ASCII.
func DecodeDeclared(raw []byte) []byte {
	if match := declaredEncoding.FindSubmatch(raw[:min(len(raw), 256)]); match != nil {
		// The declaration was just read as single bytes, so one that names UTF-16 is stale.
		name := bytes.ToLower(match[1])
		if declared, err := htmlindex.Get(string(name)); err == nil && !bytes.HasPrefix(name, []byte("utf")) {
			return DecodeAs(raw, declared)
		}
	}
	return Decode(raw)
}

// IsXML reports whether decoded text starts with a tag.
func IsXML(text []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) }

// maxTagBytes bounds a tag with the text after it, since the decoder spends thirty times its size on a tag full of attributes.
const maxTagBytes = 1 << 20

var errLongTag = fmt.Errorf("a tag or its text is longer than the limit of %d bytes", maxTagBytes)

// boundedXML fails where no tag has begun for maxTagBytes.
type boundedXML struct {
	rest     []byte
	sinceTag int
}

func (r *boundedXML) ReadByte() (byte, error) {
	if len(r.rest) == 0 {
		return 0, io.EOF
	}
	b := r.rest[0]
	if r.sinceTag++; b == '<' {
		r.sinceTag = 0
	} else if r.sinceTag > maxTagBytes {
		return 0, errLongTag
	}
	r.rest = r.rest[1:]
	return b, nil
}

// Read is for the decoder's type alone, which reads by the byte where it can.
func (r *boundedXML) Read(p []byte) (n int, err error) {
	for ; n < len(p); n++ {
		if p[n], err = r.ReadByte(); err != nil {
			break
		}
	}
	return n, err
}

// NewXMLDecoder returns a decoder for the text that DecodeDeclared gave. It knows the entities of HTML, and expands no others.
func NewXMLDecoder(text []byte) *xml.Decoder {
	source := xml.NewDecoder(&boundedXML{rest: text})
	source.CharsetReader = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
	source.Entity = xml.HTMLEntity
	return source
}

// XMLError gives an error the line that a decoder has reached, and plain words if the text was cut short.
func XMLError(source *xml.Decoder, err error) error {
	line, _ := source.InputPos()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		err = errors.New(strings.Replace(syntax.Msg, "unexpected EOF", "the XML stops short: the file is incomplete", 1))
	}
	return fmt.Errorf("line %d: %w", line, err)
}
