(** Goals that the word prover must prove, and near misses that are false. *)

From Coq Require Import String.
From Vouch Require Import Spec.Floats Checker.Prover.Term Checker.Prover.Folding Checker.Prover.Prover.

Coercion Literal : Z >-> term.

Definition x : term := Name 512%positive.
Definition y : term := Name 516%positive.
Definition z : term := Name 520%positive.
Definition n : term := Name 524%positive.
Definition wide_a : term := Name 513%positive.
Definition wide_b : term := Name 517%positive.

Notation ones := 0xFFFFFFFF.
Notation add := (fold_binary (Add W32)).
Notation sub := (fold_binary (Subtract W32)).
Notation mul := (fold_binary (Multiply W32)).
Notation and := (fold_binary (And W32)).
Notation or := (fold_binary (Or W32)).
Notation xor := (fold_binary (Xor W32)).
Notation shl := (fold_binary (ShiftLeft W32)).
Notation shr := (fold_binary (ShiftRight Signed W32)).
Notation shru := (fold_binary (ShiftRight Unsigned W32)).
Notation rotl := (fold_binary RotateLeft).
Notation eq := (fold_binary (Equal W32)).
Notation lt := (fold_binary (Less Signed W32)).
Notation ltu := (fold_binary (Less Unsigned W32)).
Notation mulh := (fold_binary (MultiplyHigh Signed)).
Notation mulhu := (fold_binary (MultiplyHigh Unsigned)).
Notation div := (fold_binary (Divide Signed W32)).
Notation divu := (fold_binary (Divide Unsigned W32)).
Notation rem := (fold_binary (Remainder Signed W32)).
Notation remu := (fold_binary (Remainder Unsigned W32)).
Notation pair := (fold_binary Pair).
Notation ext8 := (fold_unary Extend8).
Notation ext16 := (fold_unary Extend16).
Notation ext32 := (fold_unary Extend32).
Notation clz := (fold_unary LeadingZeros).
Notation word_at := (Fetch Size4 xH).
Notation byte_at := (Fetch Size1 xH).
Notation ah := (fold_unary High wide_a).
Notation al := (fold_unary Low wide_a).
Notation bh := (fold_unary High wide_b).
Notation bl := (fold_unary Low wide_b).
Notation on_longs op := (fold_binary op wide_a wide_b).

Definition not (t : term) : term := xor t 1.
Definition holds (t : term) : equation := (is_zero t, Literal 0).
Definition fails (t : term) : equation := (is_zero t, Literal 1).

(** What [subfe] gives, and the carries of [addc], [subfc] and [srawi]. *)
Definition subfe (a b carry : term) : term := add (add (sub b a) carry) ones.
Definition add_carry (a b : term) : term := ltu (add a b) a.
Definition no_borrow (a b : term) : term := not (ltu b a).
Definition shift_carry (a mask : term) : term := and (lt a 0) (ltu 0 (and a mask)).

Record goal : Set := Problem { title : string; given : list equation; one_side : term; other_side : term }.

Local Open Scope string_scope.

Definition polynomial_goals : list goal := [
  Problem "offsets" [] (add (add x 8) 0xFFFFFFFC) (add x 4);
  Problem "address" [] (word_at (add (add x (shl (add y 1) 2)) 8)) (word_at (add (add x (mul y 4)) 12));
  Problem "multiply by shifts" [] (mul x 10) (add (shl x 3) (shl x 1));
  Problem "distribute" [] (mul (add x 1) y) (add (mul y x) y);
  Problem "complement" [] (add (xor x ones) 1) (sub 0 x);
  Problem "remainder" [] (rem x y) (sub x (mul (div x y) y));
  Problem "unsigned remainder" [] (remu x 10) (sub x (mul (divu x 10) 10));
  Problem "signed remainder" [] (rem x 10) (sub x (mul (div x 10) 10));
  Problem "stored byte" [] (and (add (and x 255) 1) 255) (and (add x 1) 255);
  Problem "equation" [(add x y, z)] (add (add x 4) y) (add z 4);
  Problem "forwarding" [(word_at (add (add x 4) 4), y)] (word_at (add x 8)) y
].

Definition bit_goals : list goal := [
  Problem "rlwinm" [] (and (shru x 8) 255) (and (rotl x 24) 255);
  Problem "scaled field" [] (shl (and (shr x 16) 255) 2) (and (rotl x 18) 1020);
  Problem "rlwimi" [] (or (shl (byte_at x) 8) (byte_at y))
    (or (and (rotl (byte_at x) 8) 0xFF00) (and (byte_at y) 0xFFFF00FF));
  Problem "rotation" [] (add (shl x 5) (shru x 27)) (rotl x 5);
  Problem "extension" [] (shr (shl x 24) 24) (ext8 x);
  Problem "needless extension" [] (ext16 (byte_at x)) (byte_at x);
  Problem "choice" [] (or (and x y) (and (xor x ones) z)) (xor z (and x (xor y z)));
  Problem "bit test" [] (eq (and (shru x 3) 1) 0) (eq (and x 8) 0);
  Problem "wide constant" [] (eq x 0x12345678) (eq (xor x 0x12340000) 0x5678);
  Problem "mask in an address" [] (word_at (add y (shl (and x 255) 2))) (word_at (add y (and (rotl x 2) 1020)))
].

