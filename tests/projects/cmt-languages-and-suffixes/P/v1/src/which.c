int printf(const char*, ...);
extern int v;
int main(void) { printf("%d", v); }
