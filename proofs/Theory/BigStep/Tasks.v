(** What the proofs about the big-step semantics share. A task is a statement or a call that is
    about to run; a task diverges just if it can descend to a smaller or later one for ever. *)

From Vouch Require Export Theory.BigStep.Expressions.

Inductive task : Type :=
| Run (i : invocation) (st : state) (s : statement)
| Invoke (b : block) (as_variadic : bool) (arguments : list typed_value) (m : block_memory).

(** * Tasks and outcomes as small-step states *)

Definition start (callers : list caller) (k : continuation) (job : task) : configuration :=
  match job with
  | Run i st s => Executing callers i (temps_of st) s k (memory_of st)
  | Invoke b as_variadic arguments m => Invoking callers b as_variadic arguments m
  end.

(** Where a statement with this outcome leads, when [k] remains after it. *)
Definition resume (callers : list caller) (k : continuation) (i : invocation) (out : outcome) (st : state)
    : option configuration :=
  match out with
  | Normal => Some (start callers k (Run i st SSkip))
  | Break => let? rest := after_break k in Some (start callers rest (Run i st SSkip))
  | Continue => let? rest := after_continue k in Some (start callers rest (Run i st SSkip))
  | Return returned => Some (Resuming callers returned (leave i (memory_of st)))
  | Exit status => Some (Finished status)
  end.

Definition after_call (callers : list caller) (ended : call_outcome) : configuration :=
  match ended with CallReturns returned m => Resuming callers returned m | CallExits status => Finished status end.

Lemma resume_abrupt callers next k i out st :
  out <> Normal -> resume callers (Before next k) i out st = resume callers k i out st.
Proof. now destruct out. Qed.

Lemma resume_leaving callers body latch k i stop out st : loop_exit stop = Some out ->
  resume callers (InLoopBody body latch k) i stop st = resume callers k i out st /\
  resume callers (InLatch body latch k) i stop st = resume callers k i out st.
Proof. destruct stop; now intros [= <-]. Qed.

Lemma resume_staying callers body latch k i onward st : loop_exit onward = None ->
  resume callers (InLoopBody body latch k) i onward st
  = Some (start callers (InLoopBody body latch k) (Run i st SSkip)).
Proof. now destruct onward. Qed.

Lemma outcome_normal_or_not out : out = Normal \/ out <> Normal.
Proof. destruct out; auto; now right. Qed.

