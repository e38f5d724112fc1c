(** A site's temps in Flat's variables. *)

From Vouch Require Export Proof.Clight.Matching Proof.Lowering.Bindings Proof.Lowering.Runs
  Checker.Lowering.Sites.

(** The variables with an index from [low] up to [high] are unchanged, unless they are scratch. *)
Definition same_between (low high : positive) (before after : env) : Prop :=
  forall x, is_scratch x = false -> 4 * Zpos low <= Zpos x < 4 * Zpos high -> after x = before x.

Lemma same_between_fewer low high higher_low lower_high before after :
  same_between low high before after -> (low <= higher_low)%positive -> (lower_high <= high)%positive ->
  same_between higher_low lower_high before after.
Proof. intros same above below x kept inside. apply same; [assumption|lia]. Qed.

Lemma same_between_work limit before after :
  same_but_work before after -> same_between first_slot_index limit before after.
Proof. intros same x _ inside. apply same, in_range_false. unfold first_slot_index in inside. lia. Qed.

Lemma same_between_call low high e junk : same_between low high e (replace_scratch e junk).
Proof. intros x kept _. unfold replace_scratch. now rewrite kept. Qed.

Lemma set_work_value e w value : same_but_work e (set_var e (work_value w) value).
Proof.
  intros x other. unfold set_var. destruct (Pos.eqb_spec x (work_value w)) as [->|]; [|reflexivity].
  now destruct w.
Qed.

Lemma eval_moves_app st e m first second first_values second_values :
  eval_moves st e m first = Some first_values -> eval_moves st e m second = Some second_values ->
  eval_moves st e m (first ++ second) = Some (first_values ++ second_values).
Proof.
  intros earlier later. revert first_values earlier.
  induction first as [|[x a] first IHfirst]; cbn; intros first_values earlier.
  - now injection earlier as <-.
  - peel earlier as [value|] head. peel earlier as [values|] tail. injection earlier as <-.
    now rewrite (IHfirst _ eq_refl).
Qed.

Lemma site_variable_spec here temp x : site_variable here temp = Some x ->
  is_scratch x = false /\ var_width x = kind_width (temp_kind (site_procedure here) temp) /\
  Zpos x / 4 = Zpos (first_index here) + Zpos temp - 1 /\
  4 * Zpos (first_index here) <= Zpos x < 4 * Zpos (index_limit here).
Proof.
  unfold site_variable. destruct (Pos.ltb_spec (Pos.pred (first_index here + temp)) (index_limit here))
    as [below|]; [|discriminate].
  destruct (PositiveMap.mem _ _); [discriminate|]. intros [= <-].
  destruct (kind_width _); cbn [make_var is_scratch var_width];
    (split; [|split]); trivial; Z.div_mod_to_equations; lia.
Qed.

Lemma variable_for_spec here temp x : variable_for here temp = Ok x -> site_variable here temp = Some x.
Proof. unfold variable_for. destruct (site_variable here temp); congruence. Qed.

Definition slot_limit (here : site) : positive := free_slot (site_taken here).
Definition floor_of (here : site) : positive := temp_floor (site_taken here).

Definition site_ordered (here : site) : Prop :=
  (first_slot_index <= slot_limit here <= floor_of here /\
   floor_of here <= first_index here <= index_limit here)%positive.

(** [saved] holds the temps of the sites around this one. *)
Record variables_match (pl : placement) (here : site) (temps : temporaries) (saved e : env) : Prop := {
  indices_ordered : site_ordered here;
  temps_held : forall temp x, site_variable here temp = Some x ->
    matches pl (temp_value temps temp) (read_var e x);
  outer_temps_kept : same_between (floor_of here) (first_index here) saved e
}.

