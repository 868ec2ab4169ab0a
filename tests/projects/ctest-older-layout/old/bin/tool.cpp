extern "C" int printf(const char*, ...);
extern "C" int user_(); int sum(), extra(); extern int registered;
int main() { printf("%d\n", sum() + extra() + registered + user_()); }
