(** Calls: ordinary ones, sibling calls, and those of libgcc's helpers. *)

From Vouch Require Export Proof.Lifting.Registers.
From Vouch Require Import Proof.Flat.Widths.

Lemma addresses_length count : forall first, length (addresses_from first count) = count.
Proof. induction count; cbn; auto. Qed.

Lemma nth_address count : forall first index address,
  nth_error (addresses_from first count) index = Some address -> address = first + Z.of_nat index.
Proof.
  induction count as [|count IHcount]; intros first [|index] address; cbn [addresses_from nth_error]; try discriminate.
  - intros [= <-]. lia.
  - intros ->%IHcount. lia.
Qed.

Section Calls.
  Context {S : setup} {C : invocation} {V : valid_invocation}.

  (** The machine is at a callee's first instruction, and this call owns nothing that the callee may
      use. *)
  Record makes_call (m : memory) (s : machine_state) (stack : list Z) : Prop := {
    making_memory : memory_holds m (machine_memory s);
    making_link : get s LR mod 4 = 0;
    making_system : get s (GPR R2) = thread_pointer hardware /\ get s (GPR R13) = small_data_base hardware;
    making_pointer : stack_pointer s mod 16 = 0 /\ stack_limit hardware <= stack_pointer s;
    making_stack : forall index value, nth_error stack index = Some value ->
      peek (machine_memory s) Size4 (stack_pointer s + 8 + 4 * Z.of_nat index) = wrap32 value;
    making_room :
      stack_pointer s = entry_pointer /\ stack = [] /\ has_locals shape = false \/
      arguments_end s stack <= entry_pointer /\
      (has_locals shape = true -> arguments_end s stack <= frame_start + locals_at shape)
  }.

  Lemma system_kept known e m s :
    holds known e m s -> get s (GPR R2) = thread_pointer hardware /\ get s (GPR R13) = small_data_base hardware.
  Proof.
    intros held. rewrite !(held_entry_values _ _ _ _ held)
      by (reflexivity || now right; apply (system_unlisted _ shape_ok)).
    apply entered.
  Qed.

  Lemma makes_call_stands m s stack registers :
    makes_call m s stack -> passes s registers -> stands_at_call site s (pc s) registers stack m.
  Proof.
    intros [held link system [aligned limited] words room] passing. pose proof entry_bounds as bounds.
    pose proof (locals_ok _ shape_ok) as locals.
    assert (arguments_end s stack <= entry_pointer + 8) as below
      by (destruct room as [(same & -> & _)|]; unfold arguments_end in *; cbn [length] in *; lia).
    split; trivial; try apply held; [|lia|].
    - split; trivial. intros address within. apply (held_embeds _ _ held). unfold on_stack, arguments_end in *. lia.
    - intros address within. apply (unowned_private _ _ _ held).
      + split; [unfold on_stack|apply entered; unfold arguments_end; fold entry_words]; lia.
      + rewrite owned_spec. destruct (has_locals shape); [|lia]. destruct room as [(_ & _ & none)|[_ apart]]; [easy|].
        specialize (apart eq_refl). lia.
  Qed.

  Lemma memory_after_call m s stack after m' :
    makes_call m s stack -> returned s stack m after m' -> memory_holds m' (machine_memory after).
  Proof.
    intros [held _ _ _ _ room] [back embedded image rights]. apply (memory_holds_after _ _ _ _ held); trivial.
    intros address hidden foreign. apply back; [exact hidden|]. intros changeable. apply foreign.
    pose proof entry_bounds as bounds. pose proof stack_range as range. destruct hidden as [stacked _].
    unfold ours, callee_may_change, arguments_end, on_stack in *.
    destruct room as [(same & -> & _)|[below _]]; cbn [length] in *; lia.
  Qed.

  Lemma mirrors_after_call e s after :
    mirrors e s -> keeps_abi s after -> mirrors (replace_scratch e (env_of after frame_start)) after.
  Proof.
    intros mirrored abi r has_variable. unfold read_var, replace_scratch.
    destruct (is_scratch (variable r)) eqn:scratch.
    - now apply env_of_mirrors.
    - rewrite (keeps_registers _ _ abi) by now apply variable_scratch. now apply mirrored.
  Qed.

  Lemma approach_call callee value arguments words stack next e m s :
    eval frame_setting e m callee = Some value -> forallb tracked arguments = true ->
    eval_list frame_setting e m words = Some stack -> mirrors e s -> makes_call m s stack ->
    (wrap32 value mod 4 = 0 -> pc s = wrap32 value) -> allowed spending (pc s) (stack_pointer s) ->
    (forall after m', returned s stack m after m' ->
       close (inside next (replace_scratch e (env_of after frame_start)) m') (Active after)) ->
    approaches (inside (Call callee (passed arguments) words next) e m) s.
  Proof.
    intros called known stacked mirrored making arrived permitted onward.
    exists (Calling ((this_call, after_call next e) :: callers) (wrap32 value)
              (map (fun r => (variable r, get s r)) arguments) stack m). split.
    { split; [exact I|]. intros t Q stepped%running_step. unfold action_of in stepped. cbn [act] in stepped.
      now rewrite called, (passed_values _ _ _ s mirrored), stacked in stepped. }
    destruct (Z.eq_dec (wrap32 value mod 4) 0) as [<-%arrived|misaligned];
      [|now apply near_blocked, misaligned_blocked].
    apply calling_close; [now apply makes_call_stands, passes_own|exact permitted|].
    intros after m' results back passing.
    eapply near_flat; [|exact (onward _ _ back)]. split; [exact I|]. intros t Q stepped.
    inversion stepped as [| | | | | | | |? ? ? ? ? ? post|]; subst. split; [reflexivity|]. now apply post, passes_holds.
  Qed.

  (** * Calls that link *)

  (** What is known during a call: the frame is there, and LR and all copies are lost. *)
  Definition in_call (known : frame_state) : Prop :=
    allocated known = true /\ link_copy known = None /\ chain_copy known = false /\
    forall r, preserved r = true -> In r (intact known) \/ ~ In r (listed shape) -> r <> LR.

  Lemma call_state_holds known during e m s target link :
    call_state shape known = Ok during -> holds known e m s ->
    in_call during /\ holds during e m (moved s target [(LR, link)] (machine_memory s)).
  Proof.
    unfold call_state. intros changed held. peel changed as [|] present. split.
    - destruct (overwrite_spec _ _ _ changed) as (_ & same & _ & copies & intacts).
      split; [cbn in same; congruence|]. repeat split.
      + destruct (link_copy during) as [n|]; [now destruct (copies n)|reflexivity].
      + apply not_true_is_false. now intros [copied _]%(overwrite_chain _ _ _ changed).
      + intros r matters still. now apply intacts.
    - apply (holds_overwrite LR link _ _ e _ _ _ _ changed); [|easy..].
      apply holds_chain_copy; [now apply holds_link_copy|discriminate].
  Qed.

  Definition slot_values (machine : memory) (words : Z) : list Z :=
    map (fun k => in_frame machine Size4 (8 + 4 * k)) (addresses_from 0 (Z.to_nat words)).

  Lemma slot_values_length machine words : 0 <= words -> Z.of_nat (length (slot_values machine words)) = words.
  Proof. intros positive. unfold slot_values. rewrite map_length, addresses_length. lia. Qed.

  Lemma stack_arguments_values known e m s words :
    holds known e m s -> allocated known = true -> 0 <= words <= outgoing_slots shape ->
    eval_list frame_setting e m (stack_arguments plan words) = Some (slot_values (machine_memory s) words).
  Proof.
    intros held present counted. pose proof (slots_ok _ shape_ok) as counts. unfold stack_arguments, slot_values.
    assert (forall k, In k (addresses_from 0 (Z.to_nat words)) -> 0 <= k < slot_count shape) as within
      by (intros k; rewrite in_addresses_from; lia).
    induction (addresses_from 0 (Z.to_nat words)) as [|k rest IHrest]; [reflexivity|]. cbn [map eval_list eval].
    rewrite IHrest, (held_slots _ _ _ _ held); auto using in_eq, in_cons. now apply (held_saves _ _ _ _ held).
  Qed.

  Lemma framed_makes_call known e m s words :
    holds known e m s -> allocated known = true -> 0 <= words <= outgoing_slots shape -> get s LR mod 4 = 0 ->
    stack_pointer s = frame_start /\ makes_call m s (slot_values (machine_memory s) words).
  Proof.
    intros held present counted link. pose proof (held_pointer _ _ _ _ held) as pointer. rewrite present in pointer.
    destruct (held_saves _ _ _ _ held present) as [[limited positive] _].
    destruct (size_ok _ shape_ok) as [_ size_aligned].
    split; [exact pointer|]. split; [apply held|exact link|exact (system_kept _ _ _ _ held)| | |right].
    - pose proof (pointer_aligned _ _ (call_conforms _ _ _ _ _ _ entered)) as entry_aligned. rewrite pointer.
      split; [|exact limited]. unfold frame_start. clear - entry_aligned size_aligned. Z.div_mod_to_equations. lia.
    - intros index value. unfold slot_values. rewrite nth_error_map.
      destruct (nth_error _ index) as [k|] eqn:found; [|discriminate]. apply nth_address in found as ->.
      rewrite Z.add_0_l.
      cbn [option_map]. intros same.
      replace value with (in_frame (machine_memory s) Size4 (8 + 4 * Z.of_nat index)) by congruence.
      unfold in_frame. now rewrite wrap_peek_word, pointer, Z.add_assoc.
    - pose proof (slots_ok _ shape_ok) as counts. pose proof (locals_ok _ shape_ok) as locals.
      unfold arguments_end. rewrite slot_values_length, pointer by lia. unfold frame_start.
      split; [clear locals; Z.div_mod_to_equations; lia|]. intros present_locals. rewrite present_locals in locals. lia.
  Qed.

  Lemma holds_after_call known e m s words after m' :
    holds known e m s -> in_call known -> 0 <= words <= outgoing_slots shape -> get s LR mod 4 = 0 ->
    returned s (slot_values (machine_memory s) words) m after m' ->
    holds known (replace_scratch e (env_of after frame_start)) m' after.
  Proof.
    intros held (present & no_copy & no_chain & lost) counted link back.
    destruct (framed_makes_call _ _ _ _ _ held present counted link) as [pointer making].
    pose proof (memory_after_call _ _ _ _ _ making back) as still_held. destruct back as [[abi _ kept] _ _ _].
    unfold callee_may_change in kept. rewrite slot_values_length, pointer in kept by lia.
    pose proof (slots_ok _ shape_ok) as counts. split; trivial.
    - apply (mirrors_after_call _ s); [apply held|exact abi].
    - rewrite present, <- pointer. now apply abi.
    - intros r matters still. rewrite (keeps_registers _ _ abi); [now apply held|].
      specialize (lost r matters still). now destruct r as [[]| | | | | |].
    - rewrite no_copy. discriminate.
    - intros fitting k within. unfold read_var, replace_scratch. unfold slot_variable at 2. rewrite slot_scratch.
      destruct (Z.ltb_spec k (outgoing_slots shape)); [apply env_of_slot; lia|].
      rewrite (in_frame_kept m (machine_memory s)); [now apply held|apply held|exact fitting|now apply slot_reserved|].
      intros address hidden covered. apply kept; [exact hidden|lia].
    - apply (saves_kept _ m (machine_memory s)); try apply held. intros address hidden outside.
      apply kept; [exact hidden|lia].
    - rewrite no_chain. discriminate.
  Qed.

  Context {W : caller_waits}.
  Context (here : label) (known : frame_state) (e : env) (m : memory) (s : machine_state).
  Context (held : holds known e m s) (located : pc s = address_at start here).

  Lemma link_address target machine :
    let linked := moved s target [(LR, next_address s)] machine in
    get linked LR = address_at start (here + 1)%positive /\ get linked LR mod 4 = 0.
  Proof.
    cbv zeta. rewrite get_moved_same. cbn [fit]. unfold next_address at 1 2. rewrite wrap32_wrap32.
    fold (next_address s).
    rewrite (next_label here s located). split; [reflexivity|apply address_aligned, is_lifted].
  Qed.

  Lemma call_sound callee value target link returns words arguments result :
    steps s (moved s target (link_update s link) (machine_memory s)) ->
    eval frame_setting e m callee = Some value -> (wrap32 value mod 4 = 0 -> target = wrap32 value) ->
    allowed spending target (entry_pointer - if link then machine_size shape else 0) \/ escapes spending s ->
    lift_call plan known callee link returns words arguments = Ok result -> piece_sound here result e m s.
  Proof.
    intros stepped called arrived [permitted|escaped] lifting;
      [|destruct result; [intros next _|]; now apply answered_escaping].
    unfold lift_call, check_passed in lifting.
    destruct (forallb tracked arguments) eqn:known_arguments; [|discriminate].
    destruct link; cbn [link_update] in stepped; peel lifting as [|] counted; to_proposition counted.
    - peel lifting as [during|] changed. injection lifting as <-.
      destruct (call_state_holds _ _ _ _ _ target (next_address s) changed held) as [calling linked].
      destruct (link_address target (machine_memory s)) as [return_address link].
      destruct (framed_makes_call _ _ _ _ words linked (proj1 calling) counted link) as [pointer making].
      assert (forall next, goes_on during (address_at start (here + 1)%positive) next ->
                answered (inside (Call callee (passed arguments) (stack_arguments plan words) next) e m) s) as linking.
      { intros next onward. apply (answered_by _ _ _ stepped).
        apply (approach_call _ _ _ _ _ _ _ _ _ called known_arguments
          (stack_arguments_values _ _ _ _ _ linked (proj1 calling) counted)
                 (held_registers _ _ _ _ linked) making arrived); [now rewrite pointer|].
        intros after m' back. apply onward; [now apply (holds_after_call _ _ m _ words) with (1 := linked)|].
        rewrite <- return_address. apply back. }
      destruct returns; [exact linking|]. apply linking. intros e' m' s' _ _. now apply near_blocked, wrong_blocked.
    - peel lifting as [leaving|] returning. injection lifting as <-. destruct counted as [_ no_locals].
      apply return_code_spec in returning as (-> & known_results & frameless).
      pose proof (holds_moved _ _ _ _ target (frameless _ _ _ held)) as gone.
      set (jumped := moved s target [] (machine_memory s)) in *.
      pose proof (held_pointer _ _ _ _ gone) as pointer. cbn [state_at_label allocated] in pointer.
      pose proof (frameless_values _ _ _ LR gone eq_refl) as link.
      assert (makes_call m jumped []) as making.
      { split; [apply gone|rewrite link; apply entered|exact (system_kept _ _ _ _ gone)
               |rewrite pointer; split; apply entered|now intros []|auto]. }
      apply (answered_by _ _ _ stepped).
      apply (approach_call _ _ _ [] [] _ _ _ _ called known_arguments eq_refl
        (held_registers _ _ _ _ gone) making arrived).
      { now rewrite pointer, <- (Z.sub_0_r entry_pointer). }
      intros after m' back. pose proof (back_abi _ _ _ _ _ (returned_back _ _ _ _ _ back)) as abi.
      apply approaches_close, approach_return; [exact known_results| |now apply (memory_after_call m jumped [])|].
      + apply (mirrors_after_call _ jumped); [apply gone|exact abi].
      + split; [rewrite <- link; apply abi|]. intros r kept. rewrite (keeps_registers _ _ abi) by exact kept.
        now apply (frameless_registers e m).
  Qed.

  (** * Helpers *)

  Lemma holds_reassigned current e' m' s' r x :
    holds current e' m' s' -> wrap (var_width (variable r)) x = get s' r ->
      holds current (set_var e' (variable r) x) m' s'.
  Proof.
    intros [registers pointer values link kept slots saved chained] same. split; trivial.
    - intros other has_variable. destruct (same_register_spec other r) as [->|different]; [now rewrite read_set_same|].
      rewrite read_set_other by now intros equal%variable_injective. auto.
    - intros fitting k within. rewrite read_set_other by (apply slot_not_variable; lia). now apply slots.
  Qed.

  (** A helper's call, as Flat sees it, changes no memory. *)
  Lemma helper_returns linked address h results :
    makes_call m linked [] -> pc linked = address -> helper_at view address = Some h ->
      helper_results h linked = Some results ->
    exists after, steps linked after /\ returned linked [] m after m /\ forall r value, In (r, value) results ->
      get after r = value.
  Proof.
    intros making <- [foreign implemented]%(installed_helpers _ _ _ is_installed) computed.
    assert (stands_at_call site linked (pc linked) [] [] m) as stands by now apply makes_call_stands.
    destruct (implemented linked results eq_refl (call_conforms _ _ _ _ _ _ stands) computed)
      as (after & called & abi & delivered & same_library & same).
    exists after. split; [exact (step_foreign _ _ _ _ foreign called)|]. split; [|exact delivered].
    pose proof (call_embeds _ _ _ _ _ _ stands) as embedded. split; [| |apply stands|reflexivity].
    - split; [exact abi| |intros byte _; apply same]. intros byte stacked. rewrite (proj1 (same byte)).
      now apply embedded.
    - split; [|intros byte; rewrite (proj1 (same byte)); apply embedded..|rewrite same_library; apply embedded].
      intros byte public. rewrite (proj2 (same byte)); [now apply embedded|]. intros changeable. apply public.
      pose proof (call_within_stack _ _ _ _ _ _ stands) as below. pose proof stack_range as range.
      destruct (making_pointer _ _ _ making) as [_ limited]. unfold callee_may_change in changeable.
      split; [unfold on_stack|apply stands]; unfold arguments_end in *; cbn [length] in *; lia.
  Qed.

  Lemma helper_sound address result :
    steps s (moved s address [(LR, next_address s)] (machine_memory s)) ->
    lift_helper view plan known address = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_helper. intros stepped lifting. peel lifting as [h|] found. peel lifting as [during|] changed.
    apply (f_equal (fun r => match r with Ok value => value | Error _ => result end)) in lifting as <-.
    intros next onward.
    destruct (eval frame_setting e m (helper_expr h)) as [value|] eqn:evaluated;
      [|apply answered_undefined; cbn [eval_moves]; now rewrite evaluated].
    destruct (call_state_holds _ _ _ _ _ address (next_address s) changed held) as [calling linked].
    destruct (link_address address (machine_memory s)) as [return_address link].
    assert (0 <= 0 <= outgoing_slots shape) as counted by (pose proof (slots_ok _ shape_ok); lia).
    destruct (framed_makes_call _ _ _ _ 0 linked (proj1 calling) counted link) as [_ making].
    destruct (helper_returns _ _ _ _ making eq_refl found
      (helper_value _ _ _ _ (held_registers _ _ _ _ linked) _ _ evaluated))
      as (after & helped & back & delivered).
    apply (answered_by _ _ _ stepped), (approach_assign _ [(temporary W64, value)]);
      [cbn [eval_moves]; now rewrite evaluated|].
    apply (near_machine _ _ _ _ _ _ _ _ helped).
    eapply near_flat; [apply choice_becomes with (junk := env_of after frame_start); reflexivity|].
    cbn [set_vars fold_left].
    pose proof (holds_after_call _ _ _ _ 0 _ _
      (holds_temporary _ _ _ _ W64 value linked) calling counted link back) as later.
    set (e' := replace_scratch _ _) in *.
    assert (read_var e' (temporary W64) = value) as carried.
    { apply eval_range in evaluated. pose proof (modulus_bound (expr_width (helper_expr h))). apply (wrap_small W64).
      change (e' (temporary W64)) with value. lia. }
    assert (pc after = address_at start (here + 1)%positive) as resumed by (rewrite <- return_address; apply back).
    clearbody e'.
    destruct h; cbn [helper_moves variable_moves map];
      (eapply approaches_close, approach_assign; [cbn [eval_moves eval unary_defined]; rewrite carried; reflexivity|]);
      (apply onward; [|exact resumed]); cbn [set_vars fold_left unary_value];
      repeat (apply holds_reassigned; [|rewrite <- wrap_get; erewrite delivered by (cbn [long_result In]; eauto);
                                        try reflexivity; apply wrap32_wrap32]);
      exact later.
  Qed.
End Calls.
