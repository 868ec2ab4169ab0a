int stub() { return 3; }
