int printf(const char*, ...);
int main() { printf(WHO); }
