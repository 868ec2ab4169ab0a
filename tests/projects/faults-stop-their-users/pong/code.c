int pong(void) { return 1; }
