package static

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/halley-project/halley/detect/quality"
	"github.com/halley-project/halley/graph"
)

// A Score holds the measures of one cover.
type Score struct {
	End         time.Time `json:"end,omitzero"` // of the window, if the cover is one
	Communities int       `json:"communities"`
	*Likeness
	*Cohesion
}

// Likeness compares a cover with the truth.
type Likeness struct {
	TrueCommunities int     `json:"true_communities"`
	NMI             float64 `json:"nmi"`
	ONMI            float64 `json:"onmi"`
	AverageF1       float64 `json:"average_f1"`
	BestMatchF1     float64 `json:"best_match_f1"`
}

// Cohesion measures a cover on its graph.
type Cohesion struct {
	Coverage float64 `json:"coverage"`
	// Conductance is the mean by size. ConductanceSum divides by the graph's nodes
	// and not by the memberships, as the EgoTen paper does.
	Conductance    float64       `json:"conductance"`
	ConductanceSum float64       `json:"conductance_sum"`
	Area           float64       `json:"area"`
	Curve          quality.Curve `json:"curve"`
}

// Scores measures each of found against truths and on the graph of in. Either
// may be nil. Several truths are windows, and are paired with found by their ends.
func Scores(found, truths []NamedCover, in *Input) ([]Score, error) {
	scores := make([]Score, len(found))
	var g *graph.Graph
	if in != nil {
		g = in.Graph()
	}
	for i, cover := range found {
		s := &scores[i]
		s.End, s.Communities = cover.End, len(cover.Communities)
		var err error
		if truths != nil {
			s.Likeness, err = compare(truths, cover)
		}
		if in != nil && err == nil {
			s.Cohesion, err = in.measure(g, cover)
		}
		if err != nil {
			return nil, err
		}
	}
	return scores, nil
}

func compare(truths []NamedCover, found NamedCover) (*Likeness, error) {
	truth := truths[0]
	if len(truths) > 1 {
		i := slices.IndexFunc(truths, func(t NamedCover) bool { return !t.End.IsZero() && t.End.Equal(found.End) })
		if i < 0 {
			return nil, fmt.Errorf("%s holds several windows, and none ends when that of %s does; give one, or use the same slot for both", truth.Source, found.Source)
		}
		truth = truths[i]
	}
	if truth.End.IsZero() && len(truth.Communities) == 0 {
		return nil, fmt.Errorf("%s: found no community", truth.Source)
	}
	_, covers := number(nil, []NamedCover{truth, found})
	a, b := covers[0], covers[1]
	l := &Likeness{len(a), quality.NMI(a, b), quality.ONMI(a, b), quality.AverageF1(a, b), quality.BestMatchF1(a, b)}
	if l.AverageF1 == 0 && len(a) > 0 && len(b) > 0 && found.End.IsZero() {
		return nil, fmt.Errorf("%s and %s have no node in common; see that both name the nodes in the same way", found.Source, truth.Source)
	}
	return l, nil
}

func (in *Input) measure(g *graph.Graph, found NamedCover) (*Cohesion, error) {
	names, covers := number(in.Nodes, []NamedCover{found})
	if extra := len(names) - len(in.Nodes); extra > 0 {
		i := 0
		for i < len(in.Nodes) && names[i] == in.Nodes[i] {
			i++
		}
		return nil, fmt.Errorf("%s: the graph lacks %d of its nodes, such as %.64q; give the graph that the cover is of", found.Source, extra, names[i])
	}
	cover := covers[0]
	c := &Cohesion{Coverage: quality.Coverage(g, cover), Conductance: 1, ConductanceSum: quality.AverageConductance(g, cover), Curve: quality.NewCurve(g, cover)}
	if c.Area = c.Curve.Area(); len(cover) > 0 {
		c.Conductance = c.ConductanceSum * float64(g.Nodes()) / float64(len(slices.Concat(cover...)))
	}
	return c, nil
}

// A figure is one measure, as the text shows it.
type figure struct {
	name   string
	value  float64
	digits int
}

func (s Score) figures() []figure {
	figures := []figure{{"communities", float64(s.Communities), 0}}
	if l := s.Likeness; l != nil {
		figures = append(figures, figure{"true_communities", float64(l.TrueCommunities), 0}, figure{"nmi", l.NMI, 4},
			figure{"onmi", l.ONMI, 4}, figure{"average_f1", l.AverageF1, 4}, figure{"best_match_f1", l.BestMatchF1, 4})
	}
	if c := s.Cohesion; c != nil {
		figures = append(figures, figure{"coverage", c.Coverage, 4}, figure{"conductance", c.Conductance, 4},
			figure{"conductance_sum", c.ConductanceSum, 4}, figure{"area", c.Area, 4})
	}
	return figures
}

// WriteScores writes one measure a line. Of several scores it writes the means.
func WriteScores(w io.Writer, scores []Score) error {
	sums := scores[0].figures()
	for _, s := range scores[1:] {
		for i, f := range s.figures() {
			sums[i].value, sums[i].digits = sums[i].value+f.value, max(f.digits, 1)
		}
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if len(scores) > 1 {
		fmt.Fprintf(columns, "windows\t%d\n", len(scores))
	}
	for _, f := range sums {
		fmt.Fprintf(columns, "%s\t%.*f\n", f.name, f.digits, f.value/float64(len(scores)))
	}
	return columns.Flush()
}

// WriteCurve writes the conductance-coverage curve of one score as CSV.
func WriteCurve(w io.Writer, scores []Score) error {
	if len(scores) != 1 || scores[0].Cohesion == nil {
		return errors.New("a curve needs one cover and its graph; give --graph")
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "coverage,conductance")
	for _, p := range scores[0].Curve {
		fmt.Fprintf(out, "%.6f,%.6f\n", p.Coverage, p.Conductance)
	}
	return out.Flush()
}
