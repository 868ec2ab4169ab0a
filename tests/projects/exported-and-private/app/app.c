#ifdef DEEP
#error DEEP leaked
#endif
#ifdef OWN
#error OWN leaked
#endif
int printf(const char*, ...);
#if __has_include("deep.h")
#error
#endif
int mid(void), who(void); int main() { printf("%d", mid() + SHARED + who()); }
