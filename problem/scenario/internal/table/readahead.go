package table

import "io"

const (
	chunkSize   = 128 << 10
	chunksAhead = 4
)

// readAhead reads on a goroutine of its own, so that decompression overlaps with
// parsing.
type readAhead struct {
	filled, empty chan []byte
	quit          chan struct{}
	err           error // why filled was closed

	chunk, unread []byte
}

func startReadAhead(in io.Reader) *readAhead {
	r := &readAhead{
		filled: make(chan []byte, chunksAhead),
		empty:  make(chan []byte, chunksAhead),
		quit:   make(chan struct{}),
	}
	for range chunksAhead {
		r.empty <- make([]byte, chunkSize)
	}
	go r.fill(in)
	return r
}

func (r *readAhead) fill(in io.Reader) {
	defer close(r.filled)
	for r.err == nil {
		select {
		case <-r.quit:
			return
		case chunk := <-r.empty:
			// Not io.ReadFull, which would make a short last chunk look like a cut file.
			size := 0
			for size < len(chunk) && r.err == nil {
				n, err := in.Read(chunk[size:])
				size, r.err = size+n, err
			}
			r.filled <- chunk[:size] // never blocks: there is room for every chunk
		}
	}
}

func (r *readAhead) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		if r.chunk != nil {
			r.empty <- r.chunk[:chunkSize]
		}
		var open bool
		if r.chunk, open = <-r.filled; !open {
			return 0, r.err
		}
		r.unread = r.chunk
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// stop returns once the goroutine has finished reading.
func (r *readAhead) stop() {
	close(r.quit)
	for open := true; open; {
		_, open = <-r.filled
	}
}
