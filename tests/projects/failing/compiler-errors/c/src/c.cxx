int c() { return 1; }
