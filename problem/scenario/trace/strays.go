package trace

import (
	"cmp"
	"slices"
)

// isNoise tells stray frames from a burst in which every packet was damaged. A
// receiver finds frames in noise at any time, but not half a burst of them at once.
func isNoise(undelivered []record, size int32) bool {
	expected := 0
	for _, p := range undelivered {
		if p.sent != 0 {
			expected++
		}
	}
	return expected < max(3, int(size+1)/2)
}

// isEcho recognises a lone packet that is the last of a good burst once more, as a
// radio reports when noise wakes it with that packet still in its buffer. Both
// bursts are sorted by counter.
func isEcho(lone, before []record) bool {
	const good = 4 // rows
	packet := lone[len(lone)-1].packet
	if packet == none || len(before) < good {
		return false
	}
	last := slices.MaxFunc(before, func(a, b record) int { return cmp.Compare(a.row, b.row) })
	return packet == last.packet || last.packet == none && packet >= before[len(before)-1].packet
}

// echo is a burst that [isEcho] suspects, and the time of the burst before it.
type echo struct {
	series       *series
	time, before int64
}

// dropEchoes removes the suspects that came while no other link heard their sender,
// and counts them.
func (g *log) dropEchoes(suspects []echo) (dropped int) {
	if len(suspects) == 0 || g.untimed.rows > 0 {
		return 0
	}
	heard := map[int32][]int64{} // the times of bursts, by sender
	for _, s := range g.series {
		for _, burst := range s.records {
			heard[g.links[s.link].from] = append(heard[g.links[s.link].from], burst.time)
		}
	}
	for _, times := range heard {
		slices.Sort(times)
	}
	echoes := map[*series]map[int64]bool{} // by time
	for _, e := range suspects {
		times, near := heard[g.links[e.series.link].from], (e.time-e.before)/20
		first, _ := slices.BinarySearch(times, e.time-near)
		if end, _ := slices.BinarySearch(times, e.time+near+1); end-first == 1 {
			if echoes[e.series] == nil {
				echoes[e.series] = map[int64]bool{}
			}
			echoes[e.series][e.time] = true
			dropped++
		}
	}
	for s, times := range echoes {
		s.records = slices.DeleteFunc(s.records, func(burst record) bool { return times[burst.time] })
	}
	return dropped
}
