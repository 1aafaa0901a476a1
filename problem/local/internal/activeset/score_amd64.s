//go:build !purego

#include "textflag.h"

// FINISH multiplies four sums by their sides, stores them and keeps the largest.
#define FINISH(sums, at) \
	VPMOVSXBD at(SI)(AX*1), X4;     \
	VCVTDQ2PD X4, Y4;               \
	VMULPD    Y4, sums, sums;       \
	VMOVUPD   sums, (at*8)(DI)(AX*8); \
	VMAXPD    sums, Y14, Y14

// ADDTERM adds four rates times the scale in Y8 to four sums.
#define ADDTERM(sums, at) \
	VMULPD (at*8)(R11)(R12*8), Y8, Y4; \
	VADDPD Y4, sums, sums

// func scoreAVX2(scores []float64, sides []int8, terms []term, from int, base float64) float64
TEXT ·scoreAVX2(SB), NOSPLIT, $0-96
	MOVQ         scores_base+0(FP), DI
	MOVQ         scores_len+8(FP), CX
	MOVQ         sides_base+24(FP), SI
	MOVQ         terms_base+48(FP), R8
	MOVQ         terms_len+56(FP), R9
	MOVQ         from+72(FP), DX
	VBROADCASTSD base+80(FP), Y13
	SHLQ         $4, R9
	ADDQ         R8, R9                  // the end of the terms
	MOVQ         $0xFFF0000000000000, AX // −Inf
	VMOVQ        AX, X14
	VBROADCASTSD X14, Y14
	XORQ         AX, AX                  // scores done

sixteen:
	LEAQ    16(AX), BX
	CMPQ    BX, CX
	JGT     four
	LEAQ    (AX)(DX*1), R12
	VMOVAPD Y13, Y0
	VMOVAPD Y13, Y1
	VMOVAPD Y13, Y2
	VMOVAPD Y13, Y3
	MOVQ    R8, R10
	JMP     sixteenTest

sixteenTerm:
	MOVQ         (R10), R11
	VBROADCASTSD 8(R10), Y8
	ADDTERM(Y0, 0)
	ADDTERM(Y1, 4)
	ADDTERM(Y2, 8)
	ADDTERM(Y3, 12)
	ADDQ         $16, R10

sixteenTest:
	CMPQ R10, R9
	JLT  sixteenTerm
	FINISH(Y0, 0)
	FINISH(Y1, 4)
	FINISH(Y2, 8)
	FINISH(Y3, 12)
	MOVQ BX, AX
	JMP  sixteen

four:
	CMPQ    AX, CX
	JGE     reduce
	LEAQ    -4(CX), BX // the last four may overlap those before
	CMPQ    AX, BX
	CMOVQGT BX, AX
	LEAQ    (AX)(DX*1), R12
	VMOVAPD Y13, Y0
	MOVQ    R8, R10
	JMP     fourTest

fourTerm:
	MOVQ         (R10), R11
	VBROADCASTSD 8(R10), Y8
	ADDTERM(Y0, 0)
	ADDQ         $16, R10

fourTest:
	CMPQ R10, R9
	JLT  fourTerm
	FINISH(Y0, 0)
	ADDQ $4, AX
	JMP  four

reduce:
	VEXTRACTF128 $1, Y14, X0
	VMAXPD       X0, X14, X0
	VPERMILPD    $1, X0, X1
	VMAXSD       X1, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+88(FP)
	RET
