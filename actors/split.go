package actors

import (
	"adalnet/actors/internal/linksplit"
	"adalnet/actors/internal/papersplit"
	"adalnet/actors/internal/protocol"
	"adalnet/problem"
)

// split is a way to divide the problem among the nodes.
type split struct {
	// check refuses the options and models that the split cannot handle.
	check func(o Options, net *problem.Network, m problem.Model) error
	// builder returns what makes one node's program.
	builder func(o Options, net *problem.Network, m problem.Model, node int) protocol.Builder
	// step gives [protocol.Setup.Step]. It may be nil.
	step func(*problem.Network) float64
	// searches says that sinks are closed and swapped on trial after reweighting.
	searches bool
}

var splits = map[Split]split{
	LinkSplit: {
		check: func(o Options, _ *problem.Network, _ problem.Model) error {
			if o.OneHop {
				return problem.Invalidf("one-hop is an option of the paper's split; the link split never goes further")
			}
			return nil
		},
		builder: func(o Options, net *problem.Network, m problem.Model, node int) protocol.Builder {
			return linksplit.NewBuilder(net, m, node, linksplit.Settings{ADMM: o.Method == ADMM, Rho: o.Rho, Eta: o.Eta, Encoding: o.Encoding})
		},
		searches: true,
	},
	PaperSplit: {
		check: func(o Options, net *problem.Network, m problem.Model) error {
			if o.Method != ADAL {
				return problem.Invalidf("the paper's split runs adal only: use split link for method %s", o.Method)
			}
			return papersplit.Check(net, m, o.paperSettings())
		},
		builder: func(o Options, net *problem.Network, m problem.Model, node int) protocol.Builder {
			return papersplit.NewBuilder(net, m, node, o.paperSettings())
		},
		step: papersplit.Step,
	},
}

func (o Options) paperSettings() papersplit.Settings {
	return papersplit.Settings{Rho: o.Rho, Eta: o.Eta, OneHop: o.OneHop, Encoding: o.Encoding}
}
