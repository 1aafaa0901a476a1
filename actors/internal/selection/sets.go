package selection

import "slices"

// sinkSet marks sinks by node index. Its methods never change it.
type sinkSet []bool

func (s sinkSet) members() []int {
	var members []int
	for j, in := range s {
		if in {
			members = append(members, j)
		}
	}
	return members
}

func (s sinkSet) size() int {
	size := 0
	for _, in := range s {
		if in {
			size++
		}
	}
	return size
}

func (s sinkSet) with(sinks ...int) sinkSet    { return s.marked(sinks, true) }
func (s sinkSet) without(sinks ...int) sinkSet { return s.marked(sinks, false) }

func (s sinkSet) marked(sinks []int, in bool) sinkSet {
	s = slices.Clone(s)
	for _, j := range sinks {
		s[j] = in
	}
	return s
}

// after returns the set that some moves lead to.
func (s sinkSet) after(moves ...move) sinkSet {
	s = slices.Clone(s)
	for _, m := range moves {
		for _, j := range m.Close {
			s[j] = false
		}
		for _, k := range m.Open {
			s[k] = true
		}
	}
	return s
}
