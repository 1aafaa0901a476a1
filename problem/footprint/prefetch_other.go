//go:build !amd64 || purego

package footprint

func prefetch([]span) {}
