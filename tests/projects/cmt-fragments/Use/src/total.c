int printf(const char*, ...);
int use(void);
int main(void) { printf("%d\n", use()); }
