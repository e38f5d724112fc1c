(** The linear constraints drawn from a problem are true, so what follows from them is. *)

From Vouch Require Import Checker.Prover.Sums Checker.Prover.Integers Checker.Prover.Elimination
  Checker.Prover.Order Proof.Prover.Values Proof.Prover.Sums Proof.Prover.Integers Proof.Prover.Elimination.

Lemma in_count_from count : forall first z, first <= z < first + Z.of_nat count -> In z (count_from first count).
Proof.
  induction count as [|count IHcount]; intros first z bounds; [lia|].
  destruct (Z.eq_dec first z); [now left|right; apply IHcount; lia].
Qed.

Section Order.
  Context (v : valuation) (read : term -> reading) (reads_all : forall t, reads v (read t) (value v t)).

  Definition all_hold (constraints : list sum) : Prop := Forall (fun p => 0 <= total v p) constraints.

  Lemma number_of s w t : total v (number s w (read t)) = interpret s w (value v t).
  Proof. apply number_total, reads_all. Qed.

  Ltac each_constraint :=
    repeat apply Forall_cons; try apply Forall_nil; autorewrite with sums; rewrite ?number_of.

  Lemma equal_constraints_hold view w t u : wrap w (value v t) = wrap w (value v u) ->
    all_hold (equal_constraints view w (read t) (read u)).
  Proof.
    intros same%(f_equal (interpret view w)). rewrite !interpret_wrap in same. unfold equal_constraints.
    each_constraint; lia.
  Qed.

  Lemma hypothesis_constraints_hold view hypothesis :
    satisfies v hypothesis -> all_hold (hypothesis_constraints view read hypothesis).
  Proof.
    destruct hypothesis as [t u]. unfold satisfies. cbn [fst snd]. intros same.
    pose proof (equal_constraints_hold view (common_width t u) t u (f_equal _ same)) as general.
    unfold hypothesis_constraints. destruct t as [| | | | |op a b|]; try exact general.
    destruct op as [| | | | | | | | | | | |w|s w| | | | |]; try exact general;
      (destruct (as_literal u) as [outcome|] eqn:literal; [|exact general]); clear general;
      rewrite <- (as_literal_value v _ _ literal), <- same; cbn [value binary_value].
    - destruct (Z.eqb_spec (wrap w (value v a)) (wrap w (value v b))) as [equal|different]; cbn [Z.b2z Z.eqb].
      + now apply equal_constraints_hold.
      + repeat constructor.
        rewrite add_constant_total, (wrapped_difference v w _ _ _ _ (reads_all a) (reads_all b)).
        rewrite <- wrap_difference_zero in different. pose proof (wrap_range w (value v a - value v b)). lia.
    - destruct (Z.ltb_spec (interpret s w (value v a)) (interpret s w (value v b))); cbn [Z.b2z Z.eqb]; each_constraint;
        lia.
  Qed.

  Lemma all_ones_bounds w a b :
    let x := wrap w (value v a) in let y := wrap w (value v b) in
    0 <= Z.land x y /\ Z.land x y <= x /\ Z.land x y <= y /\ x + y - Z.land x y <= all_ones w a b.
  Proof.
    intros x y. pose proof (land_bounds x y (proj1 (wrap_range _ _)) (proj1 (wrap_range _ _))) as bounds.
    repeat split; try apply bounds. clear bounds. unfold x, y, all_ones. rewrite <- lor_sum, <- wrap_lor, Z.ones_equiv.
    apply Z.lt_le_pred, (significant_bits_bound v (Apply2 (Or w) a b)).
  Qed.

  Lemma word_constraints_hold t : all_hold (word_constraints read t).
  Proof.
    unfold word_constraints. destruct t as [| | | |op a|op a b|]; try apply Forall_nil.
    - destruct op; try apply Forall_nil. pose proof (wrap32_range (value v a)) as bounds.
      assert (zero : total v (is_negative W32 (add_constant (-1) (number Unsigned W32 (read a))))
                     = Z.b2z (-1 + wrap32 (value v a) <? 0)).
      { rewrite is_negative_total; rewrite add_constant_total, number_of; [easy|cbn [interpret wrap modulus]; lia]. }
      pose proof (Widths.leading_zeros_range (value v a)) as small. pose proof (Z.log2_nonneg (wrap32 (value v a))).
      each_constraint; rewrite zero; cbn [value unary_value]; unfold leading_zeros in *;
        destruct (Z.ltb_spec (-1 + wrap32 (value v a)) 0), (Z.eqb_spec (wrap32 (value v a)) 0); cbn [Z.b2z]; lia.
    - destruct op as [| | | |[] w|[] w|w| |w| |[] w| | | | | | | |]; try apply Forall_nil;
        pose proof (wrap_range w (value v a)) as small_a; pose proof (wrap_range w (value v b)) as small_b.
      1-2: each_constraint; cbn [value binary_value interpret]; apply Z.le_0_sub;
        destruct (Z.eq_dec (wrap w (value v b)) 0) as [->|nonzero].
      + rewrite Z.quot_0_r_ext, wrap_zero; easy.
      + destruct (truncation_stays 0 (wrap w (value v a) + 1) (wrap w (value v a)) (wrap w (value v b))); try lia.
        rewrite (wrap_small w (Z.quot _ _)); lia.
      + now rewrite Z.rem_0_r_ext, wrap_wrap.
      + destruct (truncation_stays 0 (wrap w (value v a) + 1) (wrap w (value v a)) (wrap w (value v b))); try lia.
        rewrite (wrap_small w (Z.rem _ _)); lia.
      + pose proof (all_ones_bounds w a b) as bounds. cbv zeta in bounds.
        each_constraint; cbn [value binary_value interpret]; rewrite wrap_land; lia.
      + pose proof (all_ones_bounds w a b) as bounds. cbv zeta in bounds.
        each_constraint; cbn [value binary_value interpret]; rewrite wrap_lxor, lxor_sum; try lia.
        rewrite (are_equal_total v w _ _ _ _ (reads_all a) (reads_all b)).
        destruct (Z.eqb_spec (wrap w (value v a)) (wrap w (value v b))) as [->|_]; cbn [Z.b2z]; rewrite ?Z.land_diag;
          lia.
      + each_constraint. cbn [value binary_value interpret]. pose proof (land_63_range (value v b)).
        rewrite Z.shiftr_div_pow2 by lia.
        pose proof (divided_stays 0 (wrap w (value v a) + 1) (wrap w (value v a)) (2 ^ Z.land (value v b) 63)).
        rewrite (wrap_small w (_ / _)); lia.
  Qed.

  Lemma atom_constraints_hold a : all_hold (atom_constraints read a).
  Proof.
    destruct a as [t| | | |p divisor]; try apply Forall_nil; [apply word_constraints_hold|]. cbn [atom_constraints].
    pose proof (Z.mod_pos_bound (total v p) (Zpos divisor) eq_refl) as bounds. rewrite Z.mod_eq in bounds by easy.
    each_constraint; lia.
  Qed.

  Lemma visit_holds depth : forall atoms s,
    all_hold (constraints s) -> all_hold (constraints (fold_left (visit read depth) atoms s)).
  Proof.
    induction depth as [|less IHless]; induction atoms as [|a rest IHrest]; intros s hold; try easy;
      apply IHrest; [easy|]. cbn [visit]. destruct (any _ _); [easy|].
    apply IHless, Forall_app. split; [apply atom_constraints_hold|easy].
  Qed.

  Lemma range_constraints_hold a : all_hold (range_constraints a).
  Proof.
    unfold range_constraints. pose proof (proj2 (intervals_hold v) a) as bounds. destruct (atom_interval a).
    unfold inside in bounds. cbn [fst snd] in bounds. each_constraint; lia.
  Qed.

  Lemma extract_total a p : total v p = fst (extract a p) * amount v a + total v (snd (extract a p)).
  Proof.
    induction p as [x|k b rest IHrest]; [easy|]. cbn [extract]. destruct (same_atom a b) eqn:same.
    - now apply same_atom_eq in same as ->.
    - destruct (extract a rest). cbn [fst snd] in *. rewrite !Plus_total, IHrest. ring.
  Qed.

  Lemma extract_all_total atoms : forall p,
    total v p = dot (fst (extract_all atoms p)) (map (amount v) atoms) + total v (snd (extract_all atoms p)).
  Proof.
    induction atoms as [|a rest IHrest]; intros p; [easy|]. cbn [extract_all]. rewrite (extract_total a p).
    destruct (extract a p) as [k smaller]. cbn [fst snd]. rewrite (IHrest smaller).
    destruct (extract_all rest smaller). cbn [fst snd]. rewrite dot_push. cbn [map hd tl]. ring.
  Qed.

  Lemma row_of_height choices unknowns p r : row_of choices unknowns p = Some r ->
    open_height r (map (amount v) choices) (map (amount v) unknowns) = total v p.
  Proof.
    unfold row_of. rewrite (extract_all_total choices p). destruct (extract_all choices p) as [chosen rest].
    cbn [fst snd]. rewrite (extract_all_total unknowns rest). destruct (extract_all unknowns rest) as [free []];
      [|easy].
    intros [= <-]. unfold open_height, height. cbn [fst snd offset coefficients total]. ring.
  Qed.

  Lemma possible_values_complete a : In (amount v a) (possible_values a).
  Proof.
    unfold possible_values. pose proof (proj2 (intervals_hold v) a) as bounds. destruct (atom_interval a).
    apply in_count_from. unfold inside in bounds. cbn [fst snd] in bounds. lia.
  Qed.

  Lemma follows_linearly_sound premises goal :
    all_hold premises -> follows_linearly read premises goal = true -> total v goal = 0.
  Proof.
    intros hold. unfold follows_linearly. set (s := fold_left _ _ _).
    assert (surveyed : all_hold (constraints s)) by now apply visit_holds. clearbody s.
    destruct (partition has_few_values _) as [choices others], (partition is_quotient others) as [quotients words].
    intros [_ found]%both_true. destruct (row_of _ _ goal) as [goal_row|] eqn:converted; [|easy].
    rewrite <- (row_of_height _ _ _ _ converted). revert found. apply search_sound; [|constructor|].
    - clear. induction choices; constructor; auto using possible_values_complete.
    - apply Forall_flat_map, Forall_impl with (P := fun p => 0 <= total v p).
      + intros p holds. destruct (row_of _ _ p) eqn:as_row; repeat constructor.
        now rewrite (row_of_height _ _ _ _ as_row).
      + apply Forall_app. split; [|easy]. apply Forall_flat_map, Forall_forall. intros a _.
        apply range_constraints_hold.
  Qed.
