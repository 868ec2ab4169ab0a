int sides(void) { return 4; }
