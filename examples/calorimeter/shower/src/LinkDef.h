#ifdef __CLING__
#pragma link C++ class Shower+;
#endif
