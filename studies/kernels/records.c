// Walks records that miss the cache, each of which gives the distance to the next, and nearly always the same. It is
// made to suit load value prediction, and is no workload.
#include <stdint.h>

#define WORDS 65536
#define PASSES 8

static uint32_t heap[WORDS];

int main(void) {
  uint32_t state = 1, expected = 0, total = 0;
  for (uint32_t at = 0; at < WORDS - 1; at += heap[at]) {
    state = state * 1664525 + 1013904223;
    heap[at] = state >> 26 == 0 ? 16 : 8;
    heap[at + 1] = state;
    expected += state;
  }
  for (int pass = 0; pass < PASSES; pass++) {
    for (volatile uint32_t *record = heap; record < heap + WORDS - 1; record += record[0]) total += record[1];
  }
  return total != expected * PASSES;
}
