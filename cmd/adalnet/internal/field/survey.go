package field

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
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
// All sites of a survey need the same fields.
type Survey struct {
	Sweeps int
	Burst  int // beacons from each mote in a sweep
	Size   int // of a beacon in bytes, unless its sender's id needs more
	Period time.Duration
	Start  time.Time
	// Motes has the ids of all sites, which then take turns, and lengthen the period
	// if that is too short for it. Without it, only each site's own motes take turns.
	Motes []string
}

// Limits of a Survey.
const (
	maxSweeps = math.MaxUint16
	maxBurst  = 1000
	maxPeriod = 24 * time.Hour
)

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
	turn    time.Duration
	all     []string // the ids that take turns, sorted
	overran int
}

// Run surveys, and writes each sweep to log as it ends: a row for every beacon
// heard, and one without a receiver for every burst sent. If ctx ends it returns
// the sweeps completed so far with the context's error.
func (s Survey) Run(ctx context.Context, site *Site, log io.Writer) (SurveyOutcome, error) {
	r := surveyRun{Survey: s, site: site, log: scenario.NewCSVWriter(log), owners: map[string]hw.Address{}}
	if err := cmp.Or(s.Validate(), r.enrol()); err != nil {
		return r.outcome, err
	}
	r.fitPeriod()
	r.log.Row("time", "sender", "receiver", "sweep", "packet", "sent", "rssi")
	err := site.motes.waitUntil(ctx, s.Start)
	for err == nil && r.outcome.Sweeps < s.Sweeps {
		err = r.sweep(ctx, r.outcome.Sweeps)
	}
	site.reportTrouble()
	if r.overran > 0 {
		site.warn("%d sweeps overran their period, and may not line up with those of other hosts: lengthen it", r.overran)
	}
	return r.outcome, err
}

func (r *surveyRun) enrol() error {
	r.all = slices.Compact(slices.Sorted(slices.Values(r.Motes)))
	if len(r.all) == 0 {
		r.all = slices.Sorted(slices.Values(r.site.IDs()))
	}
	for k, st := range r.site.stations {
		if !slices.Contains(r.all, st.id) {
			return problem.Invalidf("--motes lacks %q, which is on this host", st.id)
		}
		if err := r.site.checkFit(k, max(r.Size, beaconHeader+len(st.id))); err != nil {
			return err
		}
		address := r.site.motes.info(k).Address
		r.owners[st.id] = address
		r.outcome.motes = append(r.outcome.motes, surveyed{st.id, address, map[string]int{}})
	}
	for _, id := range r.all {
		r.turn = max(r.turn, turnLength(max(r.Size, beaconHeader+len(id)), r.site.baud))
	}
	return nil
}

func (r *surveyRun) fitPeriod() {
	switch needed := timeFor(r.Burst*len(r.all), r.turn); {
	case r.Period >= needed:
	case len(r.Motes) > 0:
		r.site.log(fmt.Sprintf("A sweep takes %v, not %v, so that %d motes can send their bursts in turns.", needed, r.Period, len(r.all)))
		r.Period = needed
	default: // other sites would not know to follow
		r.site.warn("this host's beacons will collide, and their links look worse than they are: give all hosts --motes, or a --period of at least %v", needed)
	}
}

func (r *surveyRun) sweep(ctx context.Context, sweep int) error {
	begin := r.Start.Add(time.Duration(sweep) * r.Period)
	r.site.motes.useSample(sweep)
	for _, turn := range r.beaconTurns(sweep, r.site.IDs(), r.all, r.turn) {
		if r.site.awaitTurn(ctx, begin.Add(turn.at), r.timetable(len(r.all)).spacing()) != nil {
			break
		}
		b := beacon{sweep, turn.packet, r.Burst, r.site.stations[turn.station].id}
		r.site.send(ctx, turn.station, hw.Address{}, padded(b.encode(), r.Size), nil)
	}
	heard, late, err := r.site.collect(ctx, begin.Add(r.Period))
	if err != nil {
		return err // part of a sweep would pass for bad links
	}
	if late > r.turn {
		r.overran++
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
	if _, takesTurns := slices.BinarySearch(r.all, id); !takesTurns {
		r.site.warn("beacons of other hosts collide with these at random, so links look worse than they are: list the motes of all hosts in --motes")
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
	var later []sighting
	for _, s := range r.early {
		if s.sweep > sweep {
			later = append(later, s)
			continue
		}
		receiver := r.outcome.motes[s.receiver]
		receiver.heard[s.sender]++
		r.log.Row(stamp(s.at), s.sender, receiver.id, strconv.Itoa(s.sweep), strconv.Itoa(s.packet), strconv.Itoa(s.sent), strconv.Itoa(s.rssi))
	}
	r.early = later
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
