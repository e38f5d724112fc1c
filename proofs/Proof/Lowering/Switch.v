(** The branches that [decide] builds go to the first arm that holds the value. *)

From Vouch Require Import Spec.Result Checker.Lowering.Hints Checker.Lowering.Switch.
From Vouch Require Import Proof.Lowering.Runs.

Lemma in_arm_true value a : in_arm value a = true <-> arm_low a <= value <= arm_high a.
Proof. unfold in_arm. now rewrite andb_true_iff, !Z.leb_le. Qed.

Lemma arm_for_filter keep arms default value :
  (forall a, arm_low a <= value <= arm_high a -> keep a = true) ->
  arm_for (filter keep arms) default value = arm_for arms default value.
Proof.
  intros kept. unfold arm_for. induction arms as [|a arms IHarms]; [reflexivity|].
  cbn [filter find]. destruct (in_arm value a) eqn:inside.
  - rewrite kept by now apply in_arm_true. cbn [find]. now rewrite inside.
  - destruct (keep a); cbn [find]; now rewrite ?inside.
Qed.

Lemma addresses_from_app first second : forall start,
  addresses_from start (first + second)
  = addresses_from start first ++ addresses_from (start + Z.of_nat first) second.
Proof.
  induction first as [|first IHfirst]; intros start; cbn [addresses_from plus app].
  - f_equal. lia.
  - rewrite IHfirst. do 3 f_equal. lia.
Qed.

Lemma nth_addresses_from count : forall start index, (index < count)%nat ->
  nth_error (addresses_from start count) index = Some (start + Z.of_nat index).
Proof.
  induction count as [|count IHcount]; intros start [|index] below; try lia; cbn [addresses_from nth_error].
  - f_equal. lia.
  - rewrite IHcount by lia. f_equal. lia.
Qed.

