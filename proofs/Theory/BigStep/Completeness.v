(** Without [goto], whatever the small-step semantics does, the big-step semantics derives. *)

From Coq Require Import Classical.
From Vouch Require Export Theory.BigStep.Soundness.

Fixpoint has_goto (s : statement) : bool :=
  match s with
  | SGoto _ => true
  | SSequence first second | SIf _ first second | SLoop first second => has_goto first || has_goto second
  | SSwitch _ arms => cases_have_goto arms
  | _ => false
  end

with cases_have_goto (arms : cases) : bool :=
  match arms with NoCases => false | Case _ _ arm rest => has_goto arm || cases_have_goto rest end.

Definition is_structured (p : linked_program) : Prop :=
  forall b s f, find_procedure p b = Some (s, f) -> has_goto (procedure_body f) = false.

Definition task_is_structured (job : task) : Prop :=
  match job with Run _ _ s => has_goto s = false | Invoke _ _ _ _ => True end.

Lemma selected_has_no_goto n arms :
  cases_have_goto arms = false -> has_goto (fall_through (select_case n arms)) = false.
Proof.
  intros none.
  assert (suffix : forall wanted, has_goto (fall_through (cases_from wanted arms)) = false).
  { assert (same : forall all, has_goto (fall_through all) = cases_have_goto all)
      by (induction all as [|ranges is_default arm rest IHrest]; cbn; congruence).
    intros wanted. rewrite same. induction arms as [|ranges is_default arm rest IHrest]; [reflexivity|].
    cbn [cases_from]. destruct (wanted ranges is_default); [exact none|]. now apply IHrest, (orb_false_elim _ _ none). }
  unfold select_case. generalize (suffix (fun ranges _ => in_ranges n ranges)). now destruct (cases_from _ arms).
Qed.

