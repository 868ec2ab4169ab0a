extern int threshold;
int hits(void) { return 9 - threshold; }