Definition comparison_goals : list goal := [
  Problem "bound" [] (lt x 10) (not (lt 9 x));
  Problem "sign" [] (lt x 0) (shru x 31);
  Problem "cntlzw" [] (eq x y) (shru (clz (xor x y)) 5);
  Problem "cntlzw of a difference" [] (eq x 7) (shru (clz (add x 0xFFFFFFF9)) 5);
  Problem "nonzero" [] (not (eq x y)) (subfe (add (xor x y) ones) (xor x y) (add_carry (xor x y) ones));
  Problem "nonzero, spelled otherwise" [] (not (eq (or (xor x (xor y ones)) z) 0))
    (let t := or (xor (xor x y) ones) z in subfe (add t ones) t (add_carry t ones));
  Problem "unequal to a wide constant" [] (not (eq x 0x0963E874))
    (let t := xor (xor x 0x09630000) 0xE874 in subfe (add t ones) t (add_carry t ones));
  Problem "below" [] (ltu x y) (sub 0 (add (no_borrow y x) ones));
  Problem "less by flipped signs" [] (lt x y) (ltu (xor x 0x80000000) (xor y 0x80000000));
  Problem "at most" [] (not (lt y x)) (add (add (shru x 31) (shr y 31)) (no_borrow x y));
  Problem "less or equal" [] (or (lt x y) (eq x y)) (not (lt y x));
  Problem "range test" [] (and (not (lt x 48)) (lt x 58)) (ltu (add x 0xFFFFFFD0) 10);
  Problem "absolute value" [holds (lt x 0)] (sub 0 x) (sub (xor x (shr x 31)) (shr x 31));
  Problem "select" [fails (lt x y)] (xor z (and (xor n z) (sub 0 (lt x y)))) z
].

Definition loop_goals : list goal := [
  Problem "exit test" [holds (lt x n)] (lt (add x 1) n) (not (eq (add x 1) n));
  Problem "counter" [holds (lt x n)] (lt (add x 1) n) (not (eq (add (sub n x) ones) 0));
  Problem "no wrap" [holds (lt x n); fails (lt x 0)] (lt (add x 1) 0) 0;
  Problem "small" [holds (ltu x 200)] (and x 255) x;
  Problem "pointer test" [holds (ltu x 100)] (lt (add x 1) 100) (not (eq (add y (shl (add x 1) 2)) (add y 400)));
  Problem "unrolled" [holds (lt x n); (and (sub n x) 3, Literal 0)] (lt (add x 1) n) 1;
  Problem "stride" [holds (lt x n); fails (lt x 0); holds (lt n 1000)]
    (lt (add x 4) n) (not (eq (add (shru (add (sub n x) 3) 2) ones) 0));
  Problem "transitive" [holds (lt x y); holds (lt y z)] (lt x z) 1;
  Problem "bounded" [holds (ltu (sub x 0xFFFFFFD5) 343)] (ext16 x) x;
  Problem "bounded count" [holds (ltu (sub x 1) 100); holds (add x ones)] (ltu (sub (add x ones) 1) 100) 1;
  Problem "short counter" [holds (ltu (sub x 1) 14); holds (ltu (and (add x 3) 65535) 15)]
    (ltu (sub (and (add x 3) 65535) 1) 14) 1;
  Problem "bounded sum" [holds (ltu (add x y) 10); holds (ltu x 100); holds (ltu y 100)] (ltu x 10) 1;
  Problem "natural quotient" [holds (ltu x 100); holds (lt 0 y)] (div x y) (divu x y);
  Problem "natural shift" [] (shr (byte_at x) n) (shru (byte_at x) n);
  Problem "halving" [fails (lt x 0)] (div x 2) (shru x 1)
].

Definition division_goals : list goal := [
  Problem "by 8" [] (div x 8) (add (shr x 3) (shift_carry x 7));
  Problem "by 8 with a bias" [] (div x 8) (shr (add x (shru (shr x 31) 29)) 3);
  Problem "unsigned by 16" [] (remu x 16) (and x 15);
  Problem "unsigned by 10" [] (divu x 10) (shru (mulhu x 0xCCCCCCCD) 3);
  Problem "unsigned by 7" [] (divu x 7) (shru (add (shru (sub x (mulhu x 0x24924925)) 1) (mulhu x 0x24924925)) 2);
  Problem "unsigned by 14" [] (divu x 14) (shru (mulhu (shru x 1) 0x92492493) 2);
  Problem "by 3" [] (div x 3) (sub (mulh x 0x55555556) (shr x 31));
  Problem "by 7" [] (div x 7) (sub (shr (add (mulh x 0x92492493) x) 2) (shr x 31));
  Problem "by 1000" [] (div x 1000) (add (shr (mulh x 0x10624DD3) 6) (shru x 31));
  Problem "by -5" [] (div x 0xFFFFFFFB) (sub (shr x 31) (shr (mulh x 0x66666667) 1))
].

