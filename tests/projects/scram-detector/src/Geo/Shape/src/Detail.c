int corner(void) { return 0; }
