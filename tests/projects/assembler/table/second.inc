	.long 2
