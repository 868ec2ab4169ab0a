int p(void); int main(void) { return p(); }
