/* Prints the options that the library has, for the list in abi.txt. */

#include "../c/check.h"

int main(void) {
  const char *name;
  for (int index = 0, kind, writable; catmood_option_name(NULL, index, &name) == CATMOOD_OK && name; index++) {
    OK(catmood_option_type(name, &kind, &writable));
    printf("option %s type=%d writable=%d\n", name, kind, writable);
  }
  return 0;
}
