package trace_test

import (
	"archive/zip"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// known is a network with the rates that every format must give back. Each link
// delivers a whole number of burstSize packets in each sample.
type known struct {
	nodes, samples int
	links          []knownLink
	random         *rand.Rand
}

type knownLink struct {
	from, to  int
	delivered []int
}

const (
	burstSize = 20
	sinks     = 2 // the first nodes
)

func (l knownLink) rate(sample int) float64 { return float64(l.delivered[sample]) / burstSize }

// newKnown makes a mesh, or a star. Its links to node 0 deliver every packet, so
// that every sample and every frame leaves a trace.
func newKnown(seed uint64, star bool) known {
	random := rand.New(rand.NewPCG(seed, 13))
	k := known{nodes: 4 + random.IntN(4), samples: 2 << random.IntN(3), random: random}
	for from := sinks; from < k.nodes; from++ {
		for to := range k.nodes {
			if to == from || star && to >= sinks {
				continue
			}
			link := knownLink{from, to, slices.Repeat([]int{burstSize}, k.samples)}
			for n := 0; n < k.samples && to > 0; n++ {
				if link.delivered[n] = 1 + random.IntN(burstSize); n > 0 && random.IntN(4) == 0 {
					link.delivered[n] = 0
				}
			}
			k.links = append(k.links, link)
		}
	}
	return k
}

// rows joins what row makes of the links in one sample, less those that are dead
// there unless they are asked for.
func (k known) rows(sample int, dead bool, separator string, row func(l knownLink, rate float64) string) string {
	var rows []string
	for _, l := range k.links {
		if dead || l.delivered[sample] > 0 {
			rows = append(rows, row(l, l.rate(sample)))
		}
	}
	return strings.Join(rows, separator)
}

// eachSample returns a text for each sample.
func (k known) eachSample(text func(sample int) string) (texts []string) {
	for n := range k.samples {
		texts = append(texts, text(n))
	}
	return texts
}

func (k known) table(header string, dead bool, row func(sample int, l knownLink, rate float64) string) []string {
	return []string{header + strings.Join(k.eachSample(func(n int) string {
		return k.rows(n, dead, "\n", func(l knownLink, rate float64) string { return row(n, l, rate) })
	}), "\n")}
}

// snapshots puts the links of each sample in place of the star in a file of its own.
func (k known) snapshots(frame, separator string, dead bool, link func(l knownLink, rate float64) string) []string {
	return k.eachSample(func(n int) string { return strings.Replace(frame, "*", k.rows(n, dead, separator, link), 1) })
}

// uplinks gives each sender its own period, and a counter that wraps or starts again on the way.
func (k known) uplinks(header, gateway string, uplink func(at string, sender, counter int, gateways []string) string) []string {
	var rows []string
	for sender := sinks; sender < k.nodes; sender++ {
		period, counter := time.Duration(1+k.random.IntN(600))*time.Second, []int{0, 65530, k.random.IntN(50000)}[k.random.IntN(3)]
		rejoin, order := 50+k.random.IntN(k.samples*burstSize), k.random.Perm(burstSize)
		for frame := range k.samples * burstSize {
			var gateways []string
			for _, l := range k.links {
				if l.from == sender && order[frame%burstSize] < l.delivered[frame/burstSize] {
					gateways = append(gateways, fmt.Sprintf(gateway, l.to))
				}
			}
			if frame == rejoin {
				counter = 0
			}
			at := time.Date(2024, 1, 31, 0, 0, 0, 0, time.UTC).Add(time.Duration(frame) * period).Format(time.RFC3339)
			rows, counter = append(rows, uplink(at, sender, counter, gateways)), (counter+1)%65536
		}
	}
	k.random.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
	return []string{header + strings.Join(rows, "\n")}
}

func workbook(rows []string) string {
	var sheet, packed strings.Builder
	for _, row := range rows {
		sheet.WriteString("<row>")
		for cell := range strings.SplitSeq(row, ",") {
			sheet.WriteString(`<c t="str"><v>` + cell + "</v></c>")
		}
		sheet.WriteString("</row>")
	}
	archive := zip.NewWriter(&packed)
	for name, text := range map[string]string{
		"xl/workbook.xml":            `<workbook><sheet name="Log" id="1"/></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationship Id="1" Type="/worksheet" Target="log.xml"/>`,
		"xl/log.xml":                 "<sheetData>" + sheet.String() + "</sheetData>",
	} {
		part, _ := archive.Create(name) // a strings.Builder does not fail
		fmt.Fprint(part, text)
	}
	_ = archive.Close()
	return packed.String()
}

var meshWriters = map[string]func(k known) []string{
	"padded K7 with summaries": func(k known) []string {
		return k.table("{}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n", true, func(n int, l knownLink, rate float64) string {
			start := fmt.Sprintf("%d,%d,%d,", 1000*(n/2), l.from, l.to)
			row := fmt.Sprintf("%d,%d,%d,%d,-70,%g,20", 1000*(n/2)+400*(n%2)+l.from, l.from, l.to, 11+n%2, rate)
			if rate == 0 {
				row = fmt.Sprintf("%s%d,,0,", start, 11+n%2)
			}
			if n%2 == 0 && l.delivered[n]+l.delivered[n+1] > 0 {
				row += "\n" + start + "11-12,-70,0.5,20"
			}
			return row
		})
	},
	"packets among noise": func(k known) []string {
		return k.table("timestamp,srcmac,mac,pkctr,txnumpk,crc\n", true, func(n int, l knownLink, _ float64) string {
			start := 1000*n + 100*l.from
			rows := fmt.Sprintf("%d,%d,%d,%d,20,0", start+10+k.random.IntN(80), l.from, l.to, k.random.IntN(65536))
			for _, packet := range slices.Sorted(slices.Values(k.random.Perm(burstSize)[:l.delivered[n]])) {
				rows += fmt.Sprintf("\n%d.%02d,%d,%d,%d,20,1", start, packet, l.from, l.to, packet)
			}
			return rows
		})
	},
	"true and false": func(k known) []string {
		return k.table("sample,src,dst,received\n", true, func(n int, l knownLink, _ float64) (rows string) {
			for packet := range burstSize {
				rows += fmt.Sprintf("%d,%d,%d,%v\n", n, l.from, l.to, packet < l.delivered[n])
			}
			return rows
		})
	},
	"no header": func(k known) []string {
		return k.table("", true, func(_ int, l knownLink, rate float64) string { return fmt.Sprint(l.from, l.to, rate) })
	},
	"ETX": func(k known) []string {
		return k.table("sample,src,dst,etx\n", false, func(n int, l knownLink, rate float64) string {
			return fmt.Sprintf("%d,%d,%d,%g", n, l.from, l.to, 1/rate)
		})
	},
	"workbook": func(k known) []string {
		text := k.table("sample,src,dst,pdr\n", false, func(n int, l knownLink, rate float64) string {
			return fmt.Sprintf("%d,%d,%d,%g", n, l.from, l.to, rate)
		})
		return []string{workbook(strings.Split(text[0], "\n"))}
	},
	"NetJSON": func(k known) []string {
		return k.snapshots(`{"type": "NetworkGraph", "metric": "ETX", "links": [*]}`, ",", true, func(l knownLink, rate float64) string {
			return costs(fmt.Sprint(l.from), fmt.Sprint(l.to), min(1/rate, 4096))
		})
	},
	"meshviewer": func(k known) []string {
		return k.snapshots(`{"links": [*]}`, ",", false, func(l knownLink, rate float64) string {
			return fmt.Sprintf(`{"source": "%d", "target": "%d", "source_tq": 0, "target_tq": %g}`, l.to, l.from, rate)
		})
	},
	"Zigbee2MQTT": func(k known) []string {
		return k.snapshots(`{"links": [*]}`, ",", false, func(l knownLink, rate float64) string {
			return fmt.Sprintf(`{"source": {"ieeeAddr": "%d"}, "target": {"ieeeAddr": "%d"}, "lqi": %g}`, l.from, l.to, 255*rate)
		})
	},
	"OLSR": func(k known) []string {
		return k.snapshots(lines(olsr)+"*", "\n", true, func(l knownLink, rate float64) string { return fmt.Sprintf("%d\t%d\t0.123\t%g\t1", l.to, l.from, rate) })
	},
	"OLSR in JSON": func(k known) []string {
		return k.snapshots(`{"topology": [*]}`, ",", true, func(l knownLink, rate float64) string {
			return fmt.Sprintf(`{"lastHopIP": "%d", "destinationIP": "%d", "linkQuality": 0.123, "neighborLinkQuality": %g}`, l.from, l.to, rate)
		})
	},
	"Cooja": func(k known) []string {
		return k.snapshots("<simconf>\n*</simconf>", "\n", false, func(l knownLink, rate float64) string {
			return fmt.Sprintf("<edge><source>%d</source><dest><radio>%d</radio><ratio>%g</ratio></dest></edge>", l.from, l.to, rate)
		})
	},
}

var starWriters = map[string]func(k known) []string{
	"ChirpStack": func(k known) []string {
		return k.uplinks("", `{"gatewayId": "%d"}`, func(at string, sender, counter int, gateways []string) string {
			return fmt.Sprintf(`{"time": %q, "deviceInfo": {"devEui": "%d"}, "fCnt": %d, "rxInfo": [%s]}`, at, sender, counter, strings.Join(gateways, ","))
		})
	},
	"The Things Stack": func(k known) []string {
		return k.uplinks("", `{"gateway_ids": {"gateway_id": "%d"}}`, func(at string, sender, counter int, gateways []string) string {
			return fmt.Sprintf(`{"end_device_ids": {"device_id": "%d"}, "received_at": %q, "uplink_message": {"f_cnt": %d, "rx_metadata": [%s]}}`,
				sender, at, counter, strings.Join(gateways, ","))
		})
	},
	"frame counters in a table": func(k known) []string {
		return k.uplinks("time,src,fCnt,dst\n", "%d", func(at string, sender, counter int, gateways []string) string {
			start := fmt.Sprintf("\n%s,%d,%d,", at, sender, counter)
			return start + strings.Join(gateways, start)
		})
	},
}

func TestEveryFormatGivesBackAKnownNetwork(t *testing.T) {
	seeds := uint64(20)
	if testing.Short() {
		seeds = 3
	}
	for star, writers := range map[bool]map[string]func(known) []string{false: meshWriters, true: starWriters} {
		for name, write := range writers {
			t.Run(name, func(t *testing.T) {
				for seed := range seeds {
					k := newKnown(seed, star)
					requireKnown(t, k, seed, write(k))
				}
			})
		}
	}
}

func requireKnown(t *testing.T, k known, seed uint64, files []string) {
	t.Helper()
	got, err := importText(t, options{Sinks: []string{"0", "1"}}, files...)
	if err != nil {
		t.Fatalf("seed %d: %v", seed, err)
	}
	net := got.Network
	if len(net.Nodes) != k.nodes || len(net.Links) != len(k.links) || net.Samples != k.samples {
		t.Fatalf("seed %d: got %s, want %v", seed, ratesOf(net), k.links)
	}
	for i, link := range net.Links {
		want := k.links[i]
		for n, rate := range link.Rates {
			if net.Nodes[link.From].ID != fmt.Sprint(want.from) || net.Nodes[link.To].ID != fmt.Sprint(want.to) || math.Abs(rate-want.rate(n)) > 1e-6 {
				t.Fatalf("seed %d: got %s, want %v", seed, ratesOf(net), k.links)
			}
		}
	}
}
