package trace

import (
	"slices"
	"strings"
	"unicode"

	"adalnet/problem/scenario/internal/table"
)

// isOfAnotherKind recognises a row such as TOSSIM's "noise 1 -101.2 4" among those
// of links: it is labelled, and has a power where the receiver should be.
func (r *reader) isOfAnotherKind() bool {
	const strongestNoise = -20 // dBm; -1 is an address
	if id := r.in.Cell(r.receiver); len(id) == 0 || id[0] != '-' || !has(r.label) {
		return false
	}
	power, err := r.in.Number(r.receiver)
	return err == nil && power >= weakestRSSI && power <= strongestNoise && isWord(r.in.Text(r.label))
}

// noteKeyword remembers the labels of the rows that are read as links.
func (r *reader) noteKeyword() {
	const most = 6
	if !r.labelled || !has(r.label) || len(r.keywords) == most || slices.Contains(r.keywords, string(r.in.Cell(r.label))) {
		return
	}
	if keyword := r.in.Text(r.label); isWord(keyword) && !slices.Contains(r.keywords, keyword) {
		r.keywords, r.labelName = append(r.keywords, keyword), r.in.Header[r.label]
	}
}

func (r *reader) checkKeywords() {
	if len(r.keywords) > 1 && r.Where == "" {
		r.warnf("rows with %s in column %s were all read as links: if only one kind is, use --where %s=%s",
			someOf(r.keywords), table.Quote(r.labelName), r.labelName, r.keywords[0])
	}
}

func isWord(cell string) bool {
	return cell != "" && !strings.ContainsFunc(cell, func(char rune) bool { return !unicode.IsLetter(char) && char != '_' })
}
