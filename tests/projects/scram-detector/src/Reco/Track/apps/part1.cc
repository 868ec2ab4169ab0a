int part() { return 0; }
