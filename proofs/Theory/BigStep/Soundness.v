(** Whatever the big-step semantics derives, the small-step semantics does. *)

From Vouch Require Export Theory.BigStep.Tasks.

Section Soundness.
  Context (h : host) (p : linked_program).

  Let leads_on (i : invocation) (st : state) (s : statement) (t : trace) (out : outcome) (final : state) : Prop :=
    forall callers k c, resume callers k i out final = Some c -> source_steps h p (start callers k (Run i st s)) t c.

  Ltac silent_step := eapply advance_then; [reflexivity|].

  Lemma sequence_leads_on i st first second t1 between t2 out final :
    leads_on i st first t1 Normal between -> leads_on i between second t2 out final ->
    leads_on i st (SSequence first second) (t1 ++ t2) out final.
  Proof.
    intros first_leads second_leads callers k c resumed. silent_step.
    eapply steps_trans; [now apply first_leads|]. silent_step. now apply second_leads.
  Qed.

  Lemma stop_leads_on i st first second t out final :
    leads_on i st first t out final -> out <> Normal -> leads_on i st (SSequence first second) t out final.
  Proof. intros first_leads abrupt callers k c resumed. silent_step. apply first_leads. now rewrite resume_abrupt. Qed.

  Lemma body_leads_to_latch i st body latch t1 onward between callers k t2 c :
    leads_on i st body t1 onward between -> loop_exit onward = None ->
    source_steps h p (start callers (InLatch body latch k) (Run i between latch)) t2 c ->
    source_steps h p (start callers (InLoopBody body latch k) (Run i st body)) (t1 ++ t2) c.
  Proof.
    intros body_leads stays later. eapply steps_trans; [now apply body_leads, resume_staying|]. now silent_step.
  Qed.

  Theorem exec_sound :
    (forall i st s t out final, exec_statement h p i st s t out final -> leads_on i st s t out final) /\
    (forall i st arms t out final, exec_cases h p i st arms t out final ->
    leads_on i st (fall_through arms) t out final) /\
    (forall b as_variadic arguments m t ended, eval_call h p b as_variadic arguments m t ended ->
       forall callers, source_steps h p (Invoking callers b as_variadic arguments m) t (after_call callers ended)).
  Proof.
    apply exec_induction; try solve [eauto using sequence_leads_on, stop_leads_on].
    - intros i st callers k c [= <-]. constructor.
    - intros i st name callers k c resumed. now apply one_step, source_advance.
    - intros i st callers k c resumed. now apply one_step, source_advance.
    - intros i st callers k c resumed. now apply one_step, source_advance.
    - intros i st callers k c resumed. now apply one_step, source_advance.
    - intros i st a v evaluated%eval_rvalue_spec callers k c resumed.
      apply one_step, source_advance. cbn. now rewrite evaluated.
    - intros i st target source destination v m located%eval_lvalue_spec evaluated%eval_rvalue_spec stored callers k c
        resumed.
      apply one_step, source_advance. cbn. now rewrite located, evaluated, stored.
    - intros i st temp a v evaluated%eval_rvalue_spec callers k c resumed.
      apply one_step, source_advance. cbn. now rewrite evaluated.
    - intros i st temp source f address t v located%eval_volatile_spec (cells & loaded & ->) callers k c [= <-].
      eapply one_step, source_volatile_load; eassumption.
    - intros i st target source f address v t m located%eval_volatile_spec evaluated%eval_rvalue_spec
        (t1 & old & cells & t2 & loaded & encoded & stored & ->) callers k c [= <-].
      eapply one_step, source_volatile_store; eassumption.
    - intros i st condition yes no chosen t out final tested _ arm_leads callers k c resumed.
      eapply advance_then; [apply advance_if, tested|now apply arm_leads].
    - intros i st body latch t stop out final _ body_leads leaves callers k c resumed.
      silent_step. apply body_leads. rewrite <- resumed. now apply resume_leaving.
    - intros i st body latch t1 onward between t2 stop out final _ body_leads stays _ latch_leads leaves callers k c
        resumed.
      silent_step. apply (body_leads_to_latch _ _ _ _ _ _ _ _ _ _ _ body_leads stays), latch_leads.
      rewrite <- resumed. now apply resume_leaving.
    - intros i st body latch t1 onward between t2 next t3 out final _ body_leads stays _ latch_leads _ loop_leads
        callers k c resumed.
      silent_step. apply (body_leads_to_latch _ _ _ _ _ _ _ _ _ _ _ body_leads stays).
      eapply steps_trans; [now apply latch_leads|]. silent_step. now apply loop_leads.
    - intros i st selector arms n t out final selected _ cases_lead callers k c resumed.
      eapply advance_then; [apply advance_switch, selected|]. destruct out; try now apply cases_lead.
      rewrite <- (app_nil_r t). eapply steps_trans; [now apply cases_lead|now apply one_step, source_advance].
    - intros i st destination callee arguments b values t ended pointer passed _ call_leads callers k c resumed.
      eapply advance_then; [apply advance_call; eassumption|].
      rewrite <- (app_nil_r t). eapply steps_trans; [apply call_leads|].
      destruct ended; [now apply one_step, source_advance|injection resumed as <-; constructor].
    - intros i st callers k c [= <-]. constructor.
    - intros b as_variadic arguments m s f i temps entered t out final ended defined enters _ body_leads leaves callers.
      eapply advance_then; [eapply advance_invoke; eassumption|].
      destruct out; try discriminate leaves; injection leaves as <-; try now apply body_leads.
      rewrite <- (app_nil_r t). eapply steps_trans; [now apply body_leads|now apply one_step, source_advance].
    - intros b as_variadic arguments m name t ended foreign named called callers.
      eapply one_step, source_library; eassumption.
  Qed.

  Corollary exec_statement_sound i st s t out final callers k c :
    exec_statement h p i st s t out final -> resume callers k i out final = Some c ->
    source_steps h p (start callers k (Run i st s)) t c.
  Proof. intros runs. now apply (proj1 exec_sound _ _ _ _ _ _ runs). Qed.

  (** A call with nobody waiting for it is a whole run. *)
  Corollary eval_call_performs b as_variadic arguments m t ended status :
    eval_call h p b as_variadic arguments m t ended -> main_status ended = Some status ->
    source_performs h p (Invoking [] b as_variadic arguments m) t (Exits status).
  Proof.
    intros called exits. exists (Finished status). split; [|reflexivity].
    rewrite <- (app_nil_r t). eapply steps_trans; [apply exec_sound, called|].
    destruct ended as [[[] []] after|]; try discriminate; injection exits as ->; [silent_step|]; constructor.
  Qed.

  (** * Divergence *)

  Lemma descent_takes_steps job t next callers k : descends h p job t next ->
    exists first callers' k', advance h p (start callers k job) = Some first /\
      source_steps h p first t (start callers' k' next).
  Proof.
    pose proof (proj1 exec_sound) as leads. destruct 1; eexists _, _, _.
    - split; [reflexivity|constructor].
    - split; [reflexivity|]. rewrite <- (app_nil_r t).
      eapply steps_trans; [now apply (leads _ _ _ _ _ _ first_runs)|silent_step; constructor].
    - split; [apply advance_if, tested|constructor].
    - split; [reflexivity|constructor].
    - split; [reflexivity|]. rewrite <- (app_nil_r t). eapply body_leads_to_latch; eauto. constructor.
    - split; [reflexivity|]. eapply body_leads_to_latch; eauto. rewrite <- (app_nil_r t2).
      eapply steps_trans; [now apply (leads _ _ _ _ _ _ latch_runs)|silent_step; constructor].
    - split; [apply advance_switch, selected|constructor].
    - split; [apply advance_call; eassumption|apply (source_stays h p (start _ k (Invoke _ _ _ _)))].
    - split; [eapply advance_invoke; eassumption|constructor].
  Qed.

  Theorem divergence_sound (job : task) (whole : long_trace) (callers : list caller) (k : continuation) :
    task_diverges h p job whole -> runs_forever h p (start callers k job) whole.
  Proof.
    intros diverges.
    apply (forever_by_invariant h p
             (fun c rest => exists callers k job, c = start callers k job /\ task_diverges h p job rest)); [|eauto].
    clear job whole callers k diverges.
    intros c whole (callers & k & job & -> & (t & next & rest & down & -> & later)%divergence_descends).
    destruct (descent_takes_steps _ _ _ callers k down) as (first & callers' & k' & advances & steps).
    exists first, t, (start callers' k' next), rest. eauto 8.
  Qed.

  (** * Programs *)

  Definition source_behaves (c : configuration) (observed : behaviour) : Prop :=
    match observed with
    | Terminating t status => source_performs h p c t (Exits status)
    | Diverging whole => runs_forever h p c whole
    end.

  Theorem exec_program_sound (arguments : list typed_value) (m : block_memory) (observed : behaviour) :
    exec_program h p arguments m observed -> exists c, call_main p arguments m = Some c /\ source_behaves c observed.
  Proof.
    unfold call_main. destruct 1; rewrite found; eexists; (split; [reflexivity|]).
    - eapply eval_call_performs; eassumption.
    - exact (divergence_sound (Invoke b false arguments m) whole [] AtEnd endless).
  Qed.
End Soundness.