Section Switch.
  Context (x : var) (default : label).
  Notation w := (var_width x).

  Ltac by_width := destruct w; cbn [wrap]; word_lia.

  Lemma window_is_met start count value a :
    wrap w (value - start) < count -> arm_low a <= value <= arm_high a ->
    meets_window x start count a = true.
  Proof. unfold meets_window. rewrite orb_true_iff, Z.ltb_lt, Z.leb_le. by_width. Qed.

  Lemma window_is_left start count value a :
    count <= wrap w (value - start) -> arm_low a <= value <= arm_high a ->
    leaves_window x start count a = true.
  Proof. unfold leaves_window. rewrite Z.leb_le. by_width. Qed.

  Lemma table_targets_spec halvings : forall arms start count,
    table_targets x default halvings arms start count
    = map (fun value => arm_for arms default (wrap w value)) (addresses_from start count).
  Proof.
    induction halvings as [|fewer IHfewer]; intros arms start count; [reflexivity|].
    assert (part : forall from length,
      table_targets x default fewer (filter (meets_window x from (Z.of_nat length)) arms) from length
      = map (fun value => arm_for arms default (wrap w value)) (addresses_from from length)).
    { intros from length. rewrite IHfewer. apply map_ext_in. intros value inside%in_addresses_from.
      apply arm_for_filter. intros a. apply window_is_met. revert inside. by_width. }
    cbn [table_targets]. rewrite !part, <- map_app, <- addresses_from_app.
    pose proof (Nat.div2_decr count count (Nat.le_succ_diag_r count)) as half.
    replace (Nat.div2 count + (count - Nat.div2 count))%nat with count by lia.
    now destruct count as [|[|]].
  Qed.

  Lemma window_target_spec arms start count target value :
    window_target x arms start count = Ok target -> wrap w value = value ->
    wrap w (value - start) < count -> arm_for arms default value = target.
  Proof.
    unfold window_target, arm_for. intros chosen word inside.
    peel chosen as [a|] first. peel chosen as [|] covers. injection chosen as <-.
    unfold is_word in covers. rewrite !andb_true_iff, !in_arm_true, !Z.eqb_eq in covers.
    assert (held : in_arm value a = true).
    { apply in_arm_true. revert covers word inside. by_width. }
    induction arms as [|b arms IHarms]; [discriminate|]. cbn [find] in *.
    destruct (meets_window x start count b) eqn:meets.
    - injection first as ->. now rewrite held.
    - destruct (in_arm value b) eqn:in_b; [|auto]. apply in_arm_true in in_b.
      now rewrite (window_is_met _ _ _ _ inside in_b) in meets.
  Qed.

  Context (f : function) (st : setting) (e : env) (m : memory).
  Notation value := (read_var e x).

  Lemma wrap_of_constant z : wrap w (wrap64 z) = wrap w z.
  Proof. by_width. Qed.

  Lemma distance_value start : eval st e m (distance_from x start) = Some (wrap w (value - start)).
  Proof. cbn -[read_var]. f_equal. generalize value. intros z. by_width. Qed.

  Lemma test_condition_value t start count :
    test_window t = (start, count) -> wrap w count = count ->
    eval st e m (test_condition x t) = Some (Z.b2z (wrap w (value - start) <? count)).
  Proof.
    intros window word. destruct t; injection window as <- <-; cbn [test_condition eval];
      rewrite ?distance_value; cbn [binary_defined binary_value interpret];
      rewrite wrap_of_constant, ?wrap_wrap, ?word; try reflexivity.
    do 2 f_equal. apply eq_true_iff_eq. rewrite Z.eqb_eq, Z.ltb_lt. generalize value. intros z.
    by_width.
  Qed.

  Lemma test_taken_jumps arms t start count c :
    test_window t = (start, count) -> test_taken x default arms t = Ok c ->
    wrap w (value - start) < count -> jumps_to f st c e m (arm_for arms default value).
  Proof.
    unfold test_taken. intros -> built inside.
    assert (word : wrap w value = value) by apply wrap_wrap.
    destruct t.
    1, 2: peel built as [target|] chosen; injection built as <-;
      rewrite (window_target_spec _ _ _ _ _ chosen word inside); apply goto_jumps.
    rewrite table_targets_spec in built. peel built as [|] short. injection built as <-.
    eapply jumps_later; [|apply goto_jumps]. cbn [act]. rewrite distance_value.
    pose proof (wrap_range w (value - start)) as bounds.
    rewrite nth_error_map, nth_addresses_from, Z2Nat.id by lia. cbn [option_map].
    replace (wrap w (start + wrap w (value - start))) with value.
    - reflexivity.
    - revert word. generalize value. intros z. by_width.
  Qed.

  Theorem decide_jumps tree : forall arms c,
    decide x default tree arms = Ok c -> jumps_to f st c e m (arm_for arms default value).
  Proof.
    induction tree as [|t rest IHrest|pivot below IHbelow others IHothers]; cbn [decide];
      intros arms c built.
    - destruct arms; [|discriminate]. injection built as <-. apply goto_jumps.
    - peel built as [start count] window. peel built as [|] word. apply Z.eqb_eq in word.
      peel built as [yes|] yes_built. peel built as [no|] no_built. injection built as <-.
      eapply jumps_later; [apply branch_acts, test_condition_value; eassumption|].
      destruct (Z.ltb_spec (wrap w (value - start)) count) as [inside|outside].
      + eapply test_taken_jumps; eassumption.
      + apply IHrest in no_built. rewrite arm_for_filter in no_built; [assumption|].
        intros a. now apply window_is_left.
    - peel built as [|] word. apply Z.eqb_eq in word.
      peel built as [yes|] yes_built. peel built as [no|] no_built. injection built as <-.
      eapply jumps_later; [apply branch_acts; reflexivity|].
      cbn [interpret]. rewrite wrap_of_constant, word. unfold read_var at 1. rewrite wrap_wrap.
      fold value. apply IHbelow in yes_built. apply IHothers in no_built.
      destruct (Z.ltb_spec value pivot) as [less|not_less].
      + rewrite arm_for_filter in yes_built; [assumption|]. intros a inside. apply Z.ltb_lt. lia.
      + rewrite arm_for_filter in no_built; [assumption|]. intros a inside. apply Z.leb_le. lia.
  Qed.
End Switch.
