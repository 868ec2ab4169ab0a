int width(void) { return WIDTH; }
