int printf(const char*, ...);
extern int v; int main() { printf("%d", v); }
