extern "C" int printf(const char*, ...);
int main() { printf("%s\n", PROJECT_VERSION); }
