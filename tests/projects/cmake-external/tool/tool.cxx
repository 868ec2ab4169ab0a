extern "C" int printf(const char *, ...);

int main() { printf("%s %d %d %ld\n", FOO, EXTRA, IN_CXX, __cplusplus / 100); }
