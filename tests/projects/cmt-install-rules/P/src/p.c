int v(void); int p(void) { return v(); }
