(** Each rule keeps the value of a term. *)

From Vouch Require Import Spec.Floats Checker.Prover.Folding Checker.Prover.Rules Proof.Prover.Values
  Proof.Base.Singles Proof.Prover.Bits Proof.Prover.Conversions.

Section Rules.
  Context (v : valuation).

  Definition is_sound (r : rule) : Prop :=
    forall t, match r t with Some u => value v u = value v t | None => True end.

  Ltac evaluate :=
    repeat (rewrite ?fold_binary_value, ?fold_unary_value, ?low_value; cbn [value unary_value binary_value]).

  Lemma spelling_rule_sound : is_sound spelling_rule.
  Proof.
    intros t. unfold spelling_rule. destruct (find _ _) eqn:found; [|easy].
    symmetry. now apply find_some in found as [_ same%(same_bits_sound v)].
  Qed.

  Lemma biased_subtraction a bias :
    value v (Apply2 (DoubleArithmetic FloatSubtract) (Apply2 Pair (Literal 0x43300000) a) (Literal bias))
    = double_arithmetic FloatSubtract (pair_words (wrap64 0x43300000) (value v a)) (wrap64 bias).
  Proof. reflexivity. Qed.

  Lemma double_of_word_value s a : value v (double_of_word s a) = value v (Apply1 (DoubleOfInteger s W32) a).
  Proof.
    transitivity (double_of_integer (interpret s W32 (value v a))); [|reflexivity].
    unfold double_of_word. rewrite biased_subtraction. destruct s; [|apply double_of_unsigned_word].
    rewrite <- double_of_signed_word. do 2 apply (f_equal2 _); try reflexivity. apply fold_binary_value.
  Qed.

  Lemma conversion_rule_sound : is_sound conversion_rule.
  Proof.
    intros [| | | |op a| |]; try exact I. destruct op as [| | | | | | | | | | |s []| | |]; try exact I.
    - destruct a as [| | | |[] a| |]; try exact I. cbn [conversion_rule]. evaluate. symmetry. apply narrow_widen.
    - apply double_of_word_value.
  Qed.

  Lemma leading_zeros_rule_sound : is_sound leading_zeros_rule.
  Proof.
    intros [| | | | |op a count|]; try exact I. destruct op as [| | | | | | | | | |[] []| | | | | | | |]; try exact I.
    destruct a as [| | | |[] a| |]; try exact I. cbn [leading_zeros_rule].
    destruct (is_literal 5 count) eqn:five; [|easy]. evaluate. rewrite (is_literal_value v _ _ five).
    pose proof (Widths.leading_zeros_range (value v a)) as small. pose proof (Z.log2_nonneg (wrap32 (value v a))).
    unfold leading_zeros in *. change (wrap W32 (wrap64 0)) with 0. cbn [wrap interpret].
    destruct (wrap32 (value v a) =? 0); [easy|]. change (Z.land 5 63) with 5.
    rewrite (wrap32_small (_ - _)), Z.shiftr_div_pow2, Z.div_small by lia. easy.
  Qed.

  Lemma shifted_zero_rule_sound : is_sound shifted_zero_rule.
  Proof.
    intros [| | | | |op a count|]; try exact I. destruct op as [| | | | | | | | |w|s w| | | | | | | |]; try exact I;
      cbn [shifted_zero_rule]; (destruct (is_literal 0 a) eqn:zero; [|exact I]); cbn [value binary_value];
      rewrite (is_literal_value v _ _ zero).
    - now rewrite Z.shiftl_0_l, wrap_zero.
    - replace (interpret s w 0) with 0 by now destruct s, w. now rewrite Z.shiftr_0_l, wrap_zero.
  Qed.

  Lemma both_truths a b : wrap W32 (Z.land (Z.b2z a) (Z.b2z b)) = Z.b2z (a && b).
  Proof. now destruct a, b. Qed.

  Lemma either_truth a b : wrap W32 (Z.lor (Z.b2z a) (Z.b2z b)) = Z.b2z (a || b).
  Proof. now destruct a, b. Qed.

  Lemma all_zero_value t : value v (all_zero t) = Z.b2z (wrap W32 (value v t) =? 0).
  Proof.
    induction t as [| | | | |op a IHa b IHb|]; try apply fold_binary_value.
    destruct op as [| | | | | | |[]|[]| | | | | | | | | |]; try apply fold_binary_value; cbn [all_zero]; evaluate;
      rewrite ?IHa, ?IHb, ?both_truths, wrap_wrap; f_equal; apply eq_true_iff_eq; rewrite ?andb_true_iff, !Z.eqb_eq.
    - now rewrite wrap_lor, Z.lor_eq_0_iff.
    - now rewrite wrap_lxor, Z.lxor_eq_0_iff.
  Qed.

  Lemma difference_rule_sound : is_sound difference_rule.
  Proof.
    intros [| | | | |op a zero|]; try exact I. destruct op as [| | | | | | | | | | | |[]| | | | | |]; try exact I.
    cbn [difference_rule]. destruct (is_literal 0 zero) eqn:nought; [|easy].
    rewrite all_zero_value. cbn [value]. now rewrite (is_literal_value v _ _ nought).
  Qed.

  Lemma long_by_words s z : interpret s W64 z = interpret s W32 (high_word z) * 4294967296 + wrap32 z.
  Proof. rewrite !interpret_mod. destruct s; cbn [lowest modulus]; word_lia. Qed.

  Lemma long_comparison_rule_sound : is_sound long_comparison_rule.
  Proof.
    intros [| | | | |op a b|]; try exact I.
    pose proof (wrap32_range (value v a)) as low_a. pose proof (wrap32_range (value v b)) as low_b.
    destruct op as [| | | | | | | | | | | |[]|s []| | | | |]; try exact I; cbn [long_comparison_rule];
      rewrite fold_binary_value, ?all_zero_value; evaluate; rewrite both_truths, ?either_truth; f_equal;
        apply eq_true_iff_eq;
      rewrite ?orb_true_iff, andb_true_iff, ?Z.eqb_eq, ?Z.ltb_lt.
    - rewrite !wrap_wrap, !wrap_lxor, !Z.lxor_eq_0_iff.
      change (wrap W64) with (interpret Unsigned W64). rewrite !long_by_words. cbn [interpret wrap].
      rewrite !wrap32_wrap32. lia.
    - rewrite !long_by_words. change (interpret Unsigned W32) with wrap32. rewrite !wrap32_wrap32.
      assert (same_high : forall y z, wrap W32 y = wrap W32 z <-> interpret s W32 y = interpret s W32 z).
      { intros y z. split; intros same; [now rewrite <- interpret_wrap, same, interpret_wrap|].
        now rewrite <- (wrap_interpret s), same, wrap_interpret. }
      rewrite same_high. clear same_high. lia.
  Qed.

  Lemma rules_sound : Forall is_sound rules.
  Proof.
    repeat constructor; auto using spelling_rule_sound, conversion_rule_sound, leading_zeros_rule_sound,
      shifted_zero_rule_sound, difference_rule_sound, long_comparison_rule_sound.
  Qed.

  Theorem apply_rules_value t : value v (apply_rules t) = value v t.
  Proof.
    unfold apply_rules. revert t. induction rules_sound as [|r rest sound _ IHrest]; intros t; [easy|].
    cbn [fold_left]. rewrite IHrest. specialize (sound t). now destruct (r t).
  Qed.
End Rules.
