double low(double); double inner(void) { return low(27); }
