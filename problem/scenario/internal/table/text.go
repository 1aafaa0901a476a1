package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

const maxID = 1024 // bytes

// Clean returns text as the reader would: trimmed, with accents composed and
// with "\n" for any line end.
func Clean(text string) string {
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	return norm.NFC.String(strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b'
	}))
}

// CheckID says why an id would not come back from a table as it went in.
func CheckID(id string) error {
	switch {
	case len(id) > maxID:
		return fmt.Errorf("is longer than the limit of %d bytes", maxID)
	case !utf8.ValidString(id):
		return errors.New("is not UTF-8")
	case Clean(id) != id:
		return errors.New("has space at an end, a carriage return or an accent that is not composed")
	}
	return nil
}

// LooksLikeFormula reports whether a spreadsheet might run a cell. It skips
// apostrophes, so that putting one in front of such a cell can always be undone.
func LooksLikeFormula(cell string) bool {
	cell = strings.TrimLeft(cell, "' \t\r\n")
	return cell != "" && strings.IndexByte("=+-@", cell[0]) >= 0
}

// Text returns a cell as clean UTF-8, for messages and keywords.
func (r *Reader) Text(column int) string { return Clean(string(ToUTF8(r.Cell(column)))) }

// ID returns a cell that names a node, which may be empty. The bytes are valid
// until the next row.
func (r *Reader) ID(column int) ([]byte, error) {
	cell := r.Cell(column)
	if len(cell) > maxID+1 { // one more for an apostrophe
		return nil, r.CellError(column, "is longer than the limit of %d bytes", maxID)
	}
	if isASCII(cell) && (len(cell) == 0 || cell[0] != '\'') {
		return cell, nil
	}
	if !utf8.Valid(cell) {
		if !plausiblyWestern(cell) {
			return nil, r.Errorf("%s is in an encoding that is neither UTF-8 nor Windows-1252: save the file as UTF-8", r.title(column))
		}
		r.codePage = true
	}
	id := r.Text(column)
	if LooksLikeFormula(id) {
		id = strings.TrimPrefix(id, "'")
	}
	return []byte(id), nil
}

func isASCII(text []byte) bool {
	for _, c := range text {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// ToUTF8 reads every byte that is not part of a UTF-8 character as Windows-1252.
func ToUTF8(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	decoded := make([]byte, 0, len(text))
	for len(text) > 0 {
		char, size := utf8.DecodeRune(text)
		if char == utf8.RuneError && size == 1 {
			char = charmap.Windows1252.DecodeByte(text[0])
		}
		decoded, text = utf8.AppendRune(decoded, char), text[size:]
	}
	return decoded
}

// plausiblyWestern tells Windows-1252 from the code pages of other scripts. In
// Western words, at most two characters in a row are outside ASCII, and they
// stand among plain letters.
func plausiblyWestern(text []byte) bool {
	run, foreign, letters := 0, 0, 0
	for _, char := range bytes.Runes(ToUTF8(text)) {
		switch {
		case char == utf8.RuneError:
			return false
		case char >= utf8.RuneSelf && !unicode.IsSpace(char):
			foreign++
			if run++; run > 2 {
				return false
			}
		default:
			run = 0
			if unicode.IsLetter(char) {
				letters++
			}
		}
	}
	return foreign <= letters+1
}

// Quote returns text in quotes, shortened and safe to show in a message.
func Quote(text string) string {
	const most = 60
	if utf8.RuneCountInString(text) > most {
		return fmt.Sprintf("%.*q…", most, text)
	}
	return fmt.Sprintf("%q", text)
}
