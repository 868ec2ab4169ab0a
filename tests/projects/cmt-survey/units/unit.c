int unit(void) { return 2; }
