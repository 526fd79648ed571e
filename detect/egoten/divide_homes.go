package egoten

import (
	"cmp"
	"slices"

	"github.com/halley-project/halley/graph"
)

// homeless stands for the community of a node that has none.
const homeless = -1

// coverAll adds to cover the nodes that it leaves out: each to a community near
// it or, if it can reach none, to a new one that is its connected component.
func coverAll(g *graph.Graph, cover graph.Cover) graph.Cover {
	homes, seen, next := findHomes(g, cover), make([]bool, g.Nodes()), int32(len(cover))
	for v := range homes {
		if homes[v] == homeless {
			for _, u := range breadthFirst(g, int32(v), seen) {
				homes[u] = next
			}
			next++
		}
	}
	return settle(cover, homes)
}

// findHomes returns each node's main community. The nodes outside the cover join,
// nearest first, the community that most of their neighbours have.
func findHomes(g *graph.Graph, cover graph.Cover) []int32 {
	homes, claims := slices.Repeat([]int32{homeless}, g.Nodes()), make([]float32, g.Nodes())
	for k, c := range cover {
		for _, m := range c {
			claim := m.Weight
			if m.Primary {
				claim++
			}
			if claim > claims[m.Node] {
				homes[m.Node], claims[m.Node] = int32(k), claim
			}
		}
	}
	var queue, around []int32
	queued := make([]bool, g.Nodes())
	for v, home := range homes {
		if queued[v] = home != homeless; queued[v] {
			queue = append(queue, int32(v))
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		around = around[:0]
		for _, u := range g.Neighbours(v) {
			if !queued[u] {
				queue, queued[u] = append(queue, u), true
			} else if homes[v] == homeless && homes[u] != homeless {
				around = append(around, homes[u])
			}
		}
		if len(around) > 0 {
			homes[v] = commonest(around)
		}
	}
	return homes
}

// commonest returns the most frequent of values, which it sorts.
func commonest(values []int32) int32 {
	slices.Sort(values)
	best, most := values[0], 1
	for i := range values {
		if i >= most && values[i-most] == values[i] {
			best, most = values[i], most+1
		}
	}
	return best
}

// settle returns cover with each node a primary member of its home, and without
// empty communities. It changes cover.
func settle(cover graph.Cover, homes []int32) graph.Cover {
	settled := make([]bool, len(homes))
	for k, c := range cover {
		for i, m := range c {
			if c[i].Primary = homes[m.Node] == int32(k); c[i].Primary {
				settled[m.Node] = true
			}
		}
	}
	for v, home := range homes {
		for len(cover) <= int(home) {
			cover = append(cover, nil)
		}
		if !settled[v] {
			cover[home] = append(cover[home], graph.Member{Node: int32(v), Weight: 1, Primary: true})
		}
	}
	for _, c := range cover {
		slices.SortFunc(c, func(a, b graph.Member) int { return cmp.Compare(a.Node, b.Node) })
	}
	return slices.DeleteFunc(cover, func(c graph.Community) bool { return len(c) == 0 })
}

// cutInRuns cuts a breadth-first order of g's nodes into as few equal runs as keep to maxSize.
func cutInRuns(g *graph.Graph, maxSize int) graph.Cover {
	homes, seen := make([]int32, g.Nodes()), make([]bool, g.Nodes())
	runs, place := int64((g.Nodes()-1)/maxSize+1), int64(0)
	for v := range int32(g.Nodes()) {
		if !seen[v] {
			for _, u := range breadthFirst(g, v, seen) {
				homes[u], place = int32(place*runs/int64(g.Nodes())), place+1
			}
		}
	}
	return settle(nil, homes)
}

// breadthFirst returns the connected component of from, nearest first, and marks it in seen.
func breadthFirst(g *graph.Graph, from int32, seen []bool) []int32 {
	order := []int32{from}
	seen[from] = true
	for i := 0; i < len(order); i++ {
		for _, u := range g.Neighbours(order[i]) {
			if !seen[u] {
				order, seen[u] = append(order, u), true
			}
		}
	}
	return order
}
