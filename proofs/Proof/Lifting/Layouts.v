(** What the checks of a frame's layout and of a function's start establish. *)

From Vouch Require Export Proof.PowerPC.Registers Proof.Base.Results Spec.Result Checker.Lifting.Check.

(** Turns a hypothesis that a formula of comparisons is [true] into a proposition. *)
Ltac to_proposition hypothesis :=
  repeat first [rewrite andb_true_iff in hypothesis | rewrite orb_true_iff in hypothesis];
  rewrite ?in_range_true, ?negb_true_iff, ?Z.eqb_eq, ?Z.leb_le, ?Z.ltb_lt in hypothesis.

Lemma among_spec r registers : among r registers = true <-> In r registers.
Proof.
  unfold among. rewrite existsb_exists. split.
  - intros (other & member & same). now destruct (same_register_spec r other) as [->|].
  - eauto using same_register_refl.
Qed.

Lemma in_without r other registers : In other (without r registers) <-> In other registers /\ other <> r.
Proof. unfold without. rewrite filter_In. destruct (same_register_spec r other); cbn; intuition congruence. Qed.

Section Layout.
  Context (l : frame_layout).

  (** Bytes that belong to the call but not to its locals. *)
  Definition reserved (offset length : Z) : Prop :=
    0 <= offset /\
    (offset + length <= machine_size l /\
     (offset + length <= locals_at l \/ locals_at l + locals_size l <= offset) \/
     offset = machine_size l + 4 /\ length = 4).

  Definition save_length (r : register) : Z := size_bytes (save_size r).

  Record layout_ok : Prop := {
    size_ok : 0 <= machine_size l < 0x80000000 /\ machine_size l mod 16 = 0;
    slots_ok : 0 <= outgoing_slots l <= slot_count l /\
      (slot_count l = 0 \/ 8 + 4 * slot_count l <= machine_size l);
    locals_ok :
      if has_locals l
      then 8 + 4 * slot_count l <= locals_at l /\ locals_at l mod 8 = 0 /\ 0 <= locals_size l /\
           locals_at l + locals_size l <= machine_size l
      else locals_at l = 0 /\ locals_size l = 0;
    save_ok : forall r offset, In (r, offset) (saves l) ->
      preserved r = true /\ offset mod 4 = 0 /\ 8 + 4 * slot_count l <= offset /\ reserved offset (save_length r);
    system_unlisted : forall r, is_system_register r = true -> ~ In r (listed l);
    saves_apart : forall r offset other other_offset,
      In (r, offset) (saves l) -> In (other, other_offset) (saves l) -> r <> other ->
      offset + save_length r <= other_offset \/ other_offset + save_length other <= offset
  }.

  Lemma check_layout_ok done : check_layout l = Ok done -> layout_ok.
  Proof.
    unfold check_layout, slots_end. intros checked.
    peel checked as [|] sized. peel checked as [|] slotted. peel checked as [|] local. peel checked as [|] saved.
    to_proposition sized. to_proposition slotted. rewrite forallb_forall in saved. split.
    - lia.
    - lia.
    - destruct (has_locals l) eqn:present; to_proposition local; [tauto|].
      unfold has_locals in present. apply negb_false_iff, Z.eqb_eq in present. auto.
    - intros r offset fitting%saved. unfold save_fits, ranges_apart, slots_end in fitting.
      to_proposition fitting. unfold reserved, save_length. repeat split; try tauto; lia.
    - intros r system ([other offset] & <- & fitting%saved)%in_map_iff. cbn [fst] in system.
      unfold save_fits in fitting. now rewrite system, andb_false_r in fitting.
    - intros r offset other other_offset [_ fitting]%saved%andb_true_iff member different.
      rewrite forallb_forall in fitting. specialize (fitting _ member). cbv beta iota in fitting.
      destruct (same_register_spec r other); [easy|]. unfold ranges_apart in fitting. cbn [orb] in fitting.
      now to_proposition fitting.
  Qed.

  Lemma saved_at_listed r offset : saved_at l r offset = true -> In (r, offset) (saves l).
  Proof.
    unfold saved_at, save_offset. destruct (find _ _) as [[other place]|] eqn:found; [|discriminate].
    apply find_some in found as [member same]. cbn in *. intros ->%Z.eqb_eq.
    now destruct (same_register_spec r other) as [->|].
  Qed.

  Lemma saved_at_unique r offset other : saved_at l r offset = true -> saved_at l r other = true -> offset = other.
  Proof. unfold saved_at. destruct (save_offset l r); [|discriminate]. now intros <-%Z.eqb_eq <-%Z.eqb_eq. Qed.

  Lemma saved_is_listed r offset : saved_at l r offset = true -> In r (listed l).
  Proof. intros member%saved_at_listed. exact (in_map fst _ _ member). Qed.

  Lemma slots_at_spec offset count k :
    slots_at l offset count = Some k -> offset = 8 + 4 * k /\ 0 <= k /\ k + count <= slot_count l.
  Proof.
    unfold slots_at. generalize (Z.shiftr offset 2 - 2). intros first found. peel found as [|] inside.
    injection found as <-. now to_proposition inside.
  Qed.

  Context (ok : layout_ok).

  Lemma slots_reserved k count : 0 <= k -> 0 < count -> k + count <= slot_count l -> reserved (8 + 4 * k) (4 * count).
  Proof. destruct ok as [_ slots locals _ _]. unfold reserved. destruct (has_locals l); lia. Qed.

  Lemma chain_reserved : 0 < machine_size l -> reserved 0 4.
  Proof.
    destruct ok as [size slots locals _ _]. unfold reserved. destruct (has_locals l); Z.div_mod_to_equations; lia.
  Qed.
