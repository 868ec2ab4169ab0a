/* Prints a file of "NAME VALUE" lines as the rows of a C array, or of an HTML table. */
#include <stdio.h>
#include <string.h>

int main(int argc, char** argv) {
  FILE* table = argc == 3 ? fopen(argv[2], "r") : NULL;
  if (!table) {
    fputs("usage: tabulate c|html FILE\n", stderr);
    return 2;
  }
  const int html = strcmp(argv[1], "html") == 0;
  char name[64], value[64];
  while (fscanf(table, "%63s %63s", name, value) == 2)
    printf(html ? "<tr><td>%s</td><td>%s</td></tr>\n" : "{\"%s\", %s},\n", name, value);
  return fclose(table);
}
