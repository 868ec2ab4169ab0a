extern "C" void show(int);
extern "C" int three();
int main() { show(*new int(three())); }
