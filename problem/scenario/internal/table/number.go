package table

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// plainDecimal parses up to 15 digits with an optional sign and decimal mark. The
// digits and the power of ten are then both exact in a float64, so their quotient
// is correctly rounded, and equal to what [strconv.ParseFloat] gives.
func plainDecimal(text []byte, mark byte) (v float64, ok bool) {
	sign := 1.0
	if len(text) > 0 && text[0] == '-' {
		sign, text = -1, text[1:]
	}
	var whole int64
	digits, decimals := len(text), 0
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			whole = 10*whole + int64(c-'0')
		case c == mark && digits == len(text):
			digits--
			decimals = digits - i
		default:
			return 0, false
		}
	}
	if digits == 0 || digits >= len(powersOfTen) {
		return 0, false
	}
	return sign * float64(whole) / powersOfTen[decimals], true
}

// Number returns a cell as a finite number. It takes a decimal comma, an exponent,
// a percent sign, and the suffix dBm.
func (r *Reader) Number(column int) (float64, error) {
	if v, ok := plainDecimal(r.Cell(column), '.'); ok {
		return v, nil
	}
	return r.unusualNumber(column)
}

// thousands matches a number whose one mark may group digits or start decimals.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)

func (r *Reader) unusualNumber(column int) (float64, error) {
	cell := r.Cell(column)
	if len(cell) == 0 {
		return 0, r.Errorf("%s is empty, but needs a number", r.title(column))
	}
	if v, ok := plainDecimal(cell, ','); ok {
		if r.separator == ',' && math.Abs(v) > 1 && thousands.Match(cell) {
			return 0, r.ambiguous(column)
		}
		return v, nil
	}
	v, ok := parseDecimal(string(cell))
	if !ok {
		v, ok = parseDecimal(respell(r.Text(column)))
	}
	if !ok {
		return 0, r.CellError(column, "is not a finite number")
	}
	return v, nil
}

func (r *Reader) ambiguous(column int) error {
	return r.CellError(column, "may have decimals or a thousands separator: write it without the separator")
}

// parseDecimal is [strconv.ParseFloat] without hexadecimals, underscores, NaN and
// infinities. Its argument does not escape, so converting a short cell is free.
func parseDecimal(text string) (float64, bool) {
	for i := range len(text) {
		if c := text[i]; c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil
}

var (
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,})$`)
	otherGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,}|([ '’]\d{3})+([.,]\d+)?)$`)
	lookalikes  = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ")
	groupMarks  = strings.NewReplacer(" ", "", "'", "", "’", "")
)

// respell rewrites a number as Go spells it.
func respell(text string) string {
	text = lookalikes.Replace(width.Narrow.String(text))
	text, percent := strings.CutSuffix(strings.TrimSuffix(strings.ToLower(text), "dbm"), "%")
	text = strings.TrimSpace(text)
	switch {
	case len(text) < len("1 000"):
	case commaGroups.MatchString(text):
		text = strings.ReplaceAll(text, ",", "")
	case otherGroups.MatchString(text):
		if plain := groupMarks.Replace(text); plain != text {
			text = plain
		} else {
			text = strings.ReplaceAll(text, ".", "")
		}
	}
	text = strings.Replace(text, ",", ".", 1)
	if percent {
		text += "e-2" // not a division, which would round twice
	}
	return text
}

// Whole returns a cell as a whole number from 0 to 2³¹−1.
func (r *Reader) Whole(column int) (int32, error) {
	v, err := r.wholeUpTo(column, math.MaxInt32)
	return int32(v), err
}

// Counter returns a cell as a whole number of 32 bits.
func (r *Reader) Counter(column int) (uint32, error) { return r.wholeUpTo(column, math.MaxUint32) }

func (r *Reader) wholeUpTo(column int, most uint32) (uint32, error) {
	v, err := r.Number(column)
	switch cell := r.Cell(column); {
	case err != nil:
		return 0, err
	case len(cell) > 4 && cell[len(cell)-4] < '0' && thousands.Match(cell):
		return 0, r.ambiguous(column)
	case v != math.Trunc(v) || v < 0 || v > float64(most):
		return 0, r.CellError(column, "is not a whole number from 0 to %d", most)
	}
	return uint32(v), nil
}

// Amount is [Reader.Scaled] for a column whose values may run into the thousands. A mark
// before three digits then counts only where the file's separator makes it a decimal one.
func (r *Reader) Amount(column int) (float64, error) {
	if cell := r.Cell(column); thousands.Match(cell) {
		if mark := cell[len(cell)-4]; (mark == ',') != (r.separator == ';') {
			return 0, r.ambiguous(column)
		}
	}
	return r.Scaled(column, r.FullScale(column))
}

// Blank reports whether a cell is empty or says that there is no value.
func (r *Reader) Blank(column int) bool {
	cell := r.Cell(column)
	if len(cell) == 0 || len(cell) > len("null") || cell[len(cell)-1]-'0' <= 9 {
		return len(cell) == 0
	}
	switch strings.ToLower(r.Text(column)) {
	case "", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none":
		return true
	}
	return false
}

// FullScale returns 100 if the header says that a column is in percent, and else 1.
func (r *Reader) FullScale(column int) float64 {
	key := r.keys[column]
	if unit := r.Unit(column); unit == "%" || unit == "percent" || strings.HasSuffix(key, "percent") || strings.HasSuffix(key, "pct") {
		return 100
	}
	return 1
}

// Scaled returns a cell as a share of fullScale, unless it has a percent sign of
// its own.
func (r *Reader) Scaled(column int, fullScale float64) (float64, error) {
	v, err := r.Number(column)
	if fullScale == 1 || bytes.HasSuffix(r.Cell(column), []byte("%")) {
		return v, err
	}
	return math.Round(v/fullScale*1e12) / 1e12, err // so that 57.3 gives what 0.573 does
}
