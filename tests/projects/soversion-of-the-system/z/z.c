int ours(void) { return 1; }
