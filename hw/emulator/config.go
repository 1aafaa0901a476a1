package emulator

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

// MaxMotes is the most motes that one emulator plays. Each takes a pseudo-terminal.
const MaxMotes = 512

// Link says how well one mote hears another.
type Link struct {
	From, To int
	// Rates holds the chance that a frame arrives, for each state of the medium.
	// It is reused from its start if other links have more.
	Rates []float64
}

// Config describes motes and the medium between them. Zero values give defaults.
type Config struct {
	Motes int
	// Links are directed. Motes without a link do not hear each other, and a
	// unicast over a link with none back is never acknowledged.
	Links []Link
	Seed  uint64

	// Coherence is how long each state of the medium lasts: 100 ms.
	Coherence time.Duration
	// RSSI gives the strength in dBm of a frame on a link with the given rate. By
	// default it rises evenly from −100 to −70.
	RSSI func(rate float64) float64

	Baud       int // 115200
	MaxPayload int // 104, as Contiki-NG's CSMA has with long addresses

	// RealTime makes an [Emulator] wait through serial transfers, back-offs and air
	// time. Otherwise it finishes each packet before it takes the next, so that
	// frames never meet.
	RealTime bool
}

func (c Config) withDefaults() Config {
	c.Coherence = cmp.Or(c.Coherence, 100*time.Millisecond)
	c.Baud = cmp.Or(c.Baud, hw.DefaultBaud)
	c.MaxPayload = cmp.Or(c.MaxPayload, 104)
	if c.RSSI == nil {
		c.RSSI = func(rate float64) float64 { return -100 + 30*rate }
	}
	return c
}

func (c Config) validate() error {
	switch {
	case c.Motes < 1 || c.Motes > MaxMotes:
		return fmt.Errorf("the emulator plays 1 to %d motes, not %d", MaxMotes, c.Motes)
	case c.MaxPayload < 1 || c.MaxPayload > protocol.MaxPayload:
		return fmt.Errorf("a mote's payload is 1 to %d bytes, not %d", protocol.MaxPayload, c.MaxPayload)
	case c.Baud < 0 || c.Coherence < 0:
		return fmt.Errorf("the baud rate %d or the coherence time %v is negative", c.Baud, c.Coherence)
	}
	seen := map[[2]int]bool{}
	for _, l := range c.Links {
		ends := [2]int{l.From, l.To}
		if min(l.From, l.To) < 0 || max(l.From, l.To) >= c.Motes || l.From == l.To || seen[ends] {
			return fmt.Errorf("the link from mote %d to %d is repeated or does not join two of the %d motes", l.From, l.To, c.Motes)
		}
		seen[ends] = true
		if !areRates(l.Rates) {
			return fmt.Errorf("the link from mote %d to %d needs rates from 0 to 1", l.From, l.To)
		}
	}
	return nil
}

func areRates(rates []float64) bool {
	for _, rate := range rates {
		if rate < 0 || rate > 1 || math.IsNaN(rate) {
			return false
		}
	}
	return len(rates) > 0
}

// serialTime is how long so many bytes take with a start and a stop bit each.
func (c Config) serialTime(bytes int64) time.Duration {
	return time.Duration(float64(bytes) * 10 / float64(c.Baud) * float64(time.Second))
}
