(** A single survives being held as a double. *)

From Vouch Require Export Spec.Floats Proof.Base.Words.

(** The low 63 bits of a widened single. *)
Definition wide_magnitude (exponent fraction : Z) : Z :=
  if exponent =? 255 then 2047 * 2 ^ 52 + fraction * 2 ^ 29
  else if 0 <? exponent then (exponent + 896) * 2 ^ 52 + fraction * 2 ^ 29
  else if fraction =? 0 then 0
  else (Z.log2 fraction + 873) * 2 ^ 52 + fraction * 2 ^ (52 - Z.log2 fraction).

(** The low 31 bits of a narrowed double. *)
Definition narrow_magnitude (exponent fraction : Z) : Z :=
  if exponent =? 2047 then 255 * 2 ^ 23 + fraction / 2 ^ 29
  else if 896 <? exponent then (exponent - 896) * 2 ^ 23 + fraction / 2 ^ 29
  else if exponent <? 874 then 0
  else (2 ^ 52 + fraction) / 2 ^ (926 - exponent).

Lemma wide_magnitude_fields exponent fraction :
  0 <= exponent < 256 -> 0 <= fraction < 2 ^ 23 ->
  exists high low, wide_magnitude exponent fraction = high * 2 ^ 52 + low /\
    0 <= high < 2048 /\ 0 <= low < 2 ^ 52 /\
    narrow_magnitude high low = exponent * 2 ^ 23 + fraction.
Proof.
  intros exponent_range fraction_range. unfold wide_magnitude, narrow_magnitude.
  destruct (Z.eqb_spec exponent 255) as [->|finite].
  { exists 2047, (fraction * 2 ^ 29). rewrite Z.eqb_refl, Z.div_mul; lia. }
  destruct (Z.ltb_spec 0 exponent) as [normal|subnormal].
  { exists (exponent + 896), (fraction * 2 ^ 29).
    rewrite (proj2 (Z.eqb_neq _ 2047)), (proj2 (Z.ltb_lt 896 _)), Z.div_mul; lia. }
  destruct (Z.eqb_spec fraction 0) as [->|nonzero].
  { exists 0, 0. cbn [Z.eqb Z.ltb Z.compare]. lia. }
  pose proof (Z.log2_spec fraction ltac:(lia)) as leading.
  pose proof (Z.log2_nonneg fraction) as top_low.
  assert (top_high : Z.log2 fraction < 23) by (apply Z.log2_lt_pow2; lia).
  set (top := Z.log2 fraction) in *. rewrite Z.pow_succ_r in leading by lia.
  assert (whole : 2 ^ top * 2 ^ (52 - top) = 2 ^ 52) by (rewrite <- Z.pow_add_r by lia; f_equal; lia).
  assert (positive_scale : 0 < 2 ^ (52 - top)) by (apply Z.pow_pos_nonneg; lia).
  exists (top + 874), (fraction * 2 ^ (52 - top) - 2 ^ 52).
  rewrite (proj2 (Z.eqb_neq _ 2047)), (proj2 (Z.ltb_ge 896 _)), (proj2 (Z.ltb_ge _ 874)) by lia.
  replace (926 - (top + 874)) with (52 - top) by lia.
  rewrite Zplus_minus, Z.div_mul by lia.
  generalize dependent (2 ^ (52 - top)). generalize dependent (2 ^ top). intros. nia.
Qed.

Lemma single_fields single : exists sign exponent fraction,
  wrap32 single = sign * 2 ^ 31 + exponent * 2 ^ 23 + fraction /\
  0 <= sign < 2 /\ 0 <= exponent < 256 /\ 0 <= fraction < 2 ^ 23.
Proof.
  exists (wrap32 single / 2 ^ 31), (wrap32 single mod 2 ^ 31 / 2 ^ 23), (wrap32 single mod 2 ^ 31 mod 2 ^ 23).
  pose proof (wrap32_range single) as bounds. Z.div_mod_to_equations. lia.
Qed.

Lemma widen_fields single sign exponent fraction :
  wrap32 single = sign * 2 ^ 31 + exponent * 2 ^ 23 + fraction ->
  0 <= sign < 2 -> 0 <= exponent < 256 -> 0 <= fraction < 2 ^ 23 ->
  widen single = sign * 2 ^ 63 + wide_magnitude exponent fraction /\
  0 <= wide_magnitude exponent fraction < 2 ^ 63.
