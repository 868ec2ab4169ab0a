int px() { return 2; }
