int printf(const char*, ...);
int main(void) { printf("int extra = 30;\n"); }
