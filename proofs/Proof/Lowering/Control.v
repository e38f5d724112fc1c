(** Clight's continuations as Flat's labels. *)

From Vouch Require Export Proof.Lowering.Translation.

Lemma after_label_fall_through name arms : forall k,
  after_label_in_cases name arms k = after_label name (fall_through arms) k.
Proof.
  induction arms as [|ranges is_default first rest IHrest]; intros k; [reflexivity|].
  cbn. now destruct (after_label name first _); cbn.
Qed.

Fixpoint tail_of (k : continuation) : sequel :=
  match k with
  | AtEnd => ReturnsNothing
  | Before s outer => tail_before s (tail_of outer)
  | InSwitch outer => tail_of outer
  | InLoopBody _ _ _ | InLatch _ _ _ => DoesMore
  end.

Section Control.
  Context (p : linked_program) (places : global_places) (g : function).
  Notation block_is := (block_is g).
  Notation forwards := (forwards g).
  Notation translates := (translates p places g).

  (** The labels of a loop whose [break] goes to [exit]. *)
  Record loop_at (here : site) (loop_body latch : statement) (head step again exit : label) : Prop := {
    loop_repeated : block_is again (Goto head);
    loop_body_part : translates here loop_body head (in_loop step exit step);
    loop_latch_part : translates here latch step (in_loop again exit step)
  }.

  Inductive continues (here : site) : continuation -> targets -> Prop :=
  | continues_end out last
      (forwarded : forwards (on_end out) last)
      (found : block_is last (return_code (leaving here) None)) (told : on_tail out = ReturnsNothing) :
      continues here AtEnd out
  | continues_before s k next start after out
      (told : after = DoesMore \/ after = tail_before s (on_tail out))
      (forwarded : forwards next start)
      (translated : translates here s start out) (outer : continues here k out) :
      continues here (Before s k) (leading_to next after out)
  | continues_body loop_body latch k next head step again exit out
      (forwarded : forwards next step)
      (loop : loop_at here loop_body latch head step again exit)
      (exited : block_is exit (Goto (on_end out))) (outer : continues here k out) :
      continues here (InLoopBody loop_body latch k) (in_loop next exit step)
  | continues_latch loop_body latch k next head step again exit out
      (forwarded : forwards next again)
      (loop : loop_at here loop_body latch head step again exit)
      (exited : block_is exit (Goto (on_end out))) (outer : continues here k out) :
      continues here (InLatch loop_body latch k) (in_loop next exit step)
  | continues_switch k next exit out
      (forwarded : forwards next exit)
      (exited : block_is exit (Goto (on_end out))) (outer : continues here k out) :
      continues here (InSwitch k) (in_switch next exit out).

  (** The code at [start] does [s], then [k]. *)
  Definition ready (here : site) (s : statement) (k : continuation) (start : label) : Prop :=
    exists out, translates here s start out /\ continues here k out.

  Lemma forwards_trans first middle last :
    forwards first middle -> forwards middle last -> forwards first last.
  Proof. induction 1; eauto using forwards_on. Qed.

  Lemma forwards_once l next : block_is l (Goto next) -> forwards l next.
  Proof. eauto using forwards_on, forwards_here. Qed.

  Lemma continues_forward here k out next :
    forwards next (on_end out) -> continues here k out -> continues here k (ending_at next out).
  Proof.
    intros earlier later.
    destruct later; pose proof (forwards_trans _ _ _ earlier forwarded) as whole; clear earlier forwarded.
    - eapply continues_end; eassumption.
    - eapply (continues_before _ _ _ _ _ after out); eassumption.
    - eapply continues_body; eassumption.
    - eapply continues_latch; eassumption.
    - apply (continues_switch _ _ next exit out); assumption.
  Qed.

  Lemma continues_tail here k out : continues here k out -> on_tail out = DoesMore \/ on_tail out = tail_of k.
  Proof.
    induction 1 as [|s k ? ? ? ? [->| ->] ? ? ? IHouter| | |]; cbn; auto.
    unfold tail_before. destruct (first_effect s); auto.
  Qed.

  Lemma ready_at_end here k out : continues here k out -> ready here SSkip k (on_end out).
  Proof. intros later. exists out. split; [apply translates_skip, forwards_here|exact later]. Qed.

  Lemma ready_before_end here k out l :
    block_is l (Goto (on_end out)) -> continues here k out -> ready here SSkip k l.
  Proof. intros found later. exists out. auto using translates_skip, forwards_once. Qed.

  Lemma ready_body here :
    translates_body p places g here ->
    ready here (procedure_body (site_procedure here)) AtEnd (start_label here).
  Proof.
    intros (last & whole & found). eexists. split; [exact whole|].
    eapply continues_end; [apply forwards_here|exact found|reflexivity].
  Qed.

  Lemma ready_skip here k start : ready here SSkip k start ->
    exists last, forwards start last /\
      match k with
      | AtEnd => block_is last (return_code (leaving here) None)
      | Before next outer => ready here next outer last
      | InLoopBody loop_body latch outer => ready here latch (InLatch loop_body latch outer) last
      | InLatch loop_body latch outer => ready here (SLoop loop_body latch) outer last
      | InSwitch outer => ready here SSkip outer last
      end.
  Proof.
    intros (out & skipped & later).
    assert (earlier : forwards start (on_end out)) by now inversion skipped.
    clear skipped. destruct later; eexists; (split; [exact (forwards_trans _ _ _ earlier forwarded)|]).
    - assumption.
    - eexists. eauto.
    - eexists. split; [apply loop|]. eapply continues_latch; eauto using forwards_here.
    - destruct loop. eexists. split; [eapply translates_loop|]; eassumption.
    - eapply ready_before_end; eassumption.
  Qed.

  Lemma ready_after_break here k out rest :
    continues here k out -> after_break k = Some rest -> ready here SSkip rest (on_break out).
  Proof.
    induction 1; cbn; intros broken; [discriminate|auto|..];
      injection broken as <-; eapply ready_before_end; eassumption.
  Qed.

  Lemma ready_after_continue here k out rest :
    continues here k out -> after_continue k = Some rest -> ready here SSkip rest (on_continue out).
  Proof.
    induction 1; cbn; intros continued; try discriminate; auto. injection continued as <-.
    apply (ready_at_end _ _ (in_loop step exit step)). eapply continues_body; eauto using forwards_here.
  Qed.

  Lemma first_of_some {A} (first : option A) second found :
    first_of first second = Some found -> first = Some found \/ second tt = Some found.
  Proof. destruct first; auto. Qed.

  Lemma ready_after_label name rest here s start out :
    translates here s start out -> forall k, continues here k out ->
    after_label name s k = Some rest -> ready here SSkip rest (goto_label here name).
  Proof.
    induction 1 as [|here s start out c lowered| | | | |here ? ? ? ? ? ? ? ? IHfirst ? IHsecond
                   |here ? ? ? ? ? ? ? ? ? ? ? IHyes ? IHno|here ? ? ? ? ? ? ? ? ? ? ? ? IHbody ? IHlatch
                   |here ? ? ? ? ? ? ? ? ? ? ? ? ? ? ? ? ? IHcases ? _|here other];
      intros k later; cbn [after_label]; try discriminate.
    - now destruct s.
    - intros [inside|inside]%first_of_some; [|eauto].
      refine (IHfirst _ _ inside). eapply continues_before; eauto using forwards_here.
    - intros [inside|inside]%first_of_some; eauto using continues_forward, forwards_once.
    - intros [inside|inside]%first_of_some.
      + refine (IHbody _ _ inside). eapply continues_body; eauto using forwards_here, Build_loop_at.
      + refine (IHlatch _ _ inside). eapply continues_latch; eauto using forwards_here, Build_loop_at.
    - fold after_label_in_cases. rewrite after_label_fall_through. apply IHcases.
      eapply continues_switch; eauto using forwards_here.
    - destruct (Pos.eqb_spec other name) as [->|]; [|discriminate].
      intros [= <-]. eapply ready_before_end; eassumption.
  Qed.

  Lemma ready_after_goto here name rest :
    translates_body p places g here ->
    after_label name (procedure_body (site_procedure here)) AtEnd = Some rest ->
    ready here SSkip rest (goto_label here name).
  Proof. intros (out & whole & later)%ready_body. eapply ready_after_label; eassumption. Qed.
End Control.

(** * What falls while Flat stands still *)

Fixpoint statement_weight (s : statement) : nat :=
  match s with
  | SSequence first second => 2 + statement_weight first + statement_weight second
  | _ => 0
  end.

Fixpoint continuation_weight (k : continuation) : nat :=
  match k with
  | AtEnd => 0
  | Before next outer => 1 + statement_weight next + continuation_weight outer
  | InLoopBody _ latch outer => 2 + statement_weight latch + continuation_weight outer
  | InLatch _ _ outer | InSwitch outer => 1 + continuation_weight outer
  end.

Fixpoint callers_weight (callers : list caller) : nat :=
  match callers with
  | [] => 0
  | waiting :: older => 2 + continuation_weight (caller_continuation waiting) + callers_weight older
  end.

Definition weight (c : configuration) : nat :=
  match c with
  | Executing callers _ _ s k _ => 1 + statement_weight s + continuation_weight k + callers_weight callers
  | Resuming callers _ _ => callers_weight callers
  | _ => 0
  end.
