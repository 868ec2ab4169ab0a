int stub();
int main(int count, char**) { return count != stub(); }
