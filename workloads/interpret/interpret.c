// Interpreter: compiles scripts in a small language to bytecode, and runs them on a stack machine.
// Fits the caches.
//
//   script     = { "def" name "(" name ")" block | statement }
//   statement  = "if" expression block [ "else" block ] | "while" expression block
//              | "return" expression ";" | name [ "[" expression "]" ] "=" expression ";"
//   expression = operands joined by < > = (equal) # (unequal), + -, * / %
//   operand    = number | name | name "(" expression ")" | name "[" expression "]" | "(" expression ")"
//
// A name is one letter. Variables are local to a call; arrays are global.
#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NAMES 26
#define CODE_SIZE 512
#define ARRAY_SIZE 512
#define STACK_SIZE 256
#define MAX_DEPTH 64

enum op {
  PUSH, GET, SET, GET_ELEMENT, SET_ELEMENT, JUMP, JUMP_IF_ZERO, CALL, RETURN,
  LESS, GREATER, EQUAL, UNEQUAL, ADD, SUBTRACT, MULTIPLY, DIVIDE, REMAINDER,
};

struct instruction {
  short op;
  short operand;
};

struct frame {
  const struct instruction *resume;
  int variables[NAMES];
};

static const struct {
  const char *name;
  int expected;
  const char *source;
} SCRIPTS[] = {
    {"primes below 500", 95,
     "i = 2; c = 0;"
     "while i < 500 {"
     "  if s[i] = 0 { c = c + 1; j = i * i; while j < 500 { s[j] = 1; j = j + i; } }"
     "  i = i + 1;"
     "} return c;"},
    {"Fibonacci number 14", 377,
     "def f(n) { if n < 2 { return n; } return f(n - 1) + f(n - 2); }"
     "return f(14);"},
    {"longest Collatz run below 30", 111,
     "def c(n) { s = 0; while n # 1 { if n % 2 { n = 3 * n + 1; } else { n = n / 2; } s = s + 1; } return s; }"
     "i = 1; m = 0;"
     "while i < 30 { s = c(i); if s > m { m = s; } i = i + 1; } return m;"},
    {"ways to place 6 queens", 4,
     "def q(r) {"
     "  if r = 6 { return 1; }"
     "  n = 0; x = 0;"
     "  while x < 6 {"
     "    if c[x] + u[r + x] + d[r - x + 5] = 0 {"
     "      c[x] = 1; u[r + x] = 1; d[r - x + 5] = 1;"
     "      n = n + q(r + 1);"
     "      c[x] = 0; u[r + x] = 0; d[r - x + 5] = 0;"
     "    }"
     "    x = x + 1;"
     "  } return n;"
     "} return q(0);"},
};

static const char *cursor;
static struct instruction code[CODE_SIZE];
static int code_size;
static int functions[NAMES];
static int arrays[NAMES][ARRAY_SIZE];

static _Noreturn void fail(const char *why) {
  printf("interpret: FAILED, %s\n", why);
  exit(EXIT_FAILURE);
}

static char peek(void) {
  while (isspace((unsigned char)*cursor)) cursor++;
  return *cursor;
}

static bool accept(const char *token) {
  size_t length = strlen(token);
  if (peek() != token[0] || strncmp(cursor, token, length) != 0) return false;
  cursor += length;
  return true;
}

static void expect(const char *token) {
  if (!accept(token)) fail("syntax error");
}

static int name(void) {
  if (!islower((unsigned char)peek())) fail("expected a name");
  return *cursor++ - 'a';
}

static int emit(enum op op, int operand) {
  if (code_size == CODE_SIZE) fail("script too long");
  code[code_size] = (struct instruction){op, operand};
  return code_size++;
}

static void land(int jump) { code[jump].operand = code_size; }

static void expression(int level);

static void enclosed(const char *closer) {
  expression(0);
  expect(closer);
}

static void operand(void) {
  if (isdigit((unsigned char)peek())) {
    int number = 0;
    while (isdigit((unsigned char)*cursor)) number = number * 10 + *cursor++ - '0';
    emit(PUSH, number);
  } else if (accept("(")) {
    enclosed(")");
  } else {
    int letter = name();
    enum op op = accept("(") ? CALL : accept("[") ? GET_ELEMENT : GET;
    if (op != GET) enclosed(op == CALL ? ")" : "]");
    emit(op, letter);
  }
}

static void expression(int level) {
  static const struct {
    const char *signs;
    enum op first;
  } LEVELS[] = {{"<>=#", LESS}, {"+-", ADD}, {"*/%", MULTIPLY}};

  if (level == sizeof LEVELS / sizeof *LEVELS) {
    operand();
    return;
  }
  expression(level + 1);
  for (const char *sign; peek() && (sign = strchr(LEVELS[level].signs, peek()));) {
    cursor++;
    expression(level + 1);
    emit(LEVELS[level].first + (sign - LEVELS[level].signs), 0);
  }
}

