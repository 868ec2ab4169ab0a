#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C"
#endif
/* The median of one or more values, which are left in another order. */
double median(double* values, size_t count);
