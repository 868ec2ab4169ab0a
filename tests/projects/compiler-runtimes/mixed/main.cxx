extern "C" int printf(const char *, ...);
extern "C" double angle(double);

int main(int count, char **) { printf("%.3f\n", *new double(angle(count))); }
