# All the library that sum.c needs, as Linux system calls.
	.text
	.globl _start, putchar
	.type putchar,@function
_start:	bl main
	li 0,1
	sc
putchar:
	stwu 1,-16(1)
	stw 3,8(1)
	li 3,1
	addi 4,1,11
	li 5,1
	li 0,4
	sc
	lwz 3,8(1)
	addi 1,1,16
	blr
	.section .note.GNU-stack,"",@progbits
