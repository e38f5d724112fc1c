(** A step or claim that the checker accepts is true in each state that the scope describes. *)

From Vouch Require Import Spec.Floats Spec.Result Proof.Base.Results Proof.Base.Singles Checker.Prover.Prover
  Checker.Rewriting.Translation Checker.Rewriting.Aliasing Checker.Rewriting.Obligations Proof.Prover.Integers
  Proof.Prover.Prover.
From Vouch Require Export Proof.Rewriting.Aliasing.

Lemma can_divide_by s w a b : interpret s w b <> 0 -> interpret s w b <> -1 -> can_divide s w a b = true.
Proof.
  intros nonzero not_minus_one. apply andb_true_iff. split; [now apply negb_true_iff, Z.eqb_neq|].
  apply Z.eqb_eq, interpret_small. pose proof (interpret_range s w a) as dividend.
  pose proof (lowest_range s w) as around.
  destruct (Z.le_gt_cases 0 (interpret s w b)); [apply truncation_stays; lia|].
  pose proof (interpret_range s w b) as divisor. destruct s; [clear divisor|cbn [lowest] in divisor; lia].
  assert (halved : 2 * Z.abs (Z.quot (interpret Signed w a) (interpret Signed w b)) <= Z.abs (interpret Signed w a)).
  { rewrite <- Z.quot_abs by easy.
    pose proof (Z.mul_quot_le (Z.abs (interpret Signed w a)) (Z.abs (interpret Signed w b))). nia. }
  clear - halved dividend. destruct w; cbn [lowest modulus] in *; lia.
Qed.

