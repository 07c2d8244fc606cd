// Compression: LZ77 with hash chains, then Huffman codes, and back again.
// Overflows the caches.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"

#define TEXT_SIZE 12000
#define WINDOW_BITS 12
#define WINDOW (1 << WINDOW_BITS)
#define HASH_SIZE 2048
#define LONGEST_CHAIN 16
#define MIN_MATCH 3
#define MAX_MATCH 34

// A symbol is a literal byte, or from 256 up the length of a match.
#define SYMBOLS (256 + MAX_MATCH - MIN_MATCH + 1)
#define LENGTH_BITS 5
#define LONGEST_CODE ((1 << LENGTH_BITS) - 1)

struct token {
  uint16_t symbol;
  uint16_t distance;
};

struct bits {
  uint8_t *bytes;
  size_t position;
};

static const char *const WORDS[] = {
    "the",     "of",     "and",    "a",       "to",      "in",     "is",      "that",   "it",      "was",
    "for",     "on",     "with",   "as",      "by",      "at",     "from",    "river",  "morning", "village",
    "boat",    "stone",  "bridge", "window",  "garden",  "letter", "winter",  "road",   "market",  "harbour",
    "carried", "opened", "found",  "watched", "crossed", "wrote",  "waited",  "turned", "old",     "narrow",
    "quiet",   "bright", "cold",   "distant", "slowly",  "again",  "between", "under",  "beyond",  "nobody",
};
#define WORD_COUNT (sizeof WORDS / sizeof *WORDS)

static void *allocate(size_t count, size_t size) {
  void *memory = calloc(count, size);
  if (!memory) {
    puts("compress: FAILED, out of memory");
    exit(EXIT_FAILURE);
  }
  return memory;
}

// Sentences in which the early words of the list are the common ones.
static void make_text(uint8_t *text, size_t size) {
  size_t length = 0;
  int words_left = 0;
  while (length < size) {
    const char *word = WORDS[random_below(random_below(WORD_COUNT) + 1)];
    size_t start = length;
    while (*word && length < size) text[length++] = *word++;
    if (words_left == 0) {
      text[start] += 'A' - 'a';
      words_left = 4 + random_below(10);
    }
    if (--words_left == 0 && length < size) text[length++] = '.';
    if (length < size) text[length++] = words_left == 0 ? '\n' : ' ';
  }
}

static void put_bits(struct bits *stream, uint32_t value, int count) {
  while (count-- > 0) {
    stream->bytes[stream->position / 8] |= (value >> count & 1) << stream->position % 8;
    stream->position++;
  }
}

static uint32_t get_bits(struct bits *stream, int count) {
  uint32_t value = 0;
  while (count-- > 0) {
    value = value << 1 | (stream->bytes[stream->position / 8] >> stream->position % 8 & 1);
    stream->position++;
  }
  return value;
}

static unsigned hash(const uint8_t *at) { return (at[0] * 961 + at[1] * 31 + at[2]) % HASH_SIZE; }

static size_t tokenize(const uint8_t *text, int size, struct token *tokens) {
  // Positions are kept plus one, so that zero ends a chain.
  static int newest[HASH_SIZE], older[WINDOW];
  size_t count = 0;
  for (int at = 0; at < size;) {
    int limit = size - at < MAX_MATCH ? size - at : MAX_MATCH;
    int best = 1, distance = 0;
    int candidate = limit >= MIN_MATCH ? newest[hash(text + at)] - 1 : -1;
    for (int tries = 0; tries < LONGEST_CHAIN && candidate >= 0 && at - candidate < WINDOW; tries++) {
      int length = 0;
      while (length < limit && text[candidate + length] == text[at + length]) length++;
      if (length >= MIN_MATCH && length > best) {
        best = length;
        distance = at - candidate;
      }
      candidate = older[candidate % WINDOW] - 1;
    }
    tokens[count++] = (struct token){distance ? 256 + best - MIN_MATCH : text[at], distance};
    for (; best > 0; best--, at++) {
      if (at + MIN_MATCH > size) continue;
      unsigned bucket = hash(text + at);
      older[at % WINDOW] = newest[bucket];
      newest[bucket] = at + 1;
    }
  }
  return count;
}

static int take_lightest(int *roots, int *count, const unsigned *weight) {
  int best = 0;
  for (int i = 1; i < *count; i++) {
    if (weight[roots[i]] < weight[roots[best]]) best = i;
  }
  int node = roots[best];
  roots[best] = roots[--*count];
  return node;
}

