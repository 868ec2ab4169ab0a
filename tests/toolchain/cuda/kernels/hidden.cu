namespace {
__global__ void unnamed() {}
__attribute__((used)) void launch() { unnamed<<<1, 1>>>(); }
}
