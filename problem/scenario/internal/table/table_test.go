package table

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"go.uber.org/goleak"

	"adalnet/problem"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func store(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// open opens a table that has a column "a".
func open(t *testing.T, content []byte) *Reader {
	t.Helper()
	r, err := Open(store(t, content), Column{"a"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

func zip(text string) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text)) // a bytes.Buffer does not fail
	_ = w.Close()
	return out.Bytes()
}

func TestPlainDecimalEqualsStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		digits := strconv.FormatUint(random.Uint64(), 10)
		digits = digits[:1+random.IntN(min(17, len(digits)))]
		point := random.IntN(len(digits) + 1)
		text := []string{"", "-"}[random.IntN(2)] + digits[:point] + "." + digits[point:]
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := plainDecimal([]byte(text), '.'); ok != (len(digits) <= 15) || ok && math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%s gave %v, %v", text, got, ok)
		}
	}
}

func TestNumbers(t *testing.T) {
	refused := math.NaN()
	for text, want := range map[string]float64{
		"0,5": 0.5, "57.3 %": 0.573, "−71 dBm": -71, "1e-3": 0.001, "1,5E+2": 150, "０.５": 0.5, "+2": 2,
		"1.234,5": 1234.5, "1,234.5": 1234.5, "1 234,5": 1234.5, "1'234.5": 1234.5, "1.234.567": 1234567,
		"0.12345678901234567": 0.12345678901234567,
		".":                   refused, "-": refused, "1.2.3": refused, "0x10": refused, "1_0": refused, "inf": refused,
		"1e999": refused, "%": refused, "1 2": refused, "0.5 0.6": refused,
	} {
		r := open(t, []byte("a;b\n"+text+";x\n"))
		r.Next()
		if got, err := r.Number(0); (err != nil) != math.IsNaN(want) || err == nil && got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func TestPlainRowsAllocateNothing(t *testing.T) {
	r := open(t, []byte("a,b,c\n"+strings.Repeat("s1,0.125,1e-3\n\"s2\",\"0.5\",7\n", 100)))
	if allocations := testing.AllocsPerRun(150, func() {
		r.Next()
		_, errA := r.ID(0)
		_, errB := r.Number(1)
		_, errC := r.Number(2)
		if errA != nil || errB != nil || errC != nil {
			t.Fatal(errA, errB, errC)
		}
	}); allocations > 0 {
		t.Errorf("%v allocations per row", allocations)
	}
}

func TestLineEndsSplitAcrossReads(t *testing.T) {
	var out bytes.Buffer
	if _, err := out.ReadFrom(&lineEnds{Reader: iotest.OneByteReader(strings.NewReader("a\r\nb\r\rc\n\nd"))}); err != nil || out.String() != "a\nb\n\nc\n\nd" {
		t.Errorf("got %q, %v", out.String(), err)
	}
}

func TestGzipIsReadToItsEnd(t *testing.T) {
	const rows = 50_000 // several rounds of the chunks that are read ahead
	var text strings.Builder
	for i := range rows {
		text.WriteString(strconv.Itoa(i) + ",some padding\n")
	}
	content := zip("a,b\n" + text.String())
	r, count := open(t, content), int32(0)
	for ; r.Next(); count++ {
		if got, err := r.Whole(0); got != count || err != nil {
			t.Fatalf("row %d has %d, %v", count, got, err)
		}
	}
	if count != rows || r.Err() != nil {
		t.Errorf("%d rows, %v", count, r.Err())
	}
	open(t, content).Next() // goleak sees to it that leaving early stops the goroutine

	damaged := bytes.Clone(content)
	damaged[len(damaged)-6]++
	requireEnd(t, open(t, damaged), "checksum")
	requireEnd(t, open(t, content[:len(content)-100]), "cut short")
}

func requireEnd(t *testing.T, r *Reader, cause string) {
	t.Helper()
	for more := true; more; {
		more = r.Next()
	}
	if err := r.Err(); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want %q", err, cause)
	}
}

func TestLimits(t *testing.T) {
	requireEnd(t, open(t, []byte("a,b\n"+strings.Repeat(",", maxColumns+1))), "more than the limit of 1048576 cells")
	requireEnd(t, open(t, []byte("a,b\n1,2"+strings.Repeat("\n", maxSkipped+2))), "t.csv:3: the run of rows without data")
	megabyte := zip(strings.Repeat("x", 1<<20))
	requireEnd(t, open(t, append(zip("a,b\n"), bytes.Repeat(megabyte, 70)...)), "longer than the limit of 64 MiB")

	bomb := &meter{Reader: strings.NewReader("x"), bytes: freeExpansion + maxExpansion*1000, compressed: &meter{bytes: 1000}}
	if _, err := bomb.Read(make([]byte, 1)); err == nil || !strings.Contains(err.Error(), "expands") {
		t.Errorf("got %v", err)
	}
}

func TestTimes(t *testing.T) {
	at := time.Date(2024, 1, 31, 14, 5, 9, 0, time.UTC)
	for text, want := range map[string]time.Time{
		"2024-01-31T14:05:09.0": at, "2024-01-31 14:05:09": at, "2024/1/31 14:05:09": at, "20240131T140509Z": at,
		"2024-01-31T15:05:09+01:00": at, "2024-01-31 08:35:09 -0530": at, "2024-01-31 14:05:09 UTC": at,
		"2024-01-31_14.05.09": at, "2024.01.31-14.05.09": at, "31.01.2024 14:05:09": at, "31/01/24 14:05:09": at,
		"1/31/2024 2:05:09 PM": at, "31-Jan-24 14:05:09": at, "January 31st, 2024 2:05:09 pm": at,
		"Wed, 31 Jan 2024 14:05:09 GMT": at, "Wed Jan 31 14:05:09 2024": at,
		"1706709909": at, "1706709909000": at, "1706709909000000": at, "1.706709909e9": at, "45322.586910": at,
		"2024-01-31_14:05:09.250000": at.Add(250 * time.Millisecond), "2024-01-31 14:05:09,25": at.Add(250 * time.Millisecond),
		"2024-01-31": at.Truncate(24 * time.Hour), "1/31/2024 12:00 AM": at.Truncate(24 * time.Hour),
		"2024-01-31T15:05+01:00": at.Truncate(time.Minute), "00:01:30": time.Unix(90, 0), "90,5": time.Unix(90, 5e8),
	} {
		clock := Clock{Serial: true}
		if got, err := clock.Parse([]byte(text)); err != nil || got.Nanoseconds != want.UnixNano() {
			t.Errorf("%q gave %v, %v", text, time.Unix(0, got.Nanoseconds).UTC(), err)
		}
	}
	for _, text := range []string{"", "noon", "2024-02-30", "2024-01-31 25:00", "12:22.0", "Jan", "2024-01-31 14:05 CET", "1e300", "####", "2024-01"} {
		if got, err := new(Clock).Parse([]byte(text)); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func TestClockLearnsTheOrderOfDates(t *testing.T) {
	var clock Clock
	if stamp, _ := clock.Parse([]byte("01/02/2024")); stamp.Kind != Guessed {
		t.Errorf("01/02/2024 gave %+v", stamp)
	}
	if _, err := clock.Parse([]byte("01/13/2024")); err != nil || clock.Order != MonthFirst {
		t.Errorf("01/13/2024 gave the order %v, %v", clock.Order, err)
	}
	if _, err := clock.Parse([]byte("13/01/2024")); !errors.Is(err, errMixedOrders) {
		t.Errorf("13/01/2024 then gave %v", err)
	}
}
