int finder() { return 1; }
