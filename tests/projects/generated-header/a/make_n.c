int printf(const char*, ...);
int seed(void); int main() { printf("#define N %d\n", seed()); }
