package leiden

import "slices"

func identity(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

// renumber numbers parts from zero in the order in which they first appear, and
// returns how many there are. Their old numbers must be below len(parts).
func renumber(parts []int32) int {
	numbers := make([]int32, len(parts)) // 1 + the new number
	count := int32(0)
	for v, part := range parts {
		if numbers[part] == 0 {
			count++
			numbers[part] = count
		}
		parts[v] = numbers[part] - 1
	}
	return int(count)
}

// separate makes a part of each connected component of a part, numbers them as
// renumber does, and returns how many there are.
func separate(net *network, parts []int32) int {
	old := slices.Clone(parts)
	const done = -1
	var stack []int32
	count := int32(0)
	for first, part := range old {
		if part == done {
			continue
		}
		old[first], stack = done, append(stack, int32(first))
		for len(stack) > 0 {
			v := stack[len(stack)-1]
			stack, parts[v] = stack[:len(stack)-1], count
			for _, a := range net.from(v) {
				if old[a.to] == part {
					old[a.to], stack = done, append(stack, a.to)
				}
			}
		}
		count++
	}
	return int(count)
}

// A grouping lists the nodes of each part.
type grouping struct {
	starts, nodes []int32
}

// group sorts the nodes by part, and within a part keeps them in the given order.
func group(parts []int32, count int, order []int32) grouping {
	starts := make([]int32, count+2)
	for _, part := range parts {
		starts[part+2]++
	}
	for part := range count {
		starts[part+2] += starts[part+1]
	}
	nodes := make([]int32, len(parts))
	for _, v := range order {
		nodes[starts[parts[v]+1]] = v
		starts[parts[v]+1]++
	}
	return grouping{starts[:count+1], nodes}
}

func (g grouping) count() int { return len(g.starts) - 1 }

func (g grouping) of(part int32) []int32 { return g.nodes[g.starts[part]:g.starts[part+1]] }
