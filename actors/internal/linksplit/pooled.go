package linksplit

// A node has one level, but a copy of it for each peer, and it passes budget to or
// from each peer, though only the sum matters to it. Either way the couplings pool
// into one variable of the subproblem, with one penalty and one centre.

// poolLevels returns the penalty and the centre of a variable equal to every copy.
func poolLevels(levels []coupling) (rho, centre float64) {
	for i := range levels {
		rho += levels[i].Rho
		centre += levels[i].Rho * levels[i].centre()
	}
	return rho, centre / rho
}

func proposeLevel(levels []coupling, level float64) {
	for i := range levels {
		levels[i].proposal = level
	}
}

// inward is +1 if a positive budget on this coupling comes to this end.
func (c *coupling) inward() float64 {
	if c.isTail {
		return -1
	}
	return 1
}

// poolBudgets returns 1/ρ and the centre of the net budget that comes in.
func poolBudgets(budgets []coupling) (give, centre float64) {
	for i := range budgets {
		give += budgets[i].give
		centre += budgets[i].inward() * budgets[i].centre()
	}
	return give, centre
}

// proposeBudget spreads a net budget over the peers at the least penalty.
func proposeBudget(budgets []coupling, net float64) {
	give, centre := poolBudgets(budgets)
	for i := range budgets {
		c := &budgets[i]
		c.proposal = c.centre() + c.inward()*(net-centre)*c.give/give
	}
}