Section Tasks.
  Context (h : host) (p : linked_program).

  (** * The first step of a statement that evaluates something *)

  Lemma advance_if callers k i st condition yes no chosen : eval_test (visible i) st condition chosen ->
    advance h p (start callers k (Run i st (SIf condition yes no)))
    = Some (start callers k (Run i st (if chosen then yes else no))).
  Proof. cbn. now intros ->%eval_test_spec. Qed.

  Lemma advance_switch callers k i st selector arms n : eval_selector (visible i) st selector n ->
    advance h p (start callers k (Run i st (SSwitch selector arms)))
    = Some (start callers (InSwitch k) (Run i st (fall_through (select_case n arms)))).
  Proof. cbn. now intros (sign & w & v & -> & ->%eval_rvalue_spec & ->). Qed.

  Lemma advance_call callers k i st destination callee arguments b values :
    eval_rvalue (visible i) st callee (VPointer b 0) -> eval_list (visible i) st arguments values ->
    advance h p (start callers k (Run i st (SCall destination callee arguments)))
    = Some (Invoking (Caller destination i (temps_of st) k :: callers) b (is_variadic_type (type_of callee))
              values (memory_of st)).
  Proof. cbn. now intros ->%eval_rvalue_spec ->%eval_list_spec. Qed.

  Lemma advance_invoke callers b as_variadic arguments m s f i temps entered :
    find_procedure p b = Some (s, f) -> enter h s f as_variadic arguments m = Some (i, temps, entered) ->
    advance h p (Invoking callers b as_variadic arguments m)
    = Some (start callers AtEnd (Run i (State temps entered) (procedure_body f))).
  Proof. cbn. now intros -> ->. Qed.

  (** * Cases run as a sequence *)

  Lemma exec_cases_spec i arms : forall st t out final,
    exec_cases h p i st arms t out final <-> exec_statement h p i st (fall_through arms) t out final.
  Proof.
    induction arms as [|ranges is_default arm rest IHrest]; intros st t out final; cbn [fall_through];
      split; inversion 1; subst; econstructor; solve [eauto|now apply IHrest].
  Qed.

  (** * Descending *)

  (** After the trace, all that the first task waits for is the second. *)
  Inductive descends : task -> trace -> task -> Prop :=
  | into_first i st first second : descends (Run i st (SSequence first second)) [] (Run i st first)
  | into_second i st first second t between
      (first_runs : exec_statement h p i st first t Normal between) :
      descends (Run i st (SSequence first second)) t (Run i between second)
  | into_arm i st condition yes no (chosen : bool)
      (tested : eval_test (visible i) st condition chosen) :
      descends (Run i st (SIf condition yes no)) [] (Run i st (if chosen then yes else no))
  | into_body i st body latch : descends (Run i st (SLoop body latch)) [] (Run i st body)
  | into_latch i st body latch t onward between
      (body_runs : exec_statement h p i st body t onward between) (stays : loop_exit onward = None) :
      descends (Run i st (SLoop body latch)) t (Run i between latch)
  | into_next_turn i st body latch t1 onward between t2 next
      (body_runs : exec_statement h p i st body t1 onward between) (stays : loop_exit onward = None)
      (latch_runs : exec_statement h p i between latch t2 Normal next) :
      descends (Run i st (SLoop body latch)) (t1 ++ t2) (Run i next (SLoop body latch))
  | into_cases i st selector arms n
      (selected : eval_selector (visible i) st selector n) :
      descends (Run i st (SSwitch selector arms)) [] (Run i st (fall_through (select_case n arms)))
  | into_call i st destination callee arguments b values
      (pointer : eval_rvalue (visible i) st callee (VPointer b 0))
      (passed : eval_list (visible i) st arguments values) :
      descends (Run i st (SCall destination callee arguments)) []
        (Invoke b (is_variadic_type (type_of callee)) values (memory_of st))
  | into_procedure b as_variadic arguments m s f i temps entered
      (defined : find_procedure p b = Some (s, f))
      (enters : enter h s f as_variadic arguments m = Some (i, temps, entered)) :
      descends (Invoke b as_variadic arguments m) [] (Run i (State temps entered) (procedure_body f)).

  Definition task_diverges (job : task) : long_trace -> Prop :=
    match job with
    | Run i st s => statement_diverges h p i st s
    | Invoke b as_variadic arguments m => call_diverges h p b as_variadic arguments m
    end.

  Definition keeps_descending (inside : task -> long_trace -> Prop) : Prop :=
    forall job whole, inside job whole ->
      exists t next rest, descends job t next /\ whole = t +++ rest /\ inside next rest.

  Lemma cases_diverge_as_sequence i arms : forall st whole,
    cases_diverge h p i st arms whole -> statement_diverges h p i st (fall_through arms) whole.
  Proof.
    induction arms as [|ranges is_default arm rest IHrest]; inversion 1; subst; cbn [fall_through];
      eauto using diverge_sequence_first, diverge_sequence_second.
  Qed.

  Lemma sequence_diverges_as_cases i arms : forall st whole,
    statement_diverges h p i st (fall_through arms) whole -> cases_diverge h p i st arms whole.
  Proof.
    induction arms as [|ranges is_default arm rest IHrest]; inversion 1; subst;
      eauto using diverge_case_first, diverge_case_later.
  Qed.

  Lemma divergence_descends : keeps_descending task_diverges.
  Proof.
    intros [i st s|b as_variadic arguments m] whole diverges; destruct diverges; eexists _, _, _.
    - split; [apply into_first|now split].
    - split; [eapply into_second; eassumption|now split].
    - split; [eapply into_arm; eassumption|now split].
    - split; [apply into_body|now split].
    - split; [eapply into_latch; eassumption|now split].
    - split; [eapply into_next_turn; eassumption|now split].
    - split; [eapply into_cases; eassumption|]. split; [reflexivity|now apply cases_diverge_as_sequence].
    - split; [eapply into_call; eassumption|now split].
    - split; [eapply into_procedure; eassumption|now split].
  Qed.

  (** The principle of coinduction, free of Coq's guard condition. *)
  Theorem descent_diverges (inside : task -> long_trace -> Prop) :
    keeps_descending inside -> forall job whole, inside job whole -> task_diverges job whole.
  Proof.
    intros closed.
    assert (statements : forall i st s whole, inside (Run i st s) whole -> statement_diverges h p i st s whole).
    { cofix statement_again with
        (cases_again (i : invocation) (st : state) (arms : cases) (whole : long_trace)
           (here : inside (Run i st (fall_through arms)) whole) : cases_diverge h p i st arms whole).
      - intros i st s whole (t & next & rest & down & -> & there)%closed. inversion down; subst.
        + apply diverge_sequence_first, statement_again, there.
        + eapply diverge_sequence_second; [eassumption|apply statement_again, there].
        + eapply diverge_if; [eassumption|apply statement_again, there].
        + apply diverge_loop_body, statement_again, there.
        + eapply diverge_loop_latch; [eassumption..|apply statement_again, there].
        + eapply diverge_loop_again; [eassumption..|apply statement_again, there].
        + eapply diverge_switch; [eassumption|apply cases_again, there].
        + eapply diverge_call; [eassumption..|].
          apply closed in there as (t & next & later & into & -> & there). inversion into; subst.
          eapply diverge_internal; [eassumption..|apply statement_again, there].
      - intros i st arms whole (t & next & rest & down & -> & there)%closed.
        destruct arms; cbn [fall_through] in down; inversion down; subst.
        + apply diverge_case_first, statement_again, there.
        + eapply diverge_case_later; [eassumption|apply cases_again, there]. }
    intros [i st s|b as_variadic arguments m] whole; [apply statements|].
    intros (t & next & rest & down & -> & there)%closed. inversion down; subst. eapply diverge_internal; eauto.
  Qed.
End Tasks.
