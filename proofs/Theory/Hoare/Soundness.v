(** The Hoare logic is sound against the big-step semantics (the paper's section 5.5). *)

From Coq Require Import Classical.
From Vouch Require Export Theory.Hoare.Logic Theory.BigStep.Tasks.

(** A host with which nothing is an event: the paper's "semantics without traces". *)
Record is_quiet (h : host) : Prop := {
  quiet_library : forall name as_variadic arguments m t ended,
    host_library h name as_variadic arguments m t ended -> t = [];
  quiet_statics : forall b, static_address h b = None;
  quiet_devices : forall address, is_device h address = false
}.

Section Quiet.
  Context (h : host) (p : linked_program) (quiet : is_quiet h).

  Lemma no_device s address : ~ on_device (is_device h) s address.
  Proof.
    intros device. specialize (device address). rewrite (quiet_devices h quiet) in device.
    discriminate device. destruct s; cbn; lia.
  Qed.

  Lemma quiet_reads m sizes address t cells :
    reads_pieces (static_address h) (is_device h) m sizes address t cells -> t = [].
  Proof.
    induction 1 as [|s rest address next t1 t2 high low first _ _ ->]; [reflexivity|].
    destruct first; [reflexivity|now rewrite (quiet_statics h quiet) in linked|now apply no_device in device].
  Qed.

  Lemma quiet_writes m sizes cells address t after :
    writes_pieces (static_address h) (is_device h) m sizes cells address t after -> t = [].
  Proof.
    induction 1 as [|m s rest address next t1 t2 high low between after _ first _ _ ->]; [reflexivity|].
    destruct first; [reflexivity|now rewrite (quiet_statics h quiet) in linked|now apply no_device in device].
  Qed.

  Lemma quiet_exec :
    (forall i st s t out final, exec_statement h p i st s t out final -> t = []) /\
    (forall i st arms t out final, exec_cases h p i st arms t out final -> t = []) /\
    (forall b as_variadic arguments m t ended, eval_call h p b as_variadic arguments m t ended -> t = []).
  Proof.
    apply exec_induction; intros; subst; eauto using (quiet_library h quiet).
    - destruct loaded as (cells & ->%quiet_reads & _). reflexivity.
    - destruct stored as (t1 & old & cells & t2 & ->%quiet_reads & _ & ->%quiet_writes & ->). reflexivity.
  Qed.
End Quiet.

Section Soundness.
  Context (h : host) (p : linked_program) (how : reading).

  (** * Whatever ends, ends as promised *)

  Definition keeps_promise (i : invocation) (pre : assertion) (s : statement) (post : postcondition) : Prop :=
    forall past st t out final, pre past st -> exec_statement h p i st s t out final -> post out (past ++ t) final.

  Lemma loop_keeps_promise i A (less : A -> A -> Prop) (invariant midway : A -> assertion) body latch post :
    (forall x, keeps_promise i (invariant x) body (in_loop (fun _ => midway x) post)) ->
    (forall x, keeps_promise i (midway x) latch
       (in_loop (fun out past st => out = Normal /\ exists y, less y x /\ invariant y past st) post)) ->
    forall x, keeps_promise i (invariant x) (SLoop body latch) post.
  Proof.
    intros body_keeps latch_keeps x past st t out final holds runs. revert x past holds.
    remember (SLoop body latch) as loop eqn:is_loop.
    induction runs; try discriminate is_loop; injection is_loop as -> ->; intros x past holds.
    - pose proof (body_keeps _ _ _ _ _ _ holds runs) as reached. unfold in_loop in reached.
      now rewrite leaves in reached.
    - pose proof (body_keeps _ _ _ _ _ _ holds runs1) as halfway. unfold in_loop in halfway. rewrite stays in halfway.
      pose proof (latch_keeps _ _ _ _ _ _ halfway runs2) as reached. unfold in_loop in reached.
      now rewrite leaves, <- app_assoc in reached.
    - pose proof (body_keeps _ _ _ _ _ _ holds runs1) as halfway. unfold in_loop in halfway. rewrite stays in halfway.
      destruct (latch_keeps _ _ _ _ _ _ halfway runs2) as (_ & y & _ & again). rewrite !app_assoc. eauto.
  Qed.

  Lemma triple_keeps_promise :
    (forall i pre s post, triple h p how i pre s post -> keeps_promise i pre s post) /\
    (forall b as_variadic arguments past m wanted, call_ensures h p how b as_variadic arguments past m wanted ->
       forall t ended, eval_call h p b as_variadic arguments m t ended -> wanted (past ++ t) ended).
  Proof.
    apply hoare_induction.
    3-7: intros; intros past st t out final holds runs; inversion runs; subst; now rewrite app_nil_r.
    - intros i pre stronger s post weaker _ kept before after past st t out final holds runs. eauto.
    - intros i A pre s post _ kept past st t out final [x holds]. now apply (kept x).
    - intros i a post past st t out final (x & computed & holds) runs. inversion runs; subst.
      now rewrite app_nil_r, (eval_rvalue_unique _ _ _ _ _ evaluated computed).
    - intros i temp a post past st t out final (x & computed & holds) runs. inversion runs; subst.
      now rewrite app_nil_r, (eval_rvalue_unique _ _ _ _ _ evaluated computed).
    - intros i target source post past st t out final (there & x & after & found & computed & written & holds) runs.
      inversion runs; subst. rewrite app_nil_r.
      rewrite (eval_rvalue_unique _ _ _ _ _ evaluated computed), (eval_lvalue_unique _ _ _ _ _ located found) in stored.
      congruence.
    - intros i temp source post past st t out final (spelt & there & found & _ & holds) runs. inversion runs; subst.
      destruct (eval_volatile_unique _ _ _ _ _ _ _ located found) as [-> ->]. auto.
    - intros i target source post past st t out final (spelt & there & x & found & computed & _ & holds) runs.
      inversion runs; subst. destruct (eval_volatile_unique _ _ _ _ _ _ _ located found) as [-> ->].
      rewrite (eval_rvalue_unique _ _ _ _ _ evaluated computed) in stored. auto.
    - intros i pre first between second post _ first_keeps _ second_keeps past st t out final holds runs.
      inversion runs; subst; pose proof (first_keeps _ _ _ _ _ holds first_runs) as reached.
      + rewrite app_assoc. eauto.
      + now destruct out.
    - intros i pre condition yes no post _ kept past st t out final (answer & decided & holds) runs.
      inversion runs; subst. rewrite eval_test_spec in decided, tested.
      replace answer with chosen in holds by congruence. eapply kept; eassumption.
    - intros i pre selector arms post _ kept past st t out final (number & (sign & w & v & class & computed &
          is_number) & holds) runs.
      inversion runs; subst. destruct selected as (sign' & w' & v' & class' & evaluated & is_number').
      rewrite (eval_rvalue_unique _ _ _ _ _ evaluated computed) in is_number'.
      replace number with n in holds by congruence. apply exec_cases_spec in cases_run.
      exact (kept _ _ _ _ _ _ holds cases_run).
    - intros i A less invariant midway body latch post variant _ _ body_keeps _ latch_keeps.
      eapply loop_keeps_promise; eassumption.
    - intros i pre destination callee arguments post _ _ kept past st t out final holds runs.
      inversion runs; subst. exact (kept _ _ _ _ holds pointer passed _ _ called).
    - intros b as_variadic arguments past m wanted s f i temps entered pre found begins holds _ kept t ended runs.
      destruct runs; [|congruence]. rewrite found in defined. injection defined as <- <-.
      rewrite begins in enters. injection enters as <- <- <-.
      destruct (kept _ _ _ _ _ holds body_runs) as (same & also_leaves & promised). congruence.
    - intros b as_variadic arguments past m wanted known outside found [_ promised] t ended runs.
      destruct runs; [congruence|]. apply promised. congruence.
  Qed.

  (** * Nothing goes wrong *)

  Context (quiet_if_partial : how = Partial -> is_quiet h).

  Definition ends (i : invocation) (st : state) (s : statement) : Prop :=
    exists t out final, exec_statement h p i st s t out final.

  Definition is_safe (i : invocation) (st : state) (s : statement) : Prop :=
    ends i st s \/ how = Partial /\ statement_diverges h p i st s NoMore.

  Lemma partial_is_silent i st s t out final : exec_statement h p i st s t out final -> how = Partial -> t = [].
  Proof. intros runs quiet%quiet_if_partial. exact (proj1 (quiet_exec h p quiet) _ _ _ _ _ _ runs). Qed.

  Section Loop.
    Context (i : invocation) (A : Type) (less : A -> A -> Prop) (invariant midway : A -> assertion).
    Context (body latch : statement) (post : postcondition).
    Context (body_keeps : forall x, keeps_promise i (invariant x) body (in_loop (fun _ => midway x) post)).
    Context (latch_keeps : forall x, keeps_promise i (midway x) latch
               (in_loop (fun out past st => out = Normal /\ exists y, less y x /\ invariant y past st) post)).
    Context (body_safe : forall x past st, invariant x past st -> is_safe i st body).
    Context (latch_safe : forall x past st, midway x past st -> is_safe i st latch).

    Lemma one_turn x past st : invariant x past st ->
      is_safe i st (SLoop body latch) \/
      exists t1 onward between t2 next y now,
        exec_statement h p i st body t1 onward between /\ loop_exit onward = None /\
        exec_statement h p i between latch t2 Normal next /\ less y x /\ invariant y now next.
    Proof.
      intros holds. destruct (body_safe _ _ _ holds) as [(t1 & onward & between & body_runs)|[partial endless]].
      2: { left. right. auto using diverge_loop_body. }
      pose proof (body_keeps _ _ _ _ _ _ holds body_runs) as halfway. unfold in_loop in halfway.
      destruct (loop_exit onward) eqn:stays. { left. left. red. eauto using exec_loop_stop. }
      destruct (latch_safe _ _ _ halfway) as [(t2 & stop & next & latch_runs)|[partial endless]].
      2: { left. right. rewrite (partial_is_silent _ _ _ _ _ _ body_runs partial) in body_runs.
           exact (conj partial (diverge_loop_latch _ _ _ _ _ _ _ _ _ _ body_runs stays endless)). }
      pose proof (latch_keeps _ _ _ _ _ _ halfway latch_runs) as reached. unfold in_loop in reached.
      destruct (loop_exit stop) eqn:leaves. { left. left. red. eauto 6 using exec_loop_stop_in_latch. }
      destruct reached as (-> & y & smaller & again). right. exists t1, onward, between, t2, next, y. eauto 6.
    Qed.

    Lemma total_loop_ends : how = Total -> well_founded less ->
      forall x past st, invariant x past st -> ends i st (SLoop body latch).
    Proof.
      intros total founded x. induction (founded x) as [x _ IHless]. intros past st.
      intros [[ended|[partial _]]|(t1 & onward & between & t2 & next & y & now & body_runs & stays & latch_runs &
          smaller & again)]%one_turn;
        [exact ended|congruence|].
      destruct (IHless _ smaller _ _ again) as (t3 & out & final & loop_runs). red. eauto 6 using exec_loop_again.
    Qed.

    Lemma endless_loop_diverges : how = Partial -> forall x past st, invariant x past st ->
      ~ ends i st (SLoop body latch) -> statement_diverges h p i st (SLoop body latch) NoMore.
    Proof.
      intros partial. cofix turn_again. intros x past st.
      intros [[ended|[_ endless]]|(t1 & onward & between & t2 & next & y & now & body_runs & stays & latch_runs & _ &
          again)]%one_turn
        unending; [contradiction|exact endless|].
      rewrite (partial_is_silent _ _ _ _ _ _ body_runs partial) in body_runs.
      rewrite (partial_is_silent _ _ _ _ _ _ latch_runs partial) in latch_runs.
      refine (diverge_loop_again _ _ _ _ _ _ _ _ _ _ _ NoMore body_runs stays latch_runs (turn_again _ _ _ again _)).
      intros (t3 & out & final & loop_runs). apply unending. red. eauto 6 using exec_loop_again.
    Qed.

    Lemma loop_is_safe : (how = Total -> well_founded less) ->
      forall x past st, invariant x past st -> is_safe i st (SLoop body latch).
    Proof.
      intros founded x past st holds.
      destruct (classic (ends i st (SLoop body latch))) as [ended|unending]; [now left|].
      assert (how = Partial \/ how = Total) as [partial|total] by (case how; auto);
        [right|left]; eauto using endless_loop_diverges, total_loop_ends.
    Qed.
  End Loop.

  Lemma triple_is_safe :
    (forall i pre s post, triple h p how i pre s post -> forall past st, pre past st -> is_safe i st s) /\
    (forall b as_variadic arguments past m wanted, call_ensures h p how b as_variadic arguments past m wanted ->
       (exists t ended, eval_call h p b as_variadic arguments m t ended) \/
       how = Partial /\ call_diverges h p b as_variadic arguments m NoMore).
  Proof.
    pose proof (proj1 triple_keeps_promise) as keeps. apply hoare_induction.
    3-7: intros; left; eexists _, _, _; constructor.
    - eauto.
    - intros i A pre s post _ safe past st [x holds]. eauto.
    - intros i a post past st (v & evaluated & _). left. red. eauto using exec_return_some.
    - intros i temp a post past st (v & evaluated & _). left. red. eauto using exec_set.
    - intros i target source post past st (there & v & m & located & evaluated & stored & _). left. red.
      eauto using exec_assign.
    - intros i temp source post past st (f & address & located & (t & v & loaded) & _). left. red.
      eauto using exec_volatile_load.
    - intros i target source post past st (f & address & v & located & evaluated & (t & m & stored) & _).
      left. red. eauto using exec_volatile_store.
    - intros i pre first between second post first_proved first_safe _ second_safe past st holds.
      destruct (first_safe _ _ holds) as [(t1 & out & next & first_runs)|[partial endless]];
        [|right; auto using diverge_sequence_first].
      destruct (outcome_normal_or_not out) as [->|abrupt]; [|left; red; eauto using exec_sequence_stop].
      destruct (second_safe _ _ (keeps _ _ _ _ first_proved _ _ _ _ _ holds first_runs))
        as [(t2 & out & final & second_runs)|[partial endless]]; [left; red; eauto using exec_sequence|right].
      rewrite (partial_is_silent _ _ _ _ _ _ first_runs partial) in first_runs.
      exact (conj partial (diverge_sequence_second _ _ _ _ _ _ _ _ _ first_runs endless)).
    - intros i pre condition yes no post _ safe past st (chosen & tested & [(t & out & final &
          runs)|[partial endless]]%safe);
        [left; red|right]; eauto using exec_if, diverge_if.
    - intros i pre selector arms post _ safe past st (n & selected & [(t & out & final &
          runs%exec_cases_spec)|[partial endless]]%safe);
        [left; red|right]; eauto using exec_switch, diverge_switch, sequence_diverges_as_cases.
    - intros i A less invariant midway body latch post variant founded body_proved body_safe latch_proved latch_safe.
      apply (loop_is_safe i A less invariant midway body latch post); auto.
    - intros i pre destination callee arguments post ready _ safe past st holds.
      destruct (ready _ _ holds) as (b & values & pointer & passed).
      destruct (safe _ _ _ _ holds pointer passed) as [(t & ended & called)|[partial endless]];
        [left; red|right]; eauto using exec_call, diverge_call.
    - intros b as_variadic arguments past m wanted s f i temps entered pre defined enters holds proved safe.
      destruct (safe _ _ holds) as [(t & out & final & runs)|[partial endless]];
        [left|right; eauto using diverge_internal].
      destruct (keeps _ _ _ _ proved _ _ _ _ _ holds runs) as (ended & leaves & _). eauto using call_internal.
    - intros b as_variadic arguments past m wanted name foreign named [(t & ended & called) _].
      eauto using call_external.
  Qed.
End Soundness.

Section Theorems.
  Context (h : host) (p : linked_program).

  (** In either reading and with any host, each run that ends meets the postcondition. *)
  Theorem hoare_sound (how : reading) (i : invocation) (pre : assertion) (s : statement) (post : postcondition) :
    triple h p how i pre s post -> forall past st t out final,
    pre past st -> exec_statement h p i st s t out final -> post out (past ++ t) final.
  Proof. apply triple_keeps_promise. Qed.

  (** The paper's statement, which like this one is without traces. *)
  Theorem hoare_partial_sound (i : invocation) (pre : assertion) (s : statement) (post : postcondition) :
    is_quiet h -> triple h p Partial i pre s post -> forall past st, pre past st ->
    statement_diverges h p i st s NoMore \/
    exists out final, exec_statement h p i st s [] out final /\ post out past final.
  Proof.
    intros quiet proved past st holds.
    destruct (proj1 (triple_is_safe h p Partial (fun _ => quiet)) _ _ _ _ proved _ _ holds)
      as [(t & out & final & runs)|[_ endless]]; [right|now left].
    rewrite (proj1 (quiet_exec h p quiet) _ _ _ _ _ _ runs) in runs.
    exists out, final. rewrite <- (app_nil_r past).
    exact (conj runs (hoare_sound _ _ _ _ _ proved _ _ _ _ _ holds runs)).
  Qed.

  Theorem hoare_total_sound (i : invocation) (pre : assertion) (s : statement) (post : postcondition) :
    triple h p Total i pre s post -> forall past st, pre past st ->
    exists t out final, exec_statement h p i st s t out final /\ post out (past ++ t) final.
  Proof.
    intros proved past st holds.
    destruct (proj1 (triple_is_safe h p Total ltac:(discriminate)) _ _ _ _ proved _ _ holds)
      as [(t & out & final & runs)|[[=] _]].
    exists t, out, final. exact (conj runs (hoare_sound _ _ _ _ _ proved _ _ _ _ _ holds runs)).
  Qed.

  Theorem call_total_sound (b : block) (as_variadic : bool) (arguments : list typed_value) (past : trace)
      (m : block_memory) (wanted : trace -> call_outcome -> Prop) :
    call_ensures h p Total b as_variadic arguments past m wanted ->
    exists t ended, eval_call h p b as_variadic arguments m t ended /\ wanted (past ++ t) ended.
  Proof.
    intros proved.
    destruct (proj2 (triple_is_safe h p Total ltac:(discriminate)) _ _ _ _ _ _ proved)
      as [(t & ended & called)|[[=] _]].
    exists t, ended. split; [exact called|].
    exact (proj2 (triple_keeps_promise h p Total) _ _ _ _ _ _ proved _ _ called).
  Qed.
End Theorems.
