// Repeatable input for workloads: Marsaglia's 32-bit xorshift generator.
#pragma once
#include <stdint.h>

static uint32_t random_state = 2463534242u;

static inline uint32_t random_word(void) {
  random_state ^= random_state << 13;
  random_state ^= random_state >> 17;
  random_state ^= random_state << 5;
  return random_state;
}

static inline uint32_t random_below(uint32_t limit) { return random_word() % limit; }