// Huffman's algorithm. `weight` has the symbols' counts, and room after them for the inner nodes.
static void choose_lengths(unsigned *weight, uint8_t *lengths) {
  int parent[2 * SYMBOLS] = {0}, roots[SYMBOLS], root_count = 0;
  for (int symbol = 0; symbol < SYMBOLS; symbol++) {
    if (weight[symbol]) roots[root_count++] = symbol;
  }
  for (int node = SYMBOLS; root_count > 1; node++) {
    int a = take_lightest(roots, &root_count, weight);
    int b = take_lightest(roots, &root_count, weight);
    weight[node] = weight[a] + weight[b];
    parent[a] = parent[b] = roots[root_count++] = node;
  }
  for (int symbol = 0; symbol < SYMBOLS; symbol++) {
    int depth = 0;
    for (int node = symbol; parent[node]; node = parent[node]) depth++;
    lengths[symbol] = weight[symbol] && depth == 0 ? 1 : depth;
  }
}

// A canonical code: those of one length are consecutive numbers, in the order of their symbols.
struct code {
  uint32_t first[LONGEST_CODE + 1];
  uint16_t count[LONGEST_CODE + 1];
  uint16_t start[LONGEST_CODE + 1];  // in `sorted`
  uint16_t sorted[SYMBOLS];
  uint32_t of_symbol[SYMBOLS];
};

static void assign_codes(const uint8_t *lengths, struct code *code) {
  uint16_t used[LONGEST_CODE + 1] = {0};
  memset(code, 0, sizeof *code);
  for (int symbol = 0; symbol < SYMBOLS; symbol++) {
    if (lengths[symbol]) code->count[lengths[symbol]]++;
  }
  for (int length = 1; length <= LONGEST_CODE; length++) {
    code->first[length] = (code->first[length - 1] + code->count[length - 1]) << 1;
    code->start[length] = code->start[length - 1] + code->count[length - 1];
  }
  for (int symbol = 0; symbol < SYMBOLS; symbol++) {
    int length = lengths[symbol];
    if (length == 0) continue;
    code->sorted[code->start[length] + used[length]] = symbol;
    code->of_symbol[symbol] = code->first[length] + used[length]++;
  }
}

static size_t compress(const uint8_t *text, size_t size, uint8_t *packed) {
  struct token *tokens = allocate(size, sizeof *tokens);
  size_t count = tokenize(text, size, tokens);

  unsigned weight[2 * SYMBOLS] = {0};
  uint8_t lengths[SYMBOLS];
  struct code code;
  for (size_t i = 0; i < count; i++) weight[tokens[i].symbol]++;
  choose_lengths(weight, lengths);
  assign_codes(lengths, &code);

  struct bits stream = {packed, 0};
  for (int symbol = 0; symbol < SYMBOLS; symbol++) put_bits(&stream, lengths[symbol], LENGTH_BITS);
  for (size_t i = 0; i < count; i++) {
    put_bits(&stream, code.of_symbol[tokens[i].symbol], lengths[tokens[i].symbol]);
    if (tokens[i].distance) put_bits(&stream, tokens[i].distance, WINDOW_BITS);
  }
  free(tokens);
  return (stream.position + 7) / 8;
}

static int get_symbol(struct bits *stream, const struct code *code) {
  uint32_t value = 0;
  for (int length = 1; length <= LONGEST_CODE; length++) {
    value = value << 1 | get_bits(stream, 1);
    uint32_t rank = value - code->first[length];
    if (rank < code->count[length]) return code->sorted[code->start[length] + rank];
  }
  return -1;
}

// Returns how many bytes it restored, which is short of `size` if the stream is damaged.
static size_t expand(uint8_t *packed, uint8_t *text, size_t size) {
  struct bits stream = {packed, 0};
  uint8_t lengths[SYMBOLS];
  struct code code;
  for (int symbol = 0; symbol < SYMBOLS; symbol++) lengths[symbol] = get_bits(&stream, LENGTH_BITS);
  assign_codes(lengths, &code);

  size_t at = 0;
  while (at < size) {
    int symbol = get_symbol(&stream, &code);
    if (symbol < 0) break;
    if (symbol < 256) {
      text[at++] = symbol;
      continue;
    }
    size_t length = symbol - 256 + MIN_MATCH;
    size_t distance = get_bits(&stream, WINDOW_BITS);
    if (distance > at || length > size - at) break;
    for (; length > 0; length--, at++) text[at] = text[at - distance];
  }
  return at;
}

static uint32_t fnv1a(const uint8_t *bytes, size_t size) {
  uint32_t sum = 2166136261u;
  for (size_t i = 0; i < size; i++) sum = (sum ^ bytes[i]) * 16777619u;
  return sum;
}

int main(void) {
  static uint8_t text[TEXT_SIZE], packed[2 * TEXT_SIZE], restored[TEXT_SIZE];
  make_text(text, TEXT_SIZE);
  size_t size = compress(text, TEXT_SIZE, packed);
  printf("packed %d bytes into %zu, checksum %08lx\n", TEXT_SIZE, size, (unsigned long)fnv1a(packed, size));

  if (expand(packed, restored, TEXT_SIZE) != TEXT_SIZE || memcmp(text, restored, TEXT_SIZE) != 0) {
    puts("compress: FAILED, the text did not come back");
    return EXIT_FAILURE;
  }
  puts("compress: ok");
  return EXIT_SUCCESS;
}
