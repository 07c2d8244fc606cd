// Assisted execution, for a core built --with nanothreads. docs/assisted-execution.md is the manual.
#ifndef NANOTHREADS_H
#define NANOTHREADS_H

#include <stdint.h>

// For nano_start(): one mode, and the misses that trap.
#define NANO_NON_BLOCKING 1
#define NANO_BLOCKING 2
#define NANO_SYNCHRONOUS 3
#define NANO_LOADS 4
#define NANO_STORES 8
#define NANO_AT_MOST(contexts) ((contexts) << 4)

// In nano_status().
#define NANO_BUSY 0xfe
#define NANO_ABORTED 0x10000

// For the text of a handler.
#define NARG "0x802"
#define NTADDR "0xcc0"
#define NTPC "0xcc1"
#define NTINFO "0xcc2"
#define NSTAT "0xcc3"
#define NRETT ".insn r 0x0b, 0, 0, x0, x0, x0\n"
#define PREFETCH(base) "ori x0, " base ", 1\n"

// So that no -march or -misa-spec is needed.
#define NANO_WITH_CSRS(text) ".option push\n.option arch, +zicsr\n" text "\n.option pop\n"

typedef void nano_handler(void);

// A handler in assembly. It may write only t3 to t6, which start as zero. It returns at its end.
#define NANO_HANDLER(name, text) \
  __attribute__((naked, unused, aligned(32))) static void name(void) { __asm__(NANO_WITH_CSRS(text "\n" NRETT)); }

// A handler in C, for assist.privateRegisters=31: NANO_C_HANDLER(name, address, pc) { ... }
// Each context has 1 KB of stack.
#define NANO_C_HANDLER(name, address, pc)                                        \
  __attribute__((used, aligned(16))) static char name##_stacks[7 << 10];         \
  __attribute__((used)) static void name##_body(uintptr_t, uintptr_t);           \
  NANO_HANDLER(name, "csrr t3, " NTINFO "\n srli t3, t3, 4\n slli t3, t3, 10\n"  \
                     "la sp, " #name "_stacks\n add sp, sp, t3\n"                \
                     "csrr a0, " NTADDR "\n csrr a1, " NTPC "\n"                 \
                     "call " #name "_body")                                      \
  static void name##_body(__attribute__((unused)) uintptr_t address, __attribute__((unused)) uintptr_t pc)

static inline void nano_prefetch(const void *address) { __asm__ volatile(PREFETCH("%0") : : "r"(address)); }

// Waits until every nanothread has ended. Only then is all that they stored sure to be seen.
static inline void nano_wait(void) { __asm__ volatile(".insn r 0x0b, 0, 2, x0, x0, x0" : : : "memory"); }

// Starts a nanothread with `argument` as its ntaddr. Gives its context, or -1 if none is free.
static inline int nano_create(nano_handler *entry, uintptr_t argument) {
  int context;
  __asm__ volatile(".insn r 0x0b, 0, 1, %0, %1, %2" : "=r"(context) : "r"(entry), "r"(argument) : "memory");
  return context;
}

static inline uint32_t nano_status(void) {
  uint32_t status;
  __asm__ volatile(NANO_WITH_CSRS("csrr %0, " NSTAT) : "=r"(status));
  return status;
}

// What was given to nano_start(), for a handler in C.
static inline uintptr_t nano_argument(void) {
  uintptr_t argument;
  __asm__ volatile(NANO_WITH_CSRS("csrr %0, " NARG) : "=r"(argument));
  return argument;
}

// Switches nanotraps off, and waits for the nanothreads that run. Gives whether one was aborted since nano_start().
static inline int nano_stop(void) {
  uint32_t before = nano_status();  // writing nctl clears the bit
  __asm__ volatile(NANO_WITH_CSRS("csrci 0x801, 3") : : : "memory");
  nano_wait();
  return ((before | nano_status()) & NANO_ABORTED) != 0;
}

static inline void nano_start(nano_handler *handler, uint32_t control, uintptr_t argument) {
  nano_stop();
  __asm__ volatile(NANO_WITH_CSRS("csrw 0x800, %0\n csrw " NARG ", %1\n csrw 0x801, %2")
                   :
                   : "r"(handler), "r"(argument), "r"(control)
                   : "memory");
}

NANO_HANDLER(nano_sequential_handler,
             "    csrr t3, " NTADDR "\n"
             "    csrr t4, " NARG "\n"
             "1:  addi t3, t3, 32\n" PREFETCH("t3")
             "    addi t4, t4, -1\n"
             "    bnez t4, 1b")

// From now on, each miss prefetches the `degree` lines after it.
static inline void nano_sequential(uint32_t degree) {
  if (degree == 0) nano_stop();
  else nano_start(nano_sequential_handler, NANO_NON_BLOCKING | NANO_LOADS | NANO_STORES, degree);
}

#define NANO_STRIDE_ENTRIES 4096

// Strides by the PC of their load or store. It must start as zero.
struct nano_strides {
  uint32_t degree;
  struct {
    uint32_t pc;
    int32_t stride;
  } entries[NANO_STRIDE_ENTRIES];
};

NANO_HANDLER(nano_stride_handler,
             "    csrr t3, " NTPC "\n"
             "    csrr t5, " NARG "\n"
             "    slli t4, t3, 18\n"  // the index is in the top 12 bits, where it wraps by itself
             "1:  srli t6, t4, 17\n"
             "    add  t6, t6, t5\n"
             "    lw   t6, 4(t6)\n"
             "    beq  t6, t3, 2f\n"
             "    beqz t6, 4f\n"
             "    lui  t6, 0x100\n"
             "    add  t4, t4, t6\n"
             "    j    1b\n"
             "2:  srli t6, t4, 17\n"
             "    add  t6, t6, t5\n"
             "    lw   t6, 8(t6)\n"
             "    lw   t4, 0(t5)\n"
             "    csrr t3, " NTADDR "\n"
             "3:  add  t3, t3, t6\n" PREFETCH("t3")
             "    addi t4, t4, -1\n"
             "    bnez t4, 3b\n"
             "4:")

// Gives 0 if the table is too full there.
static inline int nano_add_stride(struct nano_strides *table, const void *instruction, int32_t stride) {
  uint32_t pc = (uintptr_t)instruction;
  for (uint32_t probe = 0; probe < NANO_STRIDE_ENTRIES; probe++) {
    uint32_t index = ((pc >> 2) + probe) % NANO_STRIDE_ENTRIES;
    if (table->entries[index].pc != 0 && table->entries[index].pc != pc) continue;
    table->entries[index].stride = stride;
    table->entries[index].pc = pc;
    return 1;
  }
  return 0;
}

// From now on, each miss of an instruction in `table` prefetches `degree` strides ahead.
static inline void nano_stride(struct nano_strides *table, uint32_t degree) {
  nano_stop();
  table->degree = degree;
  if (degree > 0) nano_start(nano_stride_handler, NANO_NON_BLOCKING | NANO_LOADS | NANO_STORES, (uintptr_t)table);
}

#endif
