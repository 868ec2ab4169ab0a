#include <stdio.h>

extern int formats;
int hooked, base(void);

int main(void) { printf("%d %d %d\n", base(), hooked, formats); }
