// Start-up. The loader has put the data in place and RAM starts as zero, so there is nothing to copy or clear.

        .file   "start.S"               // or the symbols would name a temporary file
        .section .text.start, "ax"
        .globl  _start
        .type   _start, @function
_start:
        .option push
        .option norelax                 // or the linker would load gp relative to gp
        la      gp, __global_pointer$
        .option pop
        la      sp, __stack
        la      tp, __tls_base          // picolibc keeps errno in thread-local storage
        call    __libc_init_array
        li      a0, 0
        la      a1, no_arguments
        call    main
        tail    exit
        .size   _start, . - _start

        .bss
        .balign 4
no_arguments:
        .zero   4
