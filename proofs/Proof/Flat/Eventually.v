(** Putting runs of a Flat program together. *)

From Coq Require Import Lia Wf_nat.
From Vouch Require Export Proof.Flat.Semantics.

Section Runs.
  Context (w : surroundings) (p : program).
  Notation step := (step w p).
  Notation eventually := (eventually w p).

  Lemma step_weaken s t (Q Q' : state -> Prop) :
    step s t Q -> (forall next, Q next -> Q' next) -> step s t Q'.
  Proof. intros stepped implied. destruct stepped; econstructor; solve [eauto]. Qed.

  Lemma eventually_bind (P Q : state -> Prop) s t1 t2 :
    eventually P s t1 -> (forall middle, P middle -> eventually Q middle t2) ->
    eventually Q s (t1 ++ t2).
  Proof.
    intros run later. induction run as [s reached|s ta tb R first rest IHrest]; [now apply later|].
    rewrite <- app_assoc. eapply eventually_later; eauto.
  Qed.

  Lemma eventually_then (P Q : state -> Prop) s t :
    eventually P s t -> (forall middle, P middle -> eventually Q middle []) -> eventually Q s t.
  Proof. intros run later. rewrite <- (app_nil_r t). eapply eventually_bind; eauto. Qed.

  Lemma eventually_weaken (P Q : state -> Prop) s t :
    eventually P s t -> (forall last, P last -> Q last) -> eventually Q s t.
  Proof. intros run implied. eapply eventually_then; eauto using eventually_now. Qed.

  Lemma eventually_step (P : state -> Prop) s t : step s t P -> eventually P s t.
  Proof.
    intros stepped. rewrite <- (app_nil_r t). eapply eventually_later; eauto using eventually_now.
  Qed.

  Lemma eventually_silent (P : state -> Prop) s t :
    step s [] (fun next => eventually P next t) -> eventually P s t.
  Proof. intros stepped. exact (eventually_later w p P s [] t _ stepped (fun _ run => run)). Qed.

  (** [eventually], with at least one step. *)
  Definition progresses (P : state -> Prop) (s : state) (t : trace) : Prop :=
    exists t1 t2, t = t1 ++ t2 /\ step s t1 (fun next => eventually P next t2).

  Lemma progresses_eventually P s t : progresses P s t -> eventually P s t.
  Proof. intros (t1 & t2 & -> & stepped). eapply eventually_later; eauto. Qed.

  Lemma progresses_silently P s : progresses P s [] -> step s [] (fun next => eventually P next []).
  Proof. intros (t1 & t2 & [-> ->]%eq_sym%app_eq_nil & stepped). exact stepped. Qed.

  Lemma spins_by_invariant (inside : state -> Prop) :
    (forall s, inside s -> eventually (fun later => progresses inside later []) s []) ->
    forall s, inside s -> performs w p s [] Spins.
  Proof.
    intros closed s start. eapply eventually_weaken; [now apply closed|].
    intros last going. exists (fun later => progresses inside later []). split; [exact going|].
    intros current stepped%progresses_silently. eapply step_weaken; [exact stepped|].
    intros next run. exact (eventually_then _ _ _ _ run closed).
  Qed.

  (** A source that spins, simulated step by step or with a falling measure, makes Flat spin. *)
  Lemma spins_by_simulation {source : Type} (spinning : source -> Prop) (measure : source -> nat)
      (matches : source -> state -> Prop) :
    (forall a s, spinning a -> matches a s -> exists b, spinning b /\
       (progresses (matches b) s [] \/ (measure b < measure a)%nat /\ eventually (matches b) s [])) ->
    forall a s, spinning a -> matches a s -> performs w p s [] Spins.
  Proof.
    intros simulated a s spins_a matched.
    apply (spins_by_invariant (fun s => exists a, spinning a /\ matches a s)); [|eauto].
    clear a s spins_a matched. intros s (a & spins_a & matched). revert s spins_a matched.
    induction a as [a IHa] using (induction_ltof1 _ measure). intros s spins_a matched.
    destruct (simulated a s spins_a matched) as (b & spins_b & [stepped|[smaller run]]).
    - apply eventually_now. exists [], []. split; [reflexivity|].
      eapply step_weaken; [apply progresses_silently, stepped|].
      intros next run. eapply eventually_weaken; [exact run|eauto].
    - eapply eventually_then; eauto.
  Qed.
End Runs.
