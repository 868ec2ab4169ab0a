#pragma once

/* Works out an expression such as "2 * (45 GeV + 594 MeV)", in GeV. Returns 0 on success. */
int evaluate(const char* text, double* result);

/* A unit's size in GeV, or 0 if there is no such unit. */
double unit_size(const char* name);
