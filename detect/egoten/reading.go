package egoten

// A Membership is a node's place in one component.
type Membership struct {
	Component int32
	// Weight is the share of the node that belongs there. A node's weights are
	// positive and add up to 1.
	Weight float32
}

// leastWeight is given to a membership that the factors have next to nothing of,
// so that it still shows at two decimals.
const leastWeight = 0.01

// A reading turns a model's factors into shares that do not depend on the scale
// of their columns.
type reading struct {
	*model
	// slab has, by component, the sum of what it puts into the egonets of a node
	// with 1 in C, and whole what it puts into a slot with 1 in D.
	slab, whole []float64
}

func (m *model) read() reading {
	sums := make([][3]float64, m.rank)
	for _, e := range m.rows.entries {
		for of, value := range e.value {
			sums[e.component][of] += float64(value)
		}
	}
	r := reading{m, make([]float64, m.rank), make([]float64, m.rank)}
	for k, sum := range sums {
		r.whole[k] = sum[modeA] * sum[modeB] * sum[modeC]
		for _, d := range m.d {
			r.slab[k] += sum[modeA] * sum[modeB] * float64(d[k])
		}
		if m.simplex {
			r.slab[k], r.whole[k] = 1, 1
		}
	}
	return r
}

// explained returns how much of its node's egonets an entry explains.
func (r reading) explained(e entry) float64 { return float64(e.value[modeC]) * r.slab[e.component] }

// weigh sets the weights of some of a node's memberships, in proportion to how
// much of its egonets each explains.
func (r reading) weigh(node int32, memberships []Membership) {
	explained := func(m Membership) float64 {
		if e := find(r.rows.of(node), m.Component); e != nil {
			return r.explained(*e)
		}
		return 0
	}
	if len(memberships) == 1 {
		memberships[0].Weight = 1
		return
	}
	total, sum := 0.0, float32(0)
	for _, m := range memberships {
		total += explained(m)
	}
	for i, m := range memberships {
		memberships[i].Weight = leastWeight
		if total > 0 {
			memberships[i].Weight = max(leastWeight, float32(explained(m)/total))
		}
		sum += memberships[i].Weight
	}
	for i := range memberships {
		memberships[i].Weight /= sum
	}
}

// presence returns each component's share of what the model puts into slot t.
func (r reading) presence(t int) []float64 {
	shares, total := make([]float64, r.rank), 0.0
	for k, d := range r.d[t] {
		shares[k] = float64(d) * r.whole[k]
		total += shares[k]
	}
	for k := range shares {
		if total > 0 {
			shares[k] /= total
		}
	}
	return shares
}
