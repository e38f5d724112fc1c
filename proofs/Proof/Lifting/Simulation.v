(** The machine answers every step of a lifted program. *)

From Vouch Require Export Proof.Lifting.Entering.
From Vouch Require Import Proof.Lifting.Accesses Proof.Lifting.FrameAccesses Proof.Lifting.Branches
  Proof.Lifting.Calls.

Section Instruction.
  Context {S : setup} {C : invocation} {V : valid_invocation} {W : caller_waits}.
  Context (here : label) (known : frame_state) (e : env) (m : memory) (s : machine_state).
  Context (held : holds known e m s) (located : pc s = address_at start here).

  Lemma noted_call returns words arguments call :
    note_at plan here = Some (CallNote returns words arguments) -> In call (call_site_at view start plan here) ->
    In call (call_sites view start plan).
  Proof. intros noted%PositiveMap.elements_correct member. apply in_flat_map. eexists. now split; [exact noted|]. Qed.

  Lemma ordinary_sound i result :
    instruction_at view (address_at start here) = Some i -> executes hardware s i ->
    lift_ordinary view start plan here known i = Ok result -> piece_sound here result e m s.
  Proof.
    intros present executing lifting.
    destruct i as [| |insert t x count first last record| | | | | |what d base offset update
      |what source base offset update
                  |first base offset|first base offset|d|a| | |d|distance link|condition predicted distance
                  |condition predicted|link|];
      cbn [lift_ordinary] in lifting; try (eapply computation_sound; eassumption).
    - destruct (note_at plan here) as [[]|]; try (eapply computation_sound; eassumption).
      eapply table_sound; eassumption.
    - destruct (frame_offset plan known base offset update) as [distance|] eqn:framed;
        [|eapply memory_load_sound; eassumption].
      destruct (lift_frame_load _ _ _ _ _) eqn:private_part; [subst|eapply memory_load_sound; eassumption].
      apply (frame_offset_spec _ _ _ _ _ _ _ _ held) in framed as (-> & allocation & address).
      eapply frame_load_sound; eassumption.
    - destruct (frame_offset plan known base offset update) as [distance|] eqn:framed;
        [|eapply memory_store_sound; eassumption].
      destruct (lift_frame_store _ _ _ _ _) eqn:private_part; [subst|eapply memory_store_sound; eassumption].
      apply (frame_offset_spec _ _ _ _ _ _ _ _ held) in framed as (-> & allocation & address).
      eapply frame_store_sound; eassumption.
    - peel lifting as [lowest|] framed.
      apply (frame_offset_spec _ _ _ _ _ _ _ _ held) in framed as (_ & allocation & address).
      peel lifting as [after|] restoring. injection lifting as <-. eapply load_multiple_sound; eassumption.
    - peel lifting as [lowest|] framed.
      apply (frame_offset_spec _ _ _ _ _ _ _ _ held) in framed as (_ & allocation & address).
      peel lifting as [after|] saving. eapply store_multiple_sound; eassumption.
    - peel lifting as [|] unchanged. peel lifting as [after|] copied. injection lifting as <-.
      eapply move_from_link_sound; eassumption.
    - peel lifting as [|] copied. peel lifting as [after|] recovered. eapply move_to_link_sound; eassumption.
    - eapply bit_extraction_sound; eassumption.
    - set (target := wrap32 (address_at start here + distance)) in *.
      assert (steps s (moved s target (link_update s link) (machine_memory s))) as stepped.
      { apply (instruction_step None _ _ _ _ executing); [reflexivity|]. unfold target. now rewrite <- located. }
      assert ((if link then lift_helper view plan known target
               else do there <- block_at start plan known target; lift_branch known Always (Goto there)) = Ok result ->
              piece_sound here result e m s) as unnoted.
      { destruct link; [eapply helper_sound; eassumption|]. intros jumping. peel jumping as [there|] found.
        injection jumping as <-. apply (answered_by _ _ _ stepped), (block_leaves _ _ _ found);
          auto using holds_moved. }
      destruct (note_at plan here) as [[returns words arguments| | | |]|] eqn:noted; auto.
      eapply (call_sound here known e m s held located (Const target));
        [exact stepped|reflexivity| |left|exact lifting].
      + intros _. unfold target. now rewrite wrap64_wrap32, wrap32_wrap32.
      + apply (calls_allowed _ _ _ _ _ _ budgeted (Build_call_site (Some target) _)), (noted_call _ _ _ _ noted).
        unfold call_site_at. rewrite present. now left.
    - peel lifting as [there|] found. eapply branch_sound; try eassumption; try reflexivity.
      rewrite located. now apply block_leaves.
    - peel lifting as [leaving|] returning. eapply branch_sound; try eassumption; try reflexivity.
      eapply return_target; eassumption.
    - destruct (note_at plan here) as [[returns words arguments| | | |]|] eqn:noted; try discriminate.
      apply (call_sound here known e m s held located (register_expr CTR) (get s CTR)
        (word_aligned (get s CTR))) with (5 := lifting).
      + now apply (instruction_step None _ _ _ _ executing).
      + apply register_value; [apply held|reflexivity].
      + change (wrap32 (get s CTR)) with (fit CTR (get s CTR)). rewrite fit_get. apply word_aligned_same.
      + refine (calls_allowed _ _ _ _ _ _ budgeted (Build_call_site None _)
          (noted_call _ _ _ _ noted _) s link executing).
        unfold call_site_at. rewrite present. now left.
    - injection lifting as <-. now apply answered_wrong.
  Qed.

  Lemma instruction_sound i result :
    instruction_at view (address_at start here) = Some i -> lift_instruction view start plan here known i = Ok result ->
    piece_sound here result e m s.
  Proof.
    intros present lifting.
    assert (executes hardware s i) as executing by (apply (fetches m); [apply held..|now rewrite located]).
    unfold lift_instruction in lifting. destruct (allocated known) eqn:allocation.
    - destruct (_ || _) eqn:releasing.
      2: { unfold same_instruction in lifting.
           destruct (instruction_eq_dec i chain_load) as [->|]; [|now apply (ordinary_sound i)].
           now apply (chain_load_sound here known). }
      apply (silently_sound _ _ _ _ _ _ lifting located). right. apply (release_step _ _ _ _ i); trivial.
      unfold same_instruction in releasing.
      destruct (instruction_eq_dec i (short_release shape)), (instruction_eq_dec i long_release); auto. discriminate.
    - destruct (allocation_at view start plan here) as [length|] eqn:allocating; [|now apply (ordinary_sound i)].
      apply (allocation_sound here known e m s held located length); trivial.
  Qed.
