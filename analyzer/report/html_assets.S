/* The files of report/html/, as strings. */
.macro asset name, path
    .globl \name
\name:
    .incbin "\path"
    .byte 0
.endm

    .section .rodata
    asset html_page, "report/html/page.html"
    asset html_style, "report/html/page.css"
    asset html_timeline_script, "report/html/timeline.js"
    asset html_page_script, "report/html/page.js"

    .section .note.GNU-stack, "", @progbits
