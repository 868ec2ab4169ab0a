int v(void) { return 2; }
