int fake(void) { return 4; }
