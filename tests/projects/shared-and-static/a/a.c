int part(void); int a(void) { return part(); }
