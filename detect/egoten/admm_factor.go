package egoten

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A subproblem asks, for each row z of a factor Z and the row m of M beside it,
// for the least z·G·zᵀ − 2·m·zᵀ within the row's constraint.
type subproblem struct {
	gram   *mat.SymDense // G: the entrywise product of the other factors' Gram matrices, and any ridge
	target *mat.Dense    // M: the MTTKRP
	// project moves z to the allowed point with the least Σₖ ρₖ·(change in zₖ)².
	project func(row int, z, rho []float64)
}

const (
	// The steps on one factor end when the squares of the primal and the dual
	// residual are below admmStepTolerance of the factor's. The next sweep goes
	// on from there, so a rough answer will do.
	admmStepTolerance = 1e-6
	maxADMMSteps      = 10
	// leastStiffness, times the largest ρ, keeps that of an empty component positive.
	leastStiffness = 1e-9
)

// improve lowers the value of each row of z, which must meet its constraint, and
// returns the sum of the values. With P = diag(ρ) and the scaled dual U, a step is
//
//	X ← (M + (Z − U)·P)·(G + P)⁻¹
//	Z ← project(X + U)
//	U ← U + X − Z
//
// which follows from the augmented Lagrangian of the split X = Z. The steps as the
// papers print them differ in their signs. They also take one ρ, the mean of G's
// diagonal. Each component has its own here, or small groups would barely move.
func (s *subproblem) improve(z *mat.Dense) (float64, error) {
	rho, inverse, err := s.stiffen()
	if err != nil {
		return 0, err
	}
	height, rank := z.Dims()
	next, u, x, right := mat.DenseCopyOf(z), mat.NewDense(height, rank, nil), mat.NewDense(height, rank, nil), mat.NewDense(height, rank, nil)

	// The dual starts where it would be if z were the solution: U·P = M − Z·G.
	before := s.values(z, x)
	u.Apply(func(i, k int, zg float64) float64 { return (s.target.At(i, k) - zg) / rho[k] }, x)
	x.Copy(z)
	for step := 1; !s.constrain(x, next, u, right, rho) || step == 1; step++ {
		if step == maxADMMSteps {
			break
		}
		x.Mul(right, inverse)
	}

	// A few steps of ADMM need not descend, so a row keeps the better of the two.
	sum := 0.0
	for i, after := range s.values(next, x) {
		if after < before[i] {
			z.SetRow(i, next.RawRowView(i))
		}
		sum += min(after, before[i])
	}
	return sum, nil
}

// stiffen returns ρ and (G + P)⁻¹.
func (s *subproblem) stiffen() ([]float64, *mat.Dense, error) {
	rank := s.gram.SymmetricDim()
	rho, root := make([]float64, rank), make([]float64, rank)
	for k := range rho {
		rho[k] = s.gram.At(k, k)
	}
	least := leastStiffness * floats.Max(rho)
	if least == 0 {
		least = 1
	}
	for k := range rho {
		rho[k] = max(rho[k], least)
		root[k] = math.Sqrt(rho[k])
	}
	// Scaled by P^-½ on both sides, the matrix has eigenvalues from 1 to rank + 1.
	scaled := mat.NewSymDense(rank, nil)
	for i := range rank {
		for j := i; j < rank; j++ {
			scaled.SetSym(i, j, s.gram.At(i, j)/root[i]/root[j])
		}
		scaled.SetSym(i, i, scaled.At(i, i)+1)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(scaled) || cholesky.InverseTo(scaled) != nil {
		return nil, nil, errors.New("the admm solver overflowed; scale the weights down")
	}
	inverse := mat.NewDense(rank, rank, nil)
	inverse.Apply(func(i, j int, v float64) float64 { return v / root[i] / root[j] }, scaled)
	return rho, inverse, nil
}

// constrain updates z and u from x, sets right to M + (Z − U)·P, and reports
// whether the steps have converged.
func (s *subproblem) constrain(x, z, u, right *mat.Dense, rho []float64) bool {
	height, rank := z.Dims()
	old := make([]float64, rank)
	var primal, dual, size float64
	for i := range height {
		xs, zs, us, ms, rs := x.RawRowView(i), z.RawRowView(i), u.RawRowView(i), s.target.RawRowView(i), right.RawRowView(i)
		copy(old, zs)
		s.project(i, floats.AddTo(zs, xs, us), rho)
		for k, value := range zs {
			gap, change := xs[k]-value, value-old[k]
			us[k] += gap
			rs[k] = ms[k] + (value-us[k])*rho[k]
			primal, dual, size = primal+rho[k]*gap*gap, dual+rho[k]*change*change, size+rho[k]*value*value
		}
	}
	return max(primal, dual) <= admmStepTolerance*size
}

// values returns the value of each row of z, and leaves Z·G in product.
func (s *subproblem) values(z, product *mat.Dense) []float64 {
	product.Mul(z, mat.DenseCopyOf(s.gram))
	height, _ := z.Dims()
	values := make([]float64, height)
	for i := range values {
		row := z.RawRowView(i)
		values[i] = floats.Dot(row, product.RawRowView(i)) - 2*floats.Dot(row, s.target.RawRowView(i))
	}
	return values
}

func projectOnOrthant(z []float64) {
	for k := range z {
		z[k] = max(z[k], 0)
	}
}

// projectOnSimplex sets zₖ to max(zₖ − θ/ρₖ, 0), with the θ that makes them add
// up to 1. It is Michelot's method: solve for θ, drop the entries that turn
// negative, and repeat. θ only rises, so none of them comes back.
func projectOnSimplex(z, rho []float64) {
	theta := math.Inf(-1)
	for {
		sum, give := 0.0, 0.0
		for k := range z {
			if z[k]*rho[k] > theta {
				sum, give = sum+z[k], give+1/rho[k]
			}
		}
		next := (sum - 1) / give
		if !(next > theta) {
			break
		}
		theta = next
	}
	for k := range z {
		z[k] = max(z[k]-theta/rho[k], 0)
	}
}
