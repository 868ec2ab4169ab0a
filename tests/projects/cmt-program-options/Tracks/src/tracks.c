int hits(void);
int tracks(void) { return hits() / 3; }
