package activeset

const (
	// manySamples is the least for which a backlog pays.
	manySamples = 1024
	// passesPerBacklog is about what making a backlog costs, in passes over all samples.
	passesPerBacklog = 16
	// samplesPerMiss makes the misses that end a backlog cost about as much as making it.
	samplesPerMiss = 64
)

// backlog spares a solve that moves many samples a pass over all for each of them, which
// would take time quadratic in their number. Any violated sample makes a valid step, so
// it ranks the samples once and offers them in that order for as long as they still are
// violated. It lasts for one solve, and so is no part of a solver's state.
type backlog struct {
	passes  int // over all samples, in this solve
	entries []entry
	bySide  [2]ranking // of the samples at zero and at the cap
}

type entry struct {
	score  float32
	sample int32
}

// ranking is a binary heap with the highest score first. container/heap would allocate.
type ranking []entry

func newBacklog(p Problem) backlog {
	if p.Samples < manySamples {
		return backlog{}
	}
	return backlog{entries: make([]entry, p.Samples)}
}

func (b *backlog) forget() { b.passes, b.bySide = 0, [2]ranking{} }

// mostViolatedOfMany is checkAll, but for the samples that the backlog can offer.
func (s *Solver) mostViolatedOfMany(base float64) int {
	if row := s.takeRanked(base); row != noRow {
		return row
	}
	row := s.checkAll(base)
	if s.backlog.passes++; row != noRow && s.backlog.passes%passesPerBacklog == 0 {
		s.rank(base)
	}
	return row
}

// rank makes the backlog at the current point.
func (s *Solver) rank(base float64) {
	b, terms := &s.backlog, s.supportTerms()
	zeros, capped := 0, len(b.entries)
	var buffer [passBlock]float64
	for from := 0; from < s.Samples; from += len(buffer) {
		scores := buffer[:min(len(buffer), s.Samples-from)]
		score(scores, s.side[from:], terms, from, base)
		for n, v := range scores {
			switch e := (entry{float32(v), int32(from + n)}); s.side[from+n] {
			case atZero:
				b.entries[zeros] = e
				zeros++
			case atCap:
				capped--
				b.entries[capped] = e
			}
		}
	}
	b.bySide = [2]ranking{b.entries[:zeros], b.entries[capped:]}
	for _, r := range b.bySide {
		for i := len(r)/2 - 1; i >= 0; i-- {
			r.sink(i)
		}
	}
}

// takeRanked returns the more violated of the first samples of the two sides. If it finds
// none that is violated among the first few, it drops the backlog and returns noRow.
func (s *Solver) takeRanked(base float64) int {
	b, terms := &s.backlog, s.supportTerms()
	for misses := 0; misses < s.Samples/samplesPerMiss && len(b.bySide[0])+len(b.bySide[1]) > 0; misses++ {
		var best *ranking
		worst := s.tolerance
		for i := range b.bySide {
			if r := &b.bySide[i]; len(*r) > 0 {
				var one [1]float64
				n := int((*r)[0].sample)
				if v := scorePortable(one[:], s.side[n:], terms, n, base); v > worst {
					best, worst = r, v
				}
			}
		}
		if best != nil {
			return best.pop()
		}
		b.bySide[0].pop()
		b.bySide[1].pop()
	}
	b.bySide = [2]ranking{}
	return noRow
}

// pop removes the first sample and returns it, or noRow if there is none.
func (r *ranking) pop() int {
	all := *r
	if len(all) == 0 {
		return noRow
	}
	first := all[0].sample
	all[0], *r = all[len(all)-1], all[:len(all)-1]
	r.sink(0)
	return int(first)
}

func (r ranking) sink(i int) {
	for child := 2*i + 1; child < len(r); i, child = child, 2*child+1 {
		if child+1 < len(r) && r[child+1].score > r[child].score {
			child++
		}
		if r[child].score <= r[i].score {
			return
		}
		r[i], r[child] = r[child], r[i]
	}
}
