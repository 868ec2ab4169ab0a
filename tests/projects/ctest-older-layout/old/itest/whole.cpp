extern "C" int printf(const char*, ...);
int sum();
int main() { printf("%d\n", sum()); }
