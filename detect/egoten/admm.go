package egoten

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/halley-project/halley/temporal"
)

// The limits of the dense solver.
const (
	// maxADMMCells bounds nodes times rank. About ten such matrices are held at
	// once, so this is some 400 MB.
	maxADMMCells = 5_000_000
	// maxADMMWork bounds nodes times the square of the rank, which the time of a
	// sweep follows. A window is solved again in every slot, and gets a tenth.
	maxADMMWork = 1_000_000_000
)

const (
	// admmRidge is λ over the mean weight of an edge. The ridge is there to fix
	// the scale between A and B, and is small enough to change little else.
	admmRidge = 0.01
	// The sweeps end when one lowers the objective by less than admmTolerance of
	// all that they have explained.
	admmTolerance = 1e-4
	// A graph gets at most maxADMMSweeps, and a window, which is soon solved again, fewer.
	maxADMMSweeps, maxADMMWindowSweeps = 100, 30
)

// checkADMMSize returns an error that says what to do if solveADMM cannot hold a problem.
func checkADMMSize(nodes, rank int, slots []*temporal.EgonetSlot) error {
	work := float64(maxADMMWork)
	if len(slots) > 1 {
		work /= 10
	}
	n := float64(max(nodes, 1))
	if most := int(min(maxADMMCells/n, math.Sqrt(work/n))); rank > most {
		return fmt.Errorf("the admm solver keeps dense factors, and for %d nodes holds a rank of at most %d, not %d; use the als solver", nodes, most, rank)
	}
	return nil
}

// solveADMM improves the non-negative factors f in place, towards a minimum of
// the problem that Sheikholeslami and Giannakis pose:
//
//	‖W − Σₖ aₖ∘bₖ∘cₖ∘dₖ‖² + λ(‖A‖² + ‖B‖²)
//
// with all factors non-negative, and the rows of C and D on the simplex. With
// one slot D is all ones, which gives the 3-mode problem.
//
// The method is the AO-ADMM of Huang, Sidiropoulos and Liavas. Components that
// are empty at the start, and nodes without an edge, are no part of the problem.
func solveADMM(ctx context.Context, slots []*temporal.EgonetSlot, f denseFactors) (sweeps int, err error) {
	p := newExactProblem(slots, f)
	if p == nil {
		return 0, nil
	}
	most := maxADMMSweeps
	if len(slots) > 1 {
		most = maxADMMWindowSweeps
	}
	for last := math.Inf(1); sweeps < most; {
		objective, err := p.sweep(ctx)
		if err != nil {
			return sweeps, err
		}
		if sweeps++; last-objective <= admmTolerance*math.Abs(p.squaredNorm-objective) {
			break
		}
		last = objective
	}
	p.store(f)
	return sweeps, nil
}

// An exactProblem holds factors that meet the constraints.
type exactProblem struct {
	slots       []*temporal.EgonetSlot
	factors     denseFactors
	grams       [4]mat.SymDense // FᵀF for each factor F
	components  []int           // each column's number outside
	present     []bool          // by node: whether it has an edge
	ridge       float64
	squaredNorm float64
}

// newExactProblem starts from a copy of f, or returns nil if f has no component.
func newExactProblem(slots []*temporal.EgonetSlot, f denseFactors) *exactProblem {
	nodes, rank := f[modeA].Dims()
	p := &exactProblem{slots: slots, present: make([]bool, nodes)}
	for k := range rank {
		if mat.Sum(f[modeB].ColView(k)) > 0 && mat.Sum(f[modeC].ColView(k)) > 0 {
			p.components = append(p.components, k)
		}
	}
	if p.survey(); p.components == nil || p.squaredNorm == 0 {
		return nil
	}
	for of := range f {
		height, _ := f[of].Dims()
		p.factors[of] = mat.NewDense(height, len(p.components), nil)
		for j, k := range p.components {
			p.factors[of].SetCol(j, mat.Col(nil, k, f[of]))
		}
	}
	for node, present := range p.present {
		if normalise(p.factors[modeC].RawRowView(node)); !present {
			clear(p.factors[modeC].RawRowView(node))
		}
	}
	for t := range slots {
		normalise(p.factors[modeD].RawRowView(t))
	}
	if len(slots) == 1 {
		p.factors[modeD].SetRow(0, slices.Repeat([]float64{1}, len(p.components)))
	}
	p.balance()
	p.measure(modeC)
	p.measure(modeD)
	return p
}

