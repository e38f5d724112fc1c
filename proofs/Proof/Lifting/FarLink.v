(** Saving and restoring LR through the back chain, as a large frame does. *)

From Vouch Require Import Proof.Lifting.FrameAccesses.

Section FarLink.
  Context {S : setup} {C : invocation} {V : valid_invocation}.
  Let link_offset : Z := machine_size shape + 4.

  Section Access.
    Context (known : frame_state) (e : env) (m : memory) (s : machine_state).
    Context (held : holds known e m s) (present : allocated known = true).
    Context (place : saved_at shape LR link_offset = true) (chained : get s (GPR R11) = wrap32 entry_pointer).

    Lemma far_link_access :
      let address := effective_address s R11 (Immediate 4) in
      observed hardware address = false /\
      load (machine_memory s) Size4 address = Some (in_frame (machine_memory s) Size4 link_offset) /\
      forall value, store (machine_memory s) Size4 address value
                    = Some (poke (machine_memory s) Size4 (frame_start + link_offset) value).
    Proof.
      destruct (saved_place _ _ place) as (_ & _ & _ & inside).
      destruct (frame_access m _ Size4 _ (held_memory _ _ _ _ held) (allocated_fits _ _ _ _ held present) inside)
        as (wrapped & unobserved & loads & stores).
      replace (effective_address s R11 (Immediate 4)) with (frame_start + link_offset).
      { repeat split; trivial. apply stores. }
      rewrite <- wrapped. change (effective_address s R11 (Immediate 4)) with (wrap32 (get s (GPR R11) + 4)).
      rewrite chained. unfold frame_start, link_offset. generalize entry_pointer, (machine_size shape). clear.
      intros pointer size. word_lia.
    Qed.

    Lemma far_store_step : executes hardware s far_link_store ->
      steps s (moved s (next_address s) [] (poke (machine_memory s) Size4 (frame_start + link_offset) (get s (GPR R0)))).
    Proof.
      intros executing. destruct far_link_access as (unobserved & _ & stores).
      apply (instruction_step None _ _ _ _ executing); [reflexivity|].
      cbn [far_link_store effect_of stored_value apply_effect transfer_size]. now rewrite stores, unobserved.
    Qed.

    Lemma far_load_step : executes hardware s far_link_load -> negb (among LR (unsaved known)) = true ->
      steps s (moved s (next_address s) [(GPR R0, get entry_state LR)] (machine_memory s)).
    Proof.
      intros executing stored. destruct far_link_access as (unobserved & loads & _).
      rewrite <- (saved_value LR _ _ _ _ _ held present place stored).
      apply (instruction_step None _ _ _ _ executing); [reflexivity|].
      cbn [far_link_load effect_of apply_effect transfer_size]. now rewrite loads, unobserved.
    Qed.
  End Access.

  Lemma far_link_sound here known e m s result :
    holds known e m s -> pc s = address_at start here -> allocated known = true -> executes hardware s chain_load ->
    lift_far_link view start plan here known = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_far_link. intros held located present executing lifting.
    peel lifting as [|] place. peel lifting as [between|] changed.
    destruct (held_saves _ _ _ _ held present) as (fitting & chain & _).
    pose proof (frame_load_step _ _ _ _ _ _ _ held present executing (chain_reserved _ shape_ok (proj2 fitting)))
      as first_step.
    cbn [transfer_register transfer_size loaded_value] in first_step.
    rewrite chain, (next_label here s located) in first_step.
    pose proof (holds_forgotten _ entry_pointer _ _ _ _ _ (address_at start (here + 1)%positive) changed held) as later.
    pose proof (get_moved_same s (address_at start (here + 1)%positive) (GPR R11) entry_pointer (machine_memory s))
      as chained.
    set (middle := moved s _ _ _) in *.
    assert (allocated between = true) as still by (now apply overwrite_spec in changed as (_ & -> & _)).
    assert (next_address middle = address_at start (here + 2)%positive) as advanced.
    { change 2%positive with (1 + 1)%positive. rewrite Pos.add_assoc. now apply next_label. }
    assert (forall i, stands_at view start (here + 1)%positive [i] = true -> executes hardware middle i) as follows.
    { intros i [found _]%stands_at_cons. now apply (executes_later known e m s held). }
    peel lifting as [|] storing.
    - peel lifting as [|] copied. injection lifting as <-. intros next onward.
      apply (answered_by _ _ _ first_step), approach_forget with (value := fit (GPR R11) entry_pointer).
      apply (near_machine _ _ _ _ _ _ _ _ (far_store_step _ _ _ _ later still place chained (follows _ storing))).
      apply onward; [|exact advanced]. apply (holds_saved LR); trivial. exact (copies_link_value _ _ _ _ _ later copied).
    - unfold copy_link in lifting. peel lifting as [|] loading. peel lifting as [|] stored.
      destruct (overwrite shape (GPR R0) between) as [after|] eqn:loaded; [|discriminate].
      injection lifting as <-. intros next onward.
      apply (answered_by _ _ _ first_step), approach_forget with (value := fit (GPR R11) entry_pointer).
      apply (near_machine _ _ _ _ _ _ _ _ (far_load_step _ _ _ _ later still place chained (follows _ loading) stored)).
      eapply approaches_close, approach_forget, onward; [|exact advanced].
      apply holds_link_copy; [eapply holds_forgotten; eassumption|]. intros n [= <-]. split; [discriminate|].
      rewrite get_moved_same. apply (fit_get entry_state LR).
  Qed.
End FarLink.
