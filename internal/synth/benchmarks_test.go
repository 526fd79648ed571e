package synth

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestLFRFollowsItsOptions(t *testing.T) {
	for _, change := range []func(*LFROptions){
		func(*LFROptions) {},
		func(o *LFROptions) { o.Degree, o.Overlap, o.Memberships = 100, 0.3, 5 },
		func(o *LFROptions) { o.Nodes, o.Degree, o.Mixing, o.MinGroup, o.MaxGroup = 5000, 10, 0.5, 20, 100 },
	} {
		o := DefaultLFR()
		change(&o)
		g, truth, err := LFR(o)
		if err != nil {
			t.Fatal(err)
		}
		b := lfrBuilder{homes: make([][]int32, o.Nodes)}
		for k, c := range truth {
			for _, m := range c {
				b.homes[m.Node] = append(b.homes[m.Node], int32(k))
			}
		}
		var overlapping, outward, largest int
		for v := range int32(o.Nodes) {
			if homes := b.homes[v]; len(homes) == 0 || len(slices.Compact(homes)) != len(homes) {
				t.Fatalf("node %d is in groups %v", v, homes)
			} else if len(homes) == o.Memberships {
				overlapping++
			}
			largest = max(largest, len(g.Neighbours(v)))
			for _, u := range g.Neighbours(v) {
				if b.strangers(u, v) {
					outward++
				}
			}
		}
		near := func(name string, got, want float64) {
			if math.Abs(got-want) > 0.07*want {
				t.Errorf("%+v: %s is %.3f, want about %.3f", o, name, got, want)
			}
		}
		near("the mean degree", 2*float64(g.Edges())/float64(o.Nodes), o.Degree)
		near("the largest degree", float64(largest), 2.5*o.Degree)
		near("mixing", float64(outward)/float64(2*g.Edges()), o.Mixing)
		near("overlap", float64(overlapping)/float64(o.Nodes), o.Overlap)
	}
}

func TestLFREndsOnCrampedOptions(t *testing.T) {
	o := DefaultLFR()
	o.Nodes, o.Degree, o.Overlap, o.Memberships, o.MinGroup = 12, 10, 1, 20, 12
	if g, _, err := LFR(o); err != nil || g.Edges() == 0 {
		t.Errorf("got %v, %v", g, err)
	}
	o.Mixing = math.NaN()
	if _, _, err := LFR(o); err == nil || !strings.HasPrefix(err.Error(), "mixing:") {
		t.Errorf("got %v, want an error that names mixing", err)
	}
}

func TestMigration(t *testing.T) {
	m, err := NewMigration(DefaultMigration())
	if err != nil {
		t.Fatal(err)
	}
	edges, moved := 0, make([]int, 20)
	for slot := range moved {
		edges = 0
		for _, c := range m.Next(func(Call) { edges++ }) {
			moved[slot] += len(c.Nodes)
		}
	}
	groups := m.Groups()
	if len(groups) != 3 || len(groups[2]) != 400 || slices.Max(moved) != moved[9] || moved[4] != 0 {
		t.Errorf("%d groups, and moves by slot %v", len(groups), moved)
	}
	want := 0.1 * 1000 * 999 / 2
	for _, g := range groups {
		want += 0.2 * float64(len(g)*(len(g)-1)) / 2
	}
	if math.Abs(float64(edges)-want) > 0.02*want {
		t.Errorf("the last slot has %d edges, want about %.0f", edges, want)
	}
}