Proof.
  intros fields sign_range exponent_range fraction_range.
  destruct (wide_magnitude_fields _ _ exponent_range fraction_range)
    as (high & low & magnitude & high_range & low_range & _).
  change (widen single) with (wrap64 (wrap32 single / 2 ^ 31 * 2 ^ 63
    + wide_magnitude ((single / 2 ^ 23) mod 256) (single mod 2 ^ 23))).
  rewrite wrap32_mod in *.
  replace (single mod 4294967296 / 2 ^ 31) with sign by (Z.div_mod_to_equations; lia).
  replace ((single / 2 ^ 23) mod 256) with exponent by (Z.div_mod_to_equations; lia).
  replace (single mod 2 ^ 23) with fraction by (Z.div_mod_to_equations; lia).
  rewrite wrap64_small; lia.
Qed.

Lemma narrow_widen single : narrow (widen single) = wrap32 single.
Proof.
  destruct (single_fields single)
    as (sign & exponent & fraction & fields & sign_range & exponent_range & fraction_range).
  destruct (widen_fields _ _ _ _ fields sign_range exponent_range fraction_range) as [-> _].
  destruct (wide_magnitude_fields _ _ exponent_range fraction_range)
    as (high & low & -> & high_range & low_range & narrowed).
  set (double := sign * 2 ^ 63 + (high * 2 ^ 52 + low)).
  change (narrow double) with (wrap32 (wrap64 double / 2 ^ 63 * 2 ^ 31
    + narrow_magnitude ((double / 2 ^ 52) mod 2048) (double mod 2 ^ 52))).
  rewrite wrap64_small by lia.
  replace (double / 2 ^ 63) with sign by (Z.div_mod_to_equations; lia).
  replace ((double / 2 ^ 52) mod 2048) with high by (Z.div_mod_to_equations; lia).
  replace (double mod 2 ^ 52) with low by (Z.div_mod_to_equations; lia).
  rewrite narrowed, wrap32_small; lia.
Qed.

Lemma widen_range single : 0 <= widen single < 18446744073709551616.
Proof. apply wrap64_range. Qed.

Lemma widen_wrap32 single : widen (wrap32 single) = widen single.
Proof.
  destruct (single_fields single)
    as (sign & exponent & fraction & fields & sign_range & exponent_range & fraction_range).
  destruct (widen_fields _ _ _ _ fields sign_range exponent_range fraction_range) as [-> _].
  apply widen_fields; [now rewrite wrap32_wrap32|assumption..].
Qed.

Lemma is_single_widen single : is_single (widen single) = true.
Proof.
  unfold is_single. rewrite narrow_widen, widen_wrap32, wrap64_small by apply widen_range.
  apply Z.eqb_refl.
Qed.

Lemma widen_negate single : widen (single_negate single) = double_negate (widen single).
Proof.
  destruct (single_fields single)
    as (sign & exponent & fraction & fields & sign_range & exponent_range & fraction_range).
  destruct (widen_fields _ _ _ _ fields sign_range exponent_range fraction_range) as [-> bounded].
  unfold single_negate, double_negate. rewrite wrap32_mod in fields.
  destruct (widen_fields (wrap32 (single + 2 ^ 31)) (1 - sign) exponent fraction) as [-> _]; word_lia.
Qed.

Lemma widen_absolute single : widen (single_absolute single) = double_absolute (widen single).
Proof.
  destruct (single_fields single)
    as (sign & exponent & fraction & fields & sign_range & exponent_range & fraction_range).
  destruct (widen_fields _ _ _ _ fields sign_range exponent_range fraction_range) as [-> bounded].
  unfold single_absolute, double_absolute. rewrite fields. clear fields.
  destruct (widen_fields ((sign * 2 ^ 31 + exponent * 2 ^ 23 + fraction) mod 2 ^ 31) 0 exponent fraction)
    as [-> _]; word_lia.
Qed.

Lemma round_to_single_range double : 0 <= round_to_single double < 4294967296.
Proof. unfold round_to_single. destruct (decode_double double); apply wrap32_range. Qed.
