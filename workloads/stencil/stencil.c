// Stencil: heat spreads over an insulated plate by a five-point rule, and none may be lost.
// Overflows the caches.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define WIDTH 300
#define HEIGHT 180
#define STEPS 4
#define PROBES 4

// Temperatures are in fixed point. A step divides by eight, so with three bits for each step nothing is rounded.
#define FRACTION_BITS (3 * STEPS)

// With a ring of cells around the plate.
typedef int32_t grid[HEIGHT + 2][WIDTH + 2];

static grid grids[2];

static int64_t warm(grid plate) {
  int64_t heat = 0;
  for (int y = 1; y <= HEIGHT; y++) {
    int32_t degrees = 0;
    for (int x = 1; x <= WIDTH; x++) {
      int32_t temperature = 20 + y + random_below(64);
      plate[y][x] = temperature << FRACTION_BITS;
      degrees += temperature;
    }
    heat += (int64_t)degrees << FRACTION_BITS;
  }
  return heat;
}

// No heat crosses an edge whose two sides are equally warm.
static void insulate(grid plate) {
  for (int x = 1; x <= WIDTH; x++) {
    plate[0][x] = plate[1][x];
    plate[HEIGHT + 1][x] = plate[HEIGHT][x];
  }
  for (int y = 1; y <= HEIGHT; y++) {
    plate[y][0] = plate[y][1];
    plate[y][WIDTH + 1] = plate[y][WIDTH];
  }
}

static void spread(grid from, grid to) {
  for (int y = 1; y <= HEIGHT; y++) {
    for (int x = 1; x <= WIDTH; x++) {
      to[y][x] = (4 * from[y][x] + from[y - 1][x] + from[y + 1][x] + from[y][x - 1] + from[y][x + 1]) >> 3;
    }
  }
}

static int64_t total_heat(grid plate) {
  int64_t heat = 0;
  for (int y = 1; y <= HEIGHT; y++) {
    int32_t row = 0;
    for (int x = 1; x <= WIDTH; x++) row += plate[y][x];
    heat += row;
  }
  return heat;
}

int main(void) {
  int64_t heat = warm(grids[0]);
  for (int step = 1; step <= STEPS; step++) {
    insulate(grids[(step - 1) % 2]);
    spread(grids[(step - 1) % 2], grids[step % 2]);
    printf("step %d:", step);
    for (int i = 1; i <= PROBES; i++) printf(" %ld", (long)grids[step % 2][i * HEIGHT / PROBES][i * WIDTH / PROBES]);
    putchar('\n');
  }
  if (total_heat(grids[STEPS % 2]) != heat) {
    puts("stencil: FAILED");
    return EXIT_FAILURE;
  }
  puts("stencil: ok");
  return EXIT_SUCCESS;
}
