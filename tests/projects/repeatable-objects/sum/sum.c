int sum(int a) { return a + 1; }
