module geo.shapes;
import :detail;

int area(int side) { return squared(side); }