static void statement(void);

static void block(void) {
  expect("{");
  while (!accept("}")) statement();
}

static void statement(void) {
  if (accept("if ")) {
    expression(0);
    int skip = emit(JUMP_IF_ZERO, 0);
    block();
    if (accept("else ")) {
      int end = emit(JUMP, 0);
      land(skip);
      block();
      skip = end;
    }
    land(skip);
  } else if (accept("while ")) {
    int top = code_size;
    expression(0);
    int leave = emit(JUMP_IF_ZERO, 0);
    block();
    emit(JUMP, top);
    land(leave);
  } else if (accept("return ")) {
    enclosed(";");
    emit(RETURN, 0);
  } else {
    int letter = name();
    bool indexed = accept("[");
    if (indexed) enclosed("]");
    expect("=");
    enclosed(";");
    emit(indexed ? SET_ELEMENT : SET, letter);
  }
}

static void return_zero(void) {
  emit(PUSH, 0);
  emit(RETURN, 0);
}

static void compile(const char *source) {
  cursor = source;
  code_size = 0;
  memset(functions, 0, sizeof functions);
  while (peek()) {
    if (!accept("def ")) {
      statement();
      continue;
    }
    int skip = emit(JUMP, 0);
    functions[name()] = code_size;
    expect("(");
    emit(SET, name());
    expect(")");
    block();
    return_zero();
    land(skip);
  }
  return_zero();
}

static int *element(int array, int index) {
  if (index < 0 || index >= ARRAY_SIZE) fail("index out of range");
  return &arrays[array][index];
}

static int execute(int *steps) {
  static struct frame frames[MAX_DEPTH];
  int stack[STACK_SIZE];
  int *top = stack;
  struct frame *frame = frames;
  const struct instruction *next = code;

  for (int count = 1;; count++) {
    struct instruction now = *next++;
    if (top == stack + STACK_SIZE - 1) fail("stack overflow");
    switch (now.op) {
      case PUSH: *++top = now.operand; break;
      case GET: *++top = frame->variables[now.operand]; break;
      case SET: frame->variables[now.operand] = *top--; break;
      case GET_ELEMENT: *top = *element(now.operand, *top); break;
      case SET_ELEMENT: *element(now.operand, top[-1]) = top[0]; top -= 2; break;
      case JUMP: next = code + now.operand; break;
      case JUMP_IF_ZERO: if (*top-- == 0) next = code + now.operand; break;
      case LESS: top--; *top = top[0] < top[1]; break;
      case GREATER: top--; *top = top[0] > top[1]; break;
      case EQUAL: top--; *top = top[0] == top[1]; break;
      case UNEQUAL: top--; *top = top[0] != top[1]; break;
      case ADD: top--; *top += top[1]; break;
      case SUBTRACT: top--; *top -= top[1]; break;
      case MULTIPLY: top--; *top *= top[1]; break;
      case DIVIDE:
      case REMAINDER:
        if (*top-- == 0) fail("division by zero");
        *top = now.op == DIVIDE ? top[0] / top[1] : top[0] % top[1];
        break;
      case CALL:
        if (!functions[now.operand]) fail("no such function");
        if (++frame == frames + MAX_DEPTH) fail("calls nested too deeply");
        frame->resume = next;
        next = code + functions[now.operand];
        break;
      case RETURN:
        if (frame == frames) {
          *steps = count;
          return *top;
        }
        next = frame->resume;
        frame--;
        break;
      default: fail("bad instruction");
    }
  }
}

// Arrays start as zero. Only those that the script reads need clearing.
static void clear_arrays(void) {
  bool cleared[NAMES] = {false};
  for (int i = 0; i < code_size; i++) {
    if (code[i].op != GET_ELEMENT || cleared[code[i].operand]) continue;
    memset(arrays[code[i].operand], 0, sizeof arrays[0]);
    cleared[code[i].operand] = true;
  }
}

int main(void) {
  for (size_t i = 0; i < sizeof SCRIPTS / sizeof *SCRIPTS; i++) {
    int steps;
    compile(SCRIPTS[i].source);
    clear_arrays();
    int result = execute(&steps);
    printf("%s: %d, in %d steps of %d bytecodes\n", SCRIPTS[i].name, result, steps, code_size);
    if (result != SCRIPTS[i].expected) fail("wrong result");
  }
  puts("interpret: ok");
  return EXIT_SUCCESS;
}
