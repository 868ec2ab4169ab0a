int access(const char*, int);
int main(int n, char** v) { return access(v[1], 0); }
