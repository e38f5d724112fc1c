(** Finite and endless runs of the small-step semantics. *)

From Coq Require Import Classical.
From Coq Require Export Lia.
From Vouch Require Export Spec.Clight.Semantics.

(** A trace that may be endless. *)
CoInductive long_trace : Set :=
| NoMore
| Then (first : event) (rest : long_trace).

Fixpoint prepend (t : trace) (rest : long_trace) : long_trace :=
  match t with [] => rest | e :: later => Then e (prepend later rest) end.

Infix "+++" := prepend (at level 60, right associativity).

Definition is_prefix (t : trace) (whole : long_trace) : Prop := exists rest, whole = t +++ rest.

Lemma prepend_app t1 t2 rest : (t1 ++ t2) +++ rest = t1 +++ t2 +++ rest.
Proof. induction t1 as [|e later IHlater]; cbn; congruence. Qed.

Lemma prepend_cancel t a b : t +++ a = t +++ b -> a = b.
Proof. induction t as [|e later IHlater]; cbn; [auto|]. intros [= same]. auto. Qed.

Lemma prepend_finite t1 : forall t2, t1 +++ NoMore = t2 +++ NoMore -> t1 = t2.
Proof. induction t1 as [|e later IHlater]; intros [|other t2]; try easy. now intros [= -> ->%IHlater]. Qed.

Lemma prefix_nil whole : is_prefix [] whole.
Proof. now exists whole. Qed.

Lemma prefix_app t1 t2 rest : is_prefix (t1 ++ t2) (t1 +++ rest) <-> is_prefix t2 rest.
Proof.
  split; intros [more split_at]; exists more.
  - rewrite prepend_app in split_at. exact (prepend_cancel _ _ _ split_at).
  - now rewrite prepend_app, split_at.
Qed.

Section Runs.
  Context (h : host) (p : linked_program).

  (** There is always another step, and the events are those of [whole]. As in the paper, a run
      that falls silent for good does not constrain the rest of its trace. *)
  CoInductive runs_forever : configuration -> long_trace -> Prop :=
  | keeps_running c t next rest
      (first : source_step h p c t next) (others : runs_forever next rest) :
      runs_forever c (t +++ rest).

  Lemma forever_step c whole : runs_forever c whole ->
    exists t next rest, source_step h p c t next /\ whole = t +++ rest /\ runs_forever next rest.
  Proof. intros [start t next rest first others]. eauto 6. Qed.

  Lemma one_step c t next : source_step h p c t next -> source_steps h p c t next.
  Proof. intros first. rewrite <- (app_nil_r t). econstructor; [exact first|constructor]. Qed.

  Lemma steps_trans a t1 b t2 c :
    source_steps h p a t1 b -> source_steps h p b t2 c -> source_steps h p a (t1 ++ t2) c.
  Proof.
    induction 1 as [|a t next t' b first _ IHrest]; [auto|].
    intros later. rewrite <- app_assoc. econstructor; eauto.
  Qed.

  Lemma advance_then c next t last :
    advance h p c = Some next -> source_steps h p next t last -> source_steps h p c t last.
  Proof. intros advances. exact (source_moves h p c [] next t last (source_advance h p c next advances)). Qed.

  (** Where [advance] has a step, there is no other. *)
  Lemma advance_only c next t other :
    advance h p c = Some next -> source_step h p c t other -> t = [] /\ other = next.
  Proof.
    intros advances step.
    destruct step as [c other same| | |callers callee flag arguments m name t outcome foreign _ _];
      try discriminate advances.
    - split; congruence.
    - cbn in advances. now rewrite foreign in advances.
  Qed.

  Lemma finished_rests status t next : ~ source_step h p (Finished status) t next.
  Proof. intros step. inversion step as [? ? advances| | |]. discriminate advances. Qed.

  (** To run for ever it is enough to come back to [inside] again and again, after at least a step. *)
  Lemma forever_by_invariant (inside : configuration -> long_trace -> Prop) :
    (forall c whole, inside c whole -> exists next t last rest,
       advance h p c = Some next /\ source_steps h p next t last /\ whole = t +++ rest /\ inside last rest) ->
    forall c whole, inside c whole -> runs_forever c whole.
  Proof.
    intros comes_back.
    enough (on_the_way : forall c t last rest,
              source_steps h p c t last -> inside last rest -> runs_forever c (t +++ rest))
      by (intros c whole; exact (on_the_way c [] c whole (source_stays h p c))).
    cofix again. intros c t last rest steps. destruct steps as [c|c t1 next t2 last first others]; intros there.
    - destruct (comes_back _ _ there) as (next & t & last & later & advances & steps & -> & back).
      exact (keeps_running c [] next _ (source_advance h p c next advances) (again _ _ _ _ steps back)).
    - rewrite prepend_app. exact (keeps_running _ _ _ _ first (again _ _ _ _ others there)).
  Qed.

  Lemma forever_spins_or_speaks c whole : runs_forever c whole ->
    source_spins h p c \/
    exists e t last rest, source_steps h p c (e :: t) last /\ whole = (e :: t) +++ rest /\ runs_forever last rest.
  Proof.
    set (speaks (current : configuration) := exists e t last rest,
           source_steps h p current (e :: t) last /\ whole = (e :: t) +++ rest /\ runs_forever last rest).
    intros forever. destruct (classic (speaks c)) as [spoken|mute]; [now right|left].
    exists (fun current => runs_forever current whole /\ ~ speaks current). split; [auto|].
    intros current [([|e t] & next & rest & first & split_at & others)%forever_step silent].
    - exists next. cbn in split_at. subst rest. repeat split; auto.
      intros (e & t & last & rest & steps & later). apply silent. exists e, t, last, rest.
      split; [exact (source_moves h p _ _ _ _ _ first steps)|exact later].
    - destruct silent. exists e, t, next, rest. auto using one_step.
  Qed.

  (** An endless run as [check_sound] sees it: ever longer prefixes, unless it falls silent. *)
  Theorem forever_performs (count : nat) : forall c whole, runs_forever c whole ->
    exists t, is_prefix t whole /\
      (source_performs h p c t Spins \/ (count <= length t)%nat /\ source_performs h p c t GoesOn).
  Proof.
    induction count as [|fewer IHfewer]; intros c whole forever.
    { exists []. split; [apply prefix_nil|right]. split; [reflexivity|]. exists c. split; constructor. }
    destruct (forever_spins_or_speaks _ _ forever) as [spins|(e & t & next & rest & steps & -> & others)].
    { exists []. split; [apply prefix_nil|left]. exists c. split; [constructor|exact spins]. }
    destruct (IHfewer _ _ others) as (more & prefix & performs).
    exists ((e :: t) ++ more). split; [now apply prefix_app|].
    destruct performs as [(last & later & ends)|(long & last & later & ends)]; [left|right; split].
    2: rewrite app_length; cbn; lia.
    all: exists last; eauto using steps_trans.
  Qed.
End Runs.
