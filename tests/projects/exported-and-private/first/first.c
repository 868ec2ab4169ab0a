int who(void) { return 100; }