// survey sets what depends on the tensor alone.
func (p *exactProblem) survey() {
	ends, weight := 0.0, 0.0
	for _, slot := range p.slots {
		p.squaredNorm += slot.SquaredNorm()
		g := slot.Graph()
		for v := range int32(min(g.Nodes(), len(p.present))) {
			degree := float64(len(g.Neighbours(v)))
			p.present[v], ends = p.present[v] || degree > 0, ends+degree
			if g.Weights(v) == nil {
				weight += degree
			}
			for _, w := range g.Weights(v) {
				weight += float64(w)
			}
		}
	}
	p.ridge = admmRidge * weight / ends
}

// normalise makes a non-negative row add up to 1.
func normalise(row []float64) {
	if floats.Sum(row) == 0 {
		floats.AddConst(1, row)
	}
	floats.Scale(1/floats.Sum(row), row)
}

func (p *exactProblem) measure(of mode) { p.grams[of].SymOuterK(1, p.factors[of].T()) }

// balance gives each aₖ and bₖ the same norm, which keeps the fit and makes the
// ridge least. The ridge alone would take thousands of sweeps to do it.
func (p *exactProblem) balance() {
	for k := range p.components {
		a, b := p.factors[modeA].ColView(k).(*mat.VecDense), p.factors[modeB].ColView(k).(*mat.VecDense)
		if normA, normB := a.Norm(2), b.Norm(2); normA > 0 && normB > 0 {
			a.ScaleVec(math.Sqrt(normB/normA), a)
			b.ScaleVec(math.Sqrt(normA/normB), b)
		}
	}
	p.measure(modeA)
	p.measure(modeB)
}

// sweep updates each factor once, and returns the objective, which never rises.
func (p *exactProblem) sweep(ctx context.Context) (float64, error) {
	modes := []mode{modeA, modeB, modeC, modeD}
	if len(p.slots) == 1 {
		modes = modes[:3]
	}
	var value float64
	for _, of := range modes {
		err := ctx.Err()
		if err == nil {
			value, err = p.subproblem(of).improve(p.factors[of])
		}
		if err != nil {
			return 0, err
		}
		if of == modeB {
			p.balance()
		} else {
			p.measure(of)
		}
	}
	return p.squaredNorm + value + p.ridge*(p.grams[modeA].Trace()+p.grams[modeB].Trace()), nil
}

// subproblem returns the objective as a function of one factor.
func (p *exactProblem) subproblem(of mode) *subproblem {
	rank := len(p.components)
	s := &subproblem{gram: mat.NewSymDense(rank, nil), target: denseMTTKRP(p.slots, p.factors, of)}
	for i := range rank {
		for j := i; j < rank; j++ {
			product := 1.0
			for other := range p.grams {
				if mode(other) != of {
					product *= p.grams[other].At(i, j)
				}
			}
			if i == j && (of == modeA || of == modeB) {
				product += p.ridge
			}
			s.gram.SetSym(i, j, product)
		}
	}
	s.project = func(row int, z, rho []float64) {
		switch {
		case of != modeD && !p.present[row]:
			clear(z)
		case of == modeC || of == modeD:
			projectOnSimplex(z, rho)
		default:
			projectOnOrthant(z)
		}
	}
	return s
}

// store writes the factors into f, under their components' numbers there.
func (p *exactProblem) store(f denseFactors) {
	for of := range f {
		f[of].Zero()
		for j, k := range p.components {
			f[of].SetCol(k, mat.Col(nil, j, p.factors[of]))
		}
	}
}
