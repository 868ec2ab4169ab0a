int one(void) { return ONE; } int two(void) { return 2; }
