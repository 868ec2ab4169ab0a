import geo.shapes;

int main() { return area(2) != 4; }
