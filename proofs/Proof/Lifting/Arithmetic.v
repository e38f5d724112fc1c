(** The expressions of Checker/Lifting/Expressions.v have the values that the instructions compute. *)

From Vouch Require Export Proof.Lifting.Variables Checker.Lifting.Expressions.
From Vouch Require Import Spec.Floats Proof.Lifting.Bits.

Definition is_word_value (z : Z) : Prop := 0 <= z < 4294967296.

Lemma shiftr_32 z : Z.shiftr z 32 = z / 4294967296.
Proof. now rewrite Z.shiftr_div_pow2. Qed.

Lemma wrap64_word z : is_word_value z -> wrap64 z = z.
Proof. unfold is_word_value. intros bounds. apply wrap64_small. lia. Qed.

Lemma signed32_wrap z : signed32 (wrap32 z) = signed32 z.
Proof. unfold signed32. now rewrite wrap32_wrap32. Qed.

Lemma interpret_wrap32 sign z : interpret sign W32 (wrap32 z) = interpret sign W32 z.
Proof. exact (interpret_wrap sign W32 z). Qed.

Lemma interpret_equal sign a b : (wrap32 a =? wrap32 b) = (interpret sign W32 a =? interpret sign W32 b).
Proof. symmetry. exact (interpret_eqb sign W32 a b). Qed.

(** Evaluates an expression whose operands have known values. *)
Ltac evaluate :=
  unfold add32, sub32, and32, or32, xor32, shl32, shru32, rotl32, eq32, ltu32, all_ones; cbn [eval];
  repeat match goal with known : eval _ _ _ _ = Some _ |- _ => rewrite known end;
  cbn [binary_defined unary_defined binary_value unary_value wrap interpret];
  change (wrap64 0) with 0; change (wrap64 1) with 1; change (wrap64 0xFFFFFFFF) with 0xFFFFFFFF.

(** Settles a carry by cases on each comparison. *)
Ltac by_comparisons :=
  rewrite ?shiftr_32; unfold complement;
  repeat match goal with
         | |- context [?x <? ?y] => destruct (Z.ltb_spec x y)
         | |- context [?x =? ?y] => destruct (Z.eqb_spec x y)
         end;
  match goal with |- ?bit = _ => let value := eval vm_compute in bit in change bit with value end;
  rewrite ?wrap32_mod in *; Z.div_mod_to_equations; lia.