Section Completeness.
  Context (h : host) (p : linked_program) (structured : is_structured p).

  Lemma descends_structured job t next : descends h p job t next -> task_is_structured job -> task_is_structured next.
  Proof.
    destruct 1; try destruct chosen; cbn; rewrite ?orb_false_iff; try tauto; eauto using selected_has_no_goto.
  Qed.

  (** The task has a derivation, which takes the small-step semantics to [c]. *)
  Definition derives (callers : list caller) (k : continuation) (job : task) (t : trace) (c : configuration) : Prop :=
    match job with
    | Run i st s => exists out final, exec_statement h p i st s t out final /\ resume callers k i out final = Some c
    | Invoke b as_variadic arguments m =>
        exists ended, eval_call h p b as_variadic arguments m t ended /\ c = after_call callers ended
    end.

  (** [goes_on] says how the run continues from a state: to an end, or for ever. *)
  Definition completes (goes_on : configuration -> long_trace -> Prop) (callers : list caller)
      (k : continuation) (job : task) (whole : long_trace) : Prop :=
    exists t c rest, derives callers k job t c /\ whole = t +++ rest /\ goes_on c rest.

  (** * One task, given its parts *)

  Section Parts.
    Context (goes_on : configuration -> long_trace -> Prop).
    Context (goes_on_step : forall c whole, goes_on c whole ->
      (exists status, c = Finished status) \/
      exists t next rest, source_step h p c t next /\ whole = t +++ rest /\ goes_on next rest).

    Lemma goes_on_advance c next whole : goes_on c whole -> advance h p c = Some next -> goes_on next whole.
    Proof.
      intros [[status ->]|(t & other & rest & step & -> & later)]%goes_on_step advances; [discriminate|].
      now destruct (advance_only _ _ _ _ _ _ advances step) as [-> ->].
    Qed.

    Definition parts_complete (job : task) (whole : long_trace) : Prop :=
      forall t part callers k rest, descends h p job t part -> whole = t +++ rest ->
        goes_on (start callers k part) rest -> completes goes_on callers k part rest.

    Lemma completes_by callers k i st s t out final c rest :
      exec_statement h p i st s t out final -> resume callers k i out final = Some c -> goes_on c rest ->
      completes goes_on callers k (Run i st s) (t +++ rest).
    Proof. intros runs resumed later. exists t, c, rest. cbn [derives]. eauto 6. Qed.

    Lemma sequence_completes callers k i st first second whole :
      parts_complete (Run i st (SSequence first second)) whole ->
      goes_on (start callers (Before second k) (Run i st first)) whole ->
      completes goes_on callers k (Run i st (SSequence first second)) whole.
    Proof.
      intros parts (t1 & c & rest & (out & between & first_runs & resumed) & ->
      & later)%(parts _ _ _ _ _ (into_first _ _ _ _ _ _) eq_refl).
      destruct (outcome_normal_or_not out) as [->|abrupt].
      2: { rewrite resume_abrupt in resumed by exact abrupt. eauto using completes_by, exec_sequence_stop. }
      injection resumed as <-.
      destruct (parts t1 (Run i between second) callers k rest)
        as (t2 & c & more & (out & final & second_runs & resumed) & -> & last);
        [now constructor|reflexivity|exact (goes_on_advance _ _ _ later eq_refl)|].
      rewrite <- prepend_app. eauto using completes_by, exec_sequence.
    Qed.

    Lemma loop_completes callers k i st body latch whole :
      parts_complete (Run i st (SLoop body latch)) whole ->
      goes_on (start callers (InLoopBody body latch k) (Run i st body)) whole ->
      completes goes_on callers k (Run i st (SLoop body latch)) whole.
    Proof.
      intros parts (t1 & c & rest & (onward & between & body_runs & resumed) & ->
      & later)%(parts _ _ _ _ _ (into_body _ _ _ _ _ _) eq_refl).
      destruct (loop_exit onward) as [out|] eqn:stays.
      { rewrite (proj1 (resume_leaving _ _ _ _ _ _ _ _ stays)) in resumed. eauto using completes_by, exec_loop_stop. }
      rewrite resume_staying in resumed by exact stays. injection resumed as <-.
      destruct (parts t1 (Run i between latch) callers (InLatch body latch k) rest)
        as (t2 & c & more & (stop & next & latch_runs & resumed) & -> & latest);
        [econstructor; eassumption|reflexivity|exact (goes_on_advance _ _ _ later eq_refl)|].
      rewrite <- prepend_app in *. destruct (loop_exit stop) as [out|] eqn:leaves.
      { rewrite (proj2 (resume_leaving _ _ _ _ _ _ _ _ leaves)) in resumed.
        eauto using completes_by, exec_loop_stop_in_latch. }
      destruct stop; try discriminate. injection resumed as <-.
      destruct (parts (t1 ++ t2) (Run i next (SLoop body latch)) callers k more)
        as (t3 & c & rest & (out & final & loop_runs & resumed) & -> & last);
        [eapply into_next_turn; eassumption|reflexivity|exact (goes_on_advance _ _ _ latest eq_refl)|].
      rewrite <- prepend_app, <- app_assoc. eauto using completes_by, exec_loop_again.
    Qed.

    Lemma switch_completes callers k i st selector arms n whole :
      parts_complete (Run i st (SSwitch selector arms)) whole -> eval_selector (visible i) st selector n ->
      goes_on (start callers (InSwitch k) (Run i st (fall_through (select_case n arms)))) whole ->
      completes goes_on callers k (Run i st (SSwitch selector arms)) whole.
    Proof.
      intros parts selected running.
      destruct (parts _ _ _ _ _ (into_cases _ _ _ _ _ _ _ selected) eq_refl running)
        as (t & c & rest & (out & final & cases_run%exec_cases_spec & resumed) & -> & later).
      pose proof (exec_switch _ _ _ _ _ _ _ _ _ _ selected cases_run) as runs.
      destruct out; try exact (completes_by callers k _ _ _ _ _ _ _ _ runs resumed later).
      injection resumed as <-.
      exact (completes_by callers k _ _ _ _ _ _ _ _ runs eq_refl (goes_on_advance _ _ _ later eq_refl)).
    Qed.

    Lemma call_completes callers k i st destination callee arguments b values whole :
      parts_complete (Run i st (SCall destination callee arguments)) whole ->
      eval_rvalue (visible i) st callee (VPointer b 0) -> eval_list (visible i) st arguments values ->
      goes_on (Invoking (Caller destination i (temps_of st) k :: callers) b (is_variadic_type (type_of callee))
                 values (memory_of st)) whole ->
      completes goes_on callers k (Run i st (SCall destination callee arguments)) whole.
    Proof.
      intros parts pointer passed running.
      destruct (parts _ _ _ k _ (into_call _ _ _ _ destination _ _ _ _ pointer passed) eq_refl running)
        as (t & c & rest & (ended & called & ->) & -> & later).
      pose proof (exec_call _ _ _ _ destination _ _ _ _ _ _ pointer passed called) as runs.
      destruct ended; apply (completes_by callers k _ _ _ _ _ _ _ _ runs eq_refl); [|exact later].
      exact (goes_on_advance _ _ _ later eq_refl).
    Qed.

    Lemma invocation_completes callers k b as_variadic arguments m t next rest :
      parts_complete (Invoke b as_variadic arguments m) (t +++ rest) ->
      source_step h p (Invoking callers b as_variadic arguments m) t next -> goes_on next rest ->
      completes goes_on callers k (Invoke b as_variadic arguments m) (t +++ rest).
    Proof.
      intros parts step running. inversion step; subst.
      2: { exists t, (after_call callers outcome), rest. cbn [derives]. eauto 6 using call_external. }
      cbn in advances. destruct (find_procedure p b) as [[s f]|] eqn:defined; [|discriminate].
      destruct (enter _ _ _ _ _ _) as [[[i temps] entered]|] eqn:enters; [injection advances as <-|discriminate].
      destruct (parts _ _ callers AtEnd _ (into_procedure _ _ _ _ _ _ _ _ _ _ _ defined enters) eq_refl running)
        as (t & c & more & (out & final & body_runs & resumed) & -> & later).
      enough (exists ended, function_exit i out final = Some ended /\ goes_on (after_call callers ended) more)
        as (ended & leaves & last)
          by (exists t, (after_call callers ended), more; cbn [derives]; eauto 6 using call_internal).
      destruct out; try discriminate; injection resumed as <-; eexists; (split; [reflexivity|]); trivial.
      exact (goes_on_advance _ _ _ later eq_refl).
    Qed.

    Lemma statement_completes callers k i st s t next rest :
      has_goto s = false -> s <> SSkip -> parts_complete (Run i st s) (t +++ rest) ->
      source_step h p (start callers k (Run i st s)) t next -> goes_on next rest ->
      completes goes_on callers k (Run i st s) (t +++ rest).
    Proof.
      intros no_goto not_skip parts step running. inversion step; subst.
      2: { eapply completes_by; [eapply exec_volatile_load; [apply eval_volatile_spec, located|]| |];
        [eexists; eauto|easy..]. }
      2: { apply eval_volatile_spec in located. apply eval_rvalue_spec in evaluated.
           eapply completes_by; [eapply exec_volatile_store; [eassumption..|]|reflexivity|]; [red; eauto 8|easy]. }
      pose proof (fun out final runs resumed => completes_by callers k i st s [] out final next rest runs resumed
        running) as at_once.
      destruct s as [|temp a|target source| | |destination callee arguments|first second|condition yes no|body latch
                    |selector arms| | |[a|]|name|]; try easy; cbn [advance start execute] in advances.
      - destruct (value_of _ _ _ a) as [v|] eqn:evaluated; [apply eval_rvalue_spec in evaluated|discriminate].
        eapply at_once; [apply exec_set, evaluated|exact advances].
      - destruct (place_of _ _ _ _) eqn:located; [apply eval_lvalue_spec in located|discriminate].
        destruct (value_of _ _ _ _) eqn:evaluated; [apply eval_rvalue_spec in evaluated|discriminate].
        destruct (write_place _ _ _ _ _) eqn:stored; [|discriminate].
        eapply at_once; [eapply exec_assign; eassumption|exact advances].
      - destruct (value_of _ _ _ _) as [[| | | | |b []| |]|] eqn:pointer; try discriminate.
        destruct (arguments_of _ _ _ _) eqn:passed; [injection advances as <-|discriminate].
        apply eval_rvalue_spec in pointer. apply eval_list_spec in passed. eapply call_completes; eassumption.
      - injection advances as <-. now apply sequence_completes.
      - destruct (truth_of _ _ _ _) as [chosen|] eqn:tested; [injection advances as <-|discriminate].
        apply eval_test_spec in tested.
        destruct (parts _ _ callers k _ (into_arm _ _ _ _ _ yes no _ tested) eq_refl running)
          as (t & c & more & (out & final & arm_runs & resumed) & -> & later).
        cbn [prepend]. eauto using completes_by, exec_if.
      - injection advances as <-. now apply loop_completes.
      - destruct (class_of _) as [sign w| |] eqn:class; try discriminate.
        destruct (value_of _ _ _ _) as [v|] eqn:evaluated; [apply eval_rvalue_spec in evaluated|discriminate].
        destruct (number_in w v) as [n|] eqn:number; [injection advances as <-|discriminate].
        apply switch_completes with n; [exact parts|red; eauto 6|exact running].
      - eapply at_once; [constructor|exact advances].
      - eapply at_once; [constructor|exact advances].
      - destruct (value_of _ _ _ a) as [v|] eqn:evaluated; [apply eval_rvalue_spec in evaluated|discriminate].
        eapply at_once; [apply exec_return_some, evaluated|exact advances].
      - eapply at_once; [constructor|exact advances].
      - eapply at_once; [constructor|exact advances].
    Qed.

    (** [SSkip] takes no step, so the conclusion is about a [weaker] way to go on. *)
    Lemma task_completes (weaker : configuration -> long_trace -> Prop) callers k job t next rest :
      (forall c whole, goes_on c whole -> weaker c whole) -> weaker (start callers k job) (t +++ rest) ->
      task_is_structured job -> parts_complete job (t +++ rest) ->
      source_step h p (start callers k job) t next -> goes_on next rest ->
      completes weaker callers k job (t +++ rest).
    Proof.
      intros weaken here no_goto parts step running.
      assert (widen : completes goes_on callers k job (t +++ rest) -> completes weaker callers k job (t +++ rest))
        by (intros (t' & c & more & derived & split_at & later); exists t', c, more; auto).
      destruct job as [i st s|b as_variadic arguments m]; [|eauto using invocation_completes].
      destruct (classic (s = SSkip)) as [->|not_skip]; [|eauto using statement_completes].
      eexists [], _, _. split; [exists Normal, st; split; [constructor|reflexivity]|now split].
    Qed.
  End Parts.

  (** * Termination *)

  (** The program exits within this many steps. *)
  Inductive finishes (status : Z) : nat -> configuration -> long_trace -> Prop :=
  | finishes_now bound : finishes status bound (Finished status) NoMore
  | finishes_later bound c t next rest
      (first : source_step h p c t next) (others : finishes status bound next rest) :
      finishes status (S bound) c (t +++ rest).

  Lemma finishes_weaken status bound c whole : finishes status bound c whole -> finishes status (S bound) c whole.
  Proof. induction 1; econstructor; eassumption. Qed.

  Lemma finishing_completes status bound : forall callers k job whole, task_is_structured job ->
    finishes status bound (start callers k job) whole -> completes (finishes status bound) callers k job whole.
  Proof.
    induction bound as [|bound IHbound]; intros callers k job whole no_goto finishing;
      inversion finishing; subst; try now destruct job.
    apply (task_completes (finishes status bound)) with next; auto using finishes_weaken.
    - destruct 1; [left|right]; eauto 7 using finishes_weaken.
    - intros t' part callers' k' more down _. eauto using descends_structured.
  Qed.

  Theorem termination_complete (b : block) (as_variadic : bool) (arguments : list typed_value) (m : block_memory)
      (t : trace) (status : Z) :
    source_performs h p (Invoking [] b as_variadic arguments m) t (Exits status) ->
    exists ended, eval_call h p b as_variadic arguments m t ended /\ main_status ended = Some status.
  Proof.
    intros (last & steps & finished). cbn in finished.
    assert (exists bound, finishes status bound (Invoking [] b as_variadic arguments m) (t +++ NoMore))
      as [bound finishing].
    { induction steps as [c|c t1 next t2 last first _ IHrest]; [subst c; exists O; constructor|].
      destruct (IHrest finished) as [bound others]. exists (S bound). rewrite prepend_app. econstructor; eassumption. }
    destruct (finishing_completes _ _ [] AtEnd (Invoke _ _ _ _) _ I finishing)
      as (t' & c & rest & (ended & called & ->) & same & later).
    assert (at_end : forall n code whole, finishes status n (Finished code) whole -> code = status /\ whole = NoMore).
    { inversion 1; [auto|now apply finished_rests in first]. }
    assert (rest = NoMore /\ main_status ended = Some status) as [-> exits].
    { destruct ended as [returned after|code]; [|now destruct (at_end _ _ _ later) as [-> ->]].
      inversion later; subst. inversion first; subst. destruct returned as [[] []]; try discriminate.
      injection advances as <-. now destruct (at_end _ _ _ others) as [-> ->]. }
    apply prepend_finite in same as ->. eauto.
  Qed.

  (** * Divergence *)

  Theorem divergence_complete (callers : list caller) (k : continuation) (job : task) (whole : long_trace) :
    task_is_structured job -> runs_forever h p (start callers k job) whole ->
    completes (runs_forever h p) callers k job whole \/ task_diverges h p job whole.
  Proof.
    intros no_goto forever.
    destruct (classic (completes (runs_forever h p) callers k job whole)) as [done|pending]; [now left|right].
    apply (descent_diverges h p (fun job whole => task_is_structured job /\ exists callers k,
             runs_forever h p (start callers k job) whole /\ ~ completes (runs_forever h p) callers k job whole));
      [|eauto].
    clear dependent job. clear callers k whole. intros job whole (no_goto & callers & k & forever & pending).
    apply NNPP. intros no_part. apply pending.
    destruct (forever_step _ _ _ _ forever) as (t & next & rest & first & -> & others).
    apply (task_completes (runs_forever h p)) with next; auto using forever_step.
    intros t' part callers' k' more down split_at running. apply NNPP. intros part_pending.
    apply no_part. exists t', part, more. eauto 8 using descends_structured.
  Qed.

  (** * Programs *)

  Theorem exec_program_complete (arguments : list typed_value) (m : block_memory) (c : configuration)
      (observed : behaviour) :
    is_initial (host_address h) p m -> call_main p arguments m = Some c ->
    source_behaves h p c observed -> exec_program h p arguments m observed.
  Proof.
    unfold call_main. intros initial. destruct (find_symbol _ _) as [b|] eqn:found; [intros [= <-]|discriminate].
    destruct observed as [t status|whole].
    - intros (ended & called & exits)%termination_complete. econstructor; eassumption.
    - intros [(t & c & rest & (ended & _ & ->) & _ &
          later)|endless]%(divergence_complete [] AtEnd (Invoke _ _ _ _) _ I);
        [exfalso|econstructor; eassumption].
      apply forever_step in later as (t1 & next & more & first & _ & others).
      destruct ended as [returned after|status]; [|now apply finished_rests in first].
      inversion first; subst. destruct returned as [[] []]; try discriminate. injection advances as <-.
      now apply forever_step in others as (t2 & last & _ & []%finished_rests & _).
  Qed.
End Completeness.
