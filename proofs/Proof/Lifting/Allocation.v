(** Allocating and releasing a frame. *)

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
