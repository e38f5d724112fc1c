/* Runs single instructions. For each record on standard input it loads every register, runs the
   record's word, and writes the record as it then stands. instructions.ml knows the layout.

   All of it lies below 32 KiB, so that no register is needed to address it. */

#define RECORD 0x4000
#define WORD RECORD
#define CR (RECORD + 4)
#define XER (RECORD + 8)
#define LINK (RECORD + 12)
#define COUNT (RECORD + 16)
#define LANDING (RECORD + 20)
#define GENERAL (RECORD + 32)
#define FLOATING (RECORD + 160)
#define LENGTH 672
#define NUMBERS 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31

	.macro transfer call, file
	li 0, \call
	li 3, \file
	li 4, RECORD
	li 5, LENGTH
	sc
	.endm

	.section .steps, "awx"
	.org 0x1000
	.globl _start
_start:
	transfer 3, 0
	cmpwi 3, LENGTH
	bne finish
	li 4, slot
	lwz 3, WORD(0)
	stw 3, 0(4)
	dcbst 0, 4
	sync
	icbi 0, 4
	isync
	lwz 3, CR(0)
	mtcr 3
	lwz 3, XER(0)
	mtxer 3
	lwz 3, LINK(0)
	mtlr 3
	lwz 3, COUNT(0)
	mtctr 3
	.irp n, NUMBERS
	lfd \n, FLOATING + 8 * \n(0)
	lwz \n, GENERAL + 4 * \n(0)
	.endr
	b slot

	.irp n, 0,1,2,3,4,5,6,7,9,10,11,12,13,14,15,16
landed\n:
	stw 0, GENERAL(0)
	li 0, slot + 4 * (\n - 8)
	b save
	.endr

save:
	stw 0, LANDING(0)
	lwz 0, GENERAL(0)
	.irp n, NUMBERS
	stfd \n, FLOATING + 8 * \n(0)
	stw \n, GENERAL + 4 * \n(0)
	.endr
	mfcr 3
	stw 3, CR(0)
	mfxer 3
	stw 3, XER(0)
	mflr 3
	stw 3, LINK(0)
	mfctr 3
	stw 3, COUNT(0)
	transfer 4, 1
	b _start

finish:
	li 0, 1
	sc

/* The word under test, at 0x6020, with eight places to land on either side. */
	.org 0x2000
	.irp n, 0,1,2,3,4,5,6,7
	b landed\n
	.endr
slot:
	nop
	.irp n, 9,10,11,12,13,14,15,16
	b landed\n
	.endr
