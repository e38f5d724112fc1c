(** The word prover is sound. *)

From Vouch Require Import Checker.Prover.Folding Checker.Prover.Sums Checker.Prover.Integers
  Checker.Prover.Order Checker.Prover.Rules Checker.Prover.Sharing Checker.Prover.Expansions Checker.Prover.Prover
  Proof.Prover.Bits Proof.Prover.Sums
  Proof.Prover.Integers Proof.Prover.Order Proof.Prover.Rules.
From Vouch Require Export Proof.Prover.Values.

Section Prover.
  Context (v : valuation).

  Definition decides_equal (equal : term -> term -> bool) : Prop :=
    forall a b, equal a b = true -> value v a = value v b.

  Definition is_sound_prover (prove : list equation -> term -> term -> bool) : Prop :=
    forall hypotheses, Forall (satisfies v) hypotheses -> decides_equal (prove hypotheses).

  Lemma by_operands_sound equal : decides_equal equal -> decides_equal (by_operands equal).
  Proof.
    intros sound [| | | |f a|f a1 a2|s1 time1 a] [| | | |g b|g b1 b2|s2 time2 b]; try easy; cbn [by_operands value].
    - destruct (unary_eq_dec f g) as [->|]; [|easy]. now intros ->%sound.
    - destruct (binary_eq_dec f g) as [->|]; [|easy].
      intros [[->%sound ->%sound]%both_true|[[swaps ->%sound]%both_true ->%sound]%both_true]%either_true;
        [easy|now apply commutes].
    - destruct (size_eq_dec s1 s2) as [->|]; [|easy]. now intros [->%Pos.eqb_eq ->%sound]%both_true.
  Qed.

  Lemma same_normal_form_sound : decides_equal same_normal_form.
  Proof.
    intros a b. unfold same_normal_form. destruct (_ && _); [easy|].
    destruct (_ || _); intros [same|same]%either_true; eauto using same_bits_sound, same_polynomial_sound.
  Qed.

  Lemma plainly_equal_sound : decides_equal plainly_equal.
  Proof.
    unfold plainly_equal. generalize 4%nat. intros depth.
    induction depth as [|less IHless]; intros a b [[->%same_term_eq|normal]%either_true|operands]%either_true;
      try easy; auto using same_normal_form_sound; try now apply same_normal_form_sound.
    revert operands. now apply by_operands_sound.
  Qed.

  Lemma orient_satisfied depth : forall t u, value v t = value v u -> satisfies v (orient depth t u).
  Proof.
    assert (turning : forall t u, value v t = value v u -> satisfies v (turn t u)).
    { intros t u same. destruct t; try easy. now destruct u. }
    induction depth as [|less IHless]; intros t u turned%turning; cbn [orient]; [easy|].
    destruct (turn t u) as [[| | | | |op a b|] outcome]; try easy. destruct op; try easy.
    pose proof turned as same. unfold satisfies in same. cbn [fst snd value binary_value] in same.
    destruct (is_literal 1 outcome &&& _ &&& _) eqn:equal;
      [|destruct (is_literal 0 outcome &&& _ &&& _) eqn:set; [|easy]];
      apply IHless.
    - apply both_true in equal as [[one%(is_literal_value v) left]%both_true right].
      rewrite one, !wrap_fitting in same by easy. now destruct (Z.eqb_spec (value v a) (value v b)).
    - apply both_true in set
        as [[nought%(is_literal_value v) zero%(is_literal_value v)]%both_true [clear|one]%(boolean_value v)];
        [|easy]. now rewrite nought, zero, clear, Z.eqb_refl in same.
  Qed.

  Lemma use_hypotheses_value hypotheses t :
    Forall (satisfies v) hypotheses -> value v (use_hypotheses hypotheses t) = value v t.
  Proof.
    induction 1 as [|[known simpler] rest same _ IHrest]; [easy|]. cbn [use_hypotheses].
    destruct (match t with Fetch _ _ _ => _ | _ => _ end) eqn:matches; [|easy]. transitivity (value v known); [easy|].
    destruct t; try (now apply same_term_eq in matches as ->). revert matches.
    apply by_operands_sound, plainly_equal_sound.
  Qed.

  Lemma not_contradictory hypothesis : satisfies v hypothesis -> is_contradictory hypothesis <> true.
  Proof.
    unfold satisfies, is_contradictory. destruct (as_literal (fst hypothesis)) eqn:left; [|easy].
    destruct (as_literal (snd hypothesis)) eqn:right; [|easy].
    rewrite (as_literal_value v _ _ left), (as_literal_value v _ _ right). intros ->. now rewrite Z.eqb_refl.
  Qed.

  Lemma six_bits_from_value count t bits :
    six_bits_from count (Z.land (value v count) 63) t = Some bits -> bits = Z.land (value v t) 63.
  Proof.
    unfold six_bits_from.
    pose proof (congruent_total v W32 _ _ (read_plainly_reads v t)) as like_t.
    pose proof (congruent_total v W32 _ _ (read_plainly_reads v count)) as like_count.
    cbn [wrap] in like_t, like_count. rewrite wrap32_mod, wrap32_mod in like_t, like_count.
    destruct (residue 64 (subtract _ _)) eqn:found; [|clear found; destruct (residue 64 _) eqn:found; [|easy]];
      apply (residue_total v) in found; autorewrite with sums in found; intros [= <-]; rewrite !land_63;
      Z.div_mod_to_equations; lia.
  Qed.

  Lemma six_bits_suffice op a b :
    reads_six_bits op = true -> binary_value op a (wrap64 (Z.land b 63)) = binary_value op a b.
  Proof.
    pose proof (land_63_range b). rewrite wrap64_small by lia.
    destruct op; try easy; intros _; cbn [binary_value]; unfold rotate_left; now rewrite <- Z.land_assoc.
  Qed.

  Lemma fix_count_value count t : value v (fix_count count (Z.land (value v count) 63) t) = value v t.
  Proof.
    destruct t as [| | | | |op a b|]; try easy. cbn [fix_count]. destruct (as_literal b) as [mask|] eqn:literal.
    - destruct op; try easy. destruct (in_range 0 64 mask) eqn:narrow; [|easy]. apply in_range_true in narrow.
      destruct (six_bits_from _ _ a) eqn:fixed; [|easy]. apply six_bits_from_value in fixed as ->.
      cbn [value binary_value]. rewrite (as_literal_value v _ _ literal), <- Z.land_assoc, (Z.land_comm 63), land_63.
      rewrite Z.mod_small by lia. pose proof (land_bounds (value v a) mask (proj1 (value_range v a)) (proj1 narrow)).
      rewrite wrap64_small, wrap_small; destruct w; cbn [modulus]; lia.
    - destruct (reads_six_bits op) eqn:shift; [|easy]. destruct (six_bits_from _ _ b) eqn:fixed; [|easy].
      apply six_bits_from_value in fixed as ->. rewrite fold_binary_value. now apply six_bits_suffice.
  Qed.

  Lemma find_subterm_picked {A} (pick : term -> option A) t found :
    find_subterm pick t = Some found -> exists u, pick u = Some found.
  Proof.
    induction t as [| | | |op a IHa|op a IHa b IHb|s time a IHa]; cbn [find_subterm]; eauto;
      destruct (find_subterm pick a); eauto. destruct (find_subterm pick b); eauto.
  Qed.

  Section Cases.
    Context (prove : list equation -> term -> term -> bool) (sound : is_sound_prover prove)
      (hypotheses : list equation) (satisfied : Forall (satisfies v) hypotheses).

    Lemma by_shift_count_sound : decides_equal (by_shift_count prove hypotheses).
    Proof.
      intros a b. unfold by_shift_count. destruct (find_in_either _ a b) as [count|]; [|easy].
      pose proof (land_63_range (value v count)) as bounds.
      intros all. apply every_true with (item := Z.land (value v count) 63), sound in all.
      - now rewrite !rebuild_value in all by apply fix_count_value.
      - constructor; [|easy]. unfold satisfies. cbn [fst snd six_bits value binary_value wrap].
        change (wrap64 63) with 63. rewrite wrap64_small, wrap32_small; lia.
      - apply in_count_from. lia.
    Qed.

    Lemma by_condition_sound : decides_equal (by_condition prove hypotheses).
    Proof.
      intros a b. unfold by_condition. destruct (find_in_either _ a b) as [condition|] eqn:found; [|easy].
      assert (boolean : is_boolean condition = true).
      { assert (picked : exists u, condition_of u = Some condition).
        { unfold find_in_either in found. destruct (find_subterm _ a) eqn:in_a; [rewrite found in in_a|];
            eauto using find_subterm_picked. }
        destruct picked as [u picked]. unfold condition_of in picked.
        destruct (is_boolean u) eqn:boolean, u; congruence. }
      assert (case : satisfies v (condition, Literal (value v condition))) by (symmetry; apply wrap64_value).
      intros all. apply every_true with (item := value v condition), sound in all; [|now constructor|].
      - rewrite !rebuild_value in all; auto using use_hypotheses_value.
      - destruct (boolean_value v _ boolean) as [-> | ->]; cbn; auto.
    Qed.
  End Cases.

  Lemma ruled_value t : value v (rebuild apply_rules t) = value v t.
  Proof. apply rebuild_value, apply_rules_value. Qed.

  Lemma by_rewriting_sound search : is_sound_prover search -> is_sound_prover (by_rewriting search).
  Proof.
    intros sound hypotheses satisfied a b. unfold by_rewriting.
    assert (still : Forall (satisfies v) (map prepared hypotheses)).
    { apply Forall_map, Forall_impl with (2 := satisfied). intros hypothesis same. apply orient_satisfied.
      now rewrite !ruled_value. }
    revert still. generalize (map prepared hypotheses). clear - sound. intros hypotheses satisfied.
    pose proof (fun t => rebuild_value v _ t (fun u => use_hypotheses_value hypotheses u satisfied)) as keeps.
    intros [[[absurd|[_ plain]%both_true]%either_true|[_ polynomial]%both_true]%either_true|searched]%either_true.
    - apply any_true in absurd as (hypothesis & member & absurd). rewrite Forall_forall in satisfied.
      destruct (not_contradictory _ (satisfied _ member) absurd).
    - apply plainly_equal_sound in plain. now rewrite !keeps, !ruled_value in plain.
    - apply (same_polynomial_sound v _ _ _ satisfied) in polynomial.
      now rewrite !ruled_value in polynomial.
    - apply (sound _ satisfied) in searched. now rewrite !keeps, !ruled_value in searched.
  Qed.

  Lemma is_natural_sound hypotheses t : Forall (satisfies v) hypotheses -> is_natural hypotheses t = true ->
    interpret Signed W32 (value v t) = interpret Unsigned W32 (value v t).
  Proof.
    intros satisfied natural. assert (sign : 0 <= interpret Signed W32 (value v t)).
    { apply either_true in natural
        as [few%Z.leb_le%(value_below v)|compared%(equal_by_order_sound v _ _ _ _ satisfied)].
      - rewrite interpret_small; cbn [lowest modulus]; lia.
      - cbn [value binary_value] in compared. change (interpret Signed W32 (wrap64 0)) with 0 in compared.
        now destruct (Z.ltb_spec (interpret Signed W32 (value v t)) 0). }
    revert sign. rewrite !interpret_mod. cbn [lowest modulus]. clear. word_lia.
  Qed.

  Lemma unsigned_form_value hypotheses t :
    Forall (satisfies v) hypotheses -> value v (unsigned_form (is_natural hypotheses) t) = value v t.
  Proof.
    intros satisfied. pose proof (fun u => is_natural_sound _ u satisfied) as agrees. revert agrees.
    generalize (is_natural hypotheses). intros test agrees. destruct t as [| | | | |op a b|]; try reflexivity.
    destruct op as [| | | |[] []|[] []| | | | |[] []| | | | | | | |]; try reflexivity; cbn [unsigned_form];
      (destruct (test a) eqn:left; [|reflexivity]); try (destruct (test b) eqn:right; [|reflexivity]);
      cbn [value binary_value]; now rewrite (agrees a), ?(agrees b).
  Qed.

  Lemma by_signs_sound : is_sound_prover by_signs.
  Proof.
    intros hypotheses satisfied a b proved.
    rewrite <- (unsigned_form_value _ a satisfied), <- (unsigned_form_value _ b satisfied). f_equal.
    destruct a; try discriminate. destruct b; try discriminate. now apply both_true in proved as [_ same%same_term_eq].
  Qed.

  Lemma by_search_sound prove : is_sound_prover prove -> is_sound_prover (by_search prove).
  Proof.
    intros sound hypotheses satisfied a b
      [[[[[[_ proved]%both_true|proved]%either_true|proved]%either_true|proved]%either_true|proved]%either_true
       |[_ proved]%both_true]%either_true.
    - exact (by_operands_sound _ (sound _ satisfied) _ _ proved).
    - exact (by_signs_sound _ satisfied _ _ proved).
    - exact (equal_by_order_sound v _ _ _ _ satisfied proved).
    - exact (by_shift_count_sound _ sound _ satisfied _ _ proved).
    - exact (by_condition_sound _ sound _ satisfied _ _ proved).
    - exact (by_operands_sound _ (sound _ satisfied) _ _ proved).
  Qed.

  Lemma respell_value others t : value v (respell plainly_equal others t) = value v t.
  Proof.
    unfold respell. destruct (is_compound t &&& _); [|reflexivity].
    destruct (find _ others) as [[spelling sampled]|] eqn:found; [|reflexivity].
    apply find_some in found as [_ [_ same]%both_true]. exact (plainly_equal_sound _ _ same).
  Qed.

  Lemma by_sharing_sound search : is_sound_prover search -> is_sound_prover (by_sharing search).
  Proof.
    intros sound hypotheses satisfied a b. unfold by_sharing.
    rewrite <- (rebuild_value v _ b (respell_value (samples a))).
    generalize (rebuild (respell plainly_equal (samples a)) b). intros respelled.
    intros [[[_ proved]%both_true|proved]%either_true|proved]%either_true.
    - exact (plainly_equal_sound _ _ proved).
    - destruct hypotheses; [|discriminate]. destruct (shared_words _ _); [discriminate|].
      exact (equal_by_order_sound v _ _ _ _ satisfied proved).
    - exact (sound _ satisfied _ _ proved).
  Qed.

  Lemma prove_within_sound depth : is_sound_prover (prove_within depth).
  Proof.
    induction depth as [|less IHless]; intros hypotheses satisfied a b; cbn [prove_within];
      (intros [plain|rest]%either_true; [exact (plainly_equal_sound _ _ plain)|]); revert rest;
      (apply by_sharing_sound; [apply by_rewriting_sound|exact satisfied]).
    - intros others all_true t u. now apply (equal_by_order_sound v []).
    - now apply by_search_sound.
  Qed.
