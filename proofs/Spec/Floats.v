(** IEEE 754 arithmetic on bit patterns, by Flocq: rounding to nearest, NaNs as PowerPC makes them. *)

From Flocq Require Import Core.Zaux IEEE754.BinarySingleNaN IEEE754.Binary IEEE754.Bits.
From Vouch Require Import Spec.Words.

Inductive arithmetic : Set := FloatAdd | FloatSubtract | FloatMultiply | FloatDivide.

Definition decode_double (bits : Z) : binary64 := b64_of_bits (wrap64 bits).
Definition decode_single (bits : Z) : binary32 := b32_of_bits (wrap32 bits).

(** A NaN result is the first NaN operand made quiet, or else the default NaN. *)
Definition nan_result (quiet_bit default : Z) (a_is_nan b_is_nan : bool) (a b : Z) : Z :=
  if a_is_nan then Z.lor a quiet_bit else if b_is_nan then Z.lor b quiet_bit else default.

Definition double_arithmetic (op : arithmetic) (a b : Z) : Z :=
  let x := decode_double a in
  let y := decode_double b in
  let result :=
    match op with
    | FloatAdd => b64_plus | FloatSubtract => b64_minus
    | FloatMultiply => b64_mult | FloatDivide => b64_div
    end mode_NE x y in
  wrap64 (if is_nan _ _ result
          then nan_result 0x8000000000000 0x7FF8000000000000 (is_nan _ _ x) (is_nan _ _ y) a b
          else bits_of_b64 result).

Definition single_arithmetic (op : arithmetic) (a b : Z) : Z :=
  let x := decode_single a in
  let y := decode_single b in
  let result :=
    match op with
    | FloatAdd => b32_plus | FloatSubtract => b32_minus
    | FloatMultiply => b32_mult | FloatDivide => b32_div
    end mode_NE x y in
  wrap32 (if is_nan _ _ result
          then nan_result 0x400000 0x7FC00000 (is_nan _ _ x) (is_nan _ _ y) a b
          else bits_of_b32 result).

(** [None] when either is a NaN. *)
Definition double_compare (a b : Z) : option comparison :=
  b64_compare (decode_double a) (decode_double b).

Definition double_absolute (a : Z) : Z := wrap64 a mod 2 ^ 63.
Definition double_negate (a : Z) : Z := wrap64 (a + 2 ^ 63).
Definition single_absolute (a : Z) : Z := wrap32 a mod 2 ^ 31.
Definition single_negate (a : Z) : Z := wrap32 (a + 2 ^ 31).

(** The double with the same value as a single. It keeps every bit of a NaN, as [lfs] does. *)
Definition widen (single : Z) : Z :=
  let sign := wrap32 single / 2 ^ 31 in
  let exponent := (single / 2 ^ 23) mod 256 in
  let fraction := single mod 2 ^ 23 in
  wrap64 (sign * 2 ^ 63 +
    if exponent =? 255 then 2047 * 2 ^ 52 + fraction * 2 ^ 29
    else if 0 <? exponent then (exponent + 896) * 2 ^ 52 + fraction * 2 ^ 29
    else if fraction =? 0 then 0
    else (Z.log2 fraction + 873) * 2 ^ 52 + fraction * 2 ^ (52 - Z.log2 fraction)).

(** The inverse of [widen], meaningful where [is_single] holds. *)
Definition narrow (double : Z) : Z :=
  let sign := wrap64 double / 2 ^ 63 in
  let exponent := (double / 2 ^ 52) mod 2048 in
  let fraction := double mod 2 ^ 52 in
  wrap32 (sign * 2 ^ 31 +
    if exponent =? 2047 then 255 * 2 ^ 23 + fraction / 2 ^ 29
    else if 896 <? exponent then (exponent - 896) * 2 ^ 23 + fraction / 2 ^ 29
    else if exponent <? 874 then 0
    else (2 ^ 52 + fraction) / 2 ^ (926 - exponent)).

Definition is_single (double : Z) : bool := widen (narrow double) =? wrap64 double.

(** The single nearest to [mantissa * 2 ^ exponent]. *)
Definition nearest_single (mantissa exponent : Z) (zero_is_negative : bool) : Z :=
  wrap32 (bits_of_b32
    (binary_normalize 24 128 eq_refl eq_refl mode_NE mantissa exponent zero_is_negative)).

Definition round_to_single (double : Z) : Z :=
  match decode_double double with
  | B754_finite _ _ sign mantissa exponent _ =>
      nearest_single (cond_Zopp sign (Zpos mantissa)) exponent sign
  | B754_nan _ _ _ _ _ => narrow (Z.lor double 0x8000000000000)
  | _ => narrow double
  end.

Definition single_of_integer (z : Z) : Z := nearest_single z 0 false.

Definition double_of_integer (z : Z) : Z :=
  wrap64 (bits_of_b64 (binary_normalize 53 1024 eq_refl eq_refl mode_NE z 0 false)).

(** The integer part of a finite double. *)
Definition truncate (double : Z) : option Z :=
  match decode_double double with
  | B754_zero _ _ _ => Some 0
  | B754_finite _ _ sign mantissa exponent _ =>
      Some (cond_Zopp sign (Z.shiftl (Zpos mantissa) exponent))
  | _ => None
  end.

(** C's conversion, defined when the integer part fits. *)
Definition integer_of_double (s : signedness) (w : width) (double : Z) : option Z :=
  match truncate double with
  | Some z => if representable s w z then Some (wrap w z) else None
  | None => None
  end.

(** What [fctiwz] computes: the nearest signed word to the integer part, the least for a NaN. *)
Definition saturate_to_word (double : Z) : Z :=
  match integer_of_double Signed W32 double, double_compare double 0 with
  | Some word, _ => word
  | None, Some Gt => 0x7FFFFFFF
  | None, _ => 0x80000000
  end.
