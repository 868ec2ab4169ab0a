int a() { return no_a; }
