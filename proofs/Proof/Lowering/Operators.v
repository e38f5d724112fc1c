(** The lowering of each operator computes what Clight's operator does. *)

From Vouch Require Import Proof.Base.Doubles Proof.Flat.Widths.
From Vouch Require Export Proof.Clight.Pointers Proof.Lowering.Bindings.

Lemma wrap64_wrap w z : wrap64 (wrap w z) = wrap w z.
Proof. destruct w; [apply wrap64_wrap32|apply wrap64_wrap64]. Qed.

Lemma integer_operator_sound op sign w operator a b z :
  integer_operator op sign w = Some operator -> integer_arithmetic op sign w a b = Some z ->
  binary_defined operator a b = true /\ binary_value operator a b = wrap w z.
Proof.
  pose proof (width_bits_range w) as bits.
  destruct op; intros [= <-]; cbn [integer_arithmetic binary_defined binary_value];
    try (now intros [= <-]); try (destruct (can_divide sign w a b); now intros [= <-]).
  all: destruct (in_range 0 _ b) eqn:small; intros [= <-]; apply in_range_true in small;
    now rewrite small_count by lia.
Qed.

Section Evaluation.
  Context (st : setting) (e : env) (m : memory).
  Notation eval := (eval st e m).

  Lemma eval_const z : 0 <= z < 18446744073709551616 -> eval (Const z) = Some z.
  Proof. intros small. cbn [Activation.eval]. now rewrite wrap64_small. Qed.

  Lemma eval_wrapped w z : eval (Const (wrap w z)) = Some (wrap w z).
  Proof. cbn [Activation.eval]. now rewrite wrap64_wrap. Qed.

  Lemma eval_unary op a x : eval a = Some x -> unary_defined op x = true ->
    eval (Unary op a) = Some (unary_value op x).
  Proof. cbn [Activation.eval]. now intros -> ->. Qed.

  Lemma eval_binary op a b x y : eval a = Some x -> eval b = Some y -> binary_defined op x y = true ->
    eval (Binary op a b) = Some (binary_value op x y).
  Proof. cbn [Activation.eval]. now intros -> -> ->. Qed.

  Lemma eval_add_offset a x offset : eval a = Some x -> 0 <= x < 4294967296 ->
    eval (add_offset a offset) = Some (wrap32 (x + offset)).
  Proof.
    intros evaluated small. unfold add_offset. destruct (Z.eqb_spec offset 0) as [->|_].
    - now rewrite Z.add_0_r, wrap32_small.
    - rewrite (eval_binary _ _ _ _ _ evaluated (eval_wrapped W32 offset)) by reflexivity.
      cbn [binary_value wrap]. f_equal. word_lia.
  Qed.

  (** The condition evaluates to this truth value, or to its opposite if it says so. *)
  Definition decides (c : condition) (truth : bool) : Prop :=
    eval (fst c) = Some (Z.b2z (xorb truth (snd c))).

  Lemma decides_opposite c truth : decides c truth -> decides (opposite c) (negb truth).
  Proof. unfold decides. destruct c as [a []], truth; trivial. Qed.

  Lemma eval_condition_value c truth : decides c truth -> eval (condition_value c) = Some (Z.b2z truth).
  Proof.
    unfold decides, condition_value. destruct c as [a []]; cbn [fst snd Activation.eval]; intros ->; now destruct truth.
  Qed.

  Lemma decides_integers r sign w a b x y : eval a = Some x -> eval b = Some y ->
    decides (lower_comparison r (OfInteger sign w) a b)
      (relation_holds r (Some (interpret sign w x ?= interpret sign w y))).
  Proof.
    intros left_value right_value. unfold decides.
    destruct r; cbn [lower_comparison fst snd Activation.eval]; rewrite left_value, right_value;
      cbn [binary_defined binary_value]; rewrite <- ?(interpret_eqb sign), ?Z.eqb_compare; unfold Z.ltb;
      rewrite ?(Z.compare_antisym (interpret sign w x)); now destruct (interpret sign w x ?= _).
  Qed.

  Lemma decides_floats r a b x y : eval a = Some x -> eval b = Some y ->
    decides (lower_comparison r OfDouble a b) (relation_holds r (double_compare x y)).
  Proof.
    intros left_value right_value. unfold decides.
    destruct r; cbn [lower_comparison fst snd Activation.eval]; rewrite left_value, right_value;
      cbn [binary_defined binary_value]; rewrite ?(double_compare_swap x y);
      now destruct (double_compare x y) as [[]|].
  Qed.
End Evaluation.

Section Operators.
  Context (p : placement) (blocks : block_memory) (st : setting) (e : env) (m : memory).
  Context (represented : represents p (watched st) blocks m).
  Notation eval := (eval st e m).
  Notation denotes := (denotes p st e m).
  Notation decides := (decides st e m).

  Lemma denotes_unary op a x v : eval a = Some x -> unary_defined op x = true ->
    matches p v (unary_value op x) -> denotes (Unary op a) v.
  Proof. intros evaluated defined matched. eexists. eauto using eval_unary. Qed.

  Lemma denotes_binary op a b x y v : eval a = Some x -> eval b = Some y -> binary_defined op x y = true ->
    matches p v (binary_value op x y) -> denotes (Binary op a b) v.
  Proof. intros left_value right_value defined matched. eexists. eauto using eval_binary. Qed.

  Lemma denotes_condition c truth : decides c truth -> denotes (condition_value c) (of_bool truth).
  Proof. intros decided. eexists. eauto using eval_condition_value, matches_of_bool. Qed.

  Lemma lower_constant_sound t bits : denotes (lower_constant t bits) (constant t bits).
  Proof.
    unfold lower_constant, constant. destruct (class_of t) as [sign w| |]; eexists.
    - eauto using eval_wrapped, matches_of_number.
    - split; [apply eval_const, widen_range|]. split; [reflexivity|apply wrap32_range].
    - split; [apply (eval_wrapped _ _ _ W64)|apply (matches_of_number p W64)].
  Qed.

  Lemma as_double_matches c v double word : as_double c v = Some double -> matches p v word -> word = double.
  Proof. destruct c, v; try discriminate; now intros [= <-] []. Qed.

  Lemma compare_integers_sound r sign w x y a b truth : matches p x a -> matches p y b ->
    compare_integers blocks r sign w x y = Some truth ->
    relation_holds r (Some (interpret sign w a ?= interpret sign w b)) = truth.
  Proof.
    intros left_matches right_matches.
    assert (equality : forall equal, equal_words blocks x y = Some equal ->
              match interpret sign W32 a ?= interpret sign W32 b with Eq => true | _ => false end = equal).
    { intros equal. rewrite <- Z.eqb_compare, interpret_eqb. eapply equal_words_sound; eassumption. }
    pose proof (fun order => order_words_sound _ _ _ _ represented _ _ _ _ order left_matches right_matches)
      as ordering.
    unfold compare_integers. destruct (number_in w x) as [n|] eqn:left_number;
      [destruct (number_in w y) as [k|] eqn:right_number|].
    { destruct (matches_number _ _ _ _ _ left_number left_matches) as [-> _].
      destruct (matches_number _ _ _ _ _ right_number right_matches) as [-> _]. congruence. }
    all: destruct w; [|discriminate]; destruct r.
    1,2,7,8: destruct (equal_words blocks x y); intros [= <-]; rewrite <- (equality _ eq_refl);
      now destruct (_ ?= _).
    all: destruct sign; [discriminate|]; destruct (order_words blocks x y); [|discriminate];
      cbn [interpret wrap]; rewrite (ordering _ eq_refl); congruence.
  Qed.

  Lemma lower_comparison_sound r c a b x y truth : denotes a x -> denotes b y ->
    compare_values blocks r c x y = Some truth -> decides (lower_comparison r c a b) truth.
  Proof.
    intros (word_a & left_value & left_matches) (word_b & right_value & right_matches).
    destruct c as [sign w| |]; cbn [compare_values].
    { intros <-%(compare_integers_sound _ _ _ _ _ _ _ _ left_matches right_matches). now apply decides_integers. }
    all: destruct (as_double _ x) eqn:left_double; [|discriminate];
      destruct (as_double _ y) eqn:right_double; [intros [= <-]|discriminate];
      rewrite <- (as_double_matches _ _ _ _ left_double left_matches),
        <- (as_double_matches _ _ _ _ right_double right_matches); now apply decides_floats.
  Qed.

  Lemma lower_truth_sound t a v result : denotes a v -> truth blocks t v = Some result ->
    decides (lower_truth t a) result.
  Proof.
    intros denoted. apply lower_comparison_sound; [exact denoted|].
    exists 0. split; [reflexivity|]. unfold constant. now destruct (class_of t) as [sign []| |].
  Qed.

  Lemma lower_unary_sound op t a lowered v result : denotes a v ->
    lower_unary op t a = Ok lowered -> unary_operation blocks op t v = Some result -> denotes lowered result.
  Proof.
    intros denoted. unfold lower_unary, unary_operation. destruct op.
    { intros [= <-]. destruct (truth blocks t v) eqn:tested; intros [= <-].
      eapply denotes_condition, decides_opposite, lower_truth_sound; eassumption. }
    all: destruct denoted as (word & evaluated & matched); destruct (class_of t) as [sign w| |]; try discriminate.
    1,2: intros [= <-]; destruct (number_in w v) as [n|] eqn:number; intros [= <-];
      destruct (matches_number _ _ _ _ _ number matched) as [-> _].
    - eapply denotes_binary; eauto using eval_wrapped. cbn [binary_value].
      replace (wrap w (Z.lxor n _)) with (wrap w (Z.lnot n)); [apply matches_of_number|].
      apply Z.bits_inj'. intros i index.
      rewrite !testbit_wrap, Z.lxor_spec, testbit_wrap, Z.lnot_spec, Z.bits_m1 by lia.
      now destruct (Z.testbit n i), (i <? width_bits w).
    - eapply denotes_binary; [reflexivity|eassumption|reflexivity|apply matches_of_number].
    - intros [= <-]. destruct v; intros [= <-]. destruct matched as [-> _].
      eapply denotes_unary; eauto. split; [symmetry; apply widen_negate|apply wrap32_range].
    - intros [= <-]. destruct v; intros [= <-]. destruct matched as [-> _].
      eapply denotes_unary; eauto. split; [reflexivity|apply wrap64_range].
    - intros [= <-]. destruct v as [| | |bits| | | |]; intros [= <-]. destruct matched as [-> _].
      eapply denotes_unary; eauto. split; [symmetry; apply widen_absolute|]. unfold single_absolute. word_lia.
    - intros [= <-]. destruct v; intros [= <-]. destruct matched as [-> _].
      eapply denotes_unary; eauto. split; [reflexivity|apply (unary_value_range FloatAbsolute)].
    - destruct w; intros [= <-]. destruct v; intros [= <-]. destruct matched as [-> _].
      eapply denotes_unary; eauto. split; [reflexivity|apply (unary_value_range LeadingZeros)].
  Qed.

  Lemma integer_operation_sound op sign w x y a b v : matches p x a -> matches p y b ->
    arithmetic_operation blocks op (OfInteger sign w) x y = Some v ->
    exists z, integer_arithmetic op sign w a b = Some z /\ matches p v (wrap w z).
  Proof.
    intros left_matches right_matches. cbn [arithmetic_operation].
    destruct (number_in w x) as [n|] eqn:left_number; [destruct (number_in _ y) as [k|] eqn:right_number|].
    2,3: destruct w; [eapply pointer_operation_sound; eassumption|discriminate].
    destruct (matches_number _ _ _ _ _ left_number left_matches) as [-> _].
    destruct (matches_number _ _ _ _ _ right_number right_matches) as [-> _].
    destruct (integer_arithmetic op sign w n k); intros [= <-]. eauto using matches_of_number.
  Qed.

  Lemma arithmetic_sound op c operator a b x y v : denotes a x -> denotes b y ->
    flat_operator op c = Some operator -> arithmetic_operation blocks op c x y = Some v ->
    denotes (Binary operator a b) v.
  Proof.
    intros (word_a & left_value & left_matches) (word_b & right_value & right_matches).
    destruct c as [sign w| |]; cbn [flat_operator].
    - intros chosen (z & computed & matched)%(integer_operation_sound _ _ _ _ _ _ _ _ left_matches right_matches).
      destruct (integer_operator_sound _ _ _ _ _ _ _ chosen computed) as [defined equal].
      rewrite <- equal in matched. eapply denotes_binary; eassumption.
    - destruct x; try discriminate. destruct y; try discriminate. cbn [arithmetic_operation].
      destruct (float_operator op); intros [= <-] [= <-].
      destruct left_matches as [-> small_a], right_matches as [-> small_b].
      eapply denotes_binary; [eassumption..| |]; cbn [binary_defined binary_value].
      + now rewrite !is_single_widen.
      + rewrite !narrow_widen, !wrap32_small by assumption. split; [reflexivity|apply wrap32_range].
    - destruct x; try discriminate. destruct y; try discriminate. cbn [arithmetic_operation].
      destruct (float_operator op); intros [= <-] [= <-].
      destruct left_matches as [-> _], right_matches as [-> _].
      eapply denotes_binary; [eassumption..|reflexivity|]. split; [reflexivity|apply wrap64_range].
  Qed.

  Lemma eval_scale b y n element_size : denotes b y -> number_in W32 y = Some n ->
    eval (scale b element_size) = Some (wrap32 (n * element_size)).
  Proof.
    intros (word & evaluated & matched) number. destruct (matches_number _ _ _ _ _ number matched) as [-> small].
    unfold scale. destruct (Z.eqb_spec element_size 1) as [->|_]; [now rewrite Z.mul_1_r, wrap32_small|].
    rewrite (eval_binary _ _ _ _ _ _ _ _ evaluated (eval_wrapped _ _ _ W32 element_size)) by reflexivity.
    cbn [binary_value wrap]. now rewrite !wrap32_mod, Z.mul_mod_idemp_r.
  Qed.

  Lemma unscale_sound a bytes element_size : eval a = Some bytes -> 0 <= bytes < 4294967296 ->
    1 <= element_size < 2147483648 -> signed32 bytes mod element_size = 0 ->
    eval (unscale a element_size) = Some (wrap32 (signed32 bytes / element_size)).
  Proof.
    intros evaluated small sized exact_division. unfold unscale. destruct (Z.eqb_spec element_size 1) as [->|_].
    { now rewrite Z.div_1_r, (proj2 (signed32_spec bytes)), wrap32_small. }
    destruct (is_power_of_two element_size) eqn:power.
    - apply power_of_two_spec in power as [power counted].
      assert (bounded : Z.log2 element_size < 31) by (apply Z.log2_lt_pow2; lia).
      erewrite eval_binary; [|eassumption|apply eval_const; lia|reflexivity]. cbn [binary_value wrap interpret].
      now rewrite small_count, Z.shiftr_div_pow2, <- power by lia.
    - erewrite eval_binary; [|eassumption|apply eval_const; lia|apply can_divide_by_positive; lia].
      cbn [binary_value wrap interpret]. rewrite (signed32_small element_size) by lia.
      apply Z.mod_divide in exact_division as [quotient ->]; [|lia]. now rewrite Z.quot_mul, Z.div_mul by lia.
  Qed.

  Lemma lower_binary_sound known op type_a type_b a b lowered x y v : denotes a x -> denotes b y ->
    lower_binary known op type_a type_b a b = Ok lowered ->
    binary_operation known blocks op type_a type_b x y = Some v -> denotes lowered v.
  Proof.
    intros left_denotes right_denotes. unfold lower_binary, binary_operation.
    destruct (resolve_operator known op type_a type_b) as [r|element_size|element_size|element_size|].
    2,3: intros [= <-]; destruct (number_in W32 y) as [n|] eqn:number; [intros moved|discriminate];
      destruct left_denotes as (word & evaluated & matched);
      destruct (offset_by_matches _ _ _ _ _ moved matched) as [result _];
      (eapply denotes_binary; [eassumption|eapply eval_scale; eassumption|reflexivity|]);
      refine (eq_ind _ (matches p v) result _ _); cbn [binary_value wrap]; rewrite !wrap32_mod;
      now rewrite ?Zplus_mod_idemp_r, ?Zminus_mod_idemp_r.
    - intros [= <-]. destruct (compare_values _ _ _ _ _) eqn:compared; intros [= <-].
      eapply denotes_condition, lower_comparison_sound; eassumption.
    - intros [= <-]. unfold pointer_difference.
      destruct (arithmetic_operation _ _ _ _ _) as [difference|] eqn:subtracted; [|discriminate].
      destruct (arithmetic_sound OSubtract (OfInteger Unsigned W32) _ _ _ _ _ _
                  left_denotes right_denotes eq_refl subtracted)
        as (word & evaluated & matched).
      destruct (number_in W32 difference) as [bytes|] eqn:number; [|discriminate].
      destruct (matches_number _ _ _ _ _ number matched) as [-> small].
      destruct (_ && _) eqn:whole; intros [= <-]. apply andb_true_iff in whole as [sized%in_range_true whole%Z.eqb_eq].
      eexists. split; [apply unscale_sound; eassumption|apply (matches_of_number p W32)].
    - destruct (flat_operator _ _) eqn:chosen; intros [= <-]. now apply arithmetic_sound.
  Qed.
End Operators.
