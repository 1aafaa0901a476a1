//go:build !purego

#include "textflag.h"

// func prefetch(spans []span)
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVQ spans_base+0(FP), SI
	MOVQ spans_len+8(FP), CX
	JMP  next

span:
	MOVQ (SI), AX
	MOVQ 8(SI), BX
	ADDQ $16, SI

line:
	PREFETCHT1 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JCS        line

next:
	DECQ CX
	JGE  span
	RET
