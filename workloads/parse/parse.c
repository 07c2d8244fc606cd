// Parser: reads JSON documents into trees, and writes each back to see that nothing was lost.
// Fits the caches.
#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"

#define DOCUMENTS 12
#define TEXT_SIZE 3072
#define TEXT_TARGET 1500
#define MAX_NODES 320
#define MAX_DEPTH 3
#define COUNT(array) (sizeof(array) / sizeof *(array))

enum kind { LITERAL, NUMBER, STRING, ARRAY, OBJECT };

struct node {
  enum kind kind;
  const char *key;  // if it is a member of an object
  struct node *next;
  union {
    int number;
    const char *string;
    struct node *first;
  };
};

static const char *const literals[] = {"null", "true", "false"};

static char text[TEXT_SIZE];
static char copy[TEXT_SIZE];
static char strings[TEXT_SIZE];
static struct node nodes[MAX_NODES];

static char *out;
static const char *in;
static char *free_string;
static int node_count;

// Writing

static void put_text(const char *piece) {
  while (*piece) *out++ = *piece++;
}

static void put_number(int number) {
  if (number < 0) *out++ = '-';
  number = abs(number);
  if (number >= 10) put_number(number / 10);
  *out++ = '0' + number % 10;
}

static void put_string(const char *string) {
  *out++ = '"';
  for (; *string; string++) {
    if (*string == '"' || *string == '\\' || *string == '\n') *out++ = '\\';
    *out++ = *string == '\n' ? 'n' : *string;
  }
  *out++ = '"';
}

static void put_node(const struct node *node) {
  if (node->key) {
    put_string(node->key);
    put_text(": ");
  }
  if (node->kind == LITERAL) put_text(node->string);
  else if (node->kind == NUMBER) put_number(node->number);
  else if (node->kind == STRING) put_string(node->string);
  else {
    *out++ = node->kind == ARRAY ? '[' : '{';
    for (const struct node *child = node->first; child; child = child->next) {
      put_node(child);
      if (child->next) put_text(", ");
    }
    *out++ = node->kind == ARRAY ? ']' : '}';
  }
}

// Input

static void invent_value(int depth) {
  static const char *const keys[] = {"id", "name", "address", "quantity", "price", "tags", "supplier", "notes"};
  static const char *const words[] = {"bolt", "hex nut", "3/4\" washer", "in stock", "Harbour Road\nUnit 7",
                                      "spares\\old", "back order", "galvanised steel bracket", ""};
  static const int scales[] = {10, 100, 5000, 1000000};
  int choice = depth == 0 ? 9 : random_below(depth < MAX_DEPTH ? 10 : 7);
  if (choice < 1) put_text(literals[random_below(COUNT(literals))]);
  else if (choice < 4) put_number((int)random_below(scales[random_below(COUNT(scales))]) - 5);
  else if (choice < 7) put_string(words[random_below(COUNT(words))]);
  else {
    bool is_object = choice > 7;
    *out++ = is_object ? '{' : '[';
    for (int i = 0, count = random_below(6), key = random_below(COUNT(keys)); i < count; i++) {
      if (i > 0) put_text(", ");
      if (is_object) {
        put_string(keys[(key + i) % COUNT(keys)]);
        put_text(": ");
      }
      invent_value(depth + 1);
    }
    *out++ = is_object ? '}' : ']';
  }
}

static int invent_document(void) {
  out = text;
  *out++ = '[';
  invent_value(0);
  while (out - text < TEXT_TARGET) {
    put_text(", ");
    invent_value(0);
  }
  *out++ = ']';
  *out = '\0';
  return out - text;
}

// Parsing. A function returns NULL or false for a syntax error.

static void skip_space(void) {
  while (isspace((unsigned char)*in)) in++;
}

static bool accept(char wanted) {
  skip_space();
  if (*in != wanted) return false;
  in++;
  return true;
}

static const char *parse_string(void) {
  if (!accept('"')) return NULL;
  const char *string = free_string;
  for (char c; (c = *in++) != '"'; *free_string++ = c) {
    if ((unsigned char)c < ' ') return NULL;
    if (c != '\\') continue;
    c = *in++;
    if (c == 'n') c = '\n';
    else if (c != '"' && c != '\\') return NULL;
  }
  *free_string++ = '\0';
  return string;
}

static bool parse_number(struct node *node) {
  bool negative = accept('-');
  if (!isdigit((unsigned char)*in)) return false;
  int number = 0;
  while (isdigit((unsigned char)*in)) number = 10 * number + (*in++ - '0');
  node->kind = NUMBER;
  node->number = negative ? -number : number;
  return true;
}

static bool parse_literal(struct node *node) {
  for (size_t i = 0; i < COUNT(literals); i++) {
    size_t length = strlen(literals[i]);
    if (strncmp(in, literals[i], length) != 0) continue;
    in += length;
    node->kind = LITERAL;
    node->string = literals[i];
    return true;
  }
  return false;
}

static struct node *parse_value(void);

static bool parse_children(struct node *node, enum kind kind, char closer) {
  node->kind = kind;
  node->first = NULL;
  if (accept(closer)) return true;
  struct node **link = &node->first;
  do {
    const char *key = NULL;
    if (kind == OBJECT && !((key = parse_string()) && accept(':'))) return false;
    struct node *child = parse_value();
    if (!child) return false;
    child->key = key;
    *link = child;
    link = &child->next;
  } while (accept(','));
  return accept(closer);
}

static struct node *parse_value(void) {
  if (node_count == MAX_NODES) return NULL;
  struct node *node = &nodes[node_count++];
  node->key = NULL;
  node->next = NULL;
  if (accept('[')) return parse_children(node, ARRAY, ']') ? node : NULL;
  if (accept('{')) return parse_children(node, OBJECT, '}') ? node : NULL;
  if (isalpha((unsigned char)*in)) return parse_literal(node) ? node : NULL;
  if (*in != '"') return parse_number(node) ? node : NULL;
  node->kind = STRING;
  node->string = parse_string();
  return node->string ? node : NULL;
}

static struct node *parse(const char *document) {
  in = document;
  free_string = strings;
  node_count = 0;
  struct node *root = parse_value();
  return root && accept('\0') ? root : NULL;
}

static bool comes_back(const struct node *root) {
  out = copy;
  put_node(root);
  *out = '\0';
  return strcmp(text, copy) == 0;
}

int main(void) {
  int bytes = 0, values = 0;
  for (int document = 1; document <= DOCUMENTS; document++) {
    int length = invent_document();
    const struct node *root = parse(text);
    bool holds = root && comes_back(root);
    bytes += length;
    values += node_count;

    text[random_below(length)] = '\0';
    if (!holds || parse(text)) {
      printf("parse: FAILED on document %d\n", document);
      return EXIT_FAILURE;
    }
  }
  printf("%d documents, %d bytes, %d values; each was refused when cut short\n", DOCUMENTS, bytes, values);
  puts("parse: ok");
  return EXIT_SUCCESS;
}
