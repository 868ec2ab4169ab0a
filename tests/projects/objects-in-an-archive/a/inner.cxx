int* kept; extern "C" int inner() { return *(kept = new int(2)); }
