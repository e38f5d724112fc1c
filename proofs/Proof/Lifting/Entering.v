(** Entering a function, and allocating and releasing its frame. *)

From Vouch Require Export Proof.Lifting.Relation.
From Vouch Require Import Proof.Flat.Images Proof.Lifting.Bits.

Lemma halves_spell z : wrap32
  (Z.lor (wrap32 (0 + wrap32 (Z.shiftl (Z.shiftr z 16) 16))) (wrap32 (wrap16 z))) = wrap32 z.
Proof.
  rewrite Z.add_0_l. unfold wrap16. change 0xFFFF with (Z.ones 16). to_bits index.
  rewrite ones_bit by lia. compare_indices; f_equal; lia.
Qed.

Section Allocation.
  Context {S : setup}.

  (** The next instruction is an [stwu] or [stwux] that allocates [length] bytes. *)
  Definition allocates (length : Z) (s : machine_state) : Prop :=
    exists offset, executes hardware s (StoreTo OfWord R1 R1 offset true) /\ operand_value s offset = wrap32 (- length).

  Lemma allocation_passes length s offset : 0 <= length < 0x80000000 -> operand_value s offset = wrap32 (- length) ->
    passes_limit hardware s (StoreTo OfWord R1 R1 offset true) = (stack_pointer s - length <? stack_limit hardware).
  Proof.
    intros bounds distance. cbn [passes_limit]. rewrite distance, signed32_wrap. f_equal.
    destruct (signed32_spec (- length)) as [range same]. rewrite !wrap32_mod in same. Z.div_mod_to_equations. lia.
  Qed.

  Lemma allocation_overflows length s : 0 <= length < 0x80000000 -> allocates length s ->
    stack_pointer s - length < stack_limit hardware -> about_to_overflow hardware s.
  Proof.
    intros bounds (offset & executing & distance) below%Z.ltb_lt. eexists. split; [exact executing|].
    now rewrite (allocation_passes length).
  Qed.

  (** The long sequence first puts the size in r0. *)
  Lemma allocation_cases first h here length m s :
    allocation_at view first h here = Some length -> embeds site m (machine_memory s) -> holds_code m ->
    pc s = address_at first here ->
    let whole := machine_size (layout h) in
    whole <> 0 /\
    (length = 1%positive /\ allocates whole s \/
     length = 3%positive /\ exists high both middle,
       let ready := moved s (address_at first (here + 2)%positive) [(GPR R0, high);
         (GPR R0, both)] (machine_memory s) in
       steps s middle /\ steps middle ready /\ allocates whole ready).
  Proof.
    unfold allocation_at. intros found embedded image located.
    destruct (Z.eqb_spec (machine_size (layout h)) 0) as [|nonzero]; [discriminate|]. split; [exact nonzero|].
    assert (forall there new i, instruction_at view there = Some i ->
              executes hardware (moved s there new (machine_memory s)) i) as runs_there
      by (intros there new i present; now apply (fetches m)).
    destruct (stands_at view first here (short_allocation _)) eqn:short; [left|right; peel found as [|] long];
      injection found as <-; (split; [reflexivity|]).
    - apply stands_at_cons in short as [present _]. rewrite <- located in present.
      eexists. split; [now apply (fetches m _ _ embedded image present)|reflexivity].
    - apply stands_at_cons in long as [one [two [three _]%stands_at_cons]%stands_at_cons].
      rewrite <- located in one. rewrite <- Pos.add_assoc in three. change (1 + 1)%positive with 2%positive in three.
      set (high := 0 + wrap32 (Z.shiftl (Z.shiftr (- machine_size (layout h)) 16) 16)).
      exists high, (Z.lor (wrap32 high) (wrap32 (wrap16 (- machine_size (layout h))))),
        (moved s (address_at first (here + 1)%positive) [(GPR R0, high)] (machine_memory s)).
      split; [|split].
      + apply (instruction_step None _ _ _ _ (fetches m _ _ embedded image one)); [reflexivity|].
        rewrite <- (address_after first here 1), <- located. reflexivity.
      + apply (instruction_step None _ _ _ _ (runs_there _ _ _ two)); [reflexivity|].
        change 2%positive with (1 + 1)%positive. rewrite Pos.add_assoc, <- (address_after first (here + 1)%positive 1).
        reflexivity.
      + eexists. split; [apply runs_there, three|apply halves_spell].
  Qed.

  Context {C : invocation} {V : valid_invocation}.

  Lemma entry_pointer_word : wrap32 entry_pointer = entry_pointer.
  Proof. apply wrap32_small, gpr_range. Qed.

  (** Only the stack pointer changes, and perhaps the back chain. *)
  Lemma holds_allocation (present : bool) known e m s target value machine :
    holds known e m s -> wrap32 value = (if present then frame_start else entry_pointer) ->
    memory_holds m machine -> slots_hold e machine ->
    (present = true -> fits /\ in_frame machine Size4 0 = entry_pointer) ->
    holds (with_allocation shape present known) e m (moved s target [(GPR R1, value)] machine).
  Proof.
    intros [registers _ values link _ _ _ chain_copied] pointer held slots chain. split; trivial.
    - intros r has_variable. rewrite get_moved_other by now intros ->. auto.
    - intros r matters still. rewrite get_moved_other by now intros ->. auto.
    - intros n [movable copied]%link. rewrite get_moved_other by congruence. auto.
    - intros [fitting chained]%chain. do 2 (split; [assumption|]). now intros r offset member%saved_is_listed.
  Qed.

  Lemma allocation_step known e m s :
    holds known e m s -> allocated known = false -> machine_size shape <> 0 -> allocates (machine_size shape) s ->
    escapes spending s \/
    exists next, steps s next /\ pc next = next_address s /\ holds (with_allocation shape true known) e m next.
  Proof.
    intros held absent nonzero allocating. pose proof (held_pointer _ _ _ _ held) as pointer. rewrite absent in pointer.
    destruct (size_ok _ shape_ok) as [bounds _].
    destruct (Z.ltb_spec frame_start (stack_limit hardware)) as [below|within].
    { left. apply (overflow_escapes _ _ _ _ _ _ budgeted below), (allocation_overflows _ _ bounds allocating).
      now rewrite pointer. }
    right. destruct allocating as (offset & executing & distance). assert fits as fitting by (split; lia).
    destruct (frame_access m _ Size4 0 (held_memory _ _ _ _ held) fitting (chain_reserved _ shape_ok (proj2 fitting)))
      as (wrapped & unobserved & _ & stores). destruct (stores entry_pointer) as [stored kept].
    assert (effective_address s R1 offset = frame_start + 0) as address.
    { rewrite <- wrapped. change (effective_address s R1 offset)
        with (wrap32 (stack_pointer s + operand_value s offset)).
      rewrite pointer, distance. unfold frame_start. clear. word_lia. }
    eexists (moved s (next_address s) [(GPR R1, frame_start + 0)] _). split; [|split; [reflexivity|]].
    - apply (instruction_step None _ _ _ _ executing).
      + rewrite (allocation_passes _ _ _ bounds distance), pointer. now apply Z.ltb_ge.
      + cbn [effect_of stored_value transfer_register transfer_size apply_effect base_update].
        fold (stack_pointer s). now rewrite address, pointer, stored, unobserved.
    - apply (holds_allocation true known); trivial.
      + rewrite <- wrapped at 1. now rewrite wrap32_wrap32, wrapped, Z.add_0_r.
      + intros _ k within_slots. unfold in_frame. rewrite peek_poke_apart by (cbn [size_bytes]; lia). now apply held.
      + intros _. split; [exact fitting|]. unfold in_frame. rewrite peek_poke_same. apply entry_pointer_word.
  Qed.

  Lemma release_step known e m s i :
    holds known e m s -> allocated known = true -> i = short_release shape \/ i = long_release ->
      executes hardware s i ->
    exists next, steps s next /\ pc next = next_address s /\ holds (with_allocation shape false known) e m next.
  Proof.
    intros held present releasing executing. pose proof (held_pointer _ _ _ _ held) as pointer.
    rewrite present in pointer.
    assert (exists value, wrap32 value = entry_pointer /\
              steps s (moved s (next_address s) [(GPR R1, value)] (machine_memory s))) as (value & restored & stepped).
    { destruct releasing as [-> | ->].
      - exists (stack_pointer s + wrap32 (machine_size shape)).
        split; [|now apply (instruction_step None _ _ _ _ executing)].
        rewrite pointer, <- entry_pointer_word. unfold frame_start. clear. word_lia.
      - exists entry_pointer. split; [apply entry_pointer_word|].
        destruct (held_saves _ _ _ _ held present) as (fitting & chain & _).
        destruct (frame_access m _ Size4 0 (held_memory _ _ _ _ held) fitting
          (chain_reserved _ shape_ok (proj2 fitting)))
          as (wrapped & unobserved & loads & _).
        apply (instruction_step None _ _ _ _ executing); [reflexivity|].
        cbn [long_release effect_of apply_effect transfer_size].
        change (effective_address s R1 (Immediate 0)) with (wrap32 (stack_pointer s + wrap32 0)).
        now rewrite pointer, wrapped, loads, unobserved, chain. }
    eexists. split; [exact stepped|split; [reflexivity|]]. apply (holds_allocation false known); easy || apply held.
  Qed.