Section Variables.
  Context (pl : placement) (here : site).
  Notation f := (site_procedure here).

  Lemma variables_match_extends larger temps saved e :
    extends pl larger -> variables_match pl here temps saved e -> variables_match larger here temps saved e.
  Proof. intros extended [ordered held kept]. split; eauto using matches_extends. Qed.

  Lemma variables_match_same temps saved e e' :
    variables_match pl here temps saved e -> same_between (floor_of here) (index_limit here) e e' ->
    variables_match pl here temps saved e'.
  Proof.
    intros [ordered held kept] same. split; [exact ordered| |]; unfold site_ordered in ordered.
    - intros temp x found. destruct (site_variable_spec _ _ _ found) as (plain & _ & _ & inside).
      unfold read_var. rewrite same by (assumption || lia). now apply held.
    - intros x plain inside. rewrite same by (assumption || lia). now apply kept.
  Qed.

  Lemma variables_match_set temps saved e temp x v word :
    variables_match pl here temps saved e -> site_variable here temp = Some x -> matches pl v word ->
    variables_match pl here (set_temp f temps temp v) saved (set_var e x word).
  Proof.
    intros [ordered held kept] found matched.
    destruct (site_variable_spec _ _ _ found) as (_ & wide & index & inside). split; [exact ordered| |].
    - intros other y other_found. unfold temp_value, set_temp.
      destruct (Pos.eq_dec other temp) as [->|different].
      + replace y with x by congruence. rewrite PositiveMap.gss, read_set_same, wide.
        now apply matches_as_kind.
      + rewrite PositiveMap.gso, read_set_other; [now apply held| |exact different].
        destruct (site_variable_spec _ _ _ other_found) as (_ & _ & other_index & _).
        intros ->. lia.
    - intros y plain below. rewrite set_var_other by lia. now apply kept.
  Qed.

  Lemma variables_match_skip temps saved e temp v :
    variables_match pl here temps saved e -> site_variable here temp = None ->
    variables_match pl here (set_temp f temps temp v) saved e.
  Proof.
    intros [ordered held kept] none. split; trivial. intros other x found. unfold temp_value, set_temp.
    rewrite PositiveMap.gso by congruence. now apply held.
  Qed.

  (** * Entering *)

  Context (st : setting) (e : env) (m : memory).

  (** The moves change none of the variables below the site's own. *)
  Definition within_site (values : list (var * Z)) : Prop :=
    Forall (fun move => 4 * Zpos (first_index here) <= Zpos (fst move)) values.

  Lemma set_vars_below values y : within_site values -> Zpos y < 4 * Zpos (first_index here) ->
    forall before, set_vars before values y = before y.
  Proof.
    intros within below. induction within as [|[x value] rest above _ IHrest]; intros before; [reflexivity|].
    change (set_vars (set_var before x value) rest y = before y). cbn [fst] in above.
    rewrite IHrest. apply set_var_other. lia.
  Qed.

  Definition supplied (arguments : list typed_value) (values : list argument) : Prop :=
    Forall (fun pair => forall a, snd pair = Computed a -> denotes pl st e m a (snd (fst pair)))
      (combine arguments values).

  Lemma parameter_moves_sound pending : forall arguments exprs moves temps bound,
    parameter_moves here pending exprs = Ok moves ->
    bind_parameters f pending arguments temps = Some bound -> supplied arguments exprs ->
    exists values, eval_moves st e m moves = Some values /\ within_site values /\
      forall saved before, variables_match pl here temps saved before ->
        variables_match pl here bound saved (set_vars before values).
  Proof.
    induction pending as [|temp rest IHrest]; cbn [parameter_moves bind_parameters];
      intros arguments exprs moves temps bound built binds given.
    - injection built as <-. injection binds as <-. exists []. split; [reflexivity|]. split; [constructor|trivial].
    - destruct exprs as [|a exprs], arguments as [|[k v] arguments]; try discriminate.
      peel built as [later|] later_built. peel binds as [|] same.
      apply Forall_cons_iff in given as [first others].
      destruct (IHrest _ _ _ _ _ later_built binds others) as (values & all_evaluated & within & keeps).
      destruct a as [a|], (site_variable here temp) as [x|] eqn:found; try discriminate; injection built as <-.
      2: { exists values. auto using variables_match_skip. }
      destruct (first _ eq_refl) as (word & evaluated & matched).
      exists ((x, word) :: values). cbn [eval_moves fst snd] in *. rewrite evaluated, all_evaluated.
      split; [reflexivity|]. split.
      + constructor; [apply (site_variable_spec _ _ _ found)|exact within].
      + intros saved before held. apply keeps. now apply variables_match_set.
  Qed.

  Lemma cleared_sound zeroed cleared : map_result (variable_for here) zeroed = Ok cleared ->
    exists values, eval_moves st e m (map (fun x => (x, Const 0)) cleared) = Some values /\
      within_site values.
  Proof.
    intros all%map_result_spec.
    induction all as [|temp x zeroed cleared found%variable_for_spec _ (values & evaluated & within)].
    - exists []. repeat constructor.
    - exists ((x, 0) :: values). cbn [map eval_moves eval]. rewrite evaluated. split; [reflexivity|].
      constructor; [apply (site_variable_spec _ _ _ found)|exact within].
  Qed.

  Lemma entry_moves_sound arguments exprs moves temps :
    site_ordered here ->
    entry_moves here exprs = Ok moves ->
    bind_parameters f (parameters f) arguments (PositiveMap.empty value) = Some temps ->
    supplied arguments exprs ->
    exists values, eval_moves st e m moves = Some values /\ within_site values /\
      variables_match pl here temps e (set_vars e values).
  Proof.
    unfold entry_moves. intros ordered built binds given.
    peel built as [cleared|] cleared_built. peel built as [bound|] bound_built. injection built as <-.
    destruct (cleared_sound _ _ cleared_built) as (zeros & zeros_evaluated & zeros_within).
    destruct (parameter_moves_sound _ _ _ _ _ _ bound_built binds given)
      as (values & evaluated & within & keeps).
    exists (zeros ++ values). split; [now apply eval_moves_app|]. split; [now apply Forall_app|].
    unfold set_vars. rewrite fold_left_app. apply keeps. split; [exact ordered| |].
    - intros temp x _. unfold temp_value. now rewrite PositiveMap.gempty.
    - intros x _ below. now apply set_vars_below.
  Qed.
End Variables.
