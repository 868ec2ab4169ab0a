	.data
	.globl second
	.type second, %object
	.size second, 4
second:
	.include "second.inc"
	.section .note.GNU-stack, "", %progbits
