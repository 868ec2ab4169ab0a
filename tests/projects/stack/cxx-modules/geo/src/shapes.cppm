export module geo.shapes;
export import :sides;

export int area(int side);
