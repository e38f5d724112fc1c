(** What holds between Flat and the machine at each instruction of one call. *)

From Vouch Require Export Proof.Lifting.Setup Proof.Lifting.Computations.
From Vouch Require Import Proof.Flat.Images.

(** One call of a lifted function, and the state in which it began. *)
Class invocation : Type := {
  start : Z;
  plan : hints;
  lifted : function;
  callers : list suspended;
  entry_state : machine_state;
  entry_registers : list (var * Z);
  entry_stack : list Z;
  entry_memory : memory
}.

Notation shape := (layout plan).
Notation entry_pointer := (stack_pointer entry_state).

Section Invariant.
  Context {S : setup} {C : invocation}.

  (** The stack pointer once the frame is allocated. *)
  Definition frame_start : Z := entry_pointer - machine_size shape.

  Definition fits : Prop := stack_limit hardware <= frame_start /\ 0 < machine_size shape.

  Definition entry_words : Z := Z.of_nat (length entry_stack).

  Definition this_call : activation :=
    Activation lifted (if has_locals shape then frame_start + locals_at shape else entry_pointer + 8)
      (entry_pointer + 8) (4 * entry_words).

  Class valid_invocation : Prop := {
    entered : stands_at_call site entry_state start entry_registers entry_stack entry_memory;
    is_lifted : lifts_to view start plan lifted;
    locals_fit : has_locals shape = true -> fits;
    budgeted : within_budget hardware view spending start plan entry_pointer
  }.

  Definition ours (address : Z) : Prop := callee_may_change hardware entry_state entry_words address.

  Record memory_holds (m machine : memory) : Prop := {
    held_embeds : embeds site m machine;
    held_image : holds_code m;
    held_rights : forall address, on_stack site address ->
      access_at m address = if owned this_call address then ReadWrite else access_at entry_memory address;
    held_callers : forall address, private site entry_memory address -> ~ ours address ->
      contents machine address = contents (machine_memory entry_state) address
  }.

  Definition in_frame (machine : memory) (s : size) (offset : Z) : Z := peek machine s (frame_start + offset).

  (** The slots' variables mirror their bytes even before the frame is allocated. *)
  Definition slots_hold (e : env) (machine : memory) : Prop :=
    fits -> forall k, 0 <= k < slot_count shape ->
    read_var e (slot_variable shape k) = in_frame machine Size4 (8 + 4 * k).

  Definition saves_hold (known : frame_state) (machine : memory) : Prop :=
    allocated known = true ->
    fits /\ in_frame machine Size4 0 = entry_pointer /\
    forall r offset, saved_at shape r offset = true -> ~ In r (unsaved known) ->
      in_frame machine (save_size r) offset = get entry_state r.

  Record holds (known : frame_state) (e : env) (m : memory) (s : machine_state) : Prop := {
    held_registers : mirrors e s;
    held_pointer : stack_pointer s = if allocated known then frame_start else entry_pointer;
    held_entry_values : forall r, preserved r = true -> In r (intact known) \/ ~ In r (listed shape) ->
      get s r = get entry_state r;
    held_link : forall n, link_copy known = Some n -> n <> R1 /\ get s (GPR n) = get entry_state LR;
    held_memory : memory_holds m (machine_memory s);
    held_slots : slots_hold e (machine_memory s);
    held_saves : saves_hold known (machine_memory s);
    held_chain : chain_copy known = true -> get s (GPR R11) = entry_pointer
  }.

  Context {V : valid_invocation}.

  Lemma shape_ok : layout_ok shape.
  Proof. apply is_lifted. Qed.

  (** * Where things lie *)

  Lemma entry_bounds :
    stack_limit hardware <= entry_pointer /\ entry_pointer + 8 + 4 * entry_words <= stack_top site /\
    0 <= entry_words /\ frame_start = entry_pointer - machine_size shape /\ 0 <= machine_size shape < 0x80000000.
  Proof.
    pose proof (pointer_within_limit _ _ (call_conforms _ _ _ _ _ _ entered)).
    pose proof (call_within_stack _ _ _ _ _ _ entered) as within. destruct (size_ok _ shape_ok) as [sized _].
    unfold arguments_end in within. unfold entry_words, frame_start. lia.
  Qed.

  Lemma owned_spec address : owned this_call address = true <->
    frame_start + locals_at shape <= address < frame_start + locals_at shape + locals_size shape \/
    entry_pointer + 8 <= address < entry_pointer + 8 + 4 * entry_words.
  Proof.
    unfold owned. cbn [this_call frame_at running incoming_at incoming_length].
    rewrite orb_true_iff, !in_range_true, (lifted_size _ _ _ _ is_lifted).
    pose proof (locals_ok _ shape_ok) as locals. destruct (has_locals shape); lia.
  Qed.

  Lemma ours_was_private address : ours address -> private site entry_memory address.
  Proof.
    pose proof entry_bounds. pose proof stack_range. unfold ours, callee_may_change. intros inside.
    split; [unfold on_stack|apply entered; unfold arguments_end; fold entry_words]; lia.
  Qed.

  Lemma owned_is_ours address : owned this_call address = true -> ours address.
  Proof.
    pose proof entry_bounds. pose proof stack_range. pose proof (locals_ok _ shape_ok) as locals.
    pose proof (slots_ok _ shape_ok). pose proof locals_fit as fitting. unfold fits in fitting.
    rewrite owned_spec. unfold ours, callee_may_change.
    destruct (has_locals shape); [specialize (fitting eq_refl)|clear fitting]; lia.
  Qed.

  Lemma call_owns_stack : owns_stack world this_call.
  Proof. intros address inside%owned_is_ours%ours_was_private. apply inside. Qed.

  Lemma unowned_private m machine address :
    memory_holds m machine -> private site entry_memory address -> owned this_call address <> true ->
    private site m address.
  Proof.
    intros held [stacked none] unowned%not_true_is_false. split; [exact stacked|].
    now rewrite (held_rights _ _ held), unowned.
  Qed.

  Lemma reserved_private m machine offset length address :
    memory_holds m machine -> fits -> reserved shape offset length ->
    frame_start + offset <= address < frame_start + offset + length -> ours address /\ private site m address.
  Proof.
    intros held fitting inside within. pose proof entry_bounds. pose proof stack_range.
    pose proof (locals_ok _ shape_ok) as locals. unfold fits, reserved in *.
    assert (ours address) as mine by (unfold ours, callee_may_change; lia).
    split; [exact mine|]. apply (unowned_private _ _ _ held); [now apply ours_was_private|].
    rewrite owned_spec. destruct (has_locals shape); lia.
  Qed.

  (** * Changes of memory *)

  (** A change that leaves Flat's rights to the stack, and the callers' private bytes, as they are. *)
  Lemma memory_holds_after m machine m' machine' :
    memory_holds m machine -> embeds site m' machine' -> holds_code m' ->
    (forall address, on_stack site address -> access_at m' address = access_at m address) ->
    (forall address, private site m address -> ~ ours address ->
      contents machine' address = contents machine address) ->
    memory_holds m' machine'.
  Proof.
    intros held embedded image rights kept. split; trivial.
    - intros address stacked. rewrite rights by exact stacked. now apply held.
    - intros address hidden foreign. rewrite kept; [now apply held| |exact foreign].
      apply (unowned_private _ _ _ held hidden). now intros mine%owned_is_ours.
  Qed.

  Lemma in_frame_kept m machine machine' s offset :
    memory_holds m machine -> fits -> reserved shape offset (size_bytes s) ->
    (forall address, private site m address -> frame_start + offset <= address < frame_start + offset + size_bytes s ->
       contents machine' address = contents machine address) ->
    in_frame machine' s offset = in_frame machine s offset.
  Proof.
    intros held fitting inside kept. apply peek_same_contents. intros address within.
    apply kept; [|exact within]. now apply (reserved_private _ _ _ _ _ held fitting inside).
  Qed.

  Lemma slot_reserved k : 0 <= k < slot_count shape -> reserved shape (8 + 4 * k) 4.
  Proof. intros inside. apply (slots_reserved _ shape_ok k 1); lia. Qed.

  Lemma saved_place r offset : saved_at shape r offset = true ->
    preserved r = true /\ offset mod 4 = 0 /\ 8 + 4 * slot_count shape <= offset /\
      reserved shape offset (save_length r).
  Proof. intros place%saved_at_listed. now apply shape_ok. Qed.

  (** The back chain and the saves survive any change between them. *)
  Lemma saves_kept known m machine machine' :
    memory_holds m machine -> saves_hold known machine ->
    (forall address, private site m address ->
       frame_start <= address < frame_start + 4 \/ frame_start + 8 + 4 * slot_count shape <= address ->
       contents machine' address = contents machine address) ->
    saves_hold known machine'.
  Proof.
    intros held saved kept (fitting & chain & values)%saved. split; [exact fitting|split].
    - rewrite <- chain. apply (in_frame_kept m); trivial; [apply (chain_reserved _ shape_ok), fitting|].
      cbn [size_bytes]. intros address hidden within. apply kept; [exact hidden|lia].
    - intros r offset place stored. rewrite <- (values r offset place stored).
      apply saved_place in place as (_ & _ & above & inside). apply (in_frame_kept m); trivial.
      intros address hidden within. apply kept; [exact hidden|lia].
  Qed.

  Lemma holds_moved known e m s target : holds known e m s -> holds known e m (moved s target [] (machine_memory s)).
  Proof. intros []. now split. Qed.

  (** Flat's own store. *)
  Lemma holds_store known e m s bytes address x y stored :
    holds known e m s -> store m bytes address x = Some stored -> wrap_size bytes y = wrap_size bytes x ->
    let after := poke (machine_memory s) bytes address y in
    store (machine_memory s) bytes address y = Some after /\
    forall target, holds known e stored (moved s target [] after).
  Proof.
    intros [registers pointer values link held slots saved chained] stores same after.
    destruct (embedded_store _ _ _ _ _ y _ (held_embeds _ _ held) stores same) as (done & embedded & rights & kept).
    split; [exact done|]. intros target. split; trivial; cbn [moved machine_memory].
    - apply (memory_holds_after _ _ _ _ held); auto; [|now rewrite rights].
      eapply store_holds_image; [apply held|exact stores].
    - intros fitting k inside. rewrite slots by assumption. symmetry.
      apply (in_frame_kept m); auto using slot_reserved.
    - apply (saves_kept _ m (machine_memory s)); auto.
  Qed.

  (** An access to a private part of the frame. *)
  Lemma frame_access m machine bytes offset :
    memory_holds m machine -> fits -> reserved shape offset (size_bytes bytes) ->
    let address := frame_start + offset in
    wrap32 (frame_start + wrap32 offset) = address /\ observed hardware address = false /\
    load machine bytes address = Some (in_frame machine bytes offset) /\
    forall value, store machine bytes address value = Some (poke machine bytes address value) /\
      memory_holds m (poke machine bytes address value).
  Proof.
    intros held fitting inside address. pose proof (size_bytes_range bytes).
    pose proof (fun byte => reserved_private _ _ _ _ byte held fitting inside) as hidden. fold address in hidden.
    assert (on_stack site address) as first by (apply hidden; lia).
    assert (on_stack site (address + size_bytes bytes - 1)) as last by (apply hidden; lia).
    destruct (stack_permitted _ _ _ _ (held_embeds _ _ held) first last) as [loads stores].
    split; [|split; [now apply stack_unobserved|split; [exact loads|]]].
    { pose proof stack_range as range. unfold on_stack in first. subst address. clear - range first. word_lia. }
    intros value. split; [apply stores|]. apply (memory_holds_after _ _ _ _ held); [|apply held|trivial|].
    - split; try apply (held_embeds _ _ held). intros byte public.
      rewrite poke_elsewhere by now intros within%hidden. now apply (held_embeds _ _ held).
    - intros byte _ foreign. apply poke_elsewhere. now intros within%hidden.
  Qed.

  (** * Changes of registers *)

  Lemma without_copies_spec r known : let rest := without_copies_in r known in
    allocated rest = allocated known /\ unsaved rest = unsaved known /\ intact rest = intact known /\
    (forall n, link_copy rest = Some n -> link_copy known = Some n /\ GPR n <> r) /\
    (chain_copy rest = true -> chain_copy known = true /\ GPR R11 <> r).
  Proof.
    assert (forall n, copies_link r known = false -> link_copy known = Some n -> GPR n <> r) as spared.
    { unfold copies_link. intros n uncopied copy <-. now rewrite copy, same_register_refl in uncopied. }
    unfold without_copies_in. destruct (copies_link r known), (same_register_spec r (GPR R11));
      repeat split; easy || auto.
  Qed.

  Lemma overwrite_chain r known after :
    overwrite shape r known = Ok after -> chain_copy after = true -> chain_copy known = true /\ GPR R11 <> r.
  Proof.
    unfold overwrite. intros changed. peel changed as [|] movable.
    destruct (preserved r); [peel changed as [|] member|]; injection changed as <-; apply without_copies_spec.
  Qed.

  Lemma overwrite_spec r known after : overwrite shape r known = Ok after ->
    r <> GPR R1 /\ allocated after = allocated known /\ unsaved after = unsaved known /\
    (forall n, link_copy after = Some n -> link_copy known = Some n /\ GPR n <> r) /\
    forall other, preserved other = true -> In other (intact after) \/ ~ In other (listed shape) ->
      other <> r /\ (In other (intact known) \/ ~ In other (listed shape)).
  Proof.
    unfold overwrite. destruct (same_register_spec r (GPR R1)) as [|movable]; [discriminate|]. cbn [negb].
    destruct (without_copies_spec r known) as (same_frame & same_saves & same_intact & link & _).
    intros changed. destruct (preserved r) eqn:kept; [peel changed as [|] member|]; injection changed as <-;
      cbn [with_intact allocated unsaved link_copy intact]; do 4 (split; [assumption|]);
      intros other matters; rewrite ?in_without, same_intact; [|intuition congruence].
    apply existsb_exists in member as (save & member%(in_map fst) & same).
    destruct (same_register_spec r (fst save)) as [->|]; [|discriminate]. fold (listed shape) in member.
    intuition congruence.
  Qed.

  Lemma holds_overwrite r value known after e e' m s target :
    overwrite shape r known = Ok after -> holds known e m s ->
    (forall x, x <> variable r -> e' x = e x) -> (tracked r = true -> read_var e' (variable r) = fit r value) ->
    holds after e' m (moved s target [(r, value)] (machine_memory s)).
  Proof.
    intros changed [registers pointer values link held slots saved chained] others own.
    destruct (overwrite_spec _ _ _ changed) as (movable & same_frame & same_saves & copies & intacts). split; trivial.
    - intros other has_variable. destruct (same_register_spec other r) as [->|different].
      + rewrite get_moved_same. auto.
      + rewrite get_moved_other, <- registers by assumption. unfold read_var.
        now rewrite others by now intros same%variable_injective.
    - unfold stack_pointer at 1. now rewrite get_moved_other, same_frame by congruence.
    - intros other matters [different still]%(intacts other matters). rewrite get_moved_other; auto.
    - intros n [copy different]%copies. rewrite get_moved_other; auto.
    - intros fitting k inside. unfold read_var. rewrite others by (apply slot_not_variable; lia). now apply slots.
    - unfold saves_hold. now rewrite same_frame, same_saves.
    - intros [copied different]%(overwrite_chain _ _ _ changed). rewrite get_moved_other; auto.
  Qed.

  Lemma holds_set r value x known after e m s target :
    overwrite shape r known = Ok after -> holds known e m s -> wrap (var_width (variable r)) x = fit r value ->
    holds after (set_var e (variable r) x) m (moved s target [(r, value)] (machine_memory s)).
  Proof.
    intros changed held same. apply (holds_overwrite r value known after e); auto using set_var_other.
    now rewrite read_set_same.
  Qed.

  Lemma overwrite_volatile r known :
    preserved r = false -> (forall n, r <> GPR n) -> overwrite shape r known = Ok known.
  Proof.
    intros free special. unfold overwrite, without_copies_in, copies_link. rewrite free.
    destruct r as [n| | | | | |]; [now destruct (special n)|now destruct (link_copy known)..].
  Qed.

  Lemma holds_temporary known e m s w value : holds known e m s -> holds known (set_var e (temporary w) value) m s.
  Proof.
    intros [registers pointer values link held slots saved chained]. split; trivial.
    - intros r has_variable. rewrite read_set_other; auto using variable_not_temporary.
    - intros fitting k inside. rewrite read_set_other by (apply slot_not_temporary; lia). now apply slots.
  Qed.

  Lemma holds_realised st source_env source_memory items new : realises st source_env source_memory items new ->
    exists values, eval_moves st source_env source_memory (variable_moves items) = Some values /\
      forall known after e m s target, assign shape items known = Ok after -> holds known e m s ->
        holds after (set_vars e values) m (moved s target new (machine_memory s)).
  Proof.
    induction 1 as [|r a value items new (x & evaluated & same) _ (values & others & later)
                    |f value items new free _ (values & others & later)].
    - exists []. split; [reflexivity|]. intros known after e m s target [= <-]. apply holds_moved.
    - exists ((variable r, x) :: values). split.
      { cbn [variable_moves map eval_moves]. fold (variable_moves items). now rewrite evaluated, others. }
      cbn [assign]. intros known after e m s target assigned held.
      peel assigned as [middle|] changed. peel assigned as [|] has_variable.
      exact (later _ _ _ _ _ target assigned (holds_set r value x _ _ _ _ _ target changed held same)).
    - exists values. split; [exact others|]. intros known after e m s target assigned held.
      refine (later _ _ _ _ (moved s target [(CR (f, SO), value)] (machine_memory s)) target assigned _).
      apply (holds_overwrite _ _ known known e); trivial; [now apply overwrite_volatile|discriminate].
  Qed.

  (** * What is learnt *)

  Lemma holds_intact r known e m s :
    holds known e m s -> get s r = get entry_state r -> holds (with_intact (r :: intact known) known) e m s.
  Proof.
    intros [registers pointer values link held slots saved chained] same. split; trivial.
    intros other matters [[<-|still]|unlisted]; auto.
  Qed.

  Lemma holds_link_copy copy known e m s :
    holds known e m s -> (forall n, copy = Some n -> n <> R1 /\ get s (GPR n) = get entry_state LR) ->
    holds (with_link_copy copy known) e m s.
  Proof. intros [] copied. now split. Qed.

  Lemma holds_chain_copy copied known e m s :
    holds known e m s -> (copied = true -> get s (GPR R11) = entry_pointer) ->
    holds (with_chain_copy copied known) e m s.
  Proof. intros [] chained. now split. Qed.

  Lemma copies_link_value known e m s n :
    holds known e m s -> copies_link (GPR n) known = true -> get s (GPR n) = get entry_state LR.
  Proof.
    unfold copies_link. intros held. destruct (link_copy known) as [copy|] eqn:copied; [|discriminate].
    destruct (same_register_spec (GPR n) (GPR copy)) as [->|]; [|discriminate]. intros _. now apply held.
  Qed.

  Lemma holds_at_label framed known e m s done :
    check_state shape framed known = Ok done -> holds known e m s -> holds (state_at_label shape framed) e m s.
  Proof.
    intros checked [registers pointer values link held slots saved chained]. unfold check_state in checked.
    destruct framed.
    - peel checked as [|] present. peel checked as [|] none. split; trivial; cbn [state_at_label intact link_copy].
      + intros r matters [[]|unlisted]. auto.
      + discriminate.
      + intros _. specialize (saved present). now rewrite none in saved.
      + discriminate.
    - destruct (allocated known); [discriminate|]. cbn [negb] in checked. peel checked as [|] none.
      split; trivial; try discriminate. cbn [state_at_label intact]. intros r matters [member|unlisted]; auto.
      apply (find_none _ _ none), negb_false_iff, among_spec in member. auto.
  Qed.

  Lemma frameless_values e m s r :
    holds (state_at_label shape false) e m s -> preserved r = true -> get s r = get entry_state r.
  Proof.
    intros held matters. apply held; [exact matters|]. cbn [state_at_label intact]. rewrite <- among_spec.
    destruct (among r (listed shape)); auto.
  Qed.

  Notation here := (setting_of world this_call).

  Lemma pointer_value from_incoming known e m s e' :
    holds known e m s -> eval here e' m (pointer_expr shape from_incoming known) = Some (stack_pointer s).
  Proof.
    intros held. pose proof (gpr_range s R1) as bounds. fold (stack_pointer s) in bounds.
    rewrite (held_pointer _ _ _ _ held) in *. unfold pointer_expr.
    destruct (allocated known); cbn [negb];
      [destruct from_incoming; [|destruct (has_locals shape) eqn:present]; cbn [orb negb]|];
      unfold add32;
        cbn [eval binary_defined binary_value wrap setting_of frame_base incoming_base this_call frame_at incoming_at];
      rewrite ?present, wrap64_wrap32; f_equal; unfold frame_start in *; clear - bounds; word_lia.
  Qed.
End Invariant.
