int v(void), p(void); int main(void) { return v() + p() - 4; }
