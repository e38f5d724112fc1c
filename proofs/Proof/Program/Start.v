(** From the theorem's premises to the state in which Flat starts. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Clight.Relations Proof.Clight.Represents.
From Vouch Require Import Proof.Lowering.Contract Proof.Lifting.Library Spec.Statement.
From Vouch Require Import Checker.Data Checker.View Proof.Data.Soundness.
From Vouch Require Import Proof.Program.Registers Proof.Program.Contract Proof.Program.View.

Section Start.
  Context (b : build) (done : unit) (data_checked : check_data b = Ok done).
  Context (sys : system) (pl : placement) (blocks : block_memory) (s : machine_state).
  Context (loaded : is_loaded b sys pl blocks (machine_memory s)).
  Context (linked : is_linked b sys pl blocks (machine_memory s)).
  Context (room : has_room b sys pl blocks (machine_memory s)).

  Notation site := (site_of sys (image_of b)).
  Notation seen := (observed (machine_side sys)).

  (** Flat can reach none of the stack until it enters a function. *)
  Definition first_memory : memory :=
    masked site {| contents := fun _ => 0; access_at := fun _ => NoAccess; library_state := [] |}
      (machine_memory s).

  Lemma own_off_stack address : within_stack sys address -> is_own_byte b address = false.
  Proof. intros inside. apply room. now left. Qed.

  Lemma aside_not_in_use address : set_aside sys address -> ~ in_use pl blocks address.
  Proof.
    intros [not_own unclaimed]%(room_unshared _ _ _ _ _ room) (x & claimed).
    assert (is_host_block b x \/ ~ is_host_block b x) as [hosted|own] by (unfold is_host_block; lia);
      [now apply (unclaimed x)|].
    destruct claimed as (base & o & placed & found & occupied).
    rewrite (loaded_places _ _ _ _ _ loaded _ own) in placed.
    now rewrite (own_bytes_in_sections _ _ data_checked _ _
      (loaded_blocks _ _ _ _ _ loaded) _ _ _ _ placed found occupied)
      in not_own.
  Qed.

  Lemma first_sane : sane (induced site).
  Proof.
    split; [cbn; pose proof (room_bounds _ _ _ _ _ room); lia|]. intros address inside.
    split; [now apply room|]. apply own_off_stack in inside. pose proof (image_is_own b address) as own.
    change (Semantics.loaded (induced site)) with (image_of b). rewrite inside in own.
    destruct (is_static _ address), (constant_byte _ address); try easy; discriminate own; (now right) || now left.
  Qed.

  Lemma first_holds_image : holds_image (image_of b) seen first_memory.
  Proof.
    apply sections_hold_image. intros address section found. unfold first_memory.
    rewrite masked_off_stack; [now apply loaded|].
    intros foreign%own_off_stack. unfold is_own_byte in foreign. now rewrite found in foreign.
  Qed.

  Lemma first_consistent :
    library_contract sys (is_own_byte b) pl -> consistent (induced site) (library_agrees sys) pl blocks first_memory.
  Proof.
    intros contract. split; [|eapply masked_agrees; [exact contract|apply linked]].
    apply (represents_frame _ _ _ (machine_memory s)); [eapply check_data_sound; eassumption|].
    intros address used. split; [reflexivity|]. apply masked_off_stack.
    intros inside. now apply (aside_not_in_use address); [left|].
  Qed.

  Lemma first_devices : devices_apart (is_device (source_side sys)) pl seen blocks first_memory.
  Proof.
    intros address device. destruct (room_devices _ _ _ _ _ room _ device) as (bounds & is_seen & can_write).
    do 2 (split; [assumption|]). split; [|apply aside_not_in_use; now right].
    unfold writable, first_memory. rewrite masked_off_stack; [exact can_write|].
    intros unseen%(room_stack _ _ _ _ _ room). congruence.
  Qed.

  Lemma own_placed x address : own_address b x = Some address -> pl x = Some address.
  Proof.
    intros placed. rewrite (loaded_places _ _ _ _ _ loaded); [exact placed|].
    apply (Places.own_block_checked _ _ data_checked) in placed. unfold is_host_block. lia.
  Qed.

  Lemma references_match r address :
    reference_place b r = Some address -> matches pl (reference_address (host_address (source_side sys)) r) address.
  Proof.
    destruct r as [x|name]; [|apply linked]. intros placed%own_placed. exists address. split; [exact placed|].
    destruct (placed_blocks _ _ _ _ (check_data_sound _ _ _ _ _ _ data_checked loaded linked) _ _ placed)
      as (_ & o & _ & fits & _).
    unfold fits_at in fits. rewrite wrap32_small; lia.
  Qed.

  Lemma first_call main arguments :
    stands_at_main b sys pl main arguments s -> stands_at_call site s (pc s) (carried s) [] first_memory.
  Proof.
    intros [_ _ called top _ _].
    assert (arguments_end s [] = stack_end sys) as no_arguments by (unfold arguments_end; cbn [length]; lia).
    split; rewrite ?no_arguments.
    - reflexivity.
    - exact called.
    - split; try reflexivity.
      + intros address outside. symmetry. now apply masked_off_stack.
      + intros address inside. apply (stack_writable _ _ called). now rewrite <- top.
    - exact first_holds_image.
    - apply carried_passes.
    - now intros [].
    - reflexivity.
    - intros address inside. now apply (masked_on_stack sys).
  Qed.
End Start.
