int archive(void);
int main(void) { return archive(); }
