ENTRY(_start)

MEMORY {
    flash (rx) : ORIGIN = 0x20000000, LENGTH = 64K
    ram (rw)   : ORIGIN = 0x40000000, LENGTH = 64K
}

SECTIONS {
    .text        : { *(.text .text.*) } > flash
    .rodata      : { *(.rodata .rodata.*) } > flash
    .calibration : { *(.calibration) } > flash
    .data        : { *(.data .data.*) } > ram
    .bss         : { *(.bss .bss.*) . = ALIGN(16) + 4K; stack_top = .; } > ram
}
