int deep(void) { return DEEP; }
