int b() { return no_b; }
