#include "textflag.h"

#define NEXT \
	ADDQ $4, AX; \
	CMPQ AX, CX; \
	JLT  loop;   \
	VZEROUPPER

#define EACH(OP) \
	MOVQ    dst+0(FP), DI;      \
	MOVQ    x+8(FP), SI;        \
	MOVQ    y+16(FP), DX;       \
	MOVQ    n+24(FP), CX;       \
	XORQ    AX, AX;             \
loop:                           \
	VMOVUPD (SI)(AX*8), Y0;     \
	OP      (DX)(AX*8), Y0, Y0; \
	VMOVUPD Y0, (DI)(AX*8);     \
	NEXT

TEXT ·mul(SB), NOSPLIT, $0-32
	EACH(VMULPD)
	RET

TEXT ·div(SB), NOSPLIT, $0-32
	EACH(VDIVPD)
	RET

TEXT ·lower(SB), NOSPLIT, $0-32
	EACH(VMINPD)
	RET

TEXT ·combine(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSD c+32(FP), Y2
	VBROADCASTSD a+40(FP), Y3
	VBROADCASTSD b+48(FP), Y4
	XORQ         AX, AX

loop:
	VMULPD  (SI)(AX*8), Y3, Y0
	VMULPD  (DX)(AX*8), Y4, Y1
	VADDPD  Y2, Y0, Y0
	VADDPD  Y1, Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	NEXT
	RET

// exp follows ExpInRange step by step.
TEXT ·exp(SB), NOSPLIT, $0-40
	MOVQ         x+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         constants+24(FP), SI
	MOVQ         powers+32(FP), DX
	VBROADCASTSD bound+16(FP), Y14
	VXORPD       Y13, Y13, Y13
	VSUBPD       Y14, Y13, Y13
	VBROADCASTSD 0(SI), Y6
	VBROADCASTSD 8(SI), Y7
	VBROADCASTSD 16(SI), Y8
	VBROADCASTSD 24(SI), Y9
	VBROADCASTSD 32(SI), Y10
	VBROADCASTSD 40(SI), Y11
	VBROADCASTSD 48(SI), Y12
	XORQ         AX, AX

loop:
	VMOVUPD    (DI)(AX*8), Y0
	VMINPD     Y14, Y0, Y0
	VMAXPD     Y13, Y0, Y0
	VMULPD     Y6, Y0, Y1
	VADDPD     Y7, Y1, Y1           // shifted
	VSUBPD     Y7, Y1, Y2
	VMULPD     Y8, Y2, Y2
	VSUBPD     Y2, Y0, Y0           // r
	VPSLLQ     $56, Y1, Y2
	VPSRLQ     $56, Y2, Y2
	VPCMPEQQ   Y3, Y3, Y3
	VPXOR      Y4, Y4, Y4
	VPGATHERQQ Y3, (DX)(Y2*8), Y4
	VPSRLQ     $8, Y1, Y1
	VPSLLQ     $52, Y1, Y1
	VPADDQ     Y4, Y1, Y1           // the power of two
	VMULPD     Y0, Y0, Y2
	VMULPD     Y11, Y0, Y3
	VADDPD     Y10, Y3, Y3
	VMULPD     Y12, Y2, Y4
	VADDPD     Y4, Y3, Y3
	VMULPD     Y2, Y3, Y3
	VADDPD     Y9, Y0, Y0
	VADDPD     Y3, Y0, Y0
	VMULPD     Y1, Y0, Y0
	VMOVUPD    Y0, (DI)(AX*8)
	NEXT
	RET

#define PRODUCT(OFFSET, SUM) \
	VMOVUPD OFFSET(SI)(AX*8), Y4;     \
	VMULPD  OFFSET(DX)(AX*8), Y4, Y4; \
	VADDPD  Y4, SUM, SUM

TEXT ·dot(SB), NOSPLIT, $0-32
	MOVQ sums+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

loop:
	PRODUCT(0, Y0)
	PRODUCT(32, Y1)
	PRODUCT(64, Y2)
	PRODUCT(96, Y3)
	ADDQ $16, AX
	CMPQ AX, CX
	JLT  loop
	VMOVUPD Y0, 0(DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VZEROUPPER
	RET

TEXT ·reached(SB), NOSPLIT, $0-48
	MOVQ         counts+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         factors+24(FP), DX
	MOVQ         m+32(FP), R8
	VBROADCASTSD level+40(FP), Y3
	XORQ         AX, AX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD 32(SI)(AX*8), Y4
	VMOVDQU (DI)(AX*8), Y1
	VMOVDQU 32(DI)(AX*8), Y5
	XORQ    BX, BX

factor:
	VBROADCASTSD (DX)(BX*8), Y2
	VMULPD       Y4, Y2, Y6
	VMULPD       Y0, Y2, Y2
	VCMPPD       $13, Y3, Y2, Y2 // −1 if at least the level
	VCMPPD       $13, Y3, Y6, Y6
	VPSUBQ       Y2, Y1, Y1
	VPSUBQ       Y6, Y5, Y5
	INCQ         BX
	CMPQ         BX, R8
	JLT          factor
	VMOVDQU      Y1, (DI)(AX*8)
	VMOVDQU      Y5, 32(DI)(AX*8)
	ADDQ         $4, AX
	NEXT
	RET

// The sums within four values come in two steps: each pair, and then one pair's total to the other pair.
// Y2 holds the total so far in every place, and Y3 holds 0.
TEXT ·sumForward(SB), NOSPLIT, $0-24
	MOVQ   x+0(FP), DI
	MOVQ   n+8(FP), CX
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	XORQ   AX, AX

loop:
	VMOVUPD   (DI)(AX*8), Y0
	VUNPCKLPD Y0, Y3, Y1
	VADDPD    Y1, Y0, Y0
	VPERMPD   $0x55, Y0, Y1
	VBLENDPD  $0x3, Y3, Y1, Y1
	VADDPD    Y1, Y0, Y0
	VPERMPD   $0xff, Y0, Y1
	VADDPD    Y2, Y0, Y0
	VADDPD    Y1, Y2, Y2
	VMOVUPD   Y0, (DI)(AX*8)
	NEXT
	MOVSD     X2, total+16(FP)
	RET

TEXT ·sumBackward(SB), NOSPLIT, $0-24
	MOVQ   x+0(FP), DI
	MOVQ   n+8(FP), CX
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

loop:
	VMOVUPD   -32(DI)(CX*8), Y0
	VUNPCKHPD Y3, Y0, Y1
	VADDPD    Y1, Y0, Y0
	VPERMPD   $0xaa, Y0, Y1
	VBLENDPD  $0xc, Y3, Y1, Y1
	VADDPD    Y1, Y0, Y0
	VPERMPD   $0x00, Y0, Y1
	VADDPD    Y2, Y0, Y0
	VADDPD    Y1, Y2, Y2
	VMOVUPD   Y0, -32(DI)(CX*8)
	SUBQ      $4, CX
	JGT       loop
	VZEROUPPER
	MOVSD     X2, total+16(FP)
	RET
