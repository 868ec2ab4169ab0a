#ifdef KIT
#error leaked
#endif
int top;
