extern int registered;
int main() { return registered != 40; }
