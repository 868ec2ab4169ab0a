int mid(void); int extra(void) { return mid() + PLUGIN; }
