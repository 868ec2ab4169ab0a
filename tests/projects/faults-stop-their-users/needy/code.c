int needy(void) { return 1; }
