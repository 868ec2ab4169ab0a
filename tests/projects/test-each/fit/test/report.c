#include <stdio.h>
#include <stdlib.h>

int report(int count, char **words) {
    printf("seed %s:", getenv("SEED"));
    for (int i = 1; i < count; i++) printf(" %s", words[i]);
    return puts("!") < 0;
}
