// Sieve of Eratosthenes: threads claim segments under a lock, and count the primes below 200,000.
// Fits the caches.
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "smt.h"

#define LIMIT 200000
#define ROOT 448
#define PRIMES_BELOW_LIMIT 17984
#define SEGMENT 2000  // numbers, of which the odd ones have a flag

static int primes[ROOT], prime_count;
static volatile uint32_t lock;
static int next_segment, total = 1;  // 2 has no flag

static void find_small_primes(void) {
  for (int n = 3; n < ROOT; n += 2) {
    int i = 0;
    while (i < prime_count && n % primes[i] != 0) i++;
    if (i == prime_count) primes[prime_count++] = n;
  }
}

static int count_segment(int low) {
  char composite[SEGMENT / 2];
  memset(composite, 0, sizeof composite);
  composite[0] = low == 0;
  for (int i = 0; i < prime_count && primes[i] * primes[i] < low + SEGMENT; i++) {
    int p = primes[i];
    int first = p * p > low ? p * p : ((low + p - 1) / p | 1) * p;
    for (int flag = (first - low) / 2; flag < SEGMENT / 2; flag += p) composite[flag] = 1;
  }
  int count = 0;
  for (int flag = 0; flag < SEGMENT / 2; flag++) count += !composite[flag];
  return count;
}

static void sift(int rank, int threads) {
  (void)rank;
  for (int found = 0;;) {
    if (threads > 1) smt_lock(&lock);
    total += found;
    int low = SEGMENT * next_segment++;
    smt_unlock(&lock);
    if (low >= LIMIT) return;
    found = count_segment(low);
  }
}

int main(void) {
  find_small_primes();
  smt_parallel(sift);
  printf("%d primes below %d\nsieve: %s\n", total, LIMIT, total == PRIMES_BELOW_LIMIT ? "ok" : "wrong");
  return total != PRIMES_BELOW_LIMIT;
}
