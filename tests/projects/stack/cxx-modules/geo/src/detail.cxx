module geo.shapes:detail;

int squared(int x) { return x * x; }
