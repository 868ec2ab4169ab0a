int fake(void) { return SIDES; }
