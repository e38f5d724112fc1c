(** Flat's operators. Every value is a bit pattern of at most 64 bits. An operator reads only as
    many low bits of an operand as it needs, so a 32-bit value is its own zero extension. A single
    is held as the double of the same value, as in the machine's registers. *)

From Vouch Require Import Spec.Words Spec.Floats.

Inductive unary : Set :=
| Low | High
| Extend8 | Extend16
(** From 32 bits to 64, by the sign. *)
| Extend32
| LeadingZeros
| FloatNegate | FloatAbsolute
(** Between a single and its 32 bits in memory. *)
| Widen | Narrow
| RoundToSingle
| DoubleOfInteger (s : signedness) (w : width)
| SingleOfLong (s : signedness)
| IntegerOfDouble (s : signedness) (w : width)
| SaturateToWord.

Inductive binary : Set :=
| Add (w : width) | Subtract (w : width) | Multiply (w : width)
| MultiplyHigh (s : signedness)
| Divide (s : signedness) (w : width) | Remainder (s : signedness) (w : width)
| And (w : width) | Or (w : width) | Xor (w : width)
(** Shifts use the low six bits of the count at either width, as PowerPC's do. *)
| ShiftLeft (w : width) | ShiftRight (s : signedness) (w : width)
| RotateLeft
(** Comparisons give 0 or 1. *)
| Equal (w : width) | Less (s : signedness) (w : width)
| Pair
| DoubleArithmetic (op : arithmetic) | SingleArithmetic (op : arithmetic)
| FloatEqual | FloatLess.

Definition unary_value (op : unary) (a : Z) : Z :=
  match op with
  | Low => wrap32 a
  | High => high_word a
  | Extend8 => wrap32 (signed8 a)
  | Extend16 => wrap32 (signed16 a)
  | Extend32 => wrap64 (signed32 a)
  | LeadingZeros => leading_zeros a
  | FloatNegate => double_negate a
  | FloatAbsolute => double_absolute a
  | Widen => widen a
  | Narrow => narrow a
  | RoundToSingle => widen (round_to_single a)
  | DoubleOfInteger s w => double_of_integer (interpret s w a)
  | SingleOfLong s => widen (single_of_integer (interpret s W64 a))
  | IntegerOfDouble s w => match integer_of_double s w a with Some z => z | None => 0 end
  | SaturateToWord => saturate_to_word a
  end.

Definition binary_value (op : binary) (a b : Z) : Z :=
  match op with
  | Add w => wrap w (a + b)
  | Subtract w => wrap w (a - b)
  | Multiply w => wrap w (a * b)
  | MultiplyHigh s => high_word (interpret s W32 a * interpret s W32 b)
  | Divide s w => wrap w (Z.quot (interpret s w a) (interpret s w b))
  | Remainder s w => wrap w (Z.rem (interpret s w a) (interpret s w b))
  | And w => wrap w (Z.land a b)
  | Or w => wrap w (Z.lor a b)
  | Xor w => wrap w (Z.lxor a b)
  | ShiftLeft w => wrap w (Z.shiftl a (Z.land b 63))
  | ShiftRight s w => wrap w (Z.shiftr (interpret s w a) (Z.land b 63))
  | RotateLeft => rotate_left a b
  | Equal w => Z.b2z (wrap w a =? wrap w b)
  | Less s w => Z.b2z (interpret s w a <? interpret s w b)
  | Pair => pair_words a b
  | DoubleArithmetic f => double_arithmetic f a b
  | SingleArithmetic f => widen (single_arithmetic f (narrow a) (narrow b))
  | FloatEqual => match double_compare a b with Some Eq => 1 | _ => 0 end
  | FloatLess => match double_compare a b with Some Lt => 1 | _ => 0 end
  end.

(** A program goes wrong where it applies an operator outside its domain. *)
Definition unary_defined (op : unary) (a : Z) : bool :=
  match op with
  | Narrow => is_single a
  | IntegerOfDouble s w => match integer_of_double s w a with Some _ => true | None => false end
  | _ => true
  end.

Definition binary_defined (op : binary) (a b : Z) : bool :=
  match op with
  | Divide s w | Remainder s w => can_divide s w a b
  | SingleArithmetic _ => is_single a && is_single b
  | _ => true
  end.

Definition unary_total (op : unary) : bool :=
  match op with Narrow | IntegerOfDouble _ _ => false | _ => true end.

Definition binary_total (op : binary) : bool :=
  match op with Divide _ _ | Remainder _ _ | SingleArithmetic _ => false | _ => true end.

(** The width that holds every result. *)
Definition unary_width (op : unary) : width :=
  match op with
  | Low | High | Extend8 | Extend16 | LeadingZeros | Narrow | SaturateToWord => W32
  | IntegerOfDouble _ w => w
  | _ => W64
  end.

Definition binary_width (op : binary) : width :=
  match op with
  | Add w | Subtract w | Multiply w | Divide _ w | Remainder _ w
  | And w | Or w | Xor w | ShiftLeft w | ShiftRight _ w => w
  | MultiplyHigh _ | RotateLeft | Equal _ | Less _ _ | FloatEqual | FloatLess => W32
  | Pair | DoubleArithmetic _ | SingleArithmetic _ => W64
  end.

Definition unary_eq_dec (a b : unary) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition binary_eq_dec (a b : binary) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition is_commutative (op : binary) : bool :=
  match op with
  | Add _ | Multiply _ | MultiplyHigh _ | And _ | Or _ | Xor _ | Equal _ => true
  | _ => false
  end.
