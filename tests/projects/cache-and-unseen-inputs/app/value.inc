.pushsection .data
.globl value
value: .long 1
.popsection
