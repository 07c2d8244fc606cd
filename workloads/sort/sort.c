// Sorting: quicksort, merge sort and heapsort, each on random, nearly sorted and repetitive keys.
// Fits the caches.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"

#define KEYS 1000
#define SHORT_RUN 12

enum shape { RANDOM, NEARLY_SORTED, REPETITIVE, SHAPES };

static int input[KEYS];
static int keys[KEYS];
static int spare[KEYS / 2];

static void swap(int *a, int *b) {
  int kept = *a;
  *a = *b;
  *b = kept;
}

static void insertion_sort(int *a, int count) {
  for (int i = 1; i < count; i++) {
    int key = a[i], j = i;
    for (; j > 0 && a[j - 1] > key; j--) a[j] = a[j - 1];
    a[j] = key;
  }
}

static void quick_sort(int *a, int count) {
  while (count > SHORT_RUN) {
    int *low = a, *middle = a + count / 2, *high = a + count - 1;
    if (*middle < *low) swap(middle, low);
    if (*high < *low) swap(high, low);
    if (*high < *middle) swap(high, middle);
    int pivot = *middle;
    for (;;) {
      while (*++low < pivot) {
      }
      while (*--high > pivot) {
      }
      if (low >= high) break;
      swap(low, high);
    }
    quick_sort(a, low - a);
    count -= low - a;
    a = low;
  }
  insertion_sort(a, count);
}

static void merge_sort(int *a, int count) {
  if (count <= SHORT_RUN) {
    insertion_sort(a, count);
    return;
  }
  int half = count / 2;
  merge_sort(a, half);
  merge_sort(a + half, count - half);
  for (int i = 0; i < half; i++) spare[i] = a[i];
  for (int left = 0, right = half, to = 0; left < half; to++) {
    a[to] = right < count && a[right] < spare[left] ? a[right++] : spare[left++];
  }
}

static void sift_down(int *a, int parent, int count) {
  int key = a[parent];
  for (int child; (child = 2 * parent + 1) < count; parent = child) {
    if (child + 1 < count && a[child + 1] > a[child]) child++;
    if (a[child] <= key) break;
    a[parent] = a[child];
  }
  a[parent] = key;
}

static void heap_sort(int *a, int count) {
  for (int parent = count / 2 - 1; parent >= 0; parent--) sift_down(a, parent, count);
  while (--count > 0) {
    swap(a, a + count);
    sift_down(a, 0, count);
  }
}

static void make_input(enum shape shape) {
  for (int i = 0; i < KEYS; i++) {
    if (shape == RANDOM) input[i] = random_below(1000000);
    else if (shape == NEARLY_SORTED) input[i] = 10 * i + random_below(200);
    else input[i] = random_below(25);
  }
}

// The same for any order of the same keys.
static uint32_t fingerprint(const int *a) {
  uint32_t sum = 0;
  for (int i = 0; i < KEYS; i++) {
    uint32_t mixed = a[i] * 0x9e3779b1u;
    sum += mixed ^ mixed >> 15;
  }
  return sum;
}

static bool is_sorted(const int *a) {
  for (int i = 1; i < KEYS; i++) {
    if (a[i - 1] > a[i]) return false;
  }
  return true;
}

int main(void) {
  static const char *const names[SHAPES] = {"random", "nearly sorted", "repetitive"};
  static void (*const sorts[])(int *, int) = {quick_sort, merge_sort, heap_sort};
  for (enum shape shape = 0; shape < SHAPES; shape++) {
    make_input(shape);
    uint32_t expected = fingerprint(input);
    for (size_t i = 0; i < sizeof sorts / sizeof *sorts; i++) {
      memcpy(keys, input, sizeof keys);
      sorts[i](keys, KEYS);
      if (!is_sorted(keys) || fingerprint(keys) != expected) {
        printf("sort: FAILED on %s keys\n", names[shape]);
        return EXIT_FAILURE;
      }
    }
    printf("%s: least %d, median %d, greatest %d\n", names[shape], keys[0], keys[KEYS / 2], keys[KEYS - 1]);
  }
  puts("sort: ok");
  return EXIT_SUCCESS;
}
