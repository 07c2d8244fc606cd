// Matrix product: threads take rows in turn, and Freivalds's test checks the result.
// Overflows the caches.
#include <stdint.h>
#include <stdio.h>

#include "random.h"
#include "smt.h"

#define N 60

static uint32_t a[N][N], b[N][N], product[N][N];

static void multiply(int rank, int threads) {
  for (int row = rank; row < N; row += threads) {
    for (int column = 0; column < N; column++) {
      uint32_t sum = 0;
      for (int k = 0; k < N; k++) sum += a[row][k] * b[k][column];
      product[row][column] = sum;
    }
  }
}

static void apply(uint32_t matrix[N][N], const uint32_t *vector, uint32_t *result) {
  for (int row = 0; row < N; row++) {
    result[row] = 0;
    for (int k = 0; k < N; k++) result[row] += matrix[row][k] * vector[k];
  }
}

int main(void) {
  uint32_t probe[N], halfway[N], expected[N], found[N], checksum = 0;
  for (int row = 0; row < N; row++) {
    probe[row] = random_word();
    for (int column = 0; column < N; column++) {
      uint32_t bits = random_word();
      a[row][column] = bits & 0xffff;
      b[row][column] = bits >> 16;
    }
  }
  smt_parallel(multiply);

  apply(b, probe, halfway);
  apply(a, halfway, expected);
  apply(product, probe, found);
  for (int row = 0; row < N; row++) {
    if (found[row] != expected[row]) {
      printf("matrix: row %d is wrong\n", row);
      return 1;
    }
    checksum = checksum * 31 + found[row];
  }
  printf("checksum %08lx\nmatrix: ok\n", (unsigned long)checksum);
  return 0;
}
