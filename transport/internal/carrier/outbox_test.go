package carrier

import (
	"testing"

	"adalnet/transport"
	"adalnet/transport/wire"
)

func TestOutboxIsBoundedAndDrainsAfterClose(t *testing.T) {
	o, m := newOutbox(wire.Encoding{}), &transport.Message{Values: make([]float64, 1<<16)}
	queued := 0
	for queued < 1000 && o.Put(m) {
		queued++
	}
	o.Close()
	if batch := o.Take(); batch.Len() != queued || batch.Size() > outboxSize+wire.Size(m, wire.Encoding{}) {
		t.Errorf("of %d messages queued, took %d in %d bytes", queued, batch.Len(), batch.Size())
	}
	if o.Put(m); o.Take() != nil {
		t.Error("a closed outbox took a message")
	}
}
