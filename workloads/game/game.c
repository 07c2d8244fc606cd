// Game search: plays four-in-a-row against itself by alpha-beta, checked against plain minimax.
// Fits the caches.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define COLUMNS 7
#define ROWS 6
#define CELLS (COLUMNS * ROWS)
#define RUN 4
#define LINES 69
#define MOST_LINES_THROUGH_A_CELL 13
#define DEPTH 4
#define MOVES 12
#define CHECKED_MOVE 9
#define WIN 10000
#define UNBOUNDED (2 * WIN)

struct cell {
  uint8_t line_count;
  uint8_t lines[MOST_LINES_THROUGH_A_CELL];
};

static const int middle_first[COLUMNS] = {3, 2, 4, 1, 5, 0, 6};
static const int worth[RUN + 1] = {0, 1, 5, 20, 0};

static struct cell cells[COLUMNS][ROWS];
static uint8_t stones[LINES][2];  // of each player, on each line of four cells
static int height[COLUMNS];
static int played;
static int positions;

static void find_lines(void) {
  static const int steps[][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
  int line = 0;
  for (int direction = 0; direction < 4; direction++) {
    int dx = steps[direction][0], dy = steps[direction][1];
    for (int x = 0; x + (RUN - 1) * dx < COLUMNS; x++) {
      for (int y = 0; y < ROWS; y++) {
        int last_y = y + (RUN - 1) * dy;
        if (last_y < 0 || last_y >= ROWS) continue;
        for (int i = 0; i < RUN; i++) {
          struct cell *cell = &cells[x + i * dx][y + i * dy];
          cell->lines[cell->line_count++] = line;
        }
        line++;
      }
    }
  }
}

// Drops a stone. Returns what the mover gains, by lines advanced and lines blocked, or WIN.
static int play(int column) {
  const struct cell *cell = &cells[column][height[column]++];
  int player = played++ % 2;
  int gain = 0;
  bool wins = false;
  for (int i = 0; i < cell->line_count; i++) {
    uint8_t *line = stones[cell->lines[i]];
    int mine = line[player]++, theirs = line[!player];
    if (theirs == 0) gain += worth[mine + 1] - worth[mine];
    else if (mine == 0) gain += worth[theirs];
    if (mine + 1 == RUN) wins = true;
  }
  return wins ? WIN : gain;
}

static void take_back(int column) {
  const struct cell *cell = &cells[column][--height[column]];
  int player = --played % 2;
  for (int i = 0; i < cell->line_count; i++) stones[cell->lines[i]][player]--;
}

// The value of the position for the player to move, to whom it is worth `score` as it stands.
static int search(int depth, int score, int alpha, int beta, bool prunes, int *choice) {
  positions++;
  if (played == CELLS) return 0;
  if (depth == 0) return score;
  int best = -UNBOUNDED;
  for (int i = 0; i < COLUMNS; i++) {
    int column = middle_first[i];
    if (height[column] == ROWS) continue;
    int gain = play(column);
    int value = gain == WIN ? WIN + depth : -search(depth - 1, -(score + gain), -beta, -alpha, prunes, NULL);
    take_back(column);
    if (value <= best) continue;
    best = value;
    if (choice) *choice = column;
    if (value > alpha) alpha = value;
    if (prunes && alpha >= beta) break;
  }
  return best;
}

static bool is_cleared(void) {
  for (int line = 0; line < LINES; line++) {
    if (stones[line][0] || stones[line][1]) return false;
  }
  return true;
}

int main(void) {
  int record[MOVES];
  int score = 0;
  bool holds = true;
  find_lines();
  while (played < MOVES) {
    int column = 0, slow_column = 0;
    int value = search(DEPTH, score, -UNBOUNDED, UNBOUNDED, true, &column);
    if (played == CHECKED_MOVE) {
      holds = search(DEPTH, score, -UNBOUNDED, UNBOUNDED, false, &slow_column) == value && slow_column == column;
    }
    printf("%c%+d ", 'a' + column, value);
    record[played] = column;
    int gain = play(column);
    if (gain == WIN) break;
    score = -(score + gain);
  }
  printf("\n%d moves, %d positions\n", played, positions);
  while (played > 0) take_back(record[played - 1]);
  if (!holds || !is_cleared()) {
    puts("game: FAILED");
    return EXIT_FAILURE;
  }
  puts("game: ok");
  return EXIT_SUCCESS;
}
