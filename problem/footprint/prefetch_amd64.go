//go:build !purego

package footprint

//go:noescape
func prefetch(spans []span)
