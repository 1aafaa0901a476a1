package selection

import "adalnet/problem"

// NodeModel returns the model that the nodes are given. Under reweighting their κ
// only steers which sinks fall out of use, and far above the other terms it steers
// no differently. But it would leave prices that the stages without κ take
// thousands of iterations to bring down, so it is capped. The planner and the result
// count the true κ.
func NodeModel(m problem.Model) problem.Model {
	const dominant = 3 // times the weights of risk and utility
	if m.Select == problem.Reweight {
		m.Kappa = min(m.Kappa, dominant*(1+m.Sigma))
	}
	return m
}
