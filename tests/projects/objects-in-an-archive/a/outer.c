double cos(double); int inner(void); volatile double zero;
int outer(void) { return cos(zero) + inner(); }