End Order.

Lemma split_offset_value v t :
  wrap32 (value v t) = wrap32 (value v (fst (split_offset t)) + snd (split_offset t)).
Proof.
  pose proof (f_equal wrap32 (eq_sym (Z.add_0_r (value v t)))) as plain.
  destruct t as [| | | | |op a b|]; try exact plain.
  destruct op as [[]|[]| | | | | | | | | | | | | | | | |]; try exact plain;
    destruct b as [c| | | | | |]; try exact plain;
    cbn [split_offset fst snd value binary_value wrap]; rewrite wrap32_wrap32;
    [apply (wrap_add W32)|apply (wrap_sub W32)]; cbn [wrap]; now rewrite ?wrap32_wrap64.
Qed.

Lemma bound_from_reads v hypothesis x r :
  satisfies v hypothesis -> In (x, r) (bound_from hypothesis) -> reads v r (value v x).
Proof.
  destruct hypothesis as [[| | | | |op shifted limit|] outcome]; try contradiction.
  destruct op as [| | | | | | | | | | | | |[] []| | | | |]; try contradiction. destruct limit as [limit| | | | | |];
    try contradiction.
  unfold satisfies, bound_from. pose proof (split_offset_value v shifted) as parts.
  destruct (split_offset shifted) as [y c].
  destruct (wrap32 limit - 1) as [|most|] eqn:bound; try contradiction. destruct (_ &&& _) eqn:usable; [|contradiction].
  apply both_true in usable
    as [[[_ one%(is_literal_value v)]%both_true narrow_shifted%(wrap_fitting v)]%both_true narrow%(wrap_fitting v)].
  cbn [fst snd value binary_value interpret wrap] in *. rewrite one, narrow_shifted, wrap32_wrap64.
  destruct (Z.ltb_spec (value v shifted) (wrap32 limit)) as [below|]; [intros _|discriminate].
  intros [[<- <-]%pair_equal_spec|[]]. rewrite <- narrow. apply (reads_loosely v W32).
  rewrite Plus_total, Constant_total. cbn [amount]. rewrite Z.min_l, Z.mul_1_l by (clear - below bound; lia).
  replace (value v y) with (value v y + c + - c) by ring. apply wrap_add; [exact parts|apply signed32_spec].
