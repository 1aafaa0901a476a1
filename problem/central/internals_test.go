package central

// ProveFrom lets tests divide a small network.
var ProveFrom = proveFrom
