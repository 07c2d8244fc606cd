// Image filter: finds edges in noisy frames by a median filter, a Gaussian blur and Sobel's operator.
// Fits the caches.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define WIDTH 56
#define HEIGHT 40
#define FRAMES 3
#define RADIUS 11
#define TAPS 5
#define EDGE_STRENGTH 160
#define SPOT_CHECKS 60

// Each stage leaves out the border where it lacks neighbours.
#define CLEAN_BORDER 1
#define BLUR_BORDER (CLEAN_BORDER + TAPS / 2)
#define EDGE_BORDER (BLUR_BORDER + 1)

static const int kernel[TAPS] = {1, 4, 6, 4, 1};

static uint8_t frame[HEIGHT][WIDTH];
static uint8_t clean[HEIGHT][WIDTH];
static uint16_t across[HEIGHT][WIDTH];
static uint8_t blurred[HEIGHT][WIDTH];

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }
static int median(int a, int b, int c) { return max(min(a, b), min(max(a, b), c)); }

// A bright disc on a shaded ground, with grain and a few dead or stuck pixels.
static void photograph(int disc_x, int disc_y) {
  for (int y = 0; y < HEIGHT; y++) {
    for (int x = 0; x < WIDTH; x++) {
      bool on_disc = (x - disc_x) * (x - disc_x) + (y - disc_y) * (y - disc_y) <= RADIUS * RADIUS;
      frame[y][x] = (on_disc ? 210 - y : 30 + x) + random_below(16);
      if (random_below(40) == 0) frame[y][x] = random_below(2) ? 255 : 0;
    }
  }
}

// The median of nine is the median of the columns' greatest low, middle middle and least high.
static void remove_specks(void) {
  for (int y = CLEAN_BORDER; y < HEIGHT - CLEAN_BORDER; y++) {
    int low[WIDTH], middle[WIDTH], high[WIDTH];
    for (int x = 0; x < WIDTH; x++) {
      int a = frame[y - 1][x], b = frame[y][x], c = frame[y + 1][x];
      low[x] = min(min(a, b), c);
      high[x] = max(max(a, b), c);
      middle[x] = a + b + c - low[x] - high[x];
    }
    for (int x = CLEAN_BORDER; x < WIDTH - CLEAN_BORDER; x++) {
      clean[y][x] = median(max(max(low[x - 1], low[x]), low[x + 1]), median(middle[x - 1], middle[x], middle[x + 1]),
                           min(min(high[x - 1], high[x]), high[x + 1]));
    }
  }
}

static void blur(void) {
  for (int y = CLEAN_BORDER; y < HEIGHT - CLEAN_BORDER; y++) {
    for (int x = BLUR_BORDER; x < WIDTH - BLUR_BORDER; x++) {
      int sum = 0;
      for (int i = 0; i < TAPS; i++) sum += kernel[i] * clean[y][x + i - TAPS / 2];
      across[y][x] = sum;
    }
  }
  for (int y = BLUR_BORDER; y < HEIGHT - BLUR_BORDER; y++) {
    for (int x = BLUR_BORDER; x < WIDTH - BLUR_BORDER; x++) {
      int sum = 0;
      for (int i = 0; i < TAPS; i++) sum += kernel[i] * across[y + i - TAPS / 2][x];
      blurred[y][x] = (sum + 128) >> 8;
    }
  }
}

// Counts the pixels on an edge, and finds their centre.
static int find_edges(int *centre_x, int *centre_y) {
  int count = 0, sum_x = 0, sum_y = 0;
  for (int y = EDGE_BORDER; y < HEIGHT - EDGE_BORDER; y++) {
    const uint8_t *above = blurred[y - 1], *here = blurred[y], *below = blurred[y + 1];
    for (int x = EDGE_BORDER; x < WIDTH - EDGE_BORDER; x++) {
      int dx = above[x + 1] - above[x - 1] + 2 * (here[x + 1] - here[x - 1]) + below[x + 1] - below[x - 1];
      int dy = below[x - 1] - above[x - 1] + 2 * (below[x] - above[x]) + below[x + 1] - above[x + 1];
      if (abs(dx) + abs(dy) < EDGE_STRENGTH) continue;
      count++;
      sum_x += x;
      sum_y += y;
    }
  }
  *centre_x = count ? (sum_x + count / 2) / count : 0;
  *centre_y = count ? (sum_y + count / 2) / count : 0;
  return count;
}

// Works one pixel out again from the definitions of the median and the blur.
static bool pixel_holds(int x, int y) {
  int darker = 0, brighter = 0, sum = 0;
  for (int j = -1; j <= 1; j++) {
    for (int i = -1; i <= 1; i++) {
      darker += frame[y + j][x + i] < clean[y][x];
      brighter += frame[y + j][x + i] > clean[y][x];
    }
  }
  for (int j = 0; j < TAPS; j++) {
    for (int i = 0; i < TAPS; i++) sum += kernel[j] * kernel[i] * clean[y + j - TAPS / 2][x + i - TAPS / 2];
  }
  return darker <= 4 && brighter <= 4 && blurred[y][x] == (sum + 128) >> 8;
}

int main(void) {
  for (int number = 1; number <= FRAMES; number++) {
    int disc_x = 14 + 7 * number, disc_y = 18 + number, x, y;
    photograph(disc_x, disc_y);
    remove_specks();
    blur();
    int edges = find_edges(&x, &y);
    bool holds = abs(x - disc_x) <= 1 && abs(y - disc_y) <= 1;
    for (int i = 0; i < SPOT_CHECKS && holds; i++) {
      int column = BLUR_BORDER + random_below(WIDTH - 2 * BLUR_BORDER);
      holds = pixel_holds(column, BLUR_BORDER + random_below(HEIGHT - 2 * BLUR_BORDER));
    }
    if (!holds) {
      printf("filter: FAILED on frame %d\n", number);
      return EXIT_FAILURE;
    }
    printf("frame %d: %d edge pixels around (%d, %d)\n", number, edges, x, y);
  }
  puts("filter: ok");
  return EXIT_SUCCESS;
}
