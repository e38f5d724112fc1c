(** Converting a word to a double by subtracting [2 ^ 52]. *)

From Coq Require Import Reals Lra.
From Flocq Require Import Core.Core IEEE754.BinarySingleNaN IEEE754.Binary IEEE754.Bits.
From Vouch Require Import Spec.Floats Proof.Prover.WordFacts Proof.Prover.Integers.

Lemma biased_double k : 0 <= k < 4294967296 ->
  let x := decode_double (0x4330000000000000 + k) in
  is_finite _ _ x = true /\ Bsign _ _ x = false /\ B2R _ _ x = IZR (4503599627370496 + k).
Proof.
  intros small x.
  assert (fields : B2FF _ _ x = F754_finite false (Z.to_pos (k + 4503599627370496)) 0).
  { unfold x, decode_double, b64_of_bits, binary_float_of_bits. rewrite B2FF_FF2B, wrap64_small by lia.
    unfold binary_float_of_bits_aux.
    replace (0x4330000000000000 + k) with (join_bits 52 11 false k 1075) by reflexivity.
    rewrite split_join_bits by lia. change (Zeq_bool 1075 0) with false.
    change (Zeq_bool 1075 (2 ^ 11 - 1)) with false. change (2 ^ 52) with 4503599627370496. cbv iota.
    destruct (k + 4503599627370496) eqn:mantissa; [lia|reflexivity|lia]. }
  destruct x as [| | |sign mantissa exponent bounded]; try discriminate. injection fields as -> -> ->.
  repeat split. cbn [B2R cond_Zopp]. unfold F2R. cbn [Fnum Fexp bpow]. rewrite Rmult_1_r. f_equal. lia.
Qed.

Lemma word_is_exact z : Z.abs z < 4294967296 ->
  round radix2 (SpecFloat.fexp 53 1024) (round_mode mode_NE) (IZR z) = IZR z /\
  Rlt_bool (Rabs (IZR z)) (bpow radix2 1024) = true.
Proof.
  intros small. split.
  - apply round_generic; [apply valid_rnd_round_mode|]. apply (generic_format_FLT radix2 (3 - 1024 - 53) 53).
    exists (Float radix2 z 0); [unfold F2R; cbn [Fnum Fexp bpow]; lra| |easy].
    cbn [Fnum]. change (radix2 ^ 53) with 9007199254740992. lia.
  - apply Rlt_bool_true, Rlt_le_trans with (bpow radix2 32); [|now apply bpow_le].
    rewrite <- abs_IZR. now apply IZR_lt.
Qed.

Lemma biased_difference j k : 0 <= j < 4294967296 -> 0 <= k < 4294967296 ->
  double_arithmetic FloatSubtract (0x4330000000000000 + j) (0x4330000000000000 + k) = double_of_integer (j - k).
Proof.
  intros small_j small_k. destruct (word_is_exact (j - k) ltac:(lia)) as [exact fits].
  destruct (biased_double j small_j) as (finite_x & sign_x & value_x).
  destruct (biased_double k small_k) as (finite_y & sign_y & value_y).
  unfold double_arithmetic, double_of_integer, b64_minus.
  set (x := decode_double (_ + j)) in *. set (y := decode_double (_ + k)) in *. clearbody x y.
  match goal with |- context [Bminus _ _ ?precision ?range ?nan _] =>
    pose proof (Bminus_correct _ _ precision range nan mode_NE x y finite_x finite_y) as subtracted
  end.
  rewrite value_x, value_y, sign_x, sign_y, <- minus_IZR, Z.add_add_simpl_l_l, exact, fits in subtracted.
  pose proof (binary_normalize_correct 53 1024 eq_refl eq_refl mode_NE (j - k) 0 false) as converted.
  replace (F2R (Float radix2 (j - k) 0)) with (IZR (j - k)) in converted by (unfold F2R; cbn [Fnum Fexp bpow]; lra).
  rewrite exact, fits in converted.
  destruct subtracted as (value_s & finite_s & sign_s), converted as (value_c & finite_c & sign_c).
  rewrite (B2R_Bsign_inj _ _ _ _ finite_s finite_c (eq_trans value_s (eq_sym value_c))
    (eq_trans sign_s (eq_sym sign_c))).
  clear - finite_c. now destruct (binary_normalize _ _ _ _ _ _ _ _).
Qed.

Lemma double_of_unsigned_word z :
  double_arithmetic FloatSubtract (pair_words (wrap64 0x43300000) z) (wrap64 0x4330000000000000)
  = double_of_integer (interpret Unsigned W32 z).
Proof.
  cbn [interpret wrap]. rewrite <- (Z.sub_0_r (wrap32 z)), <- biased_difference; [easy|apply wrap32_range|lia].
Qed.

Lemma flipped_sign z : wrap32 (Z.lxor z 0x80000000) - 0x80000000 = interpret Signed W32 z.
Proof.
  rewrite lxor_sum, interpret_mod. change 0x80000000 with (2 ^ 32 - 2 ^ 31) at 2. rewrite land_run by lia.
  change (2 ^ 32) with 4294967296. change (2 ^ 31) with 2147483648. cbn [lowest modulus]. word_lia.
Qed.

Lemma double_of_signed_word z :
  double_arithmetic FloatSubtract (pair_words (wrap64 0x43300000) (wrap W32 (Z.lxor z (wrap64 0x80000000))))
    (wrap64 0x4330000080000000)
  = double_of_integer (interpret Signed W32 z).
Proof.
  rewrite <- flipped_sign, <- biased_difference; [|apply wrap32_range|lia].
  unfold pair_words. cbn [wrap]. now rewrite wrap32_wrap32.
Qed.
