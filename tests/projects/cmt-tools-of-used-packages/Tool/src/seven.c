int printf(const char*, ...);
int main(void) { printf("7"); }