Definition long_goals : list goal := [
  Problem "sum" [] (on_longs (Add W64)) (pair (add (add ah bh) (add_carry al bl)) (add al bl));
  Problem "difference" [] (on_longs (Subtract W64)) (pair (subfe bh ah (no_borrow bl al)) (sub al bl));
  Problem "product" [] (on_longs (Multiply W64)) (pair (add (add (mulhu al bl) (mul al bh)) (mul ah bl)) (mul al bl));
  Problem "signed product" [] (fold_binary (Multiply W64) (ext32 x) (ext32 y)) (pair (mulh x y) (mul x y));
  Problem "logic" [] (on_longs (Xor W64)) (pair (xor ah bh) (xor al bl));
  Problem "constant shift" [] (fold_binary (ShiftRight Signed W64) wide_a 5)
    (pair (shr ah 5) (or (shru al 5) (shl ah 27)));
  Problem "left shift" [] (fold_binary (ShiftLeft W64) wide_a n)
    (pair (or (or (shl ah n) (shru al (sub 32 n))) (shl al (add n 0xFFFFFFE0))) (shl al n));
  Problem "right shift" [] (fold_binary (ShiftRight Unsigned W64) wide_a n)
    (pair (shru ah n) (or (or (shru al n) (shl ah (sub 32 n))) (shru ah (add n 0xFFFFFFE0))));
  Problem "signed shift" [] (fold_binary (ShiftRight Signed W64) wide_a n)
    (let s := shr ah 31 in
     pair (shr ah n)
       (xor s (or (or (shru (xor al s) n) (shl (xor ah s) (sub 32 n))) (shru (xor ah s) (add n 0xFFFFFFE0)))));
  Problem "equal" [] (on_longs (Equal W64)) (eq (or (xor ah bh) (xor al bl)) 0);
  Problem "no difference" [] (fold_binary (Equal W64) (on_longs (Xor W64)) 0) (on_longs (Equal W64));
  Problem "helper" [] (on_longs (Divide Unsigned W64))
    (let q := fold_binary (Divide Unsigned W64) (pair ah al) (pair bh bl) in
      pair (fold_unary High q) (fold_unary Low q));
  Problem "less" [] (on_longs (Less Signed W64)) (or (lt ah bh) (and (eq ah bh) (ltu al bl)));
  Problem "below" [] (on_longs (Less Unsigned W64)) (or (ltu ah bh) (and (eq ah bh) (ltu al bl)));
  Problem "masked rotation" [] (rotl x n) (or (shl x (and n 31)) (shru x (and (sub 0 n) 31)))
].

Definition float_goals : list goal := [
  Problem "from int" [] (Apply1 (DoubleOfInteger Signed W32) x)
    (Apply2 (DoubleArithmetic FloatSubtract) (pair 0x43300000 (xor x 0x80000000)) 0x4330000080000000);
  Problem "from unsigned" [] (Apply1 (DoubleOfInteger Unsigned W32) x)
    (Apply2 (DoubleArithmetic FloatSubtract) (pair 0x43300000 x) 0x4330000000000000);
  Problem "copied single" [] (Apply1 Narrow (Apply1 Widen (word_at x))) (word_at x)
].

Definition true_goals : list goal :=
  polynomial_goals ++ bit_goals ++ comparison_goals ++ loop_goals ++ division_goals ++ long_goals
  ++ float_goals.

Definition false_goals : list goal := [
  Problem "overflow" [] (lt x (add x 1)) 1;
  Problem "unguarded exit test" [] (lt (add x 1) n) (not (eq (add x 1) n));
  Problem "bound too wide" [holds (ltu (sub x 1) 256)] (and x 255) x;
  Problem "divisor of any sign" [holds (ltu x 100)] (div x y) (divu x y);
  Problem "wrong sign" [] (lt x y) (ltu x y);
  Problem "shift for division" [] (div x 8) (shr x 3);
  Problem "magic number too small" [] (divu x 10) (shru (mulhu x 0xCCCCCCCC) 3);
  Problem "lost carry" [] (on_longs (Add W64)) (pair (add ah bh) (add al bl));
  Problem "mask too wide" [] (and (shru x 8) 255) (and (rotl x 24) 511);
  Problem "unmasked rotation" [] (rotl x n) (or (shl x n) (shru x (sub 32 n)));
  Problem "other moment" [] (word_at x) (Fetch Size4 2%positive x);
  Problem "order of NaNs" [] (on_longs (DoubleArithmetic FloatAdd))
    (fold_binary (DoubleArithmetic FloatAdd) wide_b wide_a);
  Problem "not a single" [] (Apply1 Widen (Apply1 Narrow wide_a)) wide_a
].

Definition is_proved (g : goal) : bool := prove (given g) (one_side g) (other_side g).
