/* Start-up code and a console, as Linux system calls so that qemu-ppc can run the example.
   Assembly is library code: the verdict assumes it, and the theorem starts at main. */
#define SYSTEM_EXIT 1
#define SYSTEM_WRITE 4

	.text
	.globl _start
	.type _start,@function
_start:
	lis %r1,stack_top@ha
	addi %r1,%r1,stack_top@l
	li %r0,0
	stwu %r0,-16(%r1)
	bl main
	li %r0,SYSTEM_EXIT
	sc

	.globl write_console
	.type write_console,@function
write_console:
	mr %r5,%r4
	mr %r4,%r3
	li %r3,1
	li %r0,SYSTEM_WRITE
	sc
	blr

	.section .note.GNU-stack,"",@progbits
