package footprint

import (
	"testing"
	"unsafe"
)

func TestAdjacentMemoryIsOneSpan(t *testing.T) {
	values := make([]float64, 1000)
	var s Set
	AddSlice(&s, values[:100])
	AddSlice(&s, values[100:200])
	AddSlice(&s, values[:0])
	Add(&s, &values[900])
	s.Prefetch()
	first, end := uintptr(unsafe.Pointer(&values[0])), uintptr(unsafe.Pointer(&values[200]))
	if len(s.spans) != 2 || s.spans[0].start > first || s.spans[0].end != end {
		t.Errorf("spans %x for values from %x to %x", s.spans, first, end)
	}
	if s.Reset(); len(s.spans) != 0 {
		t.Errorf("%d spans after Reset", len(s.spans))
	}
}
