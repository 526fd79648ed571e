package egoten

import (
	"context"
	"errors"

	"github.com/halley-project/halley/temporal"
)

func checkADMMSize(int, int, []*temporal.EgonetSlot) error {
	return errors.New("the ADMM solver is not built yet")
}

func solveADMM(context.Context, []*temporal.EgonetSlot, denseFactors) (int, error) {
	return 0, errors.New("the ADMM solver is not built yet")
}
