extern int formats;
__attribute__((constructor)) static void enrol(void) { formats++; }
