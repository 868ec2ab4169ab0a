int main(int n, char**v) { return !fopen(v[1], "r") || *v[2] != '{'; }