End Allocation.

Section Entry.
  Context {S : setup} {C : invocation} {V : valid_invocation}.

  (** Flat's frame holds whatever the machine has there. *)
  Definition first_memory : memory := {|
    contents := fun address =>
      contents (if owned this_call address then machine_memory entry_state else entry_memory) address;
    access_at := fun address => if owned this_call address then ReadWrite else access_at entry_memory address;
    library_state := library_state entry_memory
  |}.

  Lemma call_enters : enters world this_call entry_stack entry_memory first_memory.
  Proof.
    pose proof entry_bounds as bounds. pose proof stack_range as range. pose proof (locals_ok _ shape_ok) as locals.
    pose proof (slots_ok _ shape_ok) as slots. pose proof locals_fit as fitting. unfold fits in fitting.
    pose proof (size_ok _ shape_ok) as sized.
    pose proof (pointer_aligned _ _ (call_conforms _ _ _ _ _ _ entered)) as aligned.
    split; try reflexivity;
      try (cbn [this_call frame_at incoming_at incoming_length running induced stack_low stack_high];
           rewrite ?(lifted_size _ _ _ _ is_lifted);
           destruct (has_locals shape); [specialize (fitting eq_refl)|clear fitting]; Z.div_mod_to_equations; lia).
    - intros address mine. cbn [first_memory access_at]. rewrite mine. split; [|reflexivity].
      now apply ours_was_private, owned_is_ours.
    - intros address foreign. cbn [first_memory access_at contents]. now rewrite foreign.
    - intros index value found. rewrite <- (call_stack _ _ _ _ _ _ entered _ _ found). apply peek_same_contents.
      assert (index < length entry_stack)%nat as within by (apply nth_error_Some; congruence).
      cbn [this_call incoming_at size_bytes first_memory contents]. intros address covered.
      rewrite (proj2 (owned_spec address)); [reflexivity|]. right. unfold entry_words. lia.
  Qed.

  Lemma first_holds : holds (state_at_label shape false) (env_of entry_state frame_start) first_memory entry_state.
  Proof.
    pose proof (call_embeds _ _ _ _ _ _ entered) as embedded.
    split; try easy; [apply env_of_mirrors| |intros _ k within; apply env_of_slot; lia]. split; trivial.
    - split; try apply embedded; intros address; unfold private; cbn [first_memory contents access_at].
      + destruct (owned this_call address); [reflexivity|apply embedded].
      + intros outside. rewrite (not_owned world) by (exact call_owns_stack || exact outside). now apply embedded.
    - apply (enters_holds_image world _ _ _ _ (installed_sane _ _ _ is_installed) call_enters), entered.
  Qed.

  Lemma passes_holds s registers origin : passes s registers -> holds_registers (env_of s origin) registers.
  Proof. intros passing x value (r & has_variable & -> & same)%passing. now rewrite env_of_mirrors. Qed.

  Lemma entering_close {W : caller_waits} :
    flat start = Some lifted -> close (Calling callers start entry_registers entry_stack entry_memory)
      (Active entry_state).
  Proof.
    intros own. apply (near_flat _ _ _ _ _ _
      (inside (Goto (entry lifted)) (env_of entry_state frame_start) first_memory)).
    - split; [exact I|]. intros t Q stepped.
      inversion stepped as [| | | | | |? ? ? ? ? f ? found post| | |]; subst; [|congruence].
      assert (f = lifted) as -> by congruence. split; [reflexivity|].
      apply post; [exact call_enters|apply passes_holds, entered].
    - destruct (lifted_entry _ _ _ _ is_lifted) as (fuel & c & present & lifting).
      eapply approaches_close, approach_silently; [cbn [act]; unfold jump; now rewrite present|].
      apply (proceed_goes_on _ _ _ _ lifting _ _ _ first_holds).
      rewrite (proj1 (start_ok _ _ _ _ is_lifted)). apply entered.
  Qed.
End Entry.

Section Calls.
  Context {S : setup}.

  (** Whatever the callee, a call leads to related states or to an overflow. *)
  Theorem calling_close waiting callee registers stack m s :
    stands_at_call site s callee registers stack m -> allowed spending callee (stack_pointer s) ->
    resumes related waiting s stack m -> close (Calling waiting callee registers stack m) (Active s).
  Proof.
    intros stands permitted resumed. destruct (flat callee) as [f|] eqn:own; [|now apply near_related, related_library].
    destruct (is_budgeted _ _ _ own permitted) as (h & lifts%lift_function_spec & affordable).
    set (C := Build_invocation callee h f waiting s registers stack m).
    assert ((has_locals shape = true -> fits) -> close (Calling waiting callee registers stack m) (Active s))
      as entering.
    { intros fitting. exact (@entering_close S C
        (@Build_valid_invocation S C stands lifts fitting affordable) resumed own). }
    change shape with (layout h) in entering.
    destruct (has_locals (layout h)) eqn:present; [|now apply entering].
    destruct (allocation_at view callee h first_label) as [length|] eqn:eager;
      [|now destruct (allocates_first _ _ _ _ lifts present)].
    destruct (size_ok _ (lifted_layout _ _ _ _ lifts)) as [bounds _].
    destruct (allocation_cases _ _ _ _ m s eager) as [nonzero sequence]; try apply stands.
    { rewrite (proj1 (start_ok _ _ _ _ lifts)). apply stands. }
    destruct (Z.ltb_spec (stack_pointer s - machine_size (layout h)) (stack_limit hardware)) as [below|within].
    - destruct sequence as [[_ allocating]|(_ & high & both & middle & one & two & allocating)];
        [|apply (near_machine _ _ _ _ _ _ _ _ one), (near_machine _ _ _ _ _ _ _ _ two)];
        apply near_escaped, (overflow_escapes _ _ _ _ _ _ affordable below),
          (allocation_overflows _ _ bounds allocating), below.
    - apply entering. intros _. split; [exact within|]. change shape with (layout h). lia.
  Qed.

  Lemma misaligned_blocked waiting callee registers stack m :
    callee mod 4 <> 0 -> blocked world flat (Calling waiting callee registers stack m).
  Proof.
    intros misaligned. split; [exact I|]. intros t Q stepped.
    inversion stepped as [| | | | | |? ? ? ? ? f ? found _|? ? ? ? ? ? ? ? _ (_ & aligned & _)| |]; subst; [|easy].
    destruct (installed_functions _ _ _ is_installed _ _ found) as [h lifts%lift_function_spec].
    now apply misaligned, lifts.
  Qed.

  Lemma library_answered waiting callee registers stack m s :
    flat callee = None -> stands_at_call site s callee registers stack m -> resumes related waiting s stack m ->
    answered (Calling waiting callee registers stack m) s.
  Proof.
    intros foreign stands resumed. split; [exact I|]. intros t Q stepped. right.
    inversion stepped as [| | | | | | |? ? ? ? ? ? outcomes ? _ (elsewhere & _ & called) on_return on_exit| |];
      subst; [congruence|].
    destruct (called s stands) as (shown & r & runs_library & seen & outcome).
    rewrite <- (call_address _ _ _ _ _ _ stands) in elsewhere.
    pose proof (step_foreign _ _ _ _ elsewhere runs_library) as machine_stepped.
    destruct r as [after|status]; [|exists (Exited status), shown, (Halted status); auto using near_exited].
    destruct outcome as (back & image & results & passing & outcome).
    destruct (masked_embeds m _ (back_stack _ _ _ _ _ back)) as [embedded rights].
    eexists _, shown, (Active after). split; [exact (on_return _ _ outcome image)|]. repeat split; trivial.
    apply resumed; [now split|exact passing].
  Qed.
End Calls.
