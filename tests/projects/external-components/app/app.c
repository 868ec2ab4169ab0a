#include <stdio.h>
int kit(void), fit(void);
int main(void) {
#ifdef CTENV_HAVE_KIT_GUI
    puts("gui");
#endif
    printf("%d\n", kit() + fit());
}
