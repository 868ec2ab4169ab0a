int depth(void) { return DEPTH; }
