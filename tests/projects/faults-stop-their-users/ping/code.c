int ping(void) { return 1; }
