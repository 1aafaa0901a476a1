package field

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"text/tabwriter"
	"time"

	"adalnet/hw"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

// Survey measures links as section VI-A does: in every sweep all motes broadcast
// a burst of beacons, and each logs those that it hears. A sweep is one sample.
// All sites of a survey need the same Sweeps, Period and Start.
type Survey struct {
	Sweeps int
	Burst  int // beacons from each mote in a sweep
	Size   int // of a beacon in bytes, unless its sender's id needs more
	Period time.Duration
	Start  time.Time
}

// Limits of a Survey.
const (
	maxSweeps = math.MaxUint16
	maxBurst  = 1000
	maxPeriod = 24 * time.Hour
)

// quietShare is the end of a sweep in which nobody starts a beacon, so that the
// last ones arrive in time even if the sites' clocks differ a little.
const quietShare = 0.1

// Validate checks the limits. Its errors wrap [problem.ErrInvalid].
func (s Survey) Validate() error {
	switch {
	case s.Sweeps < 1 || s.Sweeps > maxSweeps:
		return problem.Invalidf("a survey has 1 to %d sweeps, not %d", maxSweeps, s.Sweeps)
	case s.Burst < 1 || s.Burst > maxBurst:
		return problem.Invalidf("a burst has 1 to %d beacons, not %d", maxBurst, s.Burst)
	case s.Period <= 0 || s.Period > maxPeriod:
		return problem.Invalidf("a sweep's period must be above 0 and at most %v, not %v", maxPeriod, s.Period)
	}
	return nil
}

// SurveyOutcome is what the motes of one site heard.
type SurveyOutcome struct {
	Sweeps int // that were completed
	motes  []surveyed
}

type surveyed struct {
	id      string
	address hw.Address
	heard   map[string]int // beacons by sender
}

// sighting is a beacon that one of the site's motes heard.
type sighting struct {
	beacon
	receiver, rssi int
	at             time.Time
}

type surveyRun struct {
	Survey
	site    *Site
	log     *scenario.CSVWriter
	outcome SurveyOutcome
	early   []sighting // of sweeps that have not ended here yet
	owners  map[string]hw.Address
	overran int
}

// Run surveys, and writes each sweep to log as it ends: a row for every beacon
// heard, and one without a receiver for every burst sent. If ctx ends it returns
// the sweeps completed so far with the context's error.
func (s Survey) Run(ctx context.Context, site *Site, log io.Writer) (SurveyOutcome, error) {
	r := surveyRun{Survey: s, site: site, log: scenario.NewCSVWriter(log), owners: map[string]hw.Address{}}
	for _, st := range site.stations {
		if err := cmp.Or(s.Validate(), st.checkFit(max(s.Size, beaconHeader+len(st.id)))); err != nil {
			return r.outcome, err
		}
		r.owners[st.id] = st.mote.Info().Address
		r.outcome.motes = append(r.outcome.motes, surveyed{st.id, st.mote.Info().Address, map[string]int{}})
	}
	r.log.Row("time", "sender", "receiver", "sweep", "packet", "sent", "rssi")
	var err error
	for err == nil && r.outcome.Sweeps < s.Sweeps {
		err = r.sweep(ctx, r.outcome.Sweeps)
	}
	site.reportTrouble()
	if r.overran > 0 {
		site.warn("%d sweeps overran their period, and may not line up with those of other hosts: lengthen it", r.overran)
	}
	return r.outcome, err
}

func (r *surveyRun) sweep(ctx context.Context, sweep int) error {
	begin := r.Start.Add(time.Duration(sweep) * r.Period)
	end := begin.Add(r.Period)
	r.site.useSample(sweep)
	spacing := (1 - quietShare) * float64(r.Period) / float64(r.Burst)
	for packet := range r.Burst {
		// At random within its interval, so that sites do not keep colliding.
		due := begin.Add(time.Duration(spacing * (float64(packet) + rand.Float64())))
		if err := r.site.waitUntil(ctx, due); err != nil {
			return err
		}
		r.site.each(func(_ int, st *station) {
			st.send(ctx, hw.Address{}, padded(beacon{sweep, packet, r.Burst, st.id}.encode(), r.Size))
		})
	}
	if r.site.lateFor(end) {
		r.overran++
	}
	_ = r.site.waitUntil(ctx, end) // checked below
	heard := r.site.collect(ctx)
	if err := ctx.Err(); err != nil {
		return err // part of a sweep would pass for bad links
	}
	r.note(heard, sweep)
	r.write(sweep, begin)
	if err := r.log.Flush(); err != nil {
		return err
	}
	r.outcome.Sweeps++
	return nil
}

func (r *surveyRun) note(heard [][]arrival, sweep int) {
	for receiver, arrivals := range heard {
		for _, a := range arrivals {
			b, ok := parseBeacon(a.Payload)
			if !ok {
				continue
			}
			r.checkOwner(b.sender, a.From)
			if b.sender != r.site.stations[receiver].id && r.inStep(b, sweep) {
				r.early = append(r.early, sighting{b, receiver, a.RSSI, a.at})
			}
		}
	}
}

func (r *surveyRun) checkOwner(id string, from hw.Address) {
	if owner, known := r.owners[id]; known && owner != from {
		r.site.warn("two motes are named %s", shown(id))
	}
	r.owners[id] = from
}

// inStep reports whether a beacon belongs to about the current sweep. Any other
// would be logged as a sample of another time.
func (r *surveyRun) inStep(b beacon, sweep int) bool {
	if b.sweep >= sweep-1 && b.sweep <= sweep+1 {
		return true
	}
	r.site.warn("ignoring beacons of %s from other sweeps: give all hosts the same start and period", shown(b.sender))
	return false
}

func (r *surveyRun) write(sweep int, begin time.Time) {
	stamp := func(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }
	for _, st := range r.site.stations {
		r.log.Row(stamp(begin), st.id, "", strconv.Itoa(sweep), "", strconv.Itoa(r.Burst), "")
	}
	slices.SortStableFunc(r.early, func(a, b sighting) int {
		return cmp.Or(a.sweep-b.sweep, cmp.Compare(a.sender, b.sender), a.receiver-b.receiver)
	})
	for ; len(r.early) > 0 && r.early[0].sweep <= sweep; r.early = r.early[1:] {
		s := r.early[0]
		receiver := r.outcome.motes[s.receiver]
		receiver.heard[s.sender]++
		r.log.Row(stamp(s.at), s.sender, receiver.id, strconv.Itoa(s.sweep), strconv.Itoa(s.packet), strconv.Itoa(s.sent), strconv.Itoa(s.rssi))
	}
}

// Print writes a table with a row for each mote.
func (o SurveyOutcome) Print(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "node\taddress\tmotes heard\tbeacons heard")
	for _, m := range o.motes {
		beacons := 0
		for _, count := range m.heard {
			beacons += count
		}
		fmt.Fprintf(table, "%s\t%v\t%d\t%d\n", shown(m.id), m.address, len(m.heard), beacons)
	}
	return table.Flush()
}
