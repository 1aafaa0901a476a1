package coin

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"adalnet/problem/central/internal/lp"
)

// status is the first line of a text solution, as in "Optimal - objective value 1.5".
type status string

func (s status) optimal() bool      { return strings.HasPrefix(string(s), "Optimal") }
func (s status) fractional() bool   { return strings.Contains(string(s), "no integer solution") }
func (s status) difficulties() bool { return strings.Contains(string(s), "difficulties") }
func (s status) atLimit() bool      { return strings.HasPrefix(string(s), "Stopped on iterations") }
func (s status) outOfTime() bool    { return strings.HasPrefix(string(s), "Stopped on time") }
func (s status) infeasible() bool {
	return strings.HasPrefix(string(s), "Infeasible") || strings.HasPrefix(string(s), "Integer infeasible")
}

func (s *Session) read(p *lp.Program) (status, Solution, error) {
	text, err := os.Open(filepath.Join(s.dir, statusFile))
	if err != nil {
		return "", Solution{}, errors.Unwrap(err) // without the temporary path
	}
	defer text.Close() //nolint:errcheck // it is only read
	lines := bufio.NewScanner(text)
	lines.Scan()
	state := status(strings.TrimSpace(lines.Text()))
	data, err := os.ReadFile(filepath.Join(s.dir, valuesFile))
	if err != nil {
		return state, Solution{}, errors.Unwrap(err)
	}
	solution, err := decode(data, len(p.Rows), len(p.Columns))
	return state, solution, err
}

// decode reads the file of the command saveSolution: the numbers of rows and of
// columns as C ints, and then as doubles the objective, the rows' activities,
// their prices, the columns' values and their reduced costs.
func decode(data []byte, rows, columns int) (Solution, error) {
	var size [2]int32
	figures := make([]float64, 1+2*rows+2*columns)
	header, err := binary.Decode(data, binary.NativeEndian, &size)
	if err == nil {
		_, err = binary.Decode(data[header:], binary.NativeEndian, figures)
	}
	if err != nil || int(size[0]) != rows || int(size[1]) != columns {
		return Solution{}, fmt.Errorf("%d bytes that are not %d rows and %d columns", len(data), rows, columns)
	}
	solution := Solution{Prices: figures[1+rows:][:rows], Values: figures[1+2*rows:][:columns]}
	if slices.ContainsFunc(solution.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return Solution{}, errors.New("values that are not finite")
	}
	return solution, nil
}

// CBC gives its bound only in its log, to this relative precision.
const printedPrecision = 1e-7

var (
	gapAtExit       = regexp.MustCompile(`Cbc0011I Exiting as integer gap of (\S+)`)
	enumeratedNodes = regexp.MustCompile(`Enumerated nodes: +(\d+)`)
	bestPossible    = regexp.MustCompile(`(?:Cbc0005I|Cbc0010I) .*best possible ([^\s)]+)`)
)

// lastNumber returns the number in the last match of pattern.
func lastNumber(log string, pattern *regexp.Regexp) (float64, bool) {
	matches := pattern.FindAllStringSubmatch(log, -1)
	if len(matches) == 0 {
		return 0, false
	}
	value, err := strconv.ParseFloat(matches[len(matches)-1][1], 64)
	return value, err == nil
}
