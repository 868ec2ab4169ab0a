int printf(const char*, ...);
int a(void); int main() { printf("%d", a()); }
