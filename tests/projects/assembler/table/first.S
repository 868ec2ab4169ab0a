#include "first.h"
	.data
	.globl first
	.type first, %object
	.size first, 4
first:	.long FIRST
	.section .note.GNU-stack, "", %progbits
