(source 1
(unit
(files "sum.c" "<built-in>" "<command-line>" "/usr/powerpc-linux-gnu/include/stdc-predef.h")
(types i32 (function 0) (function 0 0) (pointer 2))
(composites)
(globals
(global "main" 1 external 4 ((0 3 5))
(function 0 () () (temps ("sum" 0) ("i" 0)) (locals) (labels) plain
(seq (0 3 5)
(set (0 4 9) 0 (const 0 0))
(set (0 5 14) 1 (const 0 1))
(loop (0 5 5)
(seq (0 5 5)
(if (0 5 23) (le 0 (temp 0 1) (const 0 10))
(seq (0 5 23))
(break (0 5 23)))
(set (0 6 13) 0 (add 0 (temp 0 0) (temp 0 1))))
(set (0 5 31) 1 (add 0 (temp 0 1) (const 0 1))))
(call (0 7 5) () (global 2 1) (temp 0 0))
(return (0 8 5) (temp 0 0)))))
(global "putchar" 2 external 4 ((0 1 5)) undefined))))
