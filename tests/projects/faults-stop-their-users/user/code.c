int user(void) { return 1; }
