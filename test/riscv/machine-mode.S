// Checks what start-up code and ISA tests rely on in a hart that has machine mode alone.
// It exits through tohost with 0, or with the number of the check that failed.

#define CHECK s0
#define CAUSE s1
#define EPC s2
#define TVAL s3
#define RESUME s4

        .set    checks, 0
        .macro  next_check
        .set    checks, checks + 1
        li      CHECK, checks
        .endm

        .macro  holds register, value
        next_check
        li      t6, \value
        bne     \register, t6, finish
        .endm

        .macro  reads csr, value
        csrr    t5, \csr
        holds   t5, \value
        .endm

        .macro  keeps csr, written, kept
        li      t5, \written
        csrw    \csr, t5
        reads   \csr, \kept
        .endm

        // At any other time RESUME is 0, and a trap is a failure.
        .macro  traps cause, instruction:vararg
        next_check
        la      RESUME, .Lresume\@
.Ltrap\@:
        \instruction
        j       finish
.Lresume\@:
        la      t6, .Ltrap\@
        bne     EPC, t6, finish
        holds   CAUSE, \cause
        .endm

        .text
        .globl  _start
_start:
        next_check
        la      t0, handler
        csrw    mtvec, t0

        // Start-up code tries these and goes on from the trap: satp, medeleg, mideleg, mcounteren, mnstatus,
        // tcontrol, stvec and fcsr.
        .irp    csr, 0x180, 0x302, 0x303, 0x306, 0x744, 0x7a5, 0x105, 0x003
        traps   2, csrwi \csr, 0
        .endr

        // Features are probed by writing and reading back.
        keeps   misa, 0, 0x40001100
        keeps   mstatus, 0, 0x1800
        keeps   mstatus, 0x00706800, 0x1800
        keeps   mip, 0x2, 0x80
        keeps   mie, 0x222, 0
        keeps   mepc, 0x80000006, 0x80000004
        keeps   pmpaddr0, -1, -1
        keeps   pmpaddr0, 0x1234, 0x1234
        .irp    csr, pmpcfg0, pmpaddr1, pmpaddr15, tselect, tdata1, tdata2, 0x310, 0x320, mhpmcounter3, mhpmevent31
        keeps   \csr, -1, 0
        .endr
        .irp    csr, mhartid, mvendorid, marchid, mimpid
        reads   \csr, 0
        traps   2, csrw \csr, zero
        .endr

        // Setting or clearing with x0 or 0 is no write.
        .irp    csr, cycle, cycleh, instret, instreth
        csrrs   zero, \csr, zero
        csrrc   zero, \csr, zero
        csrrsi  zero, \csr, 0
        csrrci  zero, \csr, 0
        traps   2, csrrwi zero, \csr, 0
        .endr

        // A write to either half of minstret is not itself counted, and all 64 bits wrap.
        li      t0, -1
        csrw    minstreth, t0
        csrw    minstret, t0
        csrw    minstreth, t0
        csrr    a0, minstret
        csrr    a1, minstret
        csrr    a2, minstreth
        holds   a0, -1
        holds   a1, 0
        holds   a2, 0

        // With no other mode, mret stays in this one.
        la      t0, 1f
        csrw    mepc, t0
        mret
        j       finish
1:      traps   11, ecall
        traps   3, ebreak
        traps   2, .word 0
        traps   2, .word 0x02129293     // slli t0, t0, 33
        holds   TVAL, 0x02129293

        // A misaligned access names its address and changes nothing.
        la      a0, cell
        li      a1, 7
        traps   4, lw a1, 2(a0)
        sub     a2, TVAL, a0
        holds   a2, 2
        traps   4, lhu zero, 1(a0)
        traps   6, sw a1, 1(a0)
        traps   6, sh a1, 3(a0)
        holds   a1, 7
        lw      a2, 0(a0)
        holds   a2, 0x11223344

        // A misaligned jump traps at the jump and does not link. jalr ignores the lowest bit.
        la      a0, halves
        traps   0, jalr a1, 3(a0)
        sub     a2, TVAL, a0
        holds   a2, 2
        traps   0, jal a1, halves + 2
        traps   0, beqz zero, halves + 2
        holds   a1, 7
        bnez    zero, halves + 2
        la      a0, 1f
        jalr    zero, 1(a0)
        // Never run, but they mark the file as holding compressed instructions.
        .option rvc
halves: c.nop
        c.nop
        .option norvc

        // Code may be written as data, and run after fence.i.
1:      la      a0, patch
        li      t0, 0x02a00593          // li a1, 42
        sw      t0, 0(a0)
        fence.i
        jalr    a0
        holds   a1, 42

        li      CHECK, 0
finish: slli    t0, CHECK, 1
        ori     t0, t0, 1
1:      sw      t0, tohost, t1
        j       1b

handler:
        beqz    RESUME, finish
        csrr    CAUSE, mcause
        csrr    TVAL, mtval
        csrrw   EPC, mepc, RESUME
        li      RESUME, 0
        mret

        .data
        .balign 64
        .globl  tohost
tohost: .dword  0
        .balign 64
cell:   .word   0x11223344, 0
patch:  nop
        ret
