(** Silent runs within one Flat function. *)

From Vouch Require Export Proof.Base.ByteMemory Proof.Base.Results Proof.Flat.Activation.

Section Runs.
  Context (f : function) (st : setting).

  (** One silent step or more. *)
  Inductive runs : local -> local -> Prop :=
  | runs_once l next (acts : act f st l = Silent next) : runs l next
  | runs_on l next last (acts : act f st l = Silent next) (rest : runs next last) : runs l last.

  Lemma runs_trans first middle last : runs first middle -> runs middle last -> runs first last.
  Proof. induction 1; intros later; eapply runs_on; eauto. Qed.

  Definition block_is (l : label) (c : code) : Prop := PositiveMap.find l (body f) = Some c.

  Lemma goto_acts l c e m : block_is l c -> act f st (Local (Goto l) e m) = Silent (Local c e m).
  Proof. intros found. cbn. unfold jump. now rewrite found. Qed.

  Lemma if_acts condition yes no e m value :
    eval st e m condition = Some value ->
    act f st (Local (If condition yes no) e m) = Silent (Local (if value =? 0 then no else yes) e m).
  Proof. intros evaluated. cbn. now rewrite evaluated. Qed.

  Lemma branch_acts condition yes no e m (taken : bool) :
    eval st e m condition = Some (Z.b2z taken) ->
    act f st (Local (If condition yes no) e m) = Silent (Local (if taken then yes else no) e m).
  Proof. intros evaluated. rewrite (if_acts _ _ _ _ _ _ evaluated). now destruct taken. Qed.

  Lemma assign_acts moves next e m values :
    eval_moves st e m moves = Some values ->
    act f st (Local (Assign moves next) e m) = Silent (Local next (set_vars e values) m).
  Proof. intros evaluated. cbn. now rewrite evaluated. Qed.

  Lemma set_acts x a next e m value :
    eval st e m a = Some value ->
    act f st (Local (Assign [(x, a)] next) e m) = Silent (Local next (set_var e x value) m).
  Proof. intros evaluated. cbn. now rewrite evaluated. Qed.

  (** From [c], control comes to a jump to [target] and changes nothing. *)
  Definition jumps_to (c : code) (e : env) (m : memory) (target : label) : Prop :=
    forall l, act f st l = Silent (Local c e m) -> runs l (Local (Goto target) e m).

  Lemma goto_jumps l e m : jumps_to (Goto l) e m l.
  Proof. intros earlier. apply runs_once. Qed.

  Lemma jumps_later c next e m target :
    act f st (Local c e m) = Silent (Local next e m) -> jumps_to next e m target ->
    jumps_to c e m target.
  Proof. intros acts jumps earlier arrives. eapply runs_on; eauto. Qed.
End Runs.
