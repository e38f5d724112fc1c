(** The interpreter against the small-step semantics: the two properties of the paper's section 5.4,
    a third for going wrong, and determinism in a given world. *)

From Vouch Require Export Theory.Interpreter.Steps.

(** W ⊨ T, for a trace that may be endless. *)
Definition always_consistent (w : world) (past : history) (whole : long_trace) : Prop :=
  forall t, is_prefix t whole -> consistent w past t.

Lemma rev'_rev_append (t : trace) past : rev' (rev_append t past) = rev' past ++ t.
Proof. unfold rev'. now rewrite <- !rev_alt, rev_append_rev, rev_app_distr, rev_involutive. Qed.

Lemma rev_append_app (t1 t2 : trace) : forall past, rev_append (t1 ++ t2) past = rev_append t2 (rev_append t1 past).
Proof. induction t1 as [|e rest IHrest]; cbn; auto. Qed.

Section Correctness.
  Context (h : host) (library : runnable_library) (p : linked_program) (runnable : implements library h).
  Context (w : world).

  (** In this world the program has not finished and cannot go on. *)
  Definition is_stuck (past : history) (c : configuration) : Prop :=
    exit_status c = None /\ forall t next, source_step h p c t next -> ~ consistent w past t.

  Lemma run_after_step fuel past c t next : source_step h p c t next -> consistent w past t ->
    run_after h library p w (S fuel) past c = run_after h library p w fuel (rev_append t past) next.
  Proof.
    intros step allowed. cbn [run_after]. rewrite (step_played h library p runnable _ _ _ _ _ step allowed).
    destruct c; try reflexivity. now apply finished_rests in step.
  Qed.

  Lemma run_after_steps c t last : source_steps h p c t last -> forall past, consistent w past t ->
    exists spent, forall fuel,
      run_after h library p w (spent + fuel) past c = run_after h library p w fuel (rev_append t past) last.
  Proof.
    induction 1 as [c|c t1 next t2 last first _ IHrest]; intros past; [now exists O|].
    intros [early [spent same]%IHrest]%consistent_app. exists (S spent). intros fuel.
    rewrite rev_append_app, <- same. now apply run_after_step.
  Qed.

  (** Whatever the result, the semantics has a run that leads to it. *)
  Lemma run_after_sound fuel : forall past c, exists t last,
    source_steps h p c t last /\ consistent w past t /\
    match run_after h library p w fuel past c with
    | Result whole status => whole = rev' past ++ t /\ last = Finished status
    | Bottom whole => whole = rev' past ++ t
    | Wrong whole stuck => whole = rev' past ++ t /\ last = stuck /\ is_stuck (rev_append t past) stuck
    end.
  Proof.
    induction fuel as [|fuel IHfuel]; intros past c; cbn [run_after];
      destruct (exit_status c) as [status|] eqn:finished.
    4: destruct (play _ _ _) as [[next later]|] eqn:played.
    4: { apply played_step in played as (t1 & first & early & ->); [|exact runnable].
         destruct (IHfuel (rev_append t1 past) next) as (t2 & last & others & allowed & ends).
         exists (t1 ++ t2), last. rewrite consistent_app, rev_append_app, app_assoc, <- rev'_rev_append.
         repeat split; auto. econstructor; eauto. }
    all: exists [], c; rewrite app_nil_r; repeat split; try constructor; trivial.
    1, 2: destruct c; cbn in finished; congruence.
    cbn [rev_append]. intros t next step allowed.
    now rewrite (step_played h library p runnable _ _ _ _ _ step allowed) in played.
  Qed.

  (** The first property: termination. *)
  Theorem run_terminates (c : configuration) (t : trace) (status : Z) :
    source_performs h p c t (Exits status) /\ consistent w [] t <->
    exists fuel, run h library p w fuel c = Result t status.
  Proof.
    unfold run. split.
    - intros [(last & steps & ->) allowed]. destruct (run_after_steps _ _ _ steps _ allowed) as [spent same].
      exists (spent + 0)%nat. rewrite same. cbn [run_after exit_status]. now rewrite rev'_rev_append.
    - intros [fuel ran]. destruct (run_after_sound fuel [] c) as (whole & last & steps & allowed & ends).
      rewrite ran in ends. destruct ends as [-> ->]. split; [now exists (Finished status)|exact allowed].
  Qed.

  Theorem run_goes_wrong (c : configuration) (t : trace) (stuck : configuration) :
    source_steps h p c t stuck /\ consistent w [] t /\ is_stuck (rev_append t []) stuck <->
    exists fuel, run h library p w fuel c = Wrong t stuck.
  Proof.
    unfold run. split.
    - intros (steps & allowed & unfinished & blocked).
      destruct (run_after_steps _ _ _ steps _ allowed) as [spent same].
      exists (spent + 1)%nat. rewrite same. cbn [run_after]. rewrite unfinished.
      destruct (play _ _ _) as [[next later]|] eqn:played; [|now rewrite rev'_rev_append].
      apply played_step in played as (more & step & permitted & _); [|exact runnable].
      now destruct (blocked _ _ step).
    - intros [fuel ran]. destruct (run_after_sound fuel [] c) as (whole & last & steps & allowed & ends).
      rewrite ran in ends. destruct ends as (-> & -> & blocked). auto.
  Qed.

  Theorem run_out_of_fuel (fuel : nat) (c : configuration) (t : trace) :
    run h library p w fuel c = Bottom t -> source_performs h p c t GoesOn /\ consistent w [] t.
  Proof.
    unfold run. intros ran. destruct (run_after_sound fuel [] c) as (whole & last & steps & allowed & ends).
    rewrite ran in ends. subst t. split; [now exists last|exact allowed].
  Qed.

  Let never_enough (past : history) (c : configuration) (whole : long_trace) : Prop :=
    forall fuel, exists t, run_after h library p w fuel past c = Bottom (rev' past ++ t) /\ is_prefix t whole.

  Lemma forever_never_enough past c whole :
    runs_forever h p c whole -> always_consistent w past whole -> never_enough past c whole.
  Proof.
    intros forever allowed fuel. revert past c whole forever allowed.
    induction fuel as [|fuel IHfuel]; intros past c whole (t & next & rest & first & -> & others)%forever_step allowed.
    - exists []. rewrite app_nil_r. split; [|apply prefix_nil].
      destruct c; try reflexivity. now apply finished_rests in first.
    - destruct (IHfuel (rev_append t past) _ _ others) as (more & ran & prefix).
      { intros more prefix. now apply (consistent_app w t), allowed, prefix_app. }
      exists (t ++ more). rewrite (run_after_step _ _ _ _ _ first) by (apply allowed; now exists rest).
      now rewrite ran, rev'_rev_append, app_assoc, prefix_app.
  Qed.

  Lemma never_enough_step past c whole : never_enough past c whole ->
    exists t next rest, source_step h p c t next /\ whole = t +++ rest /\ never_enough (rev_append t past) next rest.
  Proof.
    intros endless. destruct (endless 1%nat) as (t & ran & rest & ->). cbn [run_after] in ran.
    destruct (exit_status c); [discriminate|]. destruct (play _ _ _) as [[next later]|] eqn:played; [|discriminate].
    apply played_step in played as (t1 & first & allowed & ->); [|exact runnable].
    destruct (exit_status next); [discriminate|]. rewrite rev'_rev_append in ran. injection ran as <-%app_inv_head.
    exists t1, next, rest. repeat split; [exact first|]. intros fuel.
    destruct (endless (S fuel)) as (t & ran & prefix). rewrite (run_after_step _ _ _ _ _ first allowed) in ran.
    destruct (run_after_sound fuel (rev_append t1 past) next) as (t2 & last & _ & _ & ends).
    rewrite ran in *. exists t2. split; [now rewrite ends|].
    rewrite rev'_rev_append, <- app_assoc in ends. apply app_inv_head in ends as ->. now apply (prefix_app t1).
  Qed.

  Lemma never_enough_forever : forall past c whole, never_enough past c whole -> runs_forever h p c whole.
  Proof.
    cofix again. intros past c whole (t & next & rest & first & -> & others)%never_enough_step.
    exact (keeps_running h p _ _ _ _ first (again _ _ _ others)).
  Qed.

  (** The second property: divergence. W ⊨ T is a premise, since a silent run says nothing of T. *)
  Theorem run_diverges (c : configuration) (whole : long_trace) : always_consistent w [] whole ->
    runs_forever h p c whole <->
    forall fuel, exists t, run h library p w fuel c = Bottom t /\ is_prefix t whole.
  Proof.
    intros allowed. split; [intros forever; exact (forever_never_enough [] c whole forever allowed)|].
    apply (never_enough_forever []).
  Qed.

  (** * Determinism *)

  Theorem step_deterministic (past : history) (c : configuration) (t1 t2 : trace) (next1 next2 : configuration) :
    source_step h p c t1 next1 -> consistent w past t1 ->
    source_step h p c t2 next2 -> consistent w past t2 -> t1 = t2 /\ next1 = next2.
  Proof.
    intros step1 allowed1 step2 allowed2.
    pose proof (step_played h library p runnable _ _ _ _ _ step1 allowed1) as played.
    rewrite (step_played h library p runnable _ _ _ _ _ step2 allowed2) in played.
    injection played as -> same%(f_equal (@rev' event)). rewrite !rev'_rev_append in same.
    now apply app_inv_head in same.
  Qed.

  (** Of two runs, one continues the other. *)
  Lemma steps_deterministic c t1 last1 : source_steps h p c t1 last1 -> forall past t2 last2,
    source_steps h p c t2 last2 -> consistent w past t1 -> consistent w past t2 ->
    exists more, t2 = t1 ++ more /\ source_steps h p last1 more last2 \/
                 t1 = t2 ++ more /\ source_steps h p last2 more last1.
  Proof.
    induction 1 as [c|c t next t1 last1 first others IHothers]; intros past t2 last2 steps.
    { exists t2. now left. }
    destruct steps as [c|c t' next' t2 last2 first' others'].
    { exists (t ++ t1). right. split; [reflexivity|econstructor; eauto]. }
    intros [early allowed1]%consistent_app [early' allowed2]%consistent_app.
    destruct (step_deterministic _ _ _ _ _ _ first early first' early') as [<- <-].
    destruct (IHothers _ _ _ others' allowed1 allowed2) as [more [[-> later]|[-> later]]];
      exists more; rewrite app_assoc; auto.
  Qed.

  Lemma ending_lasts how c t last : how <> GoesOn -> source_steps h p c t last -> forall past,
    consistent w past t -> source_ends h p how c -> t = [] /\ source_ends h p how last.
  Proof.
    intros final. induction 1 as [c|c t1 next t2 last first _ IHrest]; [auto|].
    intros past [early allowed]%consistent_app ends. destruct how as [|status|]; [easy| |].
    { cbn in ends. subst c. now apply finished_rests in first. }
    destruct ends as (inside & here & closed). destruct (closed _ here) as (next' & silent & there).
    destruct (step_deterministic _ _ _ _ _ _ first early silent I) as [-> ->].
    apply (IHrest _ allowed). now exists inside.
  Qed.

  Lemma ending_unique how1 how2 c :
    source_ends h p how1 c -> source_ends h p how2 c -> how1 = GoesOn \/ how2 = GoesOn \/ how1 = how2.
  Proof.
    assert (rests : forall status, ~ source_spins h p (Finished status)).
    { intros status (inside & here & closed). now destruct (closed _ here) as (next & []%finished_rests & _). }
    destruct how1, how2; cbn; auto; intros ends1 ends2; subst; [|now edestruct rests; eassumption..].
    injection ends2 as ->. auto.
  Qed.

  (** In a given world, a program that exits or falls silent has no other behaviour, but for the
      prefixes of this one. *)
  Theorem behaviour_deterministic (c : configuration) (t1 t2 : trace) (how1 how2 : ending) :
    source_performs h p c t1 how1 -> consistent w [] t1 -> how1 <> GoesOn ->
    source_performs h p c t2 how2 -> consistent w [] t2 ->
    t2 = t1 /\ how2 = how1 \/ how2 = GoesOn /\ exists more, t1 = t2 ++ more.
  Proof.
    intros (last1 & steps1 & ends1) allowed1 final (last2 & steps2 & ends2) allowed2.
    destruct (steps_deterministic _ _ _ steps1 _ _ _ steps2 allowed1 allowed2) as [more [[-> later]|[-> later]]].
    - apply consistent_app in allowed2 as [_ allowed].
      destruct (ending_lasts _ _ _ _ final later _ allowed ends1) as [-> still]. rewrite app_nil_r.
      destruct (ending_unique _ _ _ still ends2) as [same|[same|same]]; [contradiction| |auto].
      right. split; [exact same|]. exists []. now rewrite app_nil_r.
    - apply consistent_app in allowed1 as [_ allowed].
      assert (decided : how2 = GoesOn \/ how2 <> GoesOn) by (destruct how2; auto; now right).
      destruct decided as [|final2]; [eauto|].
      destruct (ending_lasts _ _ _ _ final2 later _ allowed ends2) as [-> still]. rewrite app_nil_r.
      destruct (ending_unique _ _ _ still ends1) as [same|[same|same]]; [contradiction..|auto].
  Qed.

  (** Any two traces of a program in a given world agree as far as both go. *)
  Theorem trace_deterministic (c : configuration) (t1 t2 : trace) (how1 how2 : ending) :
    source_performs h p c t1 how1 -> consistent w [] t1 ->
    source_performs h p c t2 how2 -> consistent w [] t2 ->
    exists more, t2 = t1 ++ more \/ t1 = t2 ++ more.
  Proof.
    intros (last1 & steps1 & _) allowed1 (last2 & steps2 & _) allowed2.
    destruct (steps_deterministic _ _ _ steps1 _ _ _ steps2 allowed1 allowed2) as [more [[-> _]|[-> _]]]; eauto.
  Qed.
End Correctness.
