int low(void) { return 0; }
