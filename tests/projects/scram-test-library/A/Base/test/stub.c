extern int kit;
int stub(void) { return kit + KIT; }
