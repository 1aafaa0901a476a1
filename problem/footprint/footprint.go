// Package footprint lists the memory that a piece of work is about to use, so that
// the processor can fetch it in one stream. A node's iteration follows some dozens
// of pointers, and beyond the cache, waiting for each in turn takes several times
// as long as the arithmetic.
package footprint

import (
	"reflect"
	"unsafe"
)

const lineSize = 64

// Set is a list of stretches of memory. It is only ever a hint: it keeps nothing
// alive, and an entry that has gone stale does no harm.
type Set struct{ spans []span }

// Lister is anything that can say which memory it works on.
type Lister interface {
	Footprint(*Set)
}

// span is a run of cache lines. The assembly relies on its layout.
type span struct{ start, end uintptr }

// Add adds a value to a set.
func Add[T any](s *Set, value *T) { AddSlice(s, unsafe.Slice(value, 1)) }

// AddSlice adds the elements of a slice to a set.
func AddSlice[T any](s *Set, values []T) {
	if len(values) > 0 {
		s.add(uintptr(unsafe.Pointer(&values[0])), uintptr(len(values))*unsafe.Sizeof(values[0]))
	}
}

// Include adds what an interface value works on: its footprint if it is a
// [Lister], or else whatever it points to.
func (s *Set) Include(value any) {
	if lister, ok := value.(Lister); ok {
		lister.Footprint(s)
	} else if v := reflect.ValueOf(value); v.Kind() == reflect.Pointer {
		s.add(v.Pointer(), v.Type().Elem().Size())
	}
}

func (s *Set) add(start, size uintptr) {
	next := span{start &^ (lineSize - 1), start + size}
	if last := len(s.spans) - 1; last >= 0 && s.spans[last].start <= next.start && next.start <= s.spans[last].end {
		s.spans[last].end = max(s.spans[last].end, next.end)
		return
	}
	s.spans = append(s.spans, next)
}

// Reset empties the set.
func (s *Set) Reset() { s.spans = s.spans[:0] }

// Prefetch asks for the set's memory, without waiting for it. It does nothing
// except on amd64.
func (s *Set) Prefetch() { prefetch(s.spans) }
