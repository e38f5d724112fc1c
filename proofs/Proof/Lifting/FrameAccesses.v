(** The loads and stores of slots and saved registers, which Flat's memory does not see. *)

From Vouch Require Export Proof.Lifting.Registers.

Lemma poke_halves m address value :
  let after := poke m Size8 address value in
  peek after Size4 address = high_word (wrap64 value) /\ peek after Size4 (address + 4) = wrap32 (wrap64 value).
Proof.
  intros after. pose proof (peek_poke_same m Size8 address value) as whole. fold after in whole.
  cbn [wrap_size] in whole. now rewrite <- whole, peek_pair, high_of_pair, low_of_pair, !wrap_peek_word.
Qed.

Lemma high_word_wrap z : high_word (wrap64 z) = high_word z.
Proof. word_lia. Qed.

Section FrameAccesses.
  Context {S : setup} {C : invocation} {V : valid_invocation}.

  (** The access goes to this offset in the frame. *)
  Definition reaches (s : machine_state) (base : number) (distance : operand) (offset : Z) : Prop :=
    effective_address s base distance = wrap32 (frame_start + wrap32 offset).

  Lemma pointer_reaches known e m s offset :
    holds known e m s -> allocated known = true -> reaches s R1 (Immediate offset) offset.
  Proof.
    intros held present. pose proof (held_pointer _ _ _ _ held) as pointer. rewrite present in pointer.
    unfold reaches. now rewrite <- pointer.
  Qed.

  Lemma frame_offset_spec known e m s base distance update offset :
    holds known e m s -> frame_offset plan known base distance update = Some offset ->
    update = false /\ allocated known = true /\ reaches s base distance offset.
  Proof.
    intros held. destruct distance as [|distance|]; try discriminate. cbn [frame_offset].
    destruct update, (allocated known) eqn:present; try discriminate. cbn [orb negb].
    destruct (same_number_spec base R1) as [->|_]; [intros [= <-]; eauto using pointer_reaches|].
    destruct (same_number_spec base R11) as [->|_], (chain_copy known) eqn:copied; try discriminate.
    intros [= <-]. repeat split. unfold reaches.
    change (effective_address s R11 (Immediate distance)) with (wrap32 (get s (GPR R11) + wrap32 distance)).
    rewrite (held_chain _ _ _ _ held copied). unfold frame_start.
    generalize entry_pointer, (machine_size shape). clear. intros pointer size. word_lia.
  Qed.

  Lemma allocated_fits known e m s : holds known e m s -> allocated known = true -> fits.
  Proof. intros held present. now apply (held_saves _ _ _ _ held). Qed.

  Lemma frame_load_step known e m s what d base distance offset :
    holds known e m s -> allocated known = true -> reaches s base distance offset ->
    executes hardware s (LoadFrom what d base distance false) ->
    reserved shape offset (size_bytes (transfer_size what)) ->
    steps s (moved s (next_address s)
               [(transfer_register what d, loaded_value what (in_frame (machine_memory s) (transfer_size what) offset))]
               (machine_memory s)).
  Proof.
    intros held present address executing place.
    destruct (frame_access m _ _ _ (held_memory _ _ _ _ held) (allocated_fits _ _ _ _ held present) place)
      as (wrapped & unobserved & loads & _).
    apply (instruction_step None _ _ _ _ executing); [reflexivity|]. cbn [effect_of apply_effect].
    unfold reaches in address. now rewrite address, wrapped, loads, unobserved.
  Qed.

  Lemma frame_store_step known e m s what source base distance offset value :
    holds known e m s -> allocated known = true -> reaches s base distance offset ->
    executes hardware s (StoreTo what source base distance false) ->
    reserved shape offset (size_bytes (transfer_size what)) ->
    stored_value what (get s (transfer_register what source)) = Some value ->
    steps s (moved s (next_address s) [] (poke (machine_memory s) (transfer_size what) (frame_start + offset) value)).
  Proof.
    intros held present address executing place defined.
    destruct (frame_access m _ _ _ (held_memory _ _ _ _ held) (allocated_fits _ _ _ _ held present) place)
      as (wrapped & unobserved & _ & stores).
    apply (instruction_step None _ _ _ _ executing); [now destruct what, base|]. cbn [effect_of]. rewrite defined.
    cbn [apply_effect]. unfold reaches in address.
    now rewrite address, wrapped, (proj1 (stores value)), unobserved.
  Qed.

  (** * Saves *)

  Lemma holds_saved r offset value known e m s target :
    holds known e m s -> allocated known = true -> saved_at shape r offset = true -> value = get entry_state r ->
    holds (with_saved r known) e m
      (moved s target [] (poke (machine_memory s) (save_size r) (frame_start + offset) value)).
  Proof.
    intros [registers pointer values link held slots saved chained] present place ->.
    destruct (saved present) as (fitting & chain & others). destruct (saved_place _ _ place) as (_ & _ & above & inner).
    pose proof (slots_ok _ shape_ok) as counts. split; trivial; cbn [moved machine_memory].
    - now apply (frame_access m _ _ _ held fitting inner).
    - intros _ k within. unfold in_frame. rewrite peek_poke_apart by (cbn [size_bytes]; lia). now apply slots.
    - intros _. split; [exact fitting|]. unfold in_frame.
      split; [now rewrite peek_poke_apart by (cbn [size_bytes]; lia)|].
      intros other other_offset other_place. cbn [with_saved unsaved]. rewrite in_without. intros stored.
      destruct (same_register_spec other r) as [->|different].
      + rewrite (saved_at_unique _ _ _ _ other_place place), peek_poke_same, <- (wrap_get entry_state r),
          variable_width.
        destruct r; apply (wrap_wrap W32) || apply (wrap_wrap W64).
      + rewrite peek_poke_apart; [apply others; tauto|].
        pose proof (saves_apart _ shape_ok _ _ _ _ (saved_at_listed _ _ _ other_place)
          (saved_at_listed _ _ _ place) different)
          as apart. unfold save_length in apart. lia.
  Qed.

  Lemma save_register_spec r offset known after e m s :
    save_register shape r offset known = Ok after -> holds known e m s ->
    saved_at shape r offset = true /\ get s r = get entry_state r /\ after = with_saved r known.
  Proof.
    unfold save_register. intros saving held. peel saving as [|] place. peel saving as [|] unchanged.
    injection saving as <-. repeat split. apply held; [now apply (saved_place r offset)|left; now apply among_spec].
  Qed.

  Lemma saved_value r offset known e m s :
    holds known e m s -> allocated known = true -> saved_at shape r offset = true ->
      negb (among r (unsaved known)) = true ->
    in_frame (machine_memory s) (save_size r) offset = get entry_state r.
  Proof.
    intros held present place stored%negb_true_iff. apply (held_saves _ _ _ _ held present); [exact place|].
    rewrite <- among_spec. congruence.
  Qed.

  Lemma restore_register_spec r offset known after e m s target :
    restore_register shape r offset known = Ok after -> holds known e m s -> allocated known = true ->
    saved_at shape r offset = true /\ allocated after = true /\
    let value := in_frame (machine_memory s) (save_size r) offset in
    holds after (set_var e (variable r) (fit r value)) m (moved s target [(r, value)] (machine_memory s)).
  Proof.
    unfold restore_register. intros restoring held present. peel restoring as [|] place. peel restoring as [|] stored.
    split; [reflexivity|split]; [|eauto using holds_recovered, saved_value].
    unfold recover in restoring. peel restoring as [middle|] changed. injection restoring as <-.
    apply overwrite_spec in changed as (_ & same & _). cbn. congruence.
  Qed.

  Lemma saved_word_plain n offset known e m s :
    holds known e m s -> allocated known = true -> saved_at shape (GPR n) offset = true ->
    let address := frame_start + offset in
    wrap32 (frame_start + wrap32 offset) = address /\ plain_word hardware address = true /\
    load (machine_memory s) Size4 address = Some (in_frame (machine_memory s) Size4 offset) /\
    forall value, store (machine_memory s) Size4 address value = Some (poke (machine_memory s) Size4 address value).
  Proof.
    intros held present (_ & aligned & _ & place)%saved_place.
    destruct (frame_access m _ Size4 _ (held_memory _ _ _ _ held) (allocated_fits _ _ _ _ held present) place)
      as (wrapped & unobserved & loads & stores).
    repeat split; trivial; [|apply stores]. unfold plain_word. rewrite unobserved, andb_true_r. apply Z.eqb_eq.
    pose proof (pointer_aligned _ _ (call_conforms _ _ _ _ _ _ entered)) as entry_aligned.
    destruct (size_ok _ shape_ok) as [_ size_aligned]. unfold frame_start.
    clear - aligned entry_aligned size_aligned. Z.div_mod_to_equations. lia.
  Qed.

  Lemma saves_each e m target registers : forall offset known after s,
    each_word (save_register shape) registers offset known = Ok after -> holds known e m s -> allocated known = true ->
    exists machine,
      store_words hardware (machine_memory s) (map (fun n => get s (GPR n)) registers)
        (frame_start + offset) = Some machine /\
      holds after e m (moved s target [] machine).
  Proof.
    induction registers as [|n rest IHrest]; cbn [each_word map store_words];
      intros offset known after s saving held present.
    - injection saving as <-. eauto using holds_moved.
    - peel saving as [middle|] first.
      destruct (save_register_spec _ _ _ _ _ _ _ first held) as (place & unchanged & ->).
      destruct (saved_word_plain _ _ _ _ _ _ held present place) as (_ & -> & _ & ->). rewrite <- Z.add_assoc.
      exact (IHrest _ _ _ _ saving (holds_saved _ _ _ _ _ _ _ target held present place unchanged) present).
  Qed.

  Lemma restores_each m target next registers : forall offset known after e s,
    each_word (restore_register shape) registers offset known = Ok after -> holds known e m s ->
      allocated known = true ->
    goes_on after target next ->
    exists new, load_words hardware (machine_memory s) registers (frame_start + offset) = Some new /\
      close (inside (forget_each registers next) e m) (Active (moved s target new (machine_memory s))).
  Proof.
    induction registers as [|n rest IHrest]; cbn [each_word load_words forget_each fold_right];
      intros offset known after e s restoring held present onward.
    - injection restoring as <-. eauto using holds_moved.
    - peel restoring as [middle|] first.
      destruct (restore_register_spec _ _ _ _ _ _ _ target first held present) as (place & still & later).
      destruct (saved_word_plain _ _ _ _ _ _ held present place) as (_ & -> & -> & _). rewrite <- Z.add_assoc.
      destruct (IHrest _ _ _ _ _ restoring later still onward) as (new & loads & nearby).
      cbn [moved machine_memory] in loads. rewrite loads. eexists. split; [reflexivity|].
      eapply approaches_close, approach_forget, nearby.
  Qed.

  Lemma numbers_from_first first : exists rest, numbers_from first = first :: rest.
  Proof. destruct first; eexists; reflexivity. Qed.

  (** * Slots *)

  Lemma slots_for_spec what offset k : slots_for plan what offset = Some k ->
    offset = 8 + 4 * k /\ 0 <= k /\ reserved shape offset (size_bytes (transfer_size what)) /\
    (transfer_size what = Size4 /\ k + 1 <= slot_count shape \/ transfer_size what = Size8 /\
      k + 2 <= slot_count shape).
  Proof.
    unfold slots_for. destruct (transfer_size what); try discriminate; intros (-> & positive & within)%slots_at_spec;
      do 2 (split; [easy|]); (split; [|auto]);
        [apply (slots_reserved _ shape_ok k 1)|apply (slots_reserved _ shape_ok k 2)]; easy.
  Qed.

  Lemma read_set_slot e j k value : 0 <= j -> 0 <= k ->
    read_var (set_var e (slot_variable shape j) value) (slot_variable shape k)
    = if k =? j then wrap32 value else read_var e (slot_variable shape k).
  Proof.
    intros first second. destruct (Z.eqb_spec k j) as [->|different]; [apply read_set_same|].
    apply read_set_other. intros same%(f_equal var_index). unfold slot_variable in same.
    rewrite !slot_index in same; lia.
  Qed.

  Lemma mirrors_set_slot e s k value : 0 <= k -> mirrors e s -> mirrors (set_var e (slot_variable shape k) value) s.
  Proof.
    intros positive mirrored r has_variable. rewrite read_set_other; auto. now apply not_eq_sym, slot_not_variable.
  Qed.

  Context (here : label) (known : frame_state) (e : env) (m : memory) (s : machine_state).
  Context (held : holds known e m s) (located : pc s = address_at start here) (present : allocated known = true).

  Lemma slots_value what offset k : slots_for plan what offset = Some k ->
    eval frame_setting e m (slots_expr plan what k) = Some (in_frame (machine_memory s) (transfer_size what) offset).
  Proof.
    pose proof (held_slots _ _ _ _ held (allocated_fits _ _ _ _ held present)) as slots. unfold slots_expr.
    intros (-> & positive & _ & [[-> within]|[-> within]])%slots_for_spec; cbn [eval]; rewrite !slots by lia;
      [reflexivity|].
    cbn [binary_defined binary_value]. unfold in_frame. rewrite peek_pair. do 3 f_equal. lia.
  Qed.

  Lemma slot_store_holds what offset k a x value target :
    slots_for plan what offset = Some k -> eval frame_setting e m a = Some x ->
    wrap_size (transfer_size what) value = wrap_size (transfer_size what) x ->
    exists values, eval_moves frame_setting e m (slots_moves plan what k a) = Some values /\
      holds known (set_vars e values) m
        (moved s target [] (poke (machine_memory s) (transfer_size what) (frame_start + offset) value)).
  Proof.
    intros (-> & positive & place & sizes)%slots_for_spec evaluated same.
    pose proof (allocated_fits _ _ _ _ held present) as fitting.
    destruct held as [registers pointer values link kept slots saved chained].
    assert (saves_hold known (poke (machine_memory s) (transfer_size what) (frame_start + (8 + 4 * k)) value))
      as still_saved.
    { apply (saves_kept _ _ _ _ kept saved). intros address _ outside. apply poke_elsewhere.
      destruct sizes as [[-> within]|[-> within]]; cbn [size_bytes]; lia. }
    destruct (frame_access m _ _ _ kept fitting place) as (_ & _ & _ & stores).
    destruct (stores value) as [_ still_kept].
    unfold slots_moves. destruct sizes as [[sized within]|[sized within]]; rewrite sized in *;
      cbn [eval_moves eval]; rewrite evaluated; (eexists; split; [reflexivity|]); cbn [set_vars fold_left unary_value];
      (split; trivial; [repeat apply mirrors_set_slot; trivial; lia|]); intros _ j inner;
      rewrite !read_set_slot by lia; unfold in_frame; cbn [moved machine_memory wrap_size] in *.
    - destruct (Z.eqb_spec j k) as [->|other]; [now rewrite peek_poke_same|].
      rewrite peek_poke_apart by (cbn [size_bytes]; lia). now apply slots.
    - destruct (poke_halves (machine_memory s) (frame_start + (8 + 4 * k)) value) as [high low].
      rewrite same in high, low.
      destruct (Z.eqb_spec j (k + 1)) as [->|not_low]; [|destruct (Z.eqb_spec j k) as [->|not_high]].
      + replace (frame_start + (8 + 4 * (k + 1))) with (frame_start + (8 + 4 * k) + 4) by lia.
        now rewrite low, wrap32_wrap32, wrap32_wrap64.
      + rewrite high, high_word_wrap. apply wrap32_wrap32.
      + rewrite peek_poke_apart by (cbn [size_bytes]; lia). now apply slots.
  Qed.

  (** * The instructions *)

  Lemma whole_register what n : is_whole_register what = true ->
    transfer_size what = save_size (transfer_register what n) /\
    forall value, loaded_value what value = value /\ stored_value what value = Some value.
  Proof. now destruct what. Qed.

  Lemma chain_load_sound result :
    executes hardware s chain_load -> lift_chain_load plan known = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_chain_load. intros executing lifting. peel lifting as [after|] changed. injection lifting as <-.
    destruct (held_saves _ _ _ _ held present) as (fitting & chain & _).
    pose proof (frame_load_step _ _ _ _ _ _ _ _ _ held present (pointer_reaches _ _ _ _ 0 held present) executing
                  (chain_reserved _ shape_ok (proj2 fitting))) as stepped.
    cbn [transfer_register transfer_size loaded_value] in stepped. rewrite chain in stepped. intros next onward.
    eapply (answered_by _ _ _ stepped), approach_forget, onward; [|now apply next_label].
    apply holds_chain_copy; [exact (holds_forgotten (GPR R11) _ _ _ _ _ _ _ changed held)|]. intros _.
    rewrite get_moved_same. apply entry_pointer_word.
  Qed.

  Lemma frame_load_sound what d base distance offset result :
    reaches s base distance offset -> executes hardware s (LoadFrom what d base distance false) ->
    lift_frame_load plan known what d offset = Some (Ok result) -> piece_sound here result e m s.
  Proof.
    intros address executing.
    pose proof (frame_load_step _ _ _ _ _ _ _ _ _ held present address executing) as stepping.
    unfold lift_frame_load. destruct (slots_for plan what offset) as [k|] eqn:slots.
    { intros [= (after & assigned & ->)%assigning_spec] next onward.
      apply (answered_by _ _ _ (stepping ltac:(apply (slots_for_spec _ _ _ slots)))).
      apply (assigned_approaches _ _ known after); trivial; [|now rewrite (next_label here s located)].
      repeat constructor. now apply loaded_gives, slots_value. }
    destruct (is_whole_register what && _) eqn:own_place;
      [|destruct (is_word what && _) eqn:link_place; [|discriminate]].
    - apply andb_true_iff in own_place as [[sized unchanged]%(whole_register what d) place]. intros [= lifting].
      peel lifting as [after|] restoring. injection lifting as <-. intros next onward.
      rewrite sized, (proj1 (unchanged _)) in stepping.
      eapply (answered_by _ _ _ (stepping ltac:(apply (saved_place _ _ place)))), approach_forget, onward;
        [now apply (restore_register_spec _ _ _ _ _ _ _ _ restoring held)|now apply next_label].
    - apply andb_true_iff in link_place as [word place]. destruct what; try discriminate word. intros [= lifting].
      peel lifting as [|] stored. peel lifting as [after|] copied. injection lifting as <-.
      apply (link_copy_sound here d known); trivial.
      rewrite <- (saved_value LR offset _ _ _ _ held present place stored).
      apply stepping, (saved_place _ _ place).
  Qed.

  Lemma frame_store_sound what source base distance offset result :
    reaches s base distance offset -> executes hardware s (StoreTo what source base distance false) ->
    lift_frame_store plan known what source offset = Some (Ok result) -> piece_sound here result e m s.
  Proof.
    intros address executing.
    pose proof (fun value => frame_store_step _ _ _ _ _ _ _ _ _ value held present address executing) as stepping.
    unfold lift_frame_store. destruct (slots_for plan what offset) as [k|] eqn:slots.
    { set (a := stored_expr what _). intros [= <-] next onward.
      destruct (eval frame_setting e m a) as [x|] eqn:evaluated.
      2: { apply answered_undefined. unfold slots_moves.
           destruct (transfer_size what); cbn [eval_moves eval]; now rewrite evaluated. }
      destruct (stored_expr_value _ _ _ s (held_registers _ _ _ _ held) _
        (pointer_value _ _ _ _ _ e held) _ _ _ evaluated)
        as (value & defined & same).
      destruct (slot_store_holds _ _ _ _ _ _ (next_address s) slots evaluated same) as (values & assigns & later).
      apply (answered_by _ _ _ (stepping _ ltac:(apply (slots_for_spec _ _ _ slots)) defined)).
      apply (approach_assign _ _ _ _ _ _ assigns), onward; [exact later|now apply next_label]. }
    destruct (is_whole_register what && _) eqn:own_place;
      [|destruct (is_word what && _) eqn:link_place; [|discriminate]].
    - apply andb_true_iff in own_place as [[sized unchanged]%(whole_register what source) place]. intros [= lifting].
      peel lifting as [after|] saving. destruct (save_register_spec _ _ _ _ _ _ _ saving held) as (_ & same & ->).
      apply (silently_sound _ _ _ _ _ _ lifting located). right. rewrite sized in stepping.
      eexists. split; [apply stepping; [apply (saved_place _ _ place)|apply unchanged]|].
      split; [reflexivity|now apply holds_saved].
    - apply andb_true_iff in link_place as [word place]. destruct what; try discriminate word. intros [= lifting].
      peel lifting as [|] copied. apply (silently_sound _ _ _ _ _ _ lifting located). right.
      eexists. split; [apply stepping; [apply (saved_place _ _ place)|reflexivity]|]. split; [reflexivity|].
      apply (holds_saved LR); trivial. exact (copies_link_value _ _ _ _ _ held copied).
  Qed.

  Lemma first_word_address treat first base distance offset after :
    reaches s base distance offset -> each_word treat (numbers_from first) offset known = Ok after ->
    (forall middle, treat (GPR first) offset known = Ok middle -> saved_at shape (GPR first) offset = true) ->
    effective_address s base distance = frame_start + offset.
  Proof.
    destruct (numbers_from_first first) as [rest ->]. cbn [each_word]. intros address treated placed.
    peel treated as [middle|] one. rewrite address.
    apply (saved_word_plain first _ _ _ _ _ held present), (placed middle eq_refl).
  Qed.

  Lemma store_multiple_sound first base distance offset after result :
    reaches s base (Immediate distance) offset -> executes hardware s (StoreMultiple first base distance) ->
    each_word (save_register shape) (numbers_from first) offset known = Ok after -> silently after = Ok result ->
    piece_sound here result e m s.
  Proof.
    intros address executing saving lifting. apply (silently_sound _ _ _ _ _ _ lifting located). right.
    destruct (saves_each e m (next_address s) _ _ _ _ _ saving held present) as (machine & stores & later).
    eexists. split; [|split; [|exact later]]; [|reflexivity].
    apply (instruction_step None _ _ _ _ executing); [reflexivity|]. cbn [effect_of apply_effect].
    rewrite (first_word_address _ _ _ _ _ _ address saving), stores; [reflexivity|].
    intros middle one. now apply (save_register_spec _ _ _ _ _ _ _ one held).
  Qed.

  Lemma load_multiple_sound first base distance offset after :
    reaches s base (Immediate distance) offset -> executes hardware s (LoadMultiple first base distance) ->
    each_word (restore_register shape) (numbers_from first) offset known = Ok after ->
    piece_sound here (Continues after 1 (fun next => Assign [] (forget_each (numbers_from first) next))) e m s.
  Proof.
    intros address executing restoring next onward. rewrite <- (next_label here s located) in onward.
    destruct (restores_each _ _ _ _ _ _ _ _ _ restoring held present onward) as (new & loads & nearby).
    eapply answered_by; [|apply (approach_assign [] []); [reflexivity|exact nearby]].
    apply (instruction_step None _ _ _ _ executing); [reflexivity|]. cbn [effect_of apply_effect].
    rewrite (first_word_address _ _ _ _ _ _ address restoring), loads; [reflexivity|].
    intros middle one. now apply (restore_register_spec _ _ _ _ _ _ _ 0 one held).
  Qed.
End FrameAccesses.
