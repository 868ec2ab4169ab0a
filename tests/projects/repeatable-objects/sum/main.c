int sum(int);
int main(int n, char **v) { return sum(n); }
