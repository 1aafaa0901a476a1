package queue

const MaxSlots = maxSlots

var NewEstimate = newEstimate
