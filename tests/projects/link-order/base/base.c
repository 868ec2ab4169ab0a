int ask(void);
int base(void) { return ask(); }
