// Package xmlscan streams the elements of an XML document, within limits.
package xmlscan

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

const (
	maxDepth = 64
	maxToken = 16 << 20 // bytes in a tag, or in the text of an element
)

// Element is an element without its children.
type Element struct {
	Name string // without a namespace
	Text []byte // up to the first child

	attributes []xml.Attr
	hasChild   bool
}

// Attr returns the value of an attribute in any namespace, or "".
func (e *Element) Attr(name string) string {
	for _, attribute := range e.attributes {
		if attribute.Name.Local == name {
			return attribute.Value
		}
	}
	return ""
}

// Scanner stops at the end of each element, so children come before their parent.
type Scanner struct {
	decoder *xml.Decoder
	in      *io.LimitedReader // to what is left for the current token
	open    [maxDepth]Element
	depth   int
	err     error
}

// New returns a scanner for UTF-8, or for Western text that declares its code page.
func New(in io.Reader) *Scanner {
	s := &Scanner{in: &io.LimitedReader{R: in}}
	s.decoder = xml.NewDecoder(s.in)
	s.decoder.CharsetReader = func(charset string, text io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(charset), "utf") {
			return text, nil // the caller has decoded a wide encoding
		}
		return charmap.Windows1252.NewDecoder().Reader(text), nil
	}
	return s
}

// Next moves to the next end of an element.
func (s *Scanner) Next() bool {
	s.depth = max(0, s.depth-1)
	for s.err == nil {
		s.in.N = maxToken
		var token xml.Token
		token, s.err = s.decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			s.enter(token)
		case xml.CharData:
			if e := s.Up(0); !e.hasChild {
				e.Text = append(e.Text, token...)
			}
		case xml.EndElement:
			return true
		}
		if s.in.N == 0 || len(s.Up(0).Text) > maxToken {
			s.err = fmt.Errorf("a tag or a text is longer than the limit of %d MiB", maxToken>>20)
		}
	}
	return false
}

func (s *Scanner) enter(start xml.StartElement) {
	if s.depth == maxDepth {
		s.err = fmt.Errorf("the XML is nested deeper than the limit of %d levels", maxDepth)
		return
	}
	s.Up(0).hasChild = true
	s.open[s.depth] = Element{Name: start.Name.Local, Text: s.open[s.depth].Text[:0], attributes: start.Attr}
	s.depth++
}

// Up returns the current element for 0, its parent for 1, and so on. It is valid
// until [Scanner.Next], and empty above the root.
func (s *Scanner) Up(levels int) *Element {
	if levels >= s.depth {
		return &Element{}
	}
	return &s.open[s.depth-1-levels]
}

// At reports whether the path to the current element ends with these names.
func (s *Scanner) At(names ...string) bool {
	for i, name := range names {
		if s.Up(len(names)-1-i).Name != name {
			return false
		}
	}
	return true
}

// Root returns the name of the outermost element.
func (s *Scanner) Root() string { return s.open[0].Name }

// Line returns the line that the scanner has reached.
func (s *Scanner) Line() int {
	line, _ := s.decoder.InputPos()
	return line
}

// Err returns what stopped [Scanner.Next], unless that was the end of the document.
func (s *Scanner) Err() error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](s.err); ok {
		return fmt.Errorf("the XML is damaged: %.100q", syntax.Msg)
	}
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}
