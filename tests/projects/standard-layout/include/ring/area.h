#ifdef __cplusplus
extern "C"
#endif
double side(double area);
