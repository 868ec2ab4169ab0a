int ours(void), printf(const char*, ...);
int main(void) { printf("%d\n", ours()); }
