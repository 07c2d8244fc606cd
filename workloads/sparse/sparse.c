// Sparse matrix: solves a system held in compressed rows by Gauss-Seidel iteration.
// Overflows the caches.
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define ROWS 5000
#define FEWEST_IN_ROW 3
#define MOST_IN_ROW 12
#define BAND 64
#define MOST_SWEEPS 20

struct entry {
  int column;
  int value;
};

// The diagonal is kept apart from the other entries.
static struct entry entries[ROWS * MOST_IN_ROW];
static int row_start[ROWS + 1];
static int diagonal[ROWS];
static int answer[ROWS];
static int right_side[ROWS];
static int guess[ROWS];

// Most entries lie near the diagonal, which outweighs them enough for whole numbers to converge exactly.
static void make_matrix(void) {
  int count = 0;
  for (int row = 0; row < ROWS; row++) {
    int weight = 0;
    for (int left = FEWEST_IN_ROW + random_below(MOST_IN_ROW - FEWEST_IN_ROW + 1); left > 0; left--) {
      uint32_t dice = random_word();
      int reach = dice % 4 == 0 ? ROWS - 1 : BAND;
      int column = (row + 1 + (dice >> 12) % reach) % ROWS;
      int value = (int)(dice >> 2 & 0xff) - 128;
      entries[count++] = (struct entry){column, value};
      weight += abs(value);
    }
    diagonal[row] = 3 * weight + 1;
    row_start[row + 1] = count;
  }
}

static int off_diagonal_product(int row, const int *vector) {
  int sum = 0;
  for (int i = row_start[row]; i < row_start[row + 1]; i++) sum += entries[i].value * vector[entries[i].column];
  return sum;
}

static int divide_to_nearest(int dividend, int divisor) {
  return (dividend + (dividend < 0 ? -divisor : divisor) / 2) / divisor;
}

// Returns how many unknowns changed.
static int sweep(void) {
  int changed = 0;
  for (int row = 0; row < ROWS; row++) {
    int better = divide_to_nearest(right_side[row] - off_diagonal_product(row, guess), diagonal[row]);
    changed += better != guess[row];
    guess[row] = better;
  }
  return changed;
}

int main(void) {
  make_matrix();
  for (int row = 0; row < ROWS; row++) answer[row] = (int)random_below(401) - 200;
  for (int row = 0; row < ROWS; row++) {
    right_side[row] = diagonal[row] * answer[row] + off_diagonal_product(row, answer);
  }
  printf("%d rows, %d entries\n", ROWS, ROWS + row_start[ROWS]);

  for (int number = 1, changed = ROWS; changed > 0 && number <= MOST_SWEEPS; number++) {
    changed = sweep();
    printf("sweep %d: %d changed\n", number, changed);
  }
  for (int row = 0; row < ROWS; row++) {
    if (guess[row] == answer[row]) continue;
    printf("sparse: FAILED in row %d\n", row);
    return EXIT_FAILURE;
  }
  puts("sparse: ok");
  return EXIT_SUCCESS;
}
