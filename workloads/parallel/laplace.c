// Laplace's equation: red-black over-relaxation on bands of a grid, with a barrier after each colour.
// Fits the caches.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "smt.h"

#define SIDE 42
#define SWEEPS 90
#define ONE 1024
#define TOLERANCE (ONE / 8)

static int32_t grid[SIDE][SIDE];

// It is harmonic, so it is also the answer inside.
static int32_t potential(int x, int y) { return (x * x - y * y + x * y) * (ONE / 16); }

static void relax(int rank, int threads) {
  int first = 1 + (SIDE - 2) * rank / threads, end = 1 + (SIDE - 2) * (rank + 1) / threads;
  for (int half = 0; half < 2 * SWEEPS; half++) {
    for (int y = first; y < end; y++) {
      for (int x = 1 + ((y + half) & 1); x < SIDE - 1; x += 2) {
        int32_t error = grid[y - 1][x] + grid[y + 1][x] + grid[y][x - 1] + grid[y][x + 1] - 4 * grid[y][x];
        grid[y][x] += (error * 119 + 128) >> 8;
      }
    }
    smt_barrier(threads);
  }
}

int main(void) {
  for (int i = 0; i < SIDE; i++) {
    grid[0][i] = potential(i, 0);
    grid[SIDE - 1][i] = potential(i, SIDE - 1);
    grid[i][0] = potential(0, i);
    grid[i][SIDE - 1] = potential(SIDE - 1, i);
  }
  smt_parallel(relax);

  int worst = 0;
  for (int y = 0; y < SIDE; y++) {
    for (int x = 0; x < SIDE; x++) {
      int error = abs(grid[y][x] - potential(x, y));
      if (error > worst) worst = error;
    }
  }
  printf("largest error %d/%d\nlaplace: %s\n", worst, ONE, worst <= TOLERANCE ? "ok" : "wrong");
  return worst > TOLERANCE;
}
