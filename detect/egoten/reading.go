package egoten

import "gonum.org/v1/gonum/floats"

// A Membership is a node's place in one component.
type Membership struct {
	Component int32
	// Weight is the share of the node that belongs there. A node's weights are
	// positive and add up to 1.
	Weight float32
}

// leastWeight is given to a membership that C has next to nothing of, so that it
// still shows at two decimals.
const leastWeight = 0.01

// members appends the components that node's trial made it a member of.
func (m *model) members(node int32, out []Membership) []Membership {
	for _, e := range m.rows.of(node) {
		if e.share > 0 {
			out = append(out, Membership{Component: e.component})
		}
	}
	return out
}

// weigh gives some of a node's memberships their values in C, scaled to add up to 1.
func (m *model) weigh(node int32, memberships []Membership) {
	if len(memberships) == 1 {
		memberships[0].Weight = 1
		return
	}
	var total, raised float32
	for i := range memberships {
		memberships[i].Weight = 0
		if e := find(m.rows.of(node), memberships[i].Component); e != nil {
			memberships[i].Weight, total = e.value[modeC], total+e.value[modeC]
		}
	}
	for i := range memberships {
		if total > 0 {
			memberships[i].Weight /= total
		}
		memberships[i].Weight = max(memberships[i].Weight, leastWeight)
		raised += memberships[i].Weight
	}
	for i := range memberships {
		memberships[i].Weight /= raised
	}
}

// presence returns each component's share of what the model puts into the newest
// slot: that row of D, had the other factors' columns each a sum of 1.
func (m *model) presence() []float64 {
	sums := make([][3]float64, m.rank)
	for _, e := range m.rows.entries {
		for of, value := range e.value {
			sums[e.component][of] += float64(value)
		}
	}
	shares := make([]float64, m.rank)
	for k, d := range m.d[len(m.d)-1] {
		shares[k] = float64(d) * sums[k][modeA] * sums[k][modeB] * sums[k][modeC]
	}
	if total := floats.Sum(shares); total > 0 {
		floats.Scale(1/total, shares)
	}
	return shares
}