Qed.

Lemma hide_reads v view t : reads v (snd (hide view t)) (value v t).
Proof.
  cbn [hide snd]. destruct (Z.leb_spec (significant_bits t) 31) as [few|_].
  - pose proof (significant_bits_bound v t) as bounds. apply (value_below v) in few.
    apply reads_exactly; [|cbn [modulus]; lia]. rewrite of_atom_total. cbn [amount]. rewrite Z.ones_equiv.
    apply Z.min_l. destruct (Z.pred _) eqn:most; cbn [Z.to_pos]; lia.
  - destruct (is_narrow t) eqn:narrow; [|apply unknown_reads].
    rewrite <- (wrap_fitting v W32 t narrow), <- (wrap_interpret view). apply reads_within; [|apply interpret_range].
    rewrite of_atom_total, viewed_narrow by reflexivity. apply (interpret_wrap view W32).
Qed.

Theorem equal_by_order_sound v hidden hypotheses a b :
  Forall (satisfies v) hypotheses -> equal_by_order hidden hypotheses a b = true -> value v a = value v b.
Proof.
  intros satisfied. unfold equal_by_order.
  generalize (if any (fun '(t, u) => uses_sign t ||| uses_sign u) ((a, b) :: hypotheses) then Signed else Unsigned).
  intros view. set (read := read_term view _).
  assert (reads_all : forall t, reads v (read t) (value v t)).
  { intros t. apply read_term_reads. rewrite Forall_forall in satisfied.
    intros u r [(hypothesis & member & bounding)%in_flat_map
      |(shared & [<- <-]%pair_equal_spec & _)%in_map_iff]%in_app_or;
      [eauto using bound_from_reads|apply hide_reads]. }
  clearbody read. set (goal := subtract _ _). intros proved.
  assert (zero : total v goal = 0).
  { assert (searched : follows_linearly read (flat_map (hypothesis_constraints view read) hypotheses) goal = true ->
                       total v goal = 0).
    { apply follows_linearly_sound, Forall_flat_map, Forall_impl with (2 := satisfied); [easy|].
      now apply hypothesis_constraints_hold. }
    destruct goal as [[]|]; auto. }
  unfold goal in zero. rewrite subtract_total, !(number_of v read reads_all) in zero.
  eapply common_width_enough, Zminus_eq, zero.
Qed.
