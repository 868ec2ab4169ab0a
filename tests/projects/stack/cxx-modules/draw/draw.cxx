import geo.shapes;

extern "C" int printf(const char *, ...);

int main() { printf("%d %d\n", perimeter, area(3)); }
