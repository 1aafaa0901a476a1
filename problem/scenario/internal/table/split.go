package table

import "bytes"

// split finds the cells of the row that starts with line, and takes further lines
// from more while a quote is open. If it fails, r.err says why.
func (r *Reader) split(line []byte, more func() ([]byte, bool)) bool {
	r.cells = r.cells[:0]
	if r.separator == ' ' || bytes.IndexByte(line, '"') >= 0 {
		r.splitQuoted(line, more)
	} else {
		r.splitPlain(line)
	}
	if len(r.cells) > maxColumns && r.err == nil {
		r.err = r.Errorf("the row has more than the limit of %d cells", maxColumns)
	}
	return r.err == nil
}

func (r *Reader) splitPlain(line []byte) {
	cells, separator, start := r.cells, r.separator, 0
	for i, c := range line {
		if c == separator {
			cells, start = append(cells, trimmed(line, start, i)), i+1
			if len(cells) > maxColumns {
				break
			}
		}
	}
	cells = append(cells, trimmed(line, start, len(line)))
	r.row, r.cells = line, cells
}

// splitQuoted copies the cells, since it has to take out quotes and join lines.
// A quote that does not open a cell is an ordinary character.
func (r *Reader) splitQuoted(line []byte, more func() ([]byte, bool)) {
	r.unquoted = r.unquoted[:0]
	for last := false; !last && r.err == nil && len(r.cells) <= maxColumns; {
		for len(line) > 0 && isBlank(line[0]) && (line[0] != r.separator || r.separator == ' ') {
			line = line[1:]
		}
		start := len(r.unquoted)
		if len(line) > 0 && line[0] == '"' {
			line = r.unquote(line[1:], more)
		}
		end := 0
		for end < len(line) && line[end] != r.separator && (r.separator != ' ' || line[end] != '\t') {
			end++
		}
		last = end == len(line)
		r.unquoted = append(r.unquoted, line[:end]...)
		r.cells = append(r.cells, trimmed(r.unquoted, start, len(r.unquoted)))
		r.unquoted = append(r.unquoted, r.separator) // for JoinList
		line = line[min(end+1, len(line)):]
	}
	r.row = r.unquoted
}

// unquote copies the text up to the closing quote, and returns what follows it.
func (r *Reader) unquote(line []byte, more func() ([]byte, bool)) []byte {
	for {
		text, rest, closed := bytes.Cut(line, []byte(`"`))
		r.unquoted = append(r.unquoted, text...)
		switch {
		case closed && !bytes.HasPrefix(rest, []byte(`"`)):
			return rest
		case closed:
			r.unquoted, line = append(r.unquoted, '"'), rest[1:]
		default:
			var ok bool
			if line, ok = more(); !ok || len(r.unquoted) > maxRow {
				if r.err == nil {
					r.err = r.Errorf("a quote is opened but never closed")
				}
				return nil
			}
			r.unquoted = append(r.unquoted, '\n')
		}
	}
}

func trimmed(text []byte, start, end int) span {
	for start < end && isBlank(text[start]) {
		start++
	}
	for start < end && isBlank(text[end-1]) {
		end--
	}
	return span{int32(start), int32(end)}
}

func isBlank(c byte) bool { return c <= ' ' && (c == ' ' || c == 0 || c >= '\t' && c <= '\r') }
