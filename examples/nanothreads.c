// nanotrace run examples/nanothreads.c --with nanothreads --set assist.privateRegisters=31 --set memory.latency=200
#include <nanothreads.h>
#include <stdio.h>

#define WORDS (16 << 10)

static volatile uint32_t data[4][WORDS] __attribute__((aligned(32)));
static volatile unsigned misses;

// Prefetches the two lines after the one that missed.
NANO_HANDLER(two_ahead,
             "csrr t3, " NTADDR "\n"
             "addi t3, t3, 32\n" PREFETCH("t3")
             "addi t3, t3, 32\n" PREFETCH("t3"))

NANO_C_HANDLER(count_miss, address, pc) {
  if (address - (uintptr_t)data[3] < sizeof data[3]) misses++;
}

static void timed(const char *name, volatile uint32_t *words) {
  uint32_t start, end, sum = 0;
  __asm__ volatile("rdcycle %0" : "=r"(start));
  for (int i = 0; i < WORDS; i++) sum = (sum << 5) + (sum >> 3) + words[i];
  __asm__ volatile("rdcycle %0" : "=r"(end) : "r"(sum));
  nano_stop();
  printf("%s: %lu cycles\n", name, (unsigned long)(end - start));
}

int main(void) {
  timed("alone", data[0]);

  nano_sequential(4);
  timed("sequential", data[1]);

  nano_start(two_ahead, NANO_NON_BLOCKING | NANO_LOADS, 0);
  timed("two ahead", data[2]);

  nano_start(count_miss, NANO_SYNCHRONOUS | NANO_LOADS, 0);
  timed("counted", data[3]);
  printf("a handler in C saw %u misses\n", misses);
  return nano_status() & NANO_ABORTED ? 1 : 0;
}