Section Values.
  Context (st : setting) (e : env) (m : memory).
  Notation value_of := (eval st e m).

  Definition computes (exprs : expr * option expr) (result : with_carry) : Prop :=
    value_of (fst exprs) = Some (wrap32 (fst result)) /\
    match snd exprs, snd result with
    | Some a, Some carry => value_of a = Some carry /\ 0 <= carry < 2
    | None, None => True
    | _, _ => False
    end.

  Lemma is_zero_value a x : is_zero a = true -> value_of a = Some x -> x = 0.
  Proof. destruct a as [[]| | | | | |]; try discriminate. now intros _ [= <-]. Qed.

  Lemma logic_expr_value op same a b x y :
    value_of a = Some x -> value_of b = Some y -> is_word_value x -> (same = true -> x = y) ->
    value_of (logic_expr all_ones op same a b) = Some (wrap32 (logic_value op x y)).
  Proof.
    intros first second word equal.
    destruct op, same; try rewrite <- equal in * by reflexivity; cbn [logic_expr logic_value]; evaluate;
      rewrite ?wrap32_complement, ?wrap32_land_r, ?wrap32_lor_r, ?wrap32_lnot, ?Z.lor_diag;
      try reflexivity.
    now rewrite wrap32_small.
  Qed.

  Lemma bit_logic_value op same a b x y :
    value_of a = Some x -> value_of b = Some y -> 0 <= x < 2 -> 0 <= y < 2 -> (same = true -> x = y) ->
    value_of (bit_logic_expr op same a b) = Some (Z.land (logic_value op x y) 1).
  Proof.
    intros first second bit_x bit_y equal.
    assert ((x = 0 \/ x = 1) /\ (y = 0 \/ y = 1)) as [[-> | ->] [-> | ->]] by lia;
      destruct same; try discriminate (equal eq_refl);
      destruct op; cbn [bit_logic_expr logic_expr]; evaluate; reflexivity.
  Qed.

  Lemma dropped_bits_value b y :
    value_of b = Some y -> value_of (dropped_bits b) = Some (wrap32 (Z.ones (Z.land y 63))).
  Proof.
    intros count.
    assert (value_of (sub32 (shl32 (Const 1) b) (Const 1)) = Some (wrap32 (Z.ones (Z.land y 63)))) as general.
    { evaluate. f_equal. unfold Z.ones. generalize (Z.shiftl 1 (Z.land y 63)). intros power. word_lia. }
    destruct b as [n| | | | | |]; try exact general. injection count as <-. cbn [dropped_bits eval].
    rewrite wrap64_wrap32. unfold wrap64. now rewrite <- Z.land_assoc.
  Qed.

  Section Operands.
    Context (a b carry : expr) (x y c : Z).
    Context (first : value_of a = Some x) (second : value_of b = Some y) (third : value_of carry = Some c).
    Context (word_x : 0 <= x < 4294967296) (word_y : 0 <= y < 4294967296) (bit_c : 0 <= c < 2).

    Local Ltac by_carrying :=
      unfold computes, carrying; cbn [fst snd]; evaluate;
      split; [f_equal; rewrite ?complement_bits by assumption; unfold complement; word_lia|];
      split; [|rewrite shiftr_32; unfold complement; Z.div_mod_to_equations; lia];
      f_equal; assert (c = 0 \/ c = 1) as [-> | ->] by lia;
      rewrite ?wrap32_wrap32, ?(wrap32_small x word_x), ?(wrap32_small y word_y); by_comparisons.

    Lemma integer_binary_computes op same : (same = true -> x = y) ->
      match integer_binary_value op x y c with
      | Some result => computes (integer_binary_exprs op same a b carry) result
      | None => value_of (fst (integer_binary_exprs op same a b carry)) = None
      end.
    Proof.
      intros equal. destruct op as [| | | | | | | | | | | |op| | |]; cbn [integer_binary_value integer_binary_exprs];
        try (split; [cbn [fst]; evaluate; unfold high_word;
                     rewrite ?wrap32_wrap32, ?(wrap32_small x word_x), ?(wrap32_small y word_y); reflexivity
                    |exact I]).
      - by_carrying.
      - by_carrying.
      - by_carrying.
      - destruct same; [specialize (equal eq_refl)|]; by_carrying.
      - unfold quotient. destruct (can_divide Signed W32 x y) eqn:defined; [split; [|exact I]|];
          cbn [fst]; evaluate; now rewrite defined.
      - unfold quotient. destruct (can_divide Unsigned W32 x y) eqn:defined; [split; [|exact I]|];
          cbn [fst]; evaluate; now rewrite defined.
      - pose proof (logic_expr_value op same a b x y first second word_x equal) as general.
        destruct op; (split; [|exact I]); try exact general. cbn [fst].
        destruct same; [exact general|]. destruct (is_zero b) eqn:zero; [|exact general].
        cbn [orb logic_value]. now rewrite (is_zero_value b y zero second), Z.lor_0_r, wrap32_small.
      - pose proof (dropped_bits_value b y second) as dropped. unfold computes; cbn [fst snd]. evaluate.
        split; [reflexivity|]. destruct (land_word x (Z.ones (Z.land y 63)) word_x) as [-> small].
        rewrite !small. change (signed32 0) with 0. change (wrap32 0) with 0.
        now destruct (signed32 x <? 0), (0 <? _).
    Qed.

    Lemma integer_unary_computes op : computes (integer_unary_exprs op a carry) (integer_unary_value op x c).
    Proof.
      destruct op; cbn [integer_unary_exprs integer_unary_value];
        try (split; [cbn [fst]; evaluate; reflexivity|exact I]).
      1-3: by_carrying.
      split; [|exact I]. cbn [fst]. evaluate. f_equal. symmetry. apply wrap32_small.
      unfold leading_zeros. rewrite wrap32_small by exact word_x. destruct (Z.eqb_spec x 0); [lia|].
      pose proof (Z.log2_nonneg x). assert (Z.log2 x < 32) by (apply Z.log2_lt_pow2; lia). lia.
    Qed.
  End Operands.

  Lemma mask_word first last : is_word_value (rotation_mask first last).
  Proof. apply wrap32_range. Qed.

  Lemma masked_rotation_value a count x y first last :
    value_of a = Some x -> value_of count = Some y ->
    value_of (masked_rotation_expr a count first last)
    = Some (wrap32 (Z.land (rotate_left x y) (rotation_mask first last))).
  Proof.
    intros rotated counted. unfold masked_rotation_expr.
    set (general := if rotation_mask first last =? all_ones then _ else _).
    assert (value_of general = Some (wrap32 (Z.land (rotate_left x y) (rotation_mask first last)))) as plain.
    { subst general. destruct (Z.eqb_spec (rotation_mask first last) all_ones) as [->|_]; evaluate.
      - unfold rotate_left. cbv zeta. f_equal. symmetry. exact (eq_trans (wrap32_wrap32 _) (wrap32_wrap32 _)).
      - now rewrite wrap64_word by apply mask_word. }
    destruct count as [n| | | | | |]; try exact plain. injection counted as counted.
    destruct (Z.eqb_spec n 0) as [->|_].
    { subst y. evaluate. rewrite wrap64_word, rotate_left_none by apply mask_word.
      now rewrite (Z.land_comm (wrap32 x)), wrap32_land_r, Z.land_comm. }
    destruct (in_range 1 31 n) eqn:small; [apply in_range_true in small|exact plain]. cbn [negb].
    rewrite wrap64_small in counted by lia. subst y.
    destruct ((first =? 0) && (last =? 31 - n)) eqn:left_shift.
    { apply andb_true_iff in left_shift as [->%Z.eqb_eq ->%Z.eqb_eq]. clear plain. evaluate.
      now rewrite wrap64_small, small_count, rotation_shifts_left by lia. }
    destruct ((last =? 31) && (first =? 32 - n)) eqn:right_shift; [|exact plain].
    apply andb_true_iff in right_shift as [->%Z.eqb_eq ->%Z.eqb_eq]. clear plain. evaluate.
    now rewrite wrap64_small, small_count, rotation_shifts_right by lia.
  Qed.

  Lemma inserted_value d a count old x y first last :
    value_of d = Some old -> value_of a = Some x -> value_of count = Some y -> is_word_value x ->
    value_of (inserted_expr d a count first last)
    = Some (wrap32 (Z.lor (Z.land (rotate_left x y) (rotation_mask first last))
                          (Z.land old (complement (rotation_mask first last))))).
  Proof.
    intros kept rotated counted word.
    assert (value_of (rotated_expr a count) = Some (rotate_left x y)) as turned.
    { unfold rotated_expr. destruct (is_zero count) eqn:zero; [|now evaluate].
      now rewrite (is_zero_value count y zero counted), rotate_left_none, wrap32_small. }
    unfold inserted_expr. evaluate. pose proof (mask_word first last) as bounds.
    rewrite !wrap64_word by (unfold is_word_value, complement in *; lia). now rewrite wrap32_lor.
  Qed.

  Lemma reverse_half_value a x : value_of a = Some x -> value_of (reverse_half_expr a) = Some (wrap32 (reverse_half x)).
  Proof. intros known. unfold reverse_half_expr. evaluate. f_equal. apply reverse_half_bits. Qed.

  Lemma reverse_word_value a x : value_of a = Some x -> value_of (reverse_word_expr a) = Some (wrap32 (reverse_word x)).
  Proof. intros known. unfold reverse_word_expr. evaluate. f_equal. apply reverse_word_bits. Qed.
End Values.
