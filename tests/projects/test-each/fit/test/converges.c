int report(int, char **);
int main(int count, char **words) { return report(count, words); }