End Prover.

Lemma expansions_confirmed :
  forallb (fun '(op, t) => prove_within 3 [] (Apply2 op (Name first_operand) (Name second_operand)) t) expansions
    = true.
Proof. vm_compute. reflexivity. Qed.

Definition with_operands (v : valuation) (first second : Z) : valuation := {|
  variable := fun x =>
    if (x =? first_operand)%positive then first else if (x =? second_operand)%positive then second else variable v x;
  frame_value := frame_value v; incoming_value := incoming_value v; memory_at := memory_at v
|}.

Lemma instantiate_value v first second t :
  value v (instantiate first second t) = value (with_operands v (value v first) (value v second)) t.
Proof.
  induction t as [|x| | |op a IHa|op a IHa b IHb|s time a IHa]; cbn [instantiate]; try reflexivity.
  - cbn [value variable with_operands].
    destruct (Pos.eqb_spec x first_operand) as [->|_];
      [|destruct (Pos.eqb_spec x second_operand) as [->|_]; [|reflexivity]];
      symmetry; apply wrap64_value.
  - now rewrite fold_unary_value, IHa.
  - now rewrite fold_binary_value, IHa, IHb.
  - cbn [value]. now rewrite IHa.
Qed.

Lemma by_expansion_sound v : decides_equal v by_expansion.
Proof.
  intros [| | | | |op first second|] b; try discriminate. intros ([expanded t] & member & same)%any_true.
  destruct (binary_eq_dec op expanded) as [->|]; [|discriminate]. apply same_term_eq in same as <-.
  apply (proj1 (forallb_forall _ _) expansions_confirmed) in member.
  rewrite instantiate_value, <- (prove_within_sound _ 3 [] (Forall_nil _) _ _ member), <- instantiate_value.
  symmetry. apply fold_binary_value.
Qed.

Theorem prove_sound v hypotheses a b :
  Forall (satisfies v) hypotheses -> prove hypotheses a b = true -> value v a = value v b.
Proof.
  intros satisfied. assert (oriented : Forall (satisfies v) (map (fun '(t, u) => orient 4 t u) hypotheses)).
  { apply Forall_map, Forall_impl with (2 := satisfied). intros [t u]. apply orient_satisfied. }
  intros [[[_ [proved|proved]%either_true]%both_true|proved]%either_true|proved]%either_true.
  - exact (by_signs_sound v _ oriented _ _ proved).
  - exact (equal_by_order_sound v _ _ _ _ oriented proved).
  - exact (by_expansion_sound v _ _ proved).
  - exact (prove_within_sound v 3 _ satisfied _ _ proved).
Qed.
