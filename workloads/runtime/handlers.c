// handlers.elf is never run. `nanotrace run --handler` copies a handler out of it, and so needs no compiler.
#include "nanothreads.h"

int main(void) {
  nano_create(nano_sequential_handler, 0);
  nano_create(nano_stride_handler, 0);
  return 0;
}
