extern "C" int printf(const char *, ...);
int on_host();
int main() { printf("%d\n", on_host()); }
