(** The lowering of a cast computes what Clight's cast does. *)

From Vouch Require Import Proof.Flat.Widths.
From Vouch Require Export Proof.Lowering.Operators.

Definition resized (sign : signedness) (from to : width) (x : Z) : Z :=
  match from, to with W32, W32 | W64, W64 => x | _, _ => wrap to (interpret sign from x) end.

Lemma eval_resize st e m sign from to a x : eval st e m a = Some x ->
  eval st e m (resize sign from to a) = Some (resized sign from to x).
Proof.
  intros evaluated. destruct from, to; try exact evaluated; cbn [resize resized].
  - destruct sign; cbn [eval]; rewrite evaluated; [reflexivity|]. cbn [wrap interpret]. now rewrite wrap64_wrap32.
  - cbn [eval]. rewrite evaluated. cbn [unary_defined unary_value wrap].
    rewrite <- (wrap32_wrap64 (interpret _ _ _)), (wrap_interpret _ W64). f_equal. symmetry. apply wrap32_wrap64.
Qed.

Lemma resized_number sign from to x : 0 <= x < modulus from ->
  resized sign from to x = wrap to (interpret sign from x).
Proof. intros small. destruct from, to; trivial; now rewrite wrap_interpret, wrap_small. Qed.

Lemma resized_bits sign from to x i : 0 <= i < width_bits from -> i < width_bits to ->
  Z.testbit (resized sign from to x) i = Z.testbit x i.
Proof.
  intros in_source in_target.
  enough (Z.testbit (wrap to (interpret sign from x)) i = Z.testbit x i) by now destruct from, to.
  pose proof (f_equal (fun z => Z.testbit z i) (wrap_interpret sign from x)) as same. cbv beta in same.
  rewrite !testbit_wrap in * by lia. rewrite (proj2 (Z.ltb_lt _ _)), !andb_true_r in same by lia.
  now rewrite (proj2 (Z.ltb_lt _ _)), andb_true_r by lia.
Qed.

(** The word that matches [of_integer s sign n]. *)
Definition integer_word (s : size) (sign : signedness) (n : Z) : Z :=
  match s, sign with
  | Size1, Signed => wrap32 (signed8 n)
  | Size2, Signed => wrap32 (signed16 n)
  | _, _ => wrap_size s n
  end.

Lemma matches_of_integer p s sign n : matches p (of_integer s sign n) (integer_word s sign n).
Proof. destruct s, sign; (split; [reflexivity|]); cbn [wrap_size]; word_lia. Qed.

Lemma integer_word_congruent s sign a b :
  a mod 256 ^ size_bytes s = b mod 256 ^ size_bytes s -> integer_word s sign a = integer_word s sign b.
Proof.
  rewrite <- !wrap_size_mod. destruct s, sign; trivial; cbn [wrap_size integer_word];
    unfold signed8, signed16; now intros ->.
Qed.

Lemma integer_word_low s sign n : integer_word s sign n mod 256 ^ size_bytes s = n mod 256 ^ size_bytes s.
Proof.
  rewrite <- !wrap_size_mod. destruct s, sign; cbn [wrap_size integer_word]; unfold signed8, signed16;
    try destruct (_ <? _); word_lia.
Qed.

Lemma decode_integer_matches p s sign cells word :
  cells_match p cells word -> cell_count cells <= size_bytes s ->
  matches p (decode (AsInteger s sign) cells) (integer_word s sign word).
Proof.
  intros matched short. cbn [decode]. pose proof (size_bytes_range s) as sized.
  destruct (known_bits cells 0 _) as [n|] eqn:known.
  - rewrite (integer_word_congruent s sign word n); [apply matches_of_integer|].
    rewrite (known_bytes_sound _ _ _ _ _ matched known), Z.mod_mod; lia.
  - apply (cells_match_mod _ _ _ _ _ short (eq_sym (integer_word_low s sign word))) in matched.
    destruct s; try exact matched. apply (pointer_or_raw_matches _ _ _ matched). destruct sign; apply wrap32_range.
Qed.

Lemma eval_integer_cast st e m from w s sign a x : eval st e m a = Some x ->
  (w, s) <> (W32, Size4) -> (w, s) <> (W64, Size8) ->
  eval st e m (lower_integer_cast from w s sign a)
  = Some (integer_word s sign (resized from w (integer_width s) x)).
Proof.
  intros evaluated%(eval_resize _ _ _ from w (integer_width s)) not_word not_long. unfold lower_integer_cast.
  destruct s, sign; cbn [eval]; rewrite evaluated; trivial; cbn [binary_defined]; f_equal.
  1: change (wrap32 (wrap8 (resized from w W32 x)) = wrap8 (resized from w W32 x)); word_lia.
  1: change (wrap32 (wrap16 (resized from w W32 x)) = wrap16 (resized from w W32 x)); word_lia.
  all: destruct w; try contradiction; symmetry; apply wrap32_wrap32 || apply wrap64_wrap64.
Qed.

Lemma unsigned_word_of_double double n :
  integer_of_double Unsigned W32 double = Some n -> integer_of_double Signed W64 double = Some n.
Proof.
  unfold integer_of_double, representable. destruct (truncate double) as [z|]; [|discriminate].
  cbn [interpret wrap]. destruct (Z.eqb_spec (wrap32 z) z) as [fits|]; [intros [= <-]|discriminate].
  pose proof (wrap32_range z) as small. rewrite fits in *. unfold signed64. rewrite wrap64_small by lia.
  cbv zeta. now rewrite (proj2 (Z.ltb_lt _ _)), Z.eqb_refl by lia.
Qed.

Section Casts.
  Context (p : placement) (blocks : block_memory) (st : setting) (e : env) (m : memory).
  Notation denotes := (denotes p st e m).

  Lemma lower_integer_cast_sound from w s sign a v : denotes a v ->
    denotes (lower_integer_cast from w s sign a) (integer_to_integer from w s sign v).
  Proof.
    intros denoted.
    enough (changing : (w, s) <> (W32, Size4) -> (w, s) <> (W64, Size8) ->
      denotes (lower_integer_cast from w s sign a)
        match number_in w v with
        | Some n => of_integer s sign (interpret from w n)
        | None => decode (AsInteger s sign) (cells_of v (Z.min (size_bytes s) 4))
        end).
    { destruct w, s; try (apply changing; discriminate); exact denoted. }
    destruct denoted as (word & evaluated & matched). intros not_word not_long.
    eexists. split; [eapply eval_integer_cast; eassumption|]. destruct (number_in w v) as [n|] eqn:number.
    - destruct (matches_number _ _ _ _ _ number matched) as [-> small]. rewrite resized_number by assumption.
      rewrite (integer_word_congruent s sign _ (interpret from w n)); [apply matches_of_integer|].
      rewrite <- !wrap_size_mod. destruct s; cbn [wrap_size integer_width wrap]; word_lia.
    - pose proof (size_bytes_range s) as sized.
      apply decode_integer_matches; [|rewrite cell_count_cells_of; lia].
      apply (cells_match_bits _ _ word); [|now apply cells_of_match]. rewrite cell_count_cells_of by lia.
      pose proof (width_bits_range w). pose proof (width_bits_range (integer_width s)).
      intros i low. symmetry. apply resized_bits; lia.
  Qed.

  Lemma eval_truncation sign w a double n : eval st e m a = Some double ->
    integer_of_double sign w double = Some n -> eval st e m (Unary (IntegerOfDouble sign w) a) = Some n.
  Proof.
    intros evaluated converted. cbn [eval]. rewrite evaluated. cbn [unary_defined unary_value]. now rewrite converted.
  Qed.

  Lemma lower_truncation_sound s sign a double v : eval st e m a = Some double ->
    double_to_integer s sign double = Some v -> denotes (lower_truncation s sign a) v.
  Proof.
    intros evaluated. unfold double_to_integer.
    destruct s; destruct (integer_of_double _ _ double) as [n|] eqn:converted; try discriminate;
      pose proof (integer_of_double_range _ _ _ _ converted) as small.
    1,2: destruct (number_in _ _) as [narrowed|]; [destruct (narrowed =? n)|]; try discriminate.
    all: intros [= <-]; exists n; (split; [|now split]); try (eapply eval_truncation; eassumption).
    destruct sign; [eapply eval_truncation; eassumption|]. apply unsigned_word_of_double in converted.
    cbn [lower_truncation]. rewrite (eval_unary _ _ _ Low _ n); [|eapply eval_truncation; eassumption|reflexivity].
    f_equal. now apply wrap32_small.
  Qed.

  Lemma lower_to_single_sound c a v : denotes a v -> denotes (lower_to_single c a) (to_single c v).
  Proof.
    intros denoted. destruct c as [sign []| |]; [| |exact denoted|];
      destruct denoted as (word & evaluated & matched); eexists;
      (split; [cbn [lower_to_single eval]; rewrite evaluated; cbn [unary_defined unary_value]; reflexivity|]);
      destruct v; cbn [to_single matches]; try (eexists; reflexivity); destruct matched as [-> _];
      (split; [reflexivity|]); [apply round_to_single_range|apply wrap32_range|apply round_to_single_range].
  Qed.

  Lemma lower_to_double_sound c a v : denotes a v -> denotes (lower_to_double c a) (to_double c v).
  Proof.
    intros denoted. destruct c as [sign w| |]; [| |exact denoted]; destruct denoted as (word & evaluated & matched).
    - eapply denotes_unary; [eassumption|reflexivity|].
      destruct w, v; try exact I; destruct matched as [-> _]; (split; [reflexivity|apply wrap64_range]).
    - exists word. split; [exact evaluated|]. destruct v; try exact I. destruct matched as [-> _].
      split; [reflexivity|apply widen_range].
  Qed.

  Lemma lower_cast_sound from to a lowered v result :
    represents p (watched st) blocks m -> denotes a v ->
    lower_cast from to a = Ok lowered -> cast blocks from to v = Some result -> denotes lowered result.
  Proof.
    intros represented denoted.
    assert (truncated : forall c s sign,
              (let? double := as_double c v in double_to_integer s sign double) = Some result ->
              denotes (lower_truncation s sign a) result).
    { intros c s sign. destruct (as_double c v) as [double|] eqn:is_float; [|discriminate].
      destruct denoted as (word & evaluated & ->%(as_double_matches _ _ _ _ _ is_float)).
      now apply lower_truncation_sound. }
    unfold lower_cast, cast. destruct to as [| |s sign| | |target| | |]; try discriminate; cbn [scalar_format].
    - intros [= <-]. destruct (truth blocks from v) eqn:tested; intros [= <-].
      eapply denotes_condition, lower_truth_sound; eassumption.
    - destruct (class_of from); intros [= <-]; [intros [= <-]; now apply lower_integer_cast_sound|apply truncated..].
    - intros [= <-] [= <-]. now apply lower_to_single_sound.
    - intros [= <-] [= <-]. now apply lower_to_double_sound.
    - destruct (class_of from) as [from_sign w| |]; intros [= <-]; [|apply (truncated _ Size4 Unsigned)..].
      intros [= <-]. now apply (lower_integer_cast_sound from_sign w Size4 Unsigned).
  Qed.
End Casts.
