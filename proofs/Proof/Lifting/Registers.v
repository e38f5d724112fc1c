(** The instructions that touch only registers. *)

From Vouch Require Export Proof.Lifting.Entering.
From Vouch Require Import Proof.Lifting.Bits.

Section Registers.
  Context {S : setup} {C : invocation} {V : valid_invocation}.

  Lemma assigned_approaches items new known after next e m s target :
    assign shape items known = Ok after -> realises frame_setting e m items new -> holds known e m s ->
    goes_on after target next ->
    approaches (inside (Assign (variable_moves items) next) e m) (moved s target new (machine_memory s)).
  Proof.
    intros assigned (values & evaluated & later)%holds_realised held onward.
    apply (approach_assign _ _ _ _ _ _ evaluated), onward; [now apply (later known)|reflexivity].
  Qed.

  Lemma assigning_spec items known first result : assigning plan items known first = Ok result ->
    exists after, assign shape items known = Ok after /\
      result = Continues after 1 (fun next => first (Assign (variable_moves items) next)).
  Proof. unfold assigning. destruct (assign shape items known); [|discriminate]. intros [= <-]. eauto. Qed.

  (** An instruction that Flat does not see. *)
  Lemma silently_sound here after result e m s :
    silently after = Ok result -> pc s = address_at start here ->
    (escapes spending s \/ exists next, steps s next /\ pc next = next_address s /\ holds after e m next) ->
    piece_sound here result e m s.
  Proof.
    intros [= <-] located [escaped|(machine & stepped & advanced & held)] next onward; [now apply answered_escaping|].
    apply (answered_by _ _ _ stepped), (approach_assign [] []), onward; trivial.
    rewrite advanced. now apply next_label.
  Qed.

  Lemma holds_forgotten r value known after e m s target :
    overwrite shape r known = Ok after -> holds known e m s ->
    holds after (set_var e (variable r) (fit r value)) m (moved s target [(r, value)] (machine_memory s)).
  Proof. intros changed held. apply (holds_set r value _ known); auto using wrap_fit. Qed.

  Lemma holds_recovered r value known after e m s target :
    recover shape r known = Ok after -> holds known e m s -> value = get entry_state r ->
    holds after (set_var e (variable r) (fit r value)) m (moved s target [(r, value)] (machine_memory s)).
  Proof.
    unfold recover. intros recovered held ->. peel recovered as [middle|] changed. injection recovered as <-.
    apply holds_intact; [eapply holds_forgotten; eauto|]. now rewrite get_moved_same, fit_get.
  Qed.

  (** [mflr], or a load of the saved return address. *)
  Lemma link_copy_sound here d known after e m s :
    copy_link shape d known = Ok after -> holds known e m s -> pc s = address_at start here ->
    steps s (moved s (next_address s) [(GPR d, get entry_state LR)] (machine_memory s)) ->
    piece_sound here (Continues after 1 (Forget (variable (GPR d)))) e m s.
  Proof.
    unfold copy_link. intros copied held located stepped next onward.
    peel copied as [middle|] changed. injection copied as <-.
    eapply (answered_by _ _ _ stepped), approach_forget, onward; [|now apply next_label].
    apply holds_link_copy; [eapply holds_forgotten; eauto|]. intros n [= <-]. split.
    - apply overwrite_spec in changed as [movable _]. congruence.
    - rewrite get_moved_same. apply (fit_get entry_state LR).
  Qed.

  Context (here : label) (known : frame_state) (e : env) (m : memory) (s : machine_state).
  Context (held : holds known e m s) (located : pc s = address_at start here).

  Lemma move_from_link_sound d after :
    executes hardware s (MoveFromLink d) -> holds_entry_value shape LR known = true ->
      copy_link shape d known = Ok after ->
    piece_sound here (Continues after 1 (Forget (variable (GPR d)))) e m s.
  Proof.
    intros executing unchanged copied. apply (link_copy_sound here d known); trivial.
    rewrite <- (held_entry_values _ _ _ _ held LR eq_refl); [now apply (instruction_step None _ _ _ _ executing)|].
    rewrite <- !among_spec. unfold holds_entry_value in unchanged.
    destruct (among LR (intact known)), (among LR (listed shape)); auto.
  Qed.

  Lemma move_to_link_sound a after result :
    executes hardware s (MoveToLink a) -> copies_link (GPR a) known = true -> recover shape LR known = Ok after ->
    silently after = Ok result -> piece_sound here result e m s.
  Proof.
    unfold recover. intros executing copied recovered lifting.
    apply (silently_sound _ _ _ _ _ _ lifting located). right.
    peel recovered as [middle|] changed. injection recovered as <-.
    exists (moved s (next_address s) [(LR, get s (GPR a))] (machine_memory s)).
    split; [now apply (instruction_step None _ _ _ _ executing)|split; [reflexivity|]].
    apply holds_intact; [now apply (holds_overwrite LR _ known middle e)|].
    now rewrite get_moved_same, (copies_link_value _ _ _ _ _ held copied), fit_get.
  Qed.

  Lemma computation_sound i result :
    executes hardware s i -> lift_computation plan here known i = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_computation. set (pointer := match i with IntegerBinary _ _ _ _ _ => _ | _ => _ end).
    assert (forall e', eval frame_setting e' m pointer = Some (stack_pointer s)) as points
      by (intros e'; destruct i; apply (pointer_value _ _ e), held).
    clearbody pointer. intros executing lifting. peel lifting as [items|] computed.
    assert (forall new, effect_of (undefined_word hardware s) s i = Sets new ->
              steps s (moved s (address_at start (here + 1)%positive) new (machine_memory s))) as stepping.
    { intros new sets. apply (instruction_step None _ _ _ _ executing); [now destruct i|].
      now rewrite sets, <- (next_label here s located). }
    assert ((exists d a, i = FloatUnary FCTIWZ d a) \/
            (forall d a, i <> FloatUnary FCTIWZ d a) /\ assigning plan items known (fun next => next) = Ok result)
      as [(d & a & ->)|[ordinary plain]].
    { destruct i as [| | | | | |[]| | | | | | | | | | | | | | |]; eauto; now right. }
    - apply assigning_spec in lifting as (after & assigned & ->). intros next onward.
      pose proof (holds_temporary _ _ _ _ W32 (undefined_word hardware s) held) as chosen.
      apply (answered_by _ _ _ (stepping _ eq_refl)), approach_forget with (value := undefined_word hardware s).
      destruct (computation_realised frame_setting _ m s (held_registers _ _ _ _ chosen) pointer (points _)
                  (undefined_word hardware s) _ _ computed (fun _ _ _ => read_set_same _ _ _))
        as [undefined|(new & sets & realised)].
      + injection computed as <-. discriminate undefined.
      + injection sets as <-. now apply approaches_close, (assigned_approaches _ _ known after).
    - apply assigning_spec in plain as (after & assigned & ->). intros next onward.
      destruct (computation_realised frame_setting e m s (held_registers _ _ _ _ held) pointer (points _)
                  (undefined_word hardware s) _ _ computed) as [undefined|(new & sets & realised)].
      + intros d a converts. now destruct (ordinary d a).
      + now apply answered_undefined.
      + now apply (answered_by _ _ _ (stepping _ sets)), (assigned_approaches _ _ known after).
  Qed.

  (** The instruction at a later label, in a state with the same memory. *)
  Lemma executes_later there new i :
    instruction_at view there = Some i -> executes hardware (moved s there new (machine_memory s)) i.
  Proof. intros present. apply (fetches m); trivial; apply held. Qed.

  Lemma holds_same_registers after e' s1 s2 :
    holds after e' m s1 -> (forall r, get s2 r = get s1 r) -> machine_memory s2 = machine_memory s1 ->
      holds after e' m s2.
  Proof.
    intros [registers pointer values link kept slots saved chained] same_registers same_memory.
    split; unfold mirrors, stack_pointer in *; rewrite ?same_memory; trivial; setoid_rewrite same_registers; assumption.
  Qed.

  (** Of two values that a register gets in turn, only the second counts. *)
  Lemma holds_twice r first second after e' target :
    holds after e' m (moved s target [(r, second)] (machine_memory s)) ->
    holds after e' m (moved s target [(r, first); (r, second)] (machine_memory s)).
  Proof.
    intros once. apply (holds_same_registers _ _ _ _ once); [|reflexivity]. intros other. unfold get; cbn.
    unfold set_register; cbn [fst snd]. now destruct (same_register other r).
  Qed.

  Lemma bit_extraction_sound d result :
    lift_bit_extraction view start plan here known d = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_bit_extraction. set (b := match instruction_at view _ with Some _ => _ | None => _ end). clearbody b.
    intros lifting. peel lifting as [|] recognised. apply andb_true_iff in recognised as [sequence has_variable].
    peel lifting as [after|] assigned. injection lifting as <-. intros next onward.
    apply stands_at_cons in sequence as [one [two _]%stands_at_cons]. rewrite <- located in one.
    set (whole := fold_left (fun high other => 2 * high + get s (CR other)) condition_bits 0).
    set (middle := moved s (address_at start (here + 1)%positive) [(GPR d, whole)] (machine_memory s)).
    set (bit := Z.land (rotate_left (get middle (GPR d)) (wrap32 (Z.land (bit_value b + 1) 31))) (rotation_mask 31 31)).
    apply (answered_by _ _ middle).
    { apply (instruction_step None s (MoveFromConditions d)); [apply (fetches m); trivial; apply held|reflexivity|].
      unfold middle. now rewrite <- (next_label here s located). }
    eapply approach_assign.
    { cbn [variable_moves map eval_moves]. now rewrite (register_value _ _ _ s (held_registers _ _ _ _ held)). }
    apply (near_machine _ _ _ _ _ _ _ (Active (moved middle (next_address middle) [(GPR d, bit)] (machine_memory s)))).
    { now apply (instruction_step None _ _ _ _ (executes_later _ _ _ two)). }
    apply onward; [|change 2%positive with (1 + 1)%positive; rewrite Pos.add_assoc; now apply next_label].
    cbn [assign] in assigned. peel assigned as [changed_state|] changed. peel assigned as [|] writable.
    injection assigned as <-. apply (holds_twice (GPR d) whole bit),
      (holds_set (GPR d) bit (get s (CR b)) known _ e); trivial.
    subst bit middle. rewrite get_moved_same. pose proof (bit_value_range b) as position.
    rewrite (wrap32_small (Z.land _ 31)) by (rewrite (Z.land_ones _ 5) by lia; Z.div_mod_to_equations; lia).
    cbn [fit]. rewrite rotation_extracts by exact position. unfold wrap32 at 1.
    rewrite Z.land_spec, word_ones_bit, (proj2 (Z.leb_le _ _)), (proj2 (Z.ltb_lt _ _)), andb_true_r by lia.
    unfold whole. rewrite (conditions_bit (fun other => get s (CR other)))
      by (intros other; apply (get_range s (CR other))).
    apply (wrap_get s (CR b)).
  Qed.

  Lemma allocation_sound length result :
    allocated known = false -> allocation_at view start plan here = Some length ->
    match length with
    | 1%positive => silently (with_allocation shape true known)
    | _ => do after <- overwrite shape (GPR R0) known;
           Ok (Continues (with_allocation shape true after) length (Forget (variable (GPR R0))))
    end = Ok result -> piece_sound here result e m s.
  Proof.
    intros absent found lifting.
    destruct (allocation_cases _ _ _ _ m s found)
      as [nonzero [[-> allocating]|(-> & high & both & middle & one & two & allocating)]];
      try apply held; trivial.
    - apply (silently_sound _ _ _ _ _ _ lifting located). now apply allocation_step.
    - peel lifting as [after|] changed. injection lifting as <-. intros next onward.
      apply (answered_by _ _ _ one), approach_forget with (value := fit (GPR R0) both).
      apply (near_machine _ _ _ _ _ _ _ _ two).
      edestruct allocation_step as [escaped|(last & stepped & advanced & framed)];
        [eapply holds_twice, holds_forgotten; eassumption| |exact nonzero|exact allocating|now apply near_escaped|].
      { now apply overwrite_spec in changed as (_ & -> & _). }
      apply (near_machine _ _ _ _ _ _ _ _ stepped), onward; [exact framed|].
      rewrite advanced. change 3%positive with (2 + 1)%positive. rewrite Pos.add_assoc. now apply next_label.
  Qed.
End Registers.
