double cbrt(double); double low(double x) { return cbrt(x); }