Section Goals.
  Context (i : image) (frame : Z) (st : setting) (placed : frame_placed i frame st).

  Section Moment.
    Context (sc : scope) (e : env) (memories : moment -> memory) (scoped : well_scoped sc)
      (true_scope : holds i st sc e memories).

    Let v : valuation := valuation_of st e memories.
    Let m : memory := memories (now sc).
    Let images : forall time, holds_image i (watched st) (memories time) := images_hold _ _ _ _ _ true_scope.

    Definition is_true (f : premise) : Prop :=
      exists z, eval st e (memories (held f)) (left_side f) = Some z /\ eval st e (memories (held f)) (right_side f)
        = Some z.

    Lemma cited_facts_true cited : forall facts, cited_facts sc cited = Ok facts -> Forall is_true facts.
    Proof.
      induction cited as [|[key left_version right_version| |] rest IHrest]; cbn [cited_facts]; auto;
        intros facts found.
      - now injection found as <-.
      - peel found as [f|] in_scope. peel found as [l|] has_left. peel found as [r|] has_right.
        peel found as [others|] later. injection found as <-. constructor; [|auto].
        destruct (families_hold _ _ _ _ _ true_scope _ _ in_scope) as [z equal]. exists z.
        split; apply equal, in_or_app; eauto using nth_error_In.
    Qed.

    Lemma equation_now_true facts f : Forall is_true facts -> is_true f ->
      satisfies v (equation_now i frame sc facts f).
    Proof.
      intros all (z & left & right). unfold satisfies, equation_now. cbn [fst snd].
      match goal with |- value v (translate ?moment_of _) = _ =>
        enough (translated : forall a, eval st e (memories (held f)) a = Some z -> value v (translate moment_of a) = z)
      end; [now rewrite !translated|].
      intros a. apply translate_value. intros s r address allowed.
      destruct (Pos.eqb_spec (held f) (now sc)) as [->|_]; [easy|].
      destruct (is_unchanged _ _ _ _ _ _ _ _) eqn:unchanged; [|easy]. revert unchanged.
      apply is_unchanged_sound; try easy. apply sort_equations_hold, Forall_map. revert all. apply Forall_impl.
      intros other (y & other_left & other_right). unfold satisfies. cbn [equation_at_its_time fst snd].
      now rewrite !(translate_at_value _ _ _ _ _ y).
    Qed.

    Lemma still_granted_met f : is_true f -> Forall (met st e memories m) (still_granted sc f).
    Proof.
      intros (z & left%requirements_met & right%requirements_met). unfold still_granted.
      pose proof (proj2 (Forall_app _ _ _) (conj left right)) as then_met. revert then_met.
      generalize (requirements (held f) (left_side f) ++ requirements (held f) (right_side f)). intros all.
      rewrite !Forall_forall. intros then_met r. destruct (any is_readable all) eqn:some_load.
      - destruct (only_written _ _ _ _) eqn:no_call; cbn [negb].
        + apply (only_written_sound i st sc e memories) in no_call as [rights _]; auto using incl_refl.
          intros earlier%then_met. destruct r; try easy. revert earlier. now apply may_load_same_rights.
        + intros [earlier%then_met other]%filter_In. now destruct r.
      - intros member. pose proof (then_met _ member) as earlier. destruct r; try easy. exfalso.
        clear - member some_load.
        induction all as [|first rest IHrest]; [easy|]. cbn [any] in some_load.
        destruct member as [->|later]; [easy|]. destruct (is_readable first); auto; easy.
    Qed.

    Lemma consequences_true r : met st e memories m r -> Forall (satisfies v) (consequences r).
    Proof.
      destruct r as [|a|[] [] a|]; cbn [met consequences]; fold v; intros defined; repeat constructor;
        unfold satisfies; cbn [fst snd value unary_value].
      - apply Z.eqb_eq in defined as ->. apply wrap64_value.
      - unfold saturate_to_word. cbn [unary_defined] in defined. now destruct (integer_of_double _ _ _).
    Qed.

    Record is_valid (c : context) : Prop := {
      known_true : all_defined st e memories (known c);
      hypotheses_true : Forall (satisfies v) (hypotheses c);
      granted_met : Forall (met st e memories m) (granted c)
    }.

    Definition is_defined (a : expr) : Prop := exists z, eval st e m a = Some z.

    Lemma context_valid cited facts defined :
      cited_facts sc cited = Ok facts -> Forall is_defined defined -> is_valid (context_of i frame sc facts defined).
    Proof.
      intros all%cited_facts_true evaluated. unfold context_of.
      destruct (sort_equations_hold st e memories (map (equation_now i frame sc facts) facts)) as [definitions others].
      { apply Forall_map. apply Forall_impl with (2 := all). intros f. now apply equation_now_true. }
      destruct (sort_equations _) as [sorted rest]. cbn [fst snd] in *.
      assert (all_met : Forall (met st e memories m)
                          (flat_map (requirements (now sc)) defined ++ flat_map (still_granted sc) facts)).
      { apply Forall_app. split; apply Forall_flat_map.
        - apply Forall_impl with (2 := evaluated). intros a [z result]. exact (requirements_met _ _ _ _ _ _ result).
        - apply Forall_impl with (2 := all), still_granted_met. }
      split; try easy. apply Forall_map, Forall_impl with (P := satisfies v).
      - intros [t u]. unfold satisfies, v. cbn [fst snd]. now rewrite !unfold_value.
      - apply Forall_app. split; [easy|]. apply Forall_flat_map, Forall_impl with (2 := all_met), consequences_true.
    Qed.

    Section Within.
      Context (c : context) (valid : is_valid c).

      Lemma unfolded_value t : value v (unfolded i c t) = value v t.
      Proof. apply unfold_value; [easy|apply valid]. Qed.

      Lemma provable_sound : decides_equal v (provable i c).
      Proof.
        intros a b [->%same_term_eq|proved%(prove_sound v)]%either_true; [easy| |apply valid].
        now rewrite !unfolded_value in proved.
      Qed.

      Lemma always_readable_sound s r address : always_readable i s r address = true ->
        may_load st m s r (value v address).
      Proof.
        unfold always_readable. destruct (as_literal address) as [a|] eqn:literal; [|easy].
        rewrite (as_literal_value v _ _ literal). intros [owned regional]%both_true.
        pose proof (size_bytes_range s) as bounds.
        assert (bytes : forall byte, a <= byte < a + size_bytes s ->
                  readable m byte = true /\ watched st byte = false /\ 0 <= byte < 0x100000000).
        { intros byte inside. apply either_true in owned as [static|constant].
          - apply (statics_held _ _ _ (images _)). eauto using in_static_data_sound.
          - destruct (in_constant_data_sound _ _ _ _ constant inside) as [known_byte found].
            destruct (constants_held _ _ _ (images (now sc)) _ _ found) as (_ & right & rest). unfold readable, m.
            now rewrite right. }
        destruct (bytes a) as (_ & unwatched & first), (bytes (a + size_bytes s - 1)) as (_ & _ & last); try lia. split.
        - unfold plain_access. rewrite unwatched. now destruct r.
        - apply permitted_spec. repeat split; try lia. now intros byte inside%bytes.
      Qed.

      Lemma is_surely_single_sound t : is_surely_single t = true -> is_single (value v t) = true.
      Proof. destruct t as [| | | |[] a|[] a b|]; try easy; intros _; apply is_single_widen. Qed.

      Lemma always_met_sound needed : always_met i c needed = true -> met st e memories m needed.
      Proof.
        destruct needed as [s r address|a| |s w a b]; cbn [always_met met]; fold v; try easy.
        - rewrite <- (unfolded_value address). apply always_readable_sound.
        - rewrite <- (unfolded_value a). apply is_surely_single_sound.
        - rewrite <- (unfolded_value b). destruct (as_literal _) eqn:literal; [|easy].
          rewrite (as_literal_value v _ _ literal).
          intros [nonzero%negb_true_iff%Z.eqb_neq not_minus_one%negb_true_iff%Z.eqb_neq]%andb_true_iff.
          now apply can_divide_by.
      Qed.

      Lemma implies_sound equal needed :
        decides_equal v equal -> any (implies equal needed) (granted c) = true -> met st e memories m needed.
      Proof.
        intros sound (given & member & implied)%any_true.
        apply (proj1 (Forall_forall _ _) (granted_met _ valid)) in member.
        revert implied member. destruct needed as [s1 r1 a1|a1|s1 w1 a1|s1 w1 a1 b1], given
          as [s2 r2 a2|a2|s2 w2 a2|s2 w2 a2 b2];
          try easy; cbn [implies met]; fold v.
        - destruct (size_eq_dec s1 s2) as [->|]; [|easy]. intros [weaker ->%sound]%both_true [plain allowed].
          split; [|easy].
          destruct r1; [|now destruct (region_eq_dec _ r2) as [->|]..].
          apply andb_true_iff in plain as [unwatched _]. now apply andb_true_iff.
        - now intros ->%sound.
        - destruct (unary_eq_dec _ _) as [->|]; [|easy]. now intros ->%sound.
        - destruct (binary_eq_dec _ _) as [[= -> ->]|]; [|easy]. now intros [->%sound ->%sound]%both_true.
      Qed.

      Lemma is_met_sound needed : is_met i c needed = true -> met st e memories m needed.
      Proof.
        intros [[[found|found]%either_true|always]%either_true|found]%either_true; [| |now apply always_met_sound|];
          revert found; apply implies_sound.
        - now intros a b ->%same_term_eq.
        - intros a b same%(plainly_equal_sound v). now rewrite !unfolded_value in same.
        - apply provable_sound.
      Qed.

      Lemma check_defined_sound a done : check_defined i sc c a = Ok done -> is_defined a.
      Proof.
        unfold check_defined. destruct (every _ _) eqn:all; [|easy]. intros _.
        apply met_defined, Forall_forall. intros needed member. apply is_met_sound, (every_true _ _ all _ member).
      Qed.

      Lemma check_equal_sound a b done :
        check_equal i sc c a b = Ok done -> is_defined a -> is_defined b -> eval st e m b = eval st e m a.
      Proof.
        unfold check_equal. destruct (provable _ _ _ _) eqn:same; [|easy]. intros _ [y left] [z right].
        apply provable_sound in same. unfold v in same.
        rewrite (translate_at_value _ _ _ _ _ _ left), (translate_at_value _ _ _ _ _ _ right) in same. congruence.
      Qed.
    End Within.
  End Moment.

  Context (scopes : PositiveMap.t scope) (sc : scope) (e : env) (m : memory) (described : describes i st scopes sc e m).

  Lemma check_safe_sound cited defined a done :
    check_safe i frame sc cited defined a = Ok done ->
      Forall (fun known => exists z, eval st e m known = Some z) defined ->
    exists z, eval st e m a = Some z.
  Proof.
    destruct described as (scoped%coherent_scoped & memories & held & <-). unfold check_safe. intros checked evaluated.
    peel checked as [facts|] found. eapply check_defined_sound; eauto using context_valid.
  Qed.

  Lemma check_claim_sound cited a b done :
    check_claim i frame sc cited a b = Ok done -> exists z, eval st e m a = Some z /\ eval st e m b = Some z.
  Proof.
    destruct described as (scoped%coherent_scoped & memories & held & <-). unfold check_claim. intros checked.
    peel checked as [facts|] found.
    pose proof (context_valid sc e memories scoped held _ _ [] found (Forall_nil _)) as valid.
    cbv zeta in checked. peel checked as [|] left. peel checked as [|] right.
    apply (check_defined_sound _ _ _ held _ valid) in left, right.
    rewrite (check_equal_sound _ _ _ held _ valid _ _ _ checked left right). destruct left. eauto.
  Qed.

  Lemma check_steps_sound observe z history : forall negated current versions,
    check_steps i frame sc observe negated current history = Ok versions ->
    eval st e m (observe negated current) = Some z ->
    all_equal st e m versions z /\
    eval st e m (observe (fold_left (fun swapped s => xorb swapped (negates s)) history negated)
                   (fold_left (fun _ s => replacement s) history current)) = Some z.
  Proof.
    destruct described as (scoped%coherent_scoped & memories & held & <-).
    induction history as [|s later IHlater]; cbn [check_steps fold_left]; intros negated current versions checked old.
    - injection checked as <-. split; [now intros a [<-|[]]|easy].
    - peel checked as [facts|] found. peel checked as [|] new. peel checked as [|] equal.
      peel checked as [others|] rest. injection checked as <-.
      assert (defined : is_defined sc e memories (observe negated current)) by now exists z.
      pose proof (context_valid sc e memories scoped held _ _ _ found (Forall_cons _ defined (Forall_nil _))) as valid.
      apply (check_defined_sound _ _ _ held _ valid) in new.
      apply (check_equal_sound _ _ _ held _ valid) in equal; try easy. rewrite old in equal.
      destruct (IHlater _ _ _ rest equal) as [all last]. split; [|easy]. intros a [<-|member]; auto.
  Qed.
End Goals.
