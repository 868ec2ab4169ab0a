extern "C" int one(), two_();
int sum() { return one() + two_(); }
