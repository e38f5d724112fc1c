(** Every value fits the width that its expression claims. *)

From Vouch Require Import Spec.Floats Proof.Base.ByteMemory Proof.Flat.Activation.

Lemma leading_zeros_range z : 0 <= leading_zeros z <= 32.
Proof.
  unfold leading_zeros. pose proof (wrap32_range z) as bounds.
  destruct (Z.eqb_spec (wrap32 z) 0) as [zero|nonzero]; [lia|].
  pose proof (Z.log2_nonneg (wrap32 z)).
  assert (Z.log2 (wrap32 z) < 32) by (apply Z.log2_lt_pow2; lia). lia.
Qed.

Lemma integer_of_double_range s w double z :
  integer_of_double s w double = Some z -> 0 <= z < modulus w.
Proof.
  unfold integer_of_double. destruct (truncate double) as [whole|]; [|discriminate].
  destruct (representable s w whole); [|discriminate]. intros [= <-]. apply wrap_range.
Qed.

Lemma unary_value_range op a : 0 <= unary_value op a < modulus (unary_width op).
Proof.
  destruct op as [| | | | | | | | | | |s w|s|s w|]; cbn [unary_value unary_width modulus];
    unfold high_word, double_negate, widen, narrow, double_of_integer;
    try (cbv zeta; match goal with |- 0 <= wrap32 _ < _ => apply wrap32_range
                                 | |- 0 <= wrap64 _ < _ => apply wrap64_range end).
  - pose proof (leading_zeros_range a). lia.
  - unfold double_absolute. pose proof (Z.mod_pos_bound (wrap64 a) (2 ^ 63)). lia.
  - destruct (integer_of_double s w a) eqn:converted; [eauto using integer_of_double_range|].
    now destruct w.
  - unfold saturate_to_word. destruct (integer_of_double Signed W32 a) eqn:converted.
    + exact (integer_of_double_range _ _ _ _ converted).
    + now destruct (double_compare a 0) as [[]|].
Qed.

Lemma binary_value_range op a b : 0 <= binary_value op a b < modulus (binary_width op).
Proof.
  destruct op; cbn [binary_value binary_width];
    unfold high_word, rotate_left, double_arithmetic, widen; cbv zeta;
    match goal with
    | |- 0 <= wrap _ _ < _ => apply wrap_range
    | |- 0 <= wrap32 _ < _ => apply wrap32_range
    | |- 0 <= wrap64 _ < _ => apply wrap64_range
    | |- 0 <= Z.b2z ?truth < _ => now destruct truth
    | |- 0 <= pair_words _ _ < _ => cbn [modulus]; word_lia
    | |- _ => now destruct (double_compare a b) as [[]|]
    end.
Qed.

Lemma unary_total_defined op a : unary_total op = true -> unary_defined op a = true.
Proof. now destruct op. Qed.

Lemma binary_total_defined op a b : binary_total op = true -> binary_defined op a b = true.
Proof. now destruct op. Qed.

Lemma width_fits_modulus inner outer : width_fits inner outer = true -> modulus inner <= modulus outer.
Proof. now destruct inner, outer. Qed.

Lemma modulus_bound w : modulus w <= modulus W64.
Proof. now destruct w. Qed.

Lemma size_width_range s z : 0 <= z < 256 ^ size_bytes s -> 0 <= z < modulus (size_width s).
Proof. destruct s; cbn [size_bytes size_width modulus]; lia. Qed.

Lemma constant_width_range z : 0 <= wrap64 z < modulus (constant_width z).
Proof.
  unfold constant_width. destruct (in_range 0 0x100000000 z) eqn:small; [|apply wrap64_range].
  apply in_range_true in small. rewrite wrap64_small; cbn [modulus]; lia.
Qed.

Lemma eval_range st e m a value : eval st e m a = Some value -> 0 <= value < modulus (expr_width a).
Proof.
  destruct a as [z|x| | |op a|op a b|s r a]; cbn [eval expr_width].
  - intros [= <-]. apply constant_width_range.
  - intros [= <-]. apply wrap_range.
  - intros [= <-]. apply wrap32_range.
  - intros [= <-]. apply wrap32_range.
  - destruct (eval st e m a) as [va|]; [|discriminate]. destruct (unary_defined op va); [|discriminate].
    intros [= <-]. apply unary_value_range.
  - destruct (eval st e m a) as [va|], (eval st e m b) as [vb|]; try discriminate.
    destruct (binary_defined op va vb); [|discriminate]. intros [= <-]. apply binary_value_range.
  - destruct (eval st e m a) as [va|]; [|discriminate]. destruct (plain_access _ _ _ _); [|discriminate].
    intros [_ ->]%load_spec. apply size_width_range, peek_range.
Qed.
