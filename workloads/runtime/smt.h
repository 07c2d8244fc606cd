// Cooperating threads, for a core built --with smt. docs/multithreading.md is the manual.
// The C library is not safe for threads: let one print and allocate, or hold a lock around it.
#ifndef SMT_H
#define SMT_H

#include <stddef.h>
#include <stdint.h>

#define SMT_MOST_THREADS 8
#ifndef SMT_STACK_BYTES
#define SMT_STACK_BYTES (16 << 10)
#endif

static inline int smt_id(void) {
  int id;
  __asm__ volatile(".insn r 0x2b, 0, 0, %0, x0, x0" : "=r"(id));
  return id;
}

// Sleeps until `threads` of this program have called it. Each then sees all that the others stored before.
static inline void smt_barrier(int threads) {
  if (threads > 1) __asm__ volatile(".insn r 0x2b, 0, 3, x0, %0, x0" : : "r"(threads) : "memory");
}

static inline uint32_t smt_swap(volatile uint32_t *word, uint32_t value) {
  uint32_t old;
  __asm__ volatile(".insn r 0x2b, 0, 4, %0, %1, %2" : "=r"(old) : "r"(word), "r"(value) : "memory");
  return old;
}

// A lock starts as zero.
static inline void smt_lock(volatile uint32_t *lock) {
  while (smt_swap(lock, 1)) {
    while (*lock) {
    }
  }
}

static inline void smt_unlock(volatile uint32_t *lock) {
  __asm__ volatile("" : : : "memory");  // stores reach memory in order, so this needs no fence
  *lock = 0;
}

// A new thread finds this at the top of its stack.
struct smt_start {
  void (*function)(void *);
  void *argument, *gp, *tp;
};

__attribute__((naked, unused)) static void smt_entry(void) {
  __asm__("mv sp, a0\n lw t0, 0(sp)\n lw a0, 4(sp)\n lw gp, 8(sp)\n lw tp, 12(sp)\n jalr t0\n"
          ".insn r 0x2b, 0, 2, x0, x0, x0");
}

// Runs `function` in an idle context, until it returns. Gives the thread's number, or -1 if no context is free.
static inline int smt_spawn(void (*function)(void *), void *argument, void *stack, size_t stack_bytes) {
  struct smt_start *start = (struct smt_start *)(((uintptr_t)stack + stack_bytes) & -16) - 1;
  start->function = function;
  start->argument = argument;
  __asm__("mv %0, gp\n mv %1, tp" : "=r"(start->gp), "=r"(start->tp));
  int id;
  __asm__ volatile(".insn r 0x2b, 0, 1, %0, %1, %2" : "=r"(id) : "r"(smt_entry), "r"(start) : "memory");
  return id;
}

// Whether the processor has these instructions. It tries one, so interrupts must be off, and mepc and mcause may change.
static inline int smt_available(void) {
  int available;
  __asm__ volatile(".option push\n.option arch, +zicsr\n"
                   "   la t0, 1f\n csrrw t0, mtvec, t0\n li %0, 0\n"
                   "   .insn r 0x2b, 0, 0, x0, x0, x0\n li %0, 1\n"
                   "1: csrw mtvec, t0\n"
                   ".option pop"
                   : "=&r"(available)
                   :
                   : "t0");
  return available;
}

struct smt_team {
  void (*work)(int rank, int threads);
  volatile int threads;  // 0 until all have been started
};

struct smt_member {
  struct smt_team *team;
  int rank;
};

static inline void smt_join_team(void *argument) {
  struct smt_member *member = argument;
  struct smt_team *team = member->team;
  while (team->threads == 0) {
  }
  int threads = team->threads;
  team->work(member->rank, threads);
  smt_barrier(threads);
}

// Runs `work` on this thread and on every idle context, and waits for them all. Gives how many that was, which is 1
// on a processor without multithreading.
static inline int smt_parallel(void (*work)(int rank, int threads)) {
  // The odd lines keep the stacks from sharing sets of the cache.
  static char stacks[SMT_MOST_THREADS][SMT_STACK_BYTES + 7 * 32];
  struct smt_team team = {work, 0};
  struct smt_member members[SMT_MOST_THREADS] = {{&team, 0}};
  int threads = 1;
  for (int most = smt_available() ? SMT_MOST_THREADS : 1; threads < most; threads++) {
    members[threads] = (struct smt_member){&team, threads};
    if (smt_spawn(smt_join_team, &members[threads], stacks[threads], sizeof stacks[threads]) < 0) break;
  }
  team.threads = threads;
  smt_join_team(&members[0]);
  return threads;
}

#endif
