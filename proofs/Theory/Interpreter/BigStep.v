(** The two properties of the paper's section 5.4 as the paper has them, against the big-step
    semantics, and its determinism. They are for programs without [goto]. *)

From Vouch Require Import Theory.Interpreter.Correctness Theory.BigStep.Completeness.

Section Programs.
  Context (h : host) (library : runnable_library) (p : linked_program) (w : world).
  Context (arguments : list typed_value) (m : block_memory) (c : configuration).
  Context (runnable : implements library h) (structured : is_structured p).
  Context (initial : is_initial (host_address h) p m) (called : call_main p arguments m = Some c).

  Lemma exec_program_spec observed : exec_program h p arguments m observed <-> source_behaves h p c observed.
  Proof.
    split; [|now apply exec_program_complete].
    intros (same & also_called & behaves)%exec_program_sound. congruence.
  Qed.

  Theorem terminates_iff_result (t : trace) (status : Z) :
    exec_program h p arguments m (Terminating t status) /\ consistent w [] t <->
    exists fuel, run h library p w fuel c = Result t status.
  Proof. rewrite exec_program_spec. now apply run_terminates. Qed.

  Theorem diverges_iff_bottom (whole : long_trace) : always_consistent w [] whole ->
    exec_program h p arguments m (Diverging whole) <->
    forall fuel, exists t, run h library p w fuel c = Bottom t /\ is_prefix t whole.
  Proof. rewrite exec_program_spec. now apply run_diverges. Qed.

  Theorem termination_deterministic (t1 t2 : trace) (status1 status2 : Z) :
    exec_program h p arguments m (Terminating t1 status1) -> consistent w [] t1 ->
    exec_program h p arguments m (Terminating t2 status2) -> consistent w [] t2 -> t2 = t1 /\ status2 = status1.
  Proof.
    rewrite !exec_program_spec. intros first allowed1 second allowed2.
    destruct (behaviour_deterministic h library p runnable w _ _ _ _ _ first allowed1 ltac:(easy) second allowed2)
      as [[-> [= ->]]|[[=] _]]. auto.
  Qed.

  Theorem termination_excludes_divergence (t : trace) (status : Z) (whole : long_trace) :
    exec_program h p arguments m (Terminating t status) -> consistent w [] t ->
    exec_program h p arguments m (Diverging whole) -> ~ always_consistent w [] whole.
  Proof.
    intros terminates allowed diverges always.
    destruct (proj1 (terminates_iff_result _ _) (conj terminates allowed)) as [fuel ended].
    destruct (proj1 (diverges_iff_bottom _ always) diverges fuel) as (so_far & unfinished & _). congruence.
  Qed.
End Programs.
