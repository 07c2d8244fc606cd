// Hashing: totals packets by flow in a large open-addressed table, and then looks flows up.
// Overflows the caches.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define SLOTS (1 << 17)
#define PACKETS 40000
#define RECENT 64
#define SAMPLE_EVERY 8
#define SAMPLES (PACKETS / SAMPLE_EVERY)

struct key {
  uint32_t source;
  uint32_t destination;
};

struct flow {
  struct key key;
  uint32_t packets;  // 0 in an empty slot
  uint32_t bytes;
};

static struct flow table[SLOTS];
static struct key samples[SAMPLES];
static int flows;
static int collisions;

static uint32_t hash(struct key key) {
  uint32_t mixed = key.source * 0x9e3779b1u + key.destination;
  mixed = (mixed ^ mixed >> 16) * 0x85ebca6bu;
  return mixed ^ mixed >> 13;
}

// The flow's slot, or the empty one where it belongs.
static struct flow *find(struct key key) {
  for (uint32_t slot = hash(key);; slot++) {
    struct flow *flow = &table[slot % SLOTS];
    if (flow->packets == 0 || (flow->key.source == key.source && flow->key.destination == key.destination)) return flow;
    collisions++;
  }
}

static void record(struct key key, uint32_t bytes) {
  struct flow *flow = find(key);
  if (flow->packets++ == 0) {
    flow->key = key;
    flows++;
  }
  flow->bytes += bytes;
}

// One packet in eight belongs to a recent flow. Every source is an odd address. Returns the bytes sent.
static uint32_t capture(void) {
  static struct key recent[RECENT];
  uint32_t total = 0;
  for (int i = 0; i < PACKETS; i++) {
    uint32_t dice = random_word();
    struct key *key = &recent[dice % RECENT];
    if (key->source == 0 || dice >> 29 != 0) *key = (struct key){random_word() | 1, 0x0a000000 | (dice >> 6 & 0xfff)};
    uint32_t bytes = 40 + (dice >> 18 & 0x3ff);
    record(*key, bytes);
    total += bytes;
    if (i % SAMPLE_EVERY == 0) samples[i / SAMPLE_EVERY] = *key;
  }
  return total;
}

static bool lookups_hold(void) {
  for (int i = 0; i < SAMPLES; i++) {
    struct key absent = {samples[i].source - 1, samples[i].destination};
    if (find(samples[i])->packets == 0 || find(absent)->packets != 0) return false;
  }
  return true;
}

static bool totals_hold(uint32_t sent) {
  uint32_t packets = 0, bytes = 0;
  for (int slot = 0; slot < SLOTS; slot++) {
    packets += table[slot].packets;
    bytes += table[slot].bytes;
  }
  return packets == PACKETS && bytes == sent;
}

int main(void) {
  uint32_t sent = capture();
  if (!lookups_hold() || !totals_hold(sent)) {
    puts("hash: FAILED");
    return EXIT_FAILURE;
  }
  printf("%d packets, %lu bytes, %d flows, %d collisions\n", PACKETS, (unsigned long)sent, flows, collisions);
  puts("hash: ok");
  return EXIT_SUCCESS;
}
