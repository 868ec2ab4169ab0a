double cbrt(double);
int main(int count, char **words) { return cbrt(8.0 * count) != 2; }
