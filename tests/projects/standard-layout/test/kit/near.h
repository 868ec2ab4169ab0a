#ifdef __cplusplus
extern "C"
#endif
int near(double, double);
