package trace

import (
	"math"
	"slices"

	"adalnet/problem/scenario/internal/table"
)

// RSSI beyond these bounds is in some other unit than dBm.
const weakestRSSI, strongestRSSI = -200, 20

func (r *reader) readRSSI() (float64, error) {
	if r.in.Blank(r.rssi) {
		r.noValue.add(r.at)
		return 0, nil
	}
	rssi, err := r.in.Number(r.rssi)
	if err != nil {
		return 0, err
	}
	if rssi < weakestRSSI || rssi > strongestRSSI {
		return 0, r.in.CellError(r.rssi, "is not a power in dBm, from %d to %d", weakestRSSI, strongestRSSI)
	}
	return r.rateOfRSSI(rssi), nil
}

// rateOfRSSI is NaN for 0, which radios report when they have no reading.
func (r *reader) rateOfRSSI(rssi float64) float64 {
	if rssi == 0 {
		r.zeroRSSI.add(r.at)
		return math.NaN()
	}
	r.weakest = min(r.weakest, rssi)
	return tidy(r.Radio.Rate(rssi))
}

func (r *reader) finishRSSI() {
	r.noValue.report(r.assumef, "without RSSI: nothing was heard")
	r.zeroRSSI.report(r.dropf, "with an RSSI of 0, as not measured")
	r.assumef("RSSI becomes a rate with a noise floor of %g dBm, k = %g and R0 = %g (--noise-floor, --k, --r0)",
		r.Radio.NoiseFloor, r.Radio.K, r.Radio.R0)
	if r.weakest == 0 && r.rows > r.noValue.rows+r.zeroRSSI.rows {
		r.warnf("no RSSI is below 0, so the values are hardly in dBm, and every link comes out perfect: " +
			"convert them, or read them with --rate-column and --full-scale")
	}
	r.checkNoiseFloor()
}

// checkNoiseFloor notices a radio that hears what the assumed one could not: far
// below its floor, or below it on most links, or there as often as on any link.
func (r *reader) checkNoiseFloor() {
	const clearly, severalRows = 10, 4 // the former in dB
	atFloor := tidy(r.Radio.Rate(r.Radio.NoiseFloor))
	above, rows := make([]bool, len(r.links)), make([]int, len(r.links))
	most := severalRows
	for _, s := range r.seriesIndex {
		for _, rec := range s.records {
			if rec.rate > 0 {
				rows[s.link]++
				above[s.link], most = above[s.link] || rec.rate >= atFloor, max(most, rows[s.link])
			}
		}
	}
	heard, below, steady := 0, 0, false
	for l, link := range r.links {
		if link.heard {
			heard++
			if !above[l] {
				below, steady = below+1, steady || 10*rows[l] >= 9*most
			}
		}
	}
	// A simulator's gains are not packets that arrived.
	if simulated := slices.Contains(r.keywords, "gain"); !simulated && (steady || 2*below > heard || r.weakest < r.Radio.NoiseFloor-clearly) {
		remedy := ""
		if r.tabular && has(r.sequence) {
			remedy = ", or count delivery with --packet-column " + table.Quote(r.in.Header[r.sequence])
		}
		r.warnf("on %d of %s all received rows lie below the assumed noise floor of %g dBm, and the weakest is %g dBm, so the rates are probably far too low: "+
			"give your radio's floor, such as --noise-floor %g%s",
			below, count(heard, "link"), r.Radio.NoiseFloor, r.weakest, max(weakestRSSI, 5*math.Floor(r.weakest/5)-15), remedy)
	}
}
