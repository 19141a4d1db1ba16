// Package textfile reads text as people save it, and returns UTF-8 with LF line ends.
// Its functions are safe for concurrent use.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// Read returns a file's text, decoded by Decode. A file of more than limitBytes is refused.
func Read(path string, limitBytes int64) ([]byte, error) {
	raw, err := ReadRaw(path, limitBytes)
	if err != nil {
		return nil, err
	}
	return Decode(raw), nil
}

// ReadRaw returns a file's bytes, for a format that declares its own encoding to DecodeAs.
// A file of more than limitBytes is refused.
func ReadRaw(path string, limitBytes int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s is a folder, not a file", path)
	}
	tooLarge := fmt.Errorf("%s is larger than the limit of %d bytes", path, limitBytes)
	if info.Size() > limitBytes {
		return nil, tooLarge
	}
	// A pipe states no size, so the read has a bound of its own.
	raw := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := raw.ReadFrom(io.LimitReader(file, limitBytes+1)); err != nil {
		return nil, err
	}
	if int64(raw.Len()) > limitBytes {
		return nil, tooLarge
	}
	return raw.Bytes(), nil
}

// Decode turns UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, into UTF-8 with
// LF line ends. A line that is none of these is read as Windows-1252, so that an accent in
// a comment cannot cost the file. The result may share memory with raw, which is not changed.
func Decode(raw []byte) []byte {
	return DecodeAs(raw, charmap.Windows1252)
}

// DecodeAs is Decode with another encoding for the lines that are not Unicode. Unicode
// still wins, because editors convert a file and leave its declaration as it was.
func DecodeAs(raw []byte, legacy encoding.Encoding) []byte {
	text := raw
	if wide := wideEncoding(raw); wide != nil {
		text = convert(raw, wide)
	}
	for bytes.HasPrefix(text, []byte(byteOrderMark)) {
		text = text[len(byteOrderMark):]
	}
	// DOS tools end a file with Ctrl-Z.
	text = bytes.TrimRight(text, "\x1a")
	if bytes.IndexByte(text, '\r') >= 0 {
		// CR CR LF is a CRLF written in text mode on Windows.
		for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
			text = bytes.ReplaceAll(text, []byte(end), []byte("\n"))
		}
	}
	if utf8.Valid(text) {
		return text
	}
	out := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		if !utf8.Valid(line) {
			line = convert(line, legacy)
		}
		out = append(out, line...)
	}
	return out
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or else by the zero
// bytes around the first characters, as XML 1.0 appendix F does. It returns nil for others.
func wideEncoding(raw []byte) encoding.Encoding {
	var zeros [4]bool
	for i := range min(len(raw), len(zeros)) {
		zeros[i] = raw[i] == 0
	}
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), zeros == [4]bool{false, true, true, true}:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"), zeros == [4]bool{true, true, true, false}:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros == [4]bool{false, true, false, true}:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeros == [4]bool{true, false, true, false}:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// convert decodes raw; what cannot be decoded becomes U+FFFD.
func convert(raw []byte, from encoding.Encoding) []byte {
	text, err := from.NewDecoder().Bytes(raw)
	if err != nil {
		return bytes.ToValidUTF8(raw, []byte("\ufffd"))
	}
	return text
}
