/* Code, data, heap and a 1 MiB stack, in that order, in the machine's RAM. */
OUTPUT_ARCH(riscv)
ENTRY(_start)

MEMORY {
  ram : ORIGIN = 0x80000000, LENGTH = 16M
}

PHDRS {
  text PT_LOAD FLAGS(5);
  data PT_LOAD FLAGS(6);
  tls PT_TLS;
}

SECTIONS {
  /* With -bios none, QEMU starts at the first byte of RAM whatever the entry is. */
  .text : {
    KEEP(*(.text.start))
    *(.text .text.*)
  } > ram :text

  .rodata : {
    *(.rodata .rodata.*)
    . = ALIGN(4);
    __preinit_array_start = .;
    KEEP(*(.preinit_array))
    __preinit_array_end = .;
    __init_array_start = .;
    KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*)))
    KEEP(*(.init_array))
    __init_array_end = .;
    __fini_array_start = .;
    KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*)))
    KEEP(*(.fini_array))
    __fini_array_end = .;
  } > ram :text

  /* A page of its own: QEMU slows down on stores near code that it has translated. */
  .data : ALIGN(4096) {
    *(.data .data.*)
    __global_pointer$ = . + 0x800;
    *(.srodata .srodata.* .sdata .sdata.*)
  } > ram :data

  /* There is one thread, so it uses the thread-local image in place. */
  .tdata : { *(.tdata .tdata.*) } > ram :data :tls
  .tbss : { *(.tbss .tbss.* .tcommon) } > ram :data :tls
  __tls_base = SIZEOF(.tdata) > 0 ? ADDR(.tdata) : ADDR(.tbss);

  /* The linker gives .tbss no room of its own. */
  .bss ADDR(.tbss) + SIZEOF(.tbss) (NOLOAD) : {
    *(.sbss .sbss.* .scommon)
    *(.bss .bss.* COMMON)
    . = ALIGN(16);
  } > ram :data

  __heap_start = .;
  __stack = ORIGIN(ram) + LENGTH(ram);
  __heap_end = __stack - 1M;
  ASSERT(__heap_start <= __heap_end, "the program's data leaves no room for the stack")

  /DISCARD/ : { *(.eh_frame .eh_frame_hdr .note .note.*) }
}
