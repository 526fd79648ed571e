//go:build !purego

#include "textflag.h"

// PAIR leaves x_i*y_j + x_j*y_i in Y1, for pair number AX.
#define PAIR \
	MOVWLZX (SI)(AX*4), R8          \
	MOVWLZX 2(SI)(AX*4), R9         \
	SHLQ    $6, R8                  \
	SHLQ    $6, R9                  \
	VMOVUPS (BX)(R8*1), Y1          \
	VMOVUPS (BX)(R9*1), Y2          \
	VMULPS  32(BX)(R9*1), Y1, Y1    \
	VMULPS  32(BX)(R8*1), Y2, Y2    \
	VADDPS  Y2, Y1, Y1

// func sumLinksAVX(sums *[8]float32, block []lanes, pairs []temporal.Link, weights []float32)
TEXT ·sumLinksAVX(SB), NOSPLIT, $0-80
	MOVQ   sums+0(FP), DI
	MOVQ   block_base+8(FP), BX
	MOVQ   pairs_base+32(FP), SI
	MOVQ   pairs_len+40(FP), CX
	MOVQ   weights_base+56(FP), DX
	VXORPS Y0, Y0, Y0
	XORQ   AX, AX
	TESTQ  CX, CX
	JEQ    done
	TESTQ  DX, DX
	JNE    weighted

plain:
	PAIR
	VADDPS Y1, Y0, Y0
	INCQ   AX
	CMPQ   AX, CX
	JLT    plain
	JMP    done

weighted:
	PAIR
	VBROADCASTSS (DX)(AX*4), Y2
	VMULPS       Y2, Y1, Y1
	VADDPS       Y1, Y0, Y0
	INCQ         AX
	CMPQ         AX, CX
	JLT          weighted

done:
	VMOVUPS Y0, (DI)
	VZEROUPPER
	RET
