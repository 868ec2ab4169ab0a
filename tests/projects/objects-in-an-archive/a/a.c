int outer(void); int a(void) { return outer(); }
