// Graph search: cheapest routes over hilly ground by A*, checked against Dijkstra's algorithm.
// Fits the caches.
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define WIDTH 24
#define HEIGHT 24
#define CELLS (WIDTH * HEIGHT)
#define TRIPS 3
#define STEP_COST 4
#define NOWHERE (-1)

struct cell {
  int height;
  bool blocked;
  int cost;      // of the best route found so far
  int estimate;  // of the whole trip through this cell
  int previous;
  int slot;  // in the heap, or NOWHERE
};

static struct cell map[CELLS];
static int heap[CELLS];
static int heap_size;
static int expanded;

static void make_map(void) {
  for (int i = 0; i < CELLS; i++) {
    int west = i % WIDTH > 0 ? map[i - 1].height : 20;
    int north = i >= WIDTH ? map[i - WIDTH].height : west;
    map[i].height = (west + north + 1) / 2 + (int)random_below(7) - 3;
    map[i].blocked = random_below(100) < 15;
  }
}

static int random_open_cell(void) {
  for (;;) {
    int cell = random_below(CELLS);
    if (!map[cell].blocked) return cell;
  }
}

static int blocks_apart(int a, int b) { return abs(a % WIDTH - b % WIDTH) + abs(a / WIDTH - b / WIDTH); }

static int step_cost(int from, int to) {
  int climb = map[to].height - map[from].height;
  return STEP_COST + (climb > 0 ? climb * climb : 0);
}

static void place(int cell, int slot) {
  heap[slot] = cell;
  map[cell].slot = slot;
}

// Adds a cell, or moves it up after its estimate has fallen.
static void heap_update(int cell) {
  int slot = map[cell].slot == NOWHERE ? heap_size++ : map[cell].slot;
  while (slot > 0 && map[heap[(slot - 1) / 2]].estimate > map[cell].estimate) {
    place(heap[(slot - 1) / 2], slot);
    slot = (slot - 1) / 2;
  }
  place(cell, slot);
}

static int heap_pop(void) {
  int first = heap[0];
  int last = heap[--heap_size];
  int slot = 0;
  for (int child = 1; child < heap_size; child = 2 * slot + 1) {
    if (child + 1 < heap_size && map[heap[child + 1]].estimate < map[heap[child]].estimate) child++;
    if (map[heap[child]].estimate >= map[last].estimate) break;
    place(heap[child], slot);
    slot = child;
  }
  place(last, slot);
  map[first].slot = NOWHERE;
  return first;
}

static void relax(int from, int to, int goal, bool guided) {
  if (map[to].blocked) return;
  int cost = map[from].cost + step_cost(from, to);
  if (cost >= map[to].cost) return;
  map[to].cost = cost;
  map[to].estimate = cost + (guided ? STEP_COST * blocks_apart(to, goal) : 0);
  map[to].previous = from;
  heap_update(to);
}

// A* if guided, and otherwise Dijkstra's algorithm. Returns INT_MAX if there is no route.
static int search(int start, int goal, bool guided) {
  for (int i = 0; i < CELLS; i++) {
    map[i].cost = INT_MAX;
    map[i].previous = map[i].slot = NOWHERE;
  }
  heap_size = expanded = 0;
  map[start].cost = map[start].estimate = 0;
  heap_update(start);
  while (heap_size > 0) {
    int cell = heap_pop();
    if (cell == goal) break;
    expanded++;
    if (cell % WIDTH > 0) relax(cell, cell - 1, goal, guided);
    if (cell % WIDTH < WIDTH - 1) relax(cell, cell + 1, goal, guided);
    if (cell >= WIDTH) relax(cell, cell - WIDTH, goal, guided);
    if (cell < CELLS - WIDTH) relax(cell, cell + WIDTH, goal, guided);
  }
  return map[goal].cost;
}

// Walks the last search's route backwards, to see that it can be walked and costs what was claimed.
static bool route_holds(int start, int goal, int claimed) {
  int cost = 0;
  for (int cell = goal; cell != start; cell = map[cell].previous) {
    int from = map[cell].previous;
    if (from == NOWHERE || map[cell].blocked || blocks_apart(from, cell) != 1) return false;
    cost += step_cost(from, cell);
  }
  return cost == claimed;
}

int main(void) {
  make_map();
  for (int trip = 1; trip <= TRIPS; trip++) {
    int start = random_open_cell();
    int goal = random_open_cell();
    int best = search(start, goal, false);
    int unguided = expanded;
    int cost = search(start, goal, true);
    if (cost != best || (cost != INT_MAX && !route_holds(start, goal, cost))) {
      printf("route: FAILED on trip %d\n", trip);
      return EXIT_FAILURE;
    }
    if (cost == INT_MAX) printf("trip %d: no route\n", trip);
    else printf("trip %d: cost %d, A* expanded %d cells, Dijkstra %d\n", trip, cost, expanded, unguided);
  }
  puts("route: ok");
  return EXIT_SUCCESS;
}
