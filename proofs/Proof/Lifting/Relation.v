(** The relation between Flat's states and the machine's, and how Flat moves towards it. *)

From Vouch Require Export Proof.Lifting.Invariant Proof.Lifting.Following.
From Vouch Require Import Proof.Flat.Images.

Section Relation.
  Context {S : setup}.
  Notation near := (near world flat hardware (escapes spending)).

  (** A call that began in [before], with Flat's memory [m], is over. *)
  Record returned (before : machine_state) (stack : list Z) (m : memory) (after : machine_state) (m' : memory)
      : Prop := {
    returned_back : came_back site before stack m after;
    returned_embeds : embeds site m' (machine_memory after);
    returned_image : holds_code m';
    returned_rights : forall address, on_stack site address -> access_at m' address = access_at m address
  }.

  (** The suspended callers go on, however the call returns. This stands for the whole stack. *)
  Definition resumes (R : state -> machine_state -> Prop) (waiting : list suspended) (before : machine_state)
      (stack : list Z) (m : memory) : Prop :=
    forall after m' results, returned before stack m after m' -> passes after results ->
      near R (Returning waiting results m') (Active after).

  Inductive related : state -> machine_state -> Prop :=
  | related_running (C : invocation) (V : valid_invocation) fuel here known c e m s
      (resumed : resumes related callers entry_state entry_stack entry_memory)
      (lifting : lift_block view start plan fuel here known = Ok c)
      (held : holds known e m s) (located : pc s = address_at start here) :
      related (Running callers this_call (Local c e m)) s
  | related_library waiting callee registers stack m s
      (resumed : resumes related waiting s stack m) (foreign : flat callee = None)
      (stands : stands_at_call site s callee registers stack m) :
      related (Calling waiting callee registers stack m) s.
End Relation.

Notation close := (near world flat hardware (escapes spending) related).
Notation answered := (answers world flat hardware (escapes spending) related).
Notation steps s next := (machine_step hardware (Active s) [] (Active next)).
Notation inside c e m := (Running callers this_call (Local c e m)).
Notation frame_setting := (setting_of world this_call).

Class caller_waits {S : setup} {C : invocation} : Prop :=
  waits : resumes related callers entry_state entry_stack entry_memory.

Section Approaching.
  Context {S : setup}.

  (** Flat comes near after at least one step. *)
  Definition approaches (current : state) (s : machine_state) : Prop :=
    exists next, may_become world flat current next /\ close next (Active s).

  Lemma approaches_close current s : approaches current s -> close current (Active s).
  Proof. intros (next & becomes & rest). eapply near_flat; eauto. Qed.

  Lemma answered_by current s next : steps s next -> approaches current next -> answered current s.
  Proof.
    intros stepped (later & [going becomes] & rest). split; [exact going|].
    intros t Q [-> reached]%becomes. right. exists later, [], (Active next). auto.
  Qed.

  Lemma answered_escaping current s : unfinished current -> escapes spending s -> answered current s.
  Proof. intros going escaped. split; auto. Qed.

  Context {C : invocation}.

  Lemma answered_wrong c e m s : act lifted frame_setting (Local c e m) = Wrong -> answered (inside c e m) s.
  Proof.
    intros acts. split; [exact I|]. intros t Q stepped.
    now destruct (proj2 (wrong_blocked world flat callers this_call _ acts) t Q).
  Qed.

  Lemma answered_undefined items next e m s :
    eval_moves frame_setting e m items = None -> answered (inside (Assign items next) e m) s.
  Proof. intros undefined. apply answered_wrong. cbn [act]. now rewrite undefined. Qed.

  Lemma approach_silently c e m c' e' m' s :
    act lifted frame_setting (Local c e m) = Silent (Local c' e' m') -> close (inside c' e' m') (Active s) ->
    approaches (inside c e m) s.
  Proof. intros acts rest. eexists. split; [apply silent_becomes, acts|exact rest]. Qed.

  Lemma approach_assign items values next e m s :
    eval_moves frame_setting e m items = Some values -> close (inside next (set_vars e values) m) (Active s) ->
    approaches (inside (Assign items next) e m) s.
  Proof. intros evaluated. apply approach_silently. cbn [act]. now rewrite evaluated. Qed.

  Lemma approach_forget x value next e m s :
    close (inside next (set_var e x value) m) (Active s) -> approaches (inside (Forget x next) e m) s.
  Proof.
    intros rest. eexists. split; [apply choice_becomes with (junk := fun _ => value); reflexivity|exact rest].
  Qed.

  (** The code goes on rightly from any machine state at [address]. *)
  Definition goes_on (known : frame_state) (address : Z) (c : code) : Prop :=
    forall e m s, holds known e m s -> pc s = address -> close (inside c e m) (Active s).

  (** The same, and its first step needs none of the machine's. *)
  Definition leaves_for (known : frame_state) (address : Z) (c : code) : Prop :=
    forall e m s, holds known e m s -> pc s = address -> approaches (inside c e m) s.

  (** What is to be shown of each instruction. *)
  Definition piece_sound (here : label) (lifted_piece : piece) (e : env) (m : memory) (s : machine_state) : Prop :=
    match lifted_piece with
    | Finishes c => answered (inside c e m) s
    | Continues after length before => forall next,
        goes_on after (address_at start (here + length)%positive) next -> answered (inside (before next) e m) s
    end.

  Lemma next_label here s : pc s = address_at start here -> next_address s = address_at start (here + 1)%positive.
  Proof. intros located. unfold next_address. rewrite located. apply (address_after start here 1). Qed.

  Context {V : valid_invocation} {W : caller_waits}.

  Lemma goto_leaves there framed known done :
    PositiveMap.find there (block_starts plan) = Some framed -> check_state shape framed known = Ok done ->
    leaves_for known (address_at start there) (Goto there).
  Proof.
    intros found checked e m s held located.
    destruct (lifted_blocks _ _ _ _ is_lifted _ _ found) as (fuel & c & present & lifting).
    apply (approach_silently _ _ _ c e m); [cbn [act]; unfold jump; now rewrite present|].
    apply near_related. eapply (related_running C V); eauto using holds_at_label.
  Qed.

  Lemma block_leaves known address there : block_at start plan known address = Ok there ->
    leaves_for known address (Goto there).
  Proof.
    unfold block_at. generalize (Z.to_pos (Z.shiftr (address - start) 2 + Zpos first_label)). intros target found.
    peel found as [framed|] present. peel found as [|] exact_address. apply Z.eqb_eq in exact_address as <-.
    destruct (check_state shape framed known) eqn:checked; [|discriminate]. injection found as <-.
    eapply goto_leaves; eauto.
  Qed.

  Lemma proceed_goes_on fuel there known c :
    proceed start plan (lift_block view start plan fuel) there known = Ok c -> goes_on known (address_at start there) c.
  Proof.
    unfold proceed. intros lifting e m s held located. destruct (PositiveMap.find there _) as [framed|] eqn:found.
    - destruct (check_state shape framed known) eqn:checked; [|discriminate]. injection lifting as <-.
      eapply approaches_close, goto_leaves; eauto.
    - apply near_related. eapply (related_running C V); eauto.
  Qed.

  (** * Returning *)

  Lemma passes_own s registers :
    forallb tracked registers = true -> passes s (map (fun r => (variable r, get s r)) registers).
  Proof.
    rewrite forallb_forall. intros known x value (r & [= <- <-] & member)%in_map_iff.
    exists r. rewrite wrap_get. auto.
  Qed.

  Lemma released_returns m s :
    memory_holds m (machine_memory s) -> keeps_abi entry_state s ->
    returned entry_state entry_stack entry_memory s (release this_call m).
  Proof.
    intros [embedded image rights kept] abi. split.
    - split; [exact abi|apply embedded|exact kept].
    - split; try apply embedded; intros address; cbn [release contents access_at].
      + intros public. apply embedded. intros [stacked none]. apply public. split; [exact stacked|].
        cbn [release access_at]. now destruct (owned this_call address).
      + intros outside. rewrite (not_owned world) by (exact call_owns_stack || exact outside). now apply embedded.
    - apply (release_holds_image world); [apply is_installed|exact call_owns_stack|exact image].
    - intros address stacked. cbn [release access_at]. rewrite rights by exact stacked.
      destruct (owned this_call address) eqn:mine; [|reflexivity].
      symmetry. now apply ours_was_private, owned_is_ours.
  Qed.

  Lemma approach_return results e m s :
    forallb tracked results = true -> mirrors e s -> memory_holds m (machine_memory s) -> keeps_abi entry_state s ->
    approaches (inside (Return (passed results)) e m) s.
  Proof.
    intros known mirrored held abi. eexists. split; [|apply waits; eauto using released_returns, passes_own].
    split; [exact I|]. intros t Q stepped%running_step. unfold action_of in stepped. cbn [act] in stepped.
    now rewrite (passed_values _ _ _ s mirrored) in stepped.
  Qed.

  Lemma frameless_registers e m s r :
    holds (state_at_label shape false) e m s -> nonvolatile r = true -> get s r = get entry_state r.
  Proof.
    intros held kept. destruct (same_register_spec r (GPR R1)) as [->|other]; [apply held|].
    apply (frameless_values e m); [exact held|]. now destruct r as [[]| | | | | |].
  Qed.

  Lemma return_code_spec known results c : return_code plan known results = Ok c ->
    c = Return (passed results) /\ forallb tracked results = true /\
    forall e m s, holds known e m s -> holds (state_at_label shape false) e m s.
  Proof.
    unfold return_code, check_passed. destruct (check_state shape false known) eqn:checked; [|discriminate].
    destruct (forallb tracked results); [|discriminate]. intros [= <-]. eauto using holds_at_label.
  Qed.

  Lemma return_leaves known results c : return_code plan known results = Ok c ->
    leaves_for known (get entry_state LR) c.
  Proof.
    intros (-> & known_results & frameless)%return_code_spec e m s held%frameless located.
    apply approach_return; try apply held; [exact known_results|]. split; eauto using frameless_registers.
  Qed.
End Approaching.