End Layout.

Section Function.
  Context (view : executable_view) (start : Z) (h : hints).

  Lemma lift_blocks_spec fuel starts : NoDup (map fst starts) -> forall done blocks,
    lift_blocks view start h fuel starts done = Ok blocks -> forall here,
    (~ In here (map fst starts) -> PositiveMap.find here blocks = PositiveMap.find here done) /\
    forall framed, In (here, framed) starts -> exists c, PositiveMap.find here blocks = Some c /\
      lift_block view start h fuel here (state_at_label (layout h) framed) = Ok c.
  Proof.
    induction starts as [|[first state] rest IHrest]; cbn [lift_blocks map fst In];
      intros distinct done blocks lifted here.
    - now injection lifted as <-.
    - peel lifted as [c|] first_lifted. apply NoDup_cons_iff in distinct as [fresh distinct].
      destruct (IHrest distinct _ _ lifted here) as [absent present]. split.
      + intros elsewhere. rewrite absent, PositiveMap.gso; intuition congruence.
      + intros framed [[= -> ->]|later]; [|now apply present]. rewrite absent, PositiveMap.gss; eauto.
  Qed.

  Lemma keys_distinct {A} (table : PositiveMap.t A) : NoDup (map fst (PositiveMap.elements table)).
  Proof.
    induction (PositiveMap.elements_3w table) as [|first rest fresh _ IHrest]; cbn [map]; constructor; [|easy].
    intros (other & same & member)%in_map_iff. apply fresh, SetoidList.InA_alt. now exists other.
  Qed.

  Record lifts_to (f : function) : Prop := {
    start_ok : address_at start first_label = start /\ start mod 4 = 0;
    lifted_layout : layout_ok (layout h);
    allocates_first : has_locals (layout h) = true -> allocation_at view start h first_label <> None;
    lifted_size : frame_size f = locals_size (layout h);
    lifted_entry : exists fuel c, PositiveMap.find (entry f) (body f) = Some c /\
      proceed start h (lift_block view start h fuel) first_label (state_at_label (layout h) false) = Ok c;
    lifted_blocks : forall here framed, PositiveMap.find here (block_starts h) = Some framed ->
      exists fuel c, PositiveMap.find here (body f) = Some c /\
        lift_block view start h fuel here (state_at_label (layout h) framed) = Ok c
  }.

  Lemma lift_function_spec f : lift_function view start h = Ok f -> lifts_to f.
  Proof.
    unfold lift_function. destruct (check_start view start h) as [done|] eqn:started; [|discriminate].
    intros lifted. peel lifted as [first|] first_lifted. peel lifted as [blocks|] blocks_lifted.
    set (graph := PositiveMap.add entry_label first blocks) in lifted. injection lifted as <-.
    unfold check_start in started.
    peel started as [|] aligned. peel started as [|] nonempty. peel started as [|] fresh. peel started as [|] eager.
    to_proposition aligned. split; cbn [frame_size entry body].
    - unfold address_at. now rewrite Z.sub_diag, Z.add_0_r.
    - exact (check_layout_ok _ _ started).
    - intros present. rewrite present in eager. now destruct (allocation_at view start h first_label).
    - reflexivity.
    - exists (Z.to_nat (instruction_count h)), first. split; [now destruct blocks|exact first_lifted].
    - intros here framed found. unfold graph. rewrite PositiveMap.gso.
      + destruct (lift_blocks_spec _ _ (keys_distinct _) _ _ blocks_lifted here) as [_ present].
        eauto using PositiveMap.elements_correct.
      + intros ->. now rewrite PositiveMap.mem_find, found in fresh.
  Qed.

  Lemma address_after here length :
    wrap32 (address_at start here + 4 * Zpos length) = address_at start (here + length)%positive.
  Proof. unfold address_at. rewrite Pos2Z.inj_add. word_lia. Qed.

  Lemma address_aligned here : start mod 4 = 0 -> address_at start here mod 4 = 0.
  Proof. unfold address_at. intros aligned. word_lia. Qed.

  Lemma stands_at_cons here first rest : stands_at view start here (first :: rest) = true ->
    instruction_at view (address_at start here) = Some first /\ stands_at view start (here + 1)%positive rest = true.
  Proof.
    cbn [stands_at]. destruct (instruction_at view _) as [found|]; [|discriminate]. unfold same_instruction.
    rewrite Pos.add_1_r. now destruct (instruction_eq_dec found first) as [->|].
  Qed.
End Function.
