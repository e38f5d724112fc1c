(** Machine integers. A word is the non-negative [Z] that its bits spell. *)

From Coq Require Export ZArith List Bool.
Export ListNotations.
Open Scope Z_scope.

(** The low bits of any integer, in two's complement: [wrap32 z] is [z mod 2 ^ 32]. *)
Definition wrap8 (z : Z) : Z := Z.land z 0xFF.
Definition wrap16 (z : Z) : Z := Z.land z 0xFFFF.
Definition wrap32 (z : Z) : Z := Z.land z 0xFFFFFFFF.
Definition wrap64 (z : Z) : Z := Z.land z 0xFFFFFFFFFFFFFFFF.

(** The low bits, read as a signed number. *)
Definition signed8 (z : Z) : Z := let w := wrap8 z in if w <? 0x80 then w else w - 0x100.
Definition signed16 (z : Z) : Z := let w := wrap16 z in if w <? 0x8000 then w else w - 0x10000.
Definition signed32 (z : Z) : Z :=
  let w := wrap32 z in if w <? 0x80000000 then w else w - 0x100000000.
Definition signed64 (z : Z) : Z :=
  let w := wrap64 z in if w <? 0x8000000000000000 then w else w - 0x10000000000000000.

Inductive width : Set := W32 | W64.
Inductive signedness : Set := Signed | Unsigned.

Definition width_bits (w : width) : Z := match w with W32 => 32 | W64 => 64 end.

Definition wrap (w : width) (z : Z) : Z := match w with W32 => wrap32 z | W64 => wrap64 z end.

(** The number that a word stands for. *)
Definition interpret (s : signedness) (w : width) (z : Z) : Z :=
  match s, w with
  | Unsigned, _ => wrap w z
  | Signed, W32 => signed32 z
  | Signed, W64 => signed64 z
  end.

(** Whether some word stands for the number [z]. *)
Definition representable (s : signedness) (w : width) (z : Z) : bool := interpret s w z =? z.

(** Division is defined unless the divisor is zero or the quotient does not fit. *)
Definition can_divide (s : signedness) (w : width) (a b : Z) : bool :=
  negb (interpret s w b =? 0) && representable s w (Z.quot (interpret s w a) (interpret s w b)).

Definition high_word (z : Z) : Z := wrap32 (Z.shiftr z 32).
Definition pair_words (high low : Z) : Z := Z.shiftl (wrap32 high) 32 + wrap32 low.

Definition rotate_left (z count : Z) : Z :=
  let n := Z.land count 31 in
  wrap32 (Z.lor (Z.shiftl (wrap32 z) n) (Z.shiftr (wrap32 z) (32 - n))).

Definition leading_zeros (z : Z) : Z := if wrap32 z =? 0 then 32 else 31 - Z.log2 (wrap32 z).

(** [start <= address < start + length]. *)
Definition in_range (start length address : Z) : bool :=
  (start <=? address) && (address <? start + length).
