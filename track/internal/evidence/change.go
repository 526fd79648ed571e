package evidence

import (
	"cmp"
	"math"
	"slices"
)

// A Kind is a type of change.
type Kind int

// The kinds of change, with the contacts that their proofs count.
const (
	Emerged  Kind = iota // among its members
	Returned             // among its members
	Vanished             // among its last members
	Merged               // between the parts
	Split                // between the parts
	Migrated             // of the movers with their new group
	Grew                 // of those gained with the group
	Shrank               // of those lost with the group
)

// A Change is an event in the life of a group.
type Change struct {
	Kind     Kind
	From, To []int64 // ids, ascending
	Nodes    []int32
	Proof
}

// A Proof is the evidence for a change, in contacts.
type Proof struct {
	Since    int64 // the index of the first slot that shows the change
	Seen     float64
	Expected float64 // had nothing changed
}

// and returns the proof that both make together.
func (p Proof) and(q Proof) Proof {
	return Proof{min(p.Since, q.Since), p.Seen + q.Seen, p.Expected + q.Expected}
}

// A journal notes what happens in one step, by the groups' numbers.
type journal struct {
	lives  []life
	shifts []shift
	told   map[int32]bool // the nodes that have a shift
}

// A life is a change to whole groups.
type life struct {
	kind     Kind
	from, to []int32
	nodes    []int32 // if they are not the members of to
	proof    Proof
}

// A shift is the move of one node.
type shift struct {
	node, from, to int32
	proof          Proof
}

func (j *journal) shift(v, from, to int32, proof Proof) {
	j.told[v] = true
	j.shifts = append(j.shifts, shift{v, from, to, proof})
}

// merge notes that g has absorbed h, as one change with their earlier merges.
func (j *journal) merge(g, h int32, proof Proof) {
	merged := life{kind: Merged, from: []int32{g, h}, to: []int32{g}, proof: proof}
	j.lives = slices.DeleteFunc(j.lives, func(l life) bool {
		same := l.kind == Merged && (l.to[0] == g || l.to[0] == h)
		if same {
			merged.from, merged.proof = append(merged.from, l.from...), merged.proof.and(l.proof)
		}
		return same
	})
	j.lives = append(j.lives, merged)
}

// split notes that h has left g, as one change with the split that g came from.
func (j *journal) split(g, h int32, proof Proof) {
	for i := range j.lives {
		if l := &j.lives[i]; l.kind == Split && slices.Contains(l.to, g) {
			l.to, l.proof = append(l.to, h), l.proof.and(proof)
			return
		}
	}
	j.lives = append(j.lives, life{kind: Split, from: []int32{g}, to: []int32{g, h}, proof: proof})
}

// renumber notes that the group that began the step as g is now h.
func (j *journal) renumber(g, h int32) {
	for i := range j.shifts {
		if j.shifts[i].from == g {
			j.shifts[i].from = h
		}
	}
	for _, l := range j.lives {
		for i := range l.from {
			if l.from[i] == g {
				l.from[i] = h
			}
		}
		if l.kind == Merged && l.to[0] == g {
			l.to[0] = h
		}
	}
}

// losses returns the contacts that g's leavers have had with it, and would have had.
func (j *journal) losses(g int32) Proof {
	proof := Proof{Since: math.MaxInt64}
	for _, s := range j.shifts {
		if s.from == g && s.to == None {
			proof = proof.and(s.proof)
		} else if s.from == g {
			proof = proof.and(Proof{Since: s.proof.Since, Expected: s.proof.Seen})
		}
	}
	return proof
}

// report returns the step's changes: those to whole groups, then the moves.
func (m *Model) report() []Change {
	if m.baseline {
		return nil
	}
	var changes []Change
	for _, l := range m.journal.lives {
		for _, g := range l.to {
			l.nodes = append(l.nodes, m.members(g)...)
		}
		if len(l.nodes) == 0 { // a merged group has ended in the same step
			for _, g := range l.from {
				l.nodes = append(l.nodes, m.groups[g].before...)
			}
		}
		changes = append(changes, Change{l.kind, m.ids(l.from...), m.ids(l.to...), l.nodes, l.proof})
	}
	var last link
	for i, s := range m.netShifts() {
		if route := (link{s.from, s.to}); i == 0 || route != last {
			changes, last = append(changes, m.changeOf(s)), route
			continue
		}
		c := &changes[len(changes)-1]
		c.Nodes, c.Proof = append(c.Nodes, s.node), c.and(s.proof)
	}
	return changes
}

// netShifts returns each node's move from where it began the step to where it
// is, in the order of their routes, but for those that other changes cover.
func (m *Model) netShifts() []shift {
	shifts := m.journal.shifts
	slices.SortStableFunc(shifts, func(a, b shift) int { return cmp.Compare(a.node, b.node) })
	var net []shift
	for i, s := range shifts {
		if i > 0 && s.node == shifts[i-1].node {
			net[len(net)-1].proof = s.proof
			continue
		}
		net = append(net, shift{s.node, m.known(s.from), m.known(m.home[s.node]), s.proof})
	}
	net = slices.DeleteFunc(net, func(s shift) bool {
		return s.from == s.to ||
			s.from == None && m.groups[s.to].announced == m.step ||
			s.to == None && !m.groups[s.from].alive
	})
	slices.SortStableFunc(net, func(a, b shift) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	return net
}

// known returns g, or None if it is pending.
func (m *Model) known(g int32) int32 {
	if g != None && m.groups[g].pending() {
		return None
	}
	return g
}

func (m *Model) changeOf(s shift) Change {
	kind, from, to := Migrated, s.from, s.to
	switch None {
	case from:
		kind, from = Grew, to
	case to:
		kind, to = Shrank, from
	}
	return Change{kind, m.ids(from), m.ids(to), []int32{s.node}, s.proof}
}

// ids returns the ids of groups, ascending and without repeats.
func (m *Model) ids(groups ...int32) []int64 {
	ids := make([]int64, len(groups))
	for i, g := range groups {
		ids[i] = m.groups[g].id
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}
