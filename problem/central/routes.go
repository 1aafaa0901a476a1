package central

import (
	"context"
	"slices"

	"adalnet/problem"
	"adalnet/problem/central/internal/lp"
)

const (
	// toleranceSpent is the part of the tolerance that buys fewer routes. The rest is for rounding.
	toleranceSpent = 0.5
	// roomKept is the part of its spare rate that a source holds while routes are
	// picked. Without it shares shrink to what is just enough, and queues grow long.
	roomKept = 0.8
	// leastRoom, as a part of one link shared among all sources, is where the reward
	// for room stops getting steeper.
	leastRoom = 1.0 / 16
)

// fewRoutes replaces the best routing by one that is as good within the tolerance,
// and has few routes and room to spare. f is the model that was solved for it.
// It solves three programs, all over the selected sinks and with the objective held.
func (r *run) fewRoutes(ctx context.Context, f *formulation) error {
	f.keepSinks(func(j int) bool { return r.best.Nodes[j].Selected })
	f.thin(r.best.routing)
	f.rough = true
	f.objectiveScale = r.model.ObjectiveScale(r.net, r.best.Objective)
	f.holdCost(max(r.best.Objective, r.bound+toleranceSpent*r.Tolerance*f.objectiveScale) - r.fixedCost(r.best))

	// First, how much spare rate each source can have.
	var spare, relays []room
	for _, i := range f.sources {
		if room := f.addRoom("spare", i, f.demands[i][:1]); r.net.Nodes[i].MinRate+r.model.Tau > 0 {
			spare = append(spare, room)
		} else {
			relays = append(relays, room) // held, theirs would be a route for no traffic
		}
	}
	f.rewardRooms(spare, 1)
	widest, err := r.relaxed(ctx, f, ignore)
	if err != nil {
		return err
	}

	// With most of that, the least air time picks the routes.
	f.holdRooms(spare, widest.Values)
	f.rewardRooms(spare, 0)
	f.eachShare(func(_ int, share *lp.Column) { share.Cost = 1 })
	shortest, err := r.relaxed(ctx, f, ignore)
	if err != nil {
		return err
	}
	picked := r.score(f, shortest.Values)
	r.prefer(picked)

	// Then shares stretch on those routes. Room in the worst sample counts as well, or
	// senders would fill each relay to the brim, and it would overflow on new samples.
	f.eachShare(func(l int, share *lp.Column) {
		if share.Cost = 0; picked.routing[l] == 0 {
			share.Upper = 0
		}
	})
	rooms := slices.Concat(spare, relays)
	for _, i := range f.sources {
		rooms = append(rooms, f.addRoom("slack", i, f.samples[i]))
	}
	f.rewardRooms(rooms, 1)
	stretched, err := r.relaxed(ctx, f, ignore)
	if err == nil {
		r.prefer(r.score(f, stretched.Values))
	}
	return err
}

// prefer makes c the best routing, if it is proven too.
func (r *run) prefer(c candidate) {
	bound := r.bound
	if r.model.Select == problem.Reweight { // c may do without a sink, and the bound speaks of those in use
		bound -= r.fixedCost(r.best) - r.fixedCost(c)
	}
	if r.proven(c, bound) {
		r.best, r.bound = c, bound
	}
}

// holdCost turns the objective into a constraint.
func (f *formulation) holdCost(most float64) {
	var terms []lp.Term
	for c := range f.Columns {
		if column := &f.Columns[c]; column.Cost != 0 {
			terms = append(terms, lp.Term{Column: c, Weight: column.Cost})
			column.Cost = 0
		}
	}
	f.AddRow("held", terms, lp.AtMost, most)
}

// room is a column by which some of a source's rows are more than met. It is
// the sum of its steps, each twice as wide as the one before.
type room struct {
	column int
	steps  []int
}

func (f *formulation) addRoom(kind string, source int, rows []int) room {
	added := room{column: f.AddColumn(lp.Column{Name: label(kind, source), Upper: 1})}
	for _, row := range rows {
		f.Rows[row].Terms = append(f.Rows[row].Terms, lp.Term{Column: added.column, Weight: -1})
	}
	sum := []lp.Term{{Column: added.column, Weight: 1}}
	for width := leastRoom / float64(len(f.sources)); width < 1; width *= 2 {
		step := f.AddColumn(lp.Column{Name: label(kind, source, len(added.steps)), Upper: width})
		added.steps, sum = append(added.steps, step), append(sum, lp.Term{Column: step, Weight: -1})
	}
	f.AddRow(label(kind+"_steps", source), sum, lp.Equal, 0)
	return added
}

// rewardRooms pays the same for every step, and so about the logarithm of each
// room. That leaves no source with little for the sake of another with much.
func (f *formulation) rewardRooms(rooms []room, reward float64) {
	for _, room := range rooms {
		narrowest := f.Columns[room.steps[0]].Upper
		for _, step := range room.steps {
			f.Columns[step].Cost = -reward * narrowest / f.Columns[step].Upper
		}
	}
}

// holdRooms keeps most of each room in a solution, or of the median if that is less.
// One margin for all would be 0 as soon as a single source can have none.
func (f *formulation) holdRooms(rooms []room, values []float64) {
	sizes := make([]float64, len(rooms))
	for k, room := range rooms {
		sizes[k] = max(0, values[room.column])
	}
	sorted := slices.Sorted(slices.Values(sizes))
	for k, room := range rooms {
		f.Columns[room.column].Lower = roomKept * min(sizes[k], sorted[(len(sorted)-1)/2])
	}
}
