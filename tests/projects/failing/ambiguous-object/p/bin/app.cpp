int mine() { return 3; }
