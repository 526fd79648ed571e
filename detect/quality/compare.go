// Package quality measures covers: against a known truth by mutual information
// and F1, and against their graph by conductance and coverage.
//
// Only the nodes of a community's members count, not their weights. Empty
// communities are ignored. Every comparison runs from 0 to 1, and is 0 if
// either cover is empty.
package quality

import (
	"iter"
	"math"
	"slices"

	"github.com/halley-project/halley/graph"
)

// NMI returns the normalised mutual information of two partitions,
// 2·I(a, b) / (H(a) + H(b)). Where communities overlap, the nodes that are in
// the same ones make a part; ONMI suits such covers better. A node that only the
// other cover has is a part of its own.
func NMI(a, b graph.Cover) float64 {
	a, b = nonEmpty(a), nonEmpty(b)
	if len(a) == 0 || len(b) == 0 {
		return 0
	}
	nodes := max(span(a), span(b))
	partA, partB := partition(a, nodes), partition(b, nodes)
	var inA, inB, inBoth []int64
	for v := range nodes {
		if x, y := partA[v], partB[v]; x >= int64(nodes) || y >= int64(nodes) {
			inA, inB, inBoth = append(inA, x), append(inB, y), append(inBoth, x<<32|y)
		}
	}
	apart := entropy(inA) + entropy(inB)
	if apart == 0 {
		return 1
	}
	return max(0, 2*(apart-entropy(inBoth))/apart)
}

// partition gives the same label to nodes that are in the same communities. A
// node in none keeps its number as its label, and the other labels are higher.
func partition(c graph.Cover, nodes int) []int64 {
	const uncovered = -1
	part, next := slices.Repeat([]int64{uncovered}, nodes), int64(nodes)
	for _, community := range c {
		relabelled := map[int64]int64{}
		for _, m := range community {
			if _, ok := relabelled[part[m.Node]]; !ok {
				relabelled[part[m.Node]], next = next, next+1
			}
			part[m.Node] = relabelled[part[m.Node]]
		}
	}
	for v := range part {
		if part[v] == uncovered {
			part[v] = int64(v)
		}
	}
	return part
}

// entropy returns that of the labels' frequencies. It sorts them.
func entropy(labels []int64) float64 {
	slices.Sort(labels)
	sum, from := 0.0, 0
	for i := range labels {
		if i+1 == len(labels) || labels[i+1] != labels[i] {
			sum, from = sum+bits(i+1-from, len(labels)), i+1
		}
	}
	return sum
}

// bits returns −p·log₂ p for p = count/total.
func bits(count, total int) float64 {
	if count <= 0 {
		return 0
	}
	p := float64(count) / float64(total)
	return -p * math.Log2(p)
}

// ONMI returns the overlapping NMI of Lancichinetti, Fortunato and Kertész,
// "Detecting the overlapping and hierarchical community structure in complex
// networks" (2009), over the nodes that either cover has. A community is matched
// only with those that it shares a node with, which changes nothing unless
// some community holds most of the nodes.
func ONMI(a, b graph.Cover) float64 {
	a, b = nonEmpty(a), nonEmpty(b)
	if len(a) == 0 || len(b) == 0 {
		return 0
	}
	nodes := covered(slices.Concat(a, b))
	return 1 - (uncertainty(a, b, nodes)+uncertainty(b, a, nodes))/2
}

// uncertainty returns the mean over the communities X of a of H(X|Y) / H(X),
// where Y is the community of b that says most about X.
func uncertainty(a, b graph.Cover, nodes int) float64 {
	h := func(count int) float64 { return bits(count, nodes) }
	sum := 0.0
	for x, overlaps := range intersections(a, b) {
		alone := h(x) + h(nodes-x)
		if alone == 0 {
			sum++
			continue
		}
		least := alone
		for _, o := range overlaps {
			y := o.size
			alike, unlike := h(o.shared)+h(nodes-x-y+o.shared), h(x-o.shared)+h(y-o.shared)
			if alike >= unlike { // or else Y is more like the complement of X
				least = min(least, alike+unlike-h(y)-h(nodes-y))
			}
		}
		sum += least / alone
	}
	return sum / float64(len(a))
}

// BestMatchF1 returns the mean over the communities of truth of the F1 score
// of their best match in found. It is the average F1 of Sheikholeslami and
// Giannakis's EgoTen paper, and suits a truth that lists only some communities.
func BestMatchF1(truth, found graph.Cover) float64 {
	truth = nonEmpty(truth)
	sum := 0.0
	for size, overlaps := range intersections(truth, found) {
		best := 0.0
		for _, o := range overlaps {
			best = max(best, 2*float64(o.shared)/float64(size+o.size))
		}
		sum += best
	}
	return sum / float64(max(len(truth), 1))
}

// AverageF1 returns the mean of BestMatchF1 in both directions: the average F1
// of Yang and Leskovec (2013) and of the DC-EgoTen paper.
func AverageF1(a, b graph.Cover) float64 { return (BestMatchF1(a, b) + BestMatchF1(b, a)) / 2 }

// An overlap is a community's size, and how many nodes it shares with another.
type overlap struct{ size, shared int }

// intersections yields the size of each community of a, with its overlaps with those of b.
func intersections(a, b graph.Cover) iter.Seq2[int, []overlap] {
	return func(yield func(int, []overlap) bool) {
		homes := make([][]int32, max(span(a), span(b)))
		for j, community := range b {
			for _, m := range community {
				homes[m.Node] = append(homes[m.Node], int32(j))
			}
		}
		shared := make([]int, len(b))
		var met []int32
		var overlaps []overlap
		for _, community := range a {
			met, overlaps = met[:0], overlaps[:0]
			for _, m := range community {
				for _, j := range homes[m.Node] {
					if shared[j]++; shared[j] == 1 {
						met = append(met, j)
					}
				}
			}
			for _, j := range met {
				overlaps, shared[j] = append(overlaps, overlap{len(b[j]), shared[j]}), 0
			}
			if !yield(len(community), overlaps) {
				return
			}
		}
	}
}

func nonEmpty(c graph.Cover) graph.Cover {
	return slices.DeleteFunc(slices.Clone(c), func(c graph.Community) bool { return len(c) == 0 })
}

// span returns one more than the highest node of c.
func span(c graph.Cover) int {
	nodes := 0
	for _, community := range c {
		for _, m := range community {
			nodes = max(nodes, int(m.Node)+1)
		}
	}
	return nodes
}

// covered returns the number of different nodes in c.
func covered(c graph.Cover) int {
	seen, count := make([]bool, span(c)), 0
	for _, community := range c {
		count += mark(seen, community)
	}
	return count
}

// mark sets seen for the members of c, and returns how many were not set before.
func mark(seen []bool, c graph.Community) int {
	fresh := 0
	for _, m := range c {
		if !seen[m.Node] {
			seen[m.Node] = true
			fresh++
		}
	}
	return fresh
}
