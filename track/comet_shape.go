package track

// ShapeOf returns the shape of a comet with the given sources and destinations,
// which must be in byte order. It is a star if one side has a single node, and
// a near-clique if at least half of all its nodes are on both sides.
func ShapeOf(sources, destinations []string) Shape {
	switch {
	case len(sources) == 1:
		return OutStar
	case len(destinations) == 1:
		return InStar
	}
	shared, rest := 0, destinations
	for _, name := range sources {
		for len(rest) > 0 && rest[0] < name {
			rest = rest[1:]
		}
		if len(rest) > 0 && rest[0] == name {
			shared++
		}
	}
	if 2*shared >= len(sources)+len(destinations)-shared {
		return NearClique
	}
	return BipartiteCore
}
