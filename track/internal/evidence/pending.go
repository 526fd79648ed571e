package evidence

const (
	// confirmed is the seasoning at which a pending group has shown itself in
	// contacts that played no part in finding it.
	confirmed = 0.5
	// settled is the share of its members that may have come or gone in the last step.
	settled = 0.25
	// A fragment lacks the cohesion of other groups. A pending group with less
	// than fragment of theirs waits for the rest until its seasoning is loose.
	fragment = 0.85
	loose    = 1.5
)

// announceGroups names the pending groups that are sure or have settled, and
// drops those that a whole window has not confirmed.
func (m *Model) announceGroups() {
	usual := m.cohesion()
	for g := range int32(len(m.groups)) {
		state := &m.groups[g]
		if !state.alive || !state.pending() {
			continue
		}
		steady := !state.measured && state.seasoning+state.degree() >= confirmed &&
			float64(state.changed) <= settled*float64(state.size) && !m.lapsing(state)
		whole := state.usual.cohesion() >= fragment*usual || state.seasoning >= loose
		switch {
		case state.urgent || whole && (state.sure || steady):
			kind := Emerged
			if m.name(g) {
				kind = Returned
			}
			m.journal.lives = append(m.journal.lives, life{kind: kind, to: []int32{g}, proof: m.proofOfLife(g)})
		case int(m.step-state.since) > 2*m.options.Window:
			m.vanish(g, m.step, Proof{})
		}
	}
}

// proofOfLife counts g's contacts inside since it was founded, as far as the window goes.
func (m *Model) proofOfLife(g int32) Proof {
	if m.baseline {
		return Proof{}
	}
	depth := m.depthSince(m.groups[g].since)
	var t traffic
	for _, s := range m.slots[:depth] {
		t.all += float64(s.Edges())
		for _, v := range m.members(g) {
			row := s.Neighbours(v)
			inside := float64(m.countIn(row, g))
			t.inside += inside / 2
			t.cut += float64(len(row)) - inside
		}
	}
	return Proof{Since: m.slots[depth-1].index, Seen: t.inside, Expected: t.byChance()}
}