End Instruction.

Theorem related_answered {S : setup} current s : related current s -> answered current s.
Proof.
  destruct 1 as [C V fuel here known c e m s resumed lifting held located|]; [|now apply library_answered].
  change caller_waits in resumed. destruct fuel as [|fuel]; [discriminate|]. cbn [lift_block] in lifting.
  peel lifting as [|] beyond. peel lifting as [i|] present.
  destruct (lift_instruction view start plan here known i) as [result|] eqn:lifted_piece; [|discriminate].
  pose proof (instruction_sound here known e m s held located _ _ present lifted_piece) as sound.
  destruct result as [after length before|last]; [peel lifting as [next|] onward|]; injection lifting as <-;
    [|exact sound].
  apply sound, (proceed_goes_on _ _ _ _ onward).
Qed.

(** From [main]'s first instruction, the machine keeps up with Flat. *)
Theorem main_keeps_up {S : setup} s main registers m t how :
  stands_at_call site s main registers [] m -> get s LR = exit_address hardware ->
    allowed spending main (stack_pointer s) ->
  performs world flat (Calling [] main registers [] m) t how -> keeps_up hardware (escapes spending) (Active s) t how.
Proof.
  intros stands exits permitted run. apply (near_keeps_up _ _ _ _ _ related_answered _ _ _ run).
  apply calling_close; trivial. intros after m' results [[abi _ _] _ _ _] passing.
  assert (pc after = exit_address hardware) as left_main by (rewrite <- exits; apply abi).
  apply (near_machine _ _ _ _ _ _ _ (Halted (get after (GPR R3)))).
  { apply step_exit; [rewrite left_main; apply is_installed|exact left_main]. }
  eapply near_flat; [|apply near_exited]. split; [exact I|]. intros shown Q stepped.
  inversion stepped as [| | | | | | | | |? status ? ? member post]; subst. split; [reflexivity|].
  destruct (passing _ _ member) as (r & _ & <-%(variable_injective (GPR R3)) & ->). exact post.
Qed.
