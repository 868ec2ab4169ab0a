int printf(const char*, ...);
extern int n;
int main(void) { printf("%d\n", n); }
