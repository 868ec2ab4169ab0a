extern "C" int printf(const char*, ...);
#include "Reco/Track/interface/Track.h"
int part();
int main() { printf("%d\n", track() + part()); }
