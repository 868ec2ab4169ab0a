int px();
int main(int n, char**) { return n - px(); }
