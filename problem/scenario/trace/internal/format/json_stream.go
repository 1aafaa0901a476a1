package format

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// Limits on one message. A file may hold any number of them.
const (
	maxMessage = 64 << 20 // bytes
	maxValues  = 4 << 20
	maxDepth   = 64
)

// messages cuts a stream into its outermost JSON objects, whether they stand
// alone, one to a line, in an array, or each after its MQTT topic. It enforces
// the limits before anything is decoded.
type messages struct {
	in   *bufio.Reader
	line int // that has been reached
	text []byte
}

// next returns an object that is valid until the next call, or [io.EOF].
func (m *messages) next() (object []byte, line int, err error) {
	for {
		c, err := m.in.ReadByte()
		switch {
		case err != nil:
			return nil, m.line, err
		case c == '\n':
			m.line++
		case c == '{':
			line = m.line
			err = m.readObject()
			return m.text, line, err
		}
	}
}

func (m *messages) readObject() error {
	m.text = append(m.text[:0], '{')
	depth, values, quoted, escaped := 1, 0, false, false
	for depth > 0 {
		c, err := m.in.ReadByte()
		if errors.Is(err, io.EOF) {
			return errors.New("the JSON that starts here is never closed: it is damaged, or the file was cut short")
		} else if err != nil {
			return err
		}
		m.text = append(m.text, c)
		switch {
		case c == '\n' && quoted:
			return errors.New("the JSON that starts here is damaged: a line ends within quotes")
		case c == '\n':
			m.line++
		case quoted:
			quoted, escaped = c != '"' || escaped, c == '\\' && !escaped
		case c == '"':
			quoted = true
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		case c == ',':
			values++
		}
		switch {
		case depth > maxDepth:
			return fmt.Errorf("the JSON is nested deeper than the limit of %d levels", maxDepth)
		case len(m.text) > maxMessage || values > maxValues:
			return fmt.Errorf("the JSON object is larger than the limit of %d MiB or %d values: write one message to a line", maxMessage>>20, maxValues)
		}
	}
	return nil
}
