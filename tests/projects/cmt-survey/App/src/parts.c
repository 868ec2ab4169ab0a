int parts(void) { return OFFSET; }
