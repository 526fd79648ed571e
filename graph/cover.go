package graph

// A Member is a node's place in one community.
type Member struct {
	Node int32
	// Weight is the share of the node that belongs here, above 0 and at most 1.
	Weight float32
	// Primary marks the node's main community. A node has at most one.
	Primary bool
}

// A Community lists its members in ascending order of node.
type Community []Member

// Nodes returns the members' nodes.
func (c Community) Nodes() []int32 {
	nodes := make([]int32, len(c))
	for i, m := range c {
		nodes[i] = m.Node
	}
	return nodes
}

// A Cover is a set of communities. They may overlap, and may leave nodes out.
type Cover []Community
