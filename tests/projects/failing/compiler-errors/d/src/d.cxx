int d() { return 1; }
