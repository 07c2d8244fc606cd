// List chasing: walks, splits and reverses a linked list of orders that lie scattered in memory.
// Overflows the caches.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define ORDERS 45000
#define REGIONS 8
#define LARGE_ORDER 12

struct order {
  struct order *next;
  int number;
  int region;
  int quantity;
  int price;
  int day;
  int discount;
};

struct summary {
  int orders;
  uint32_t takings[REGIONS];
};

static struct order pool[ORDERS];
static uint16_t places[ORDERS];

static void add(struct summary *summary, const struct order *order) {
  summary->orders++;
  summary->takings[order->region] += order->quantity * order->price - order->discount;
}

// The newest order comes first. Each takes any free place, as in a heap that has long been in use.
static struct order *take_orders(struct summary *summary) {
  for (int i = 0; i < ORDERS; i++) places[i] = i;
  struct order *list = NULL;
  for (int number = 0, free = ORDERS; number < ORDERS; number++) {
    int pick = random_below(free);
    struct order *order = &pool[places[pick]];
    places[pick] = places[--free];
    uint32_t dice = random_word();
    *order = (struct order){
        .next = list,
        .number = number,
        .region = dice % REGIONS,
        .quantity = 1 + (dice >> 4 & 15),
        .price = 100 + (dice >> 8 & 1023),
        .day = number / 128,
        .discount = dice >> 27,
    };
    add(summary, order);
    list = order;
  }
  return list;
}

static struct order *reverse(struct order *list) {
  struct order *reversed = NULL;
  while (list) {
    struct order *next = list->next;
    list->next = reversed;
    reversed = list;
    list = next;
  }
  return reversed;
}

// Unlinks the large orders, and returns them as a list of their own.
static struct order *split_off_large(struct order **link) {
  struct order *large = NULL, **end = &large;
  for (struct order *order; (order = *link);) {
    if (order->quantity < LARGE_ORDER) {
      link = &order->next;
    } else {
      *link = order->next;
      *end = order;
      end = &order->next;
    }
  }
  *end = NULL;
  return large;
}

// Adds up a list, which must run from the oldest order to the newest and hold one size only.
static bool audit(const struct order *list, bool large, struct summary *summary) {
  for (int number = -1, day = 0; list; list = list->next) {
    if (list->number <= number || list->day < day || (list->quantity >= LARGE_ORDER) != large) return false;
    number = list->number;
    day = list->day;
    add(summary, list);
  }
  return true;
}

int main(void) {
  struct summary taken = {0}, found = {0};
  struct order *small = reverse(take_orders(&taken));
  struct order *large = split_off_large(&small);
  bool holds = audit(large, true, &found);
  int large_orders = found.orders;
  holds = holds && audit(small, false, &found) && found.orders == ORDERS;
  for (int region = 0; region < REGIONS; region++) holds = holds && found.takings[region] == taken.takings[region];
  if (!holds) {
    puts("chase: FAILED");
    return EXIT_FAILURE;
  }
  printf("%d orders, %d of them large\n", found.orders, large_orders);
  for (int region = 0; region < REGIONS; region++) {
    printf("region %d: %lu\n", region, (unsigned long)found.takings[region]);
  }
  puts("chase: ok");
  return EXIT_SUCCESS;
}
