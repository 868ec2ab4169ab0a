double inner(void); int a(void) { return inner() + 0.5; }
