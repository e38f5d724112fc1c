(** The loads and stores that Flat makes too. *)

From Vouch Require Export Proof.Lifting.Registers.

Lemma wrap_size_twice s z : wrap_size s (wrap_size s z) = wrap_size s z.
Proof. rewrite !wrap_size_mod. apply Z.mod_mod. now destruct s. Qed.

Lemma wrap_size_fits s z : wrap (var_width (temporary (size_width s))) (wrap_size s z) = wrap_size s z.
Proof.
  apply wrap_small. rewrite wrap_size_mod.
  destruct s; cbn; Z.div_mod_to_equations; lia.
Qed.

Lemma wrap_size_loaded m s address value : load m s address = Some value -> wrap_size s value = value.
Proof. intros [_ ->]%load_spec. rewrite wrap_size_mod. apply Z.mod_small, peek_range. Qed.

Section Accesses.
  Context {S : setup} {C : invocation} {V : valid_invocation}.
  Context (here : label) (known : frame_state) (e : env) (m : memory) (s : machine_state).
  Context (held : holds known e m s) (located : pc s = address_at start here).
  Context (what : transfer) (n base : number) (offset : operand) (update : bool).

  Let pointer : expr := pointer_for plan here known base offset.
  Let address : Z := effective_address s base offset.
  Let bytes : size := transfer_size what.

  Lemma points e' m' : eval frame_setting e' m' pointer = Some (stack_pointer s).
  Proof.
    rewrite <- (pointer_value (match note_at plan here, base, offset with
                               | Some IncomingNote, _, _ => true
                               | _, R1, Immediate distance => machine_size shape + 8 <=? distance
                               | _, _, _ => false
                               end) known e m s e' held).
    unfold pointer, pointer_for, pointer_expr. now destruct (negb (allocated known)); [|destruct (_ || _)].
  Qed.

  Lemma addresses : eval frame_setting e m (address_expr pointer base offset) = Some address.
  Proof. apply address_value; [apply held|apply points]. Qed.

  Lemma address_wrapped : wrap32 address = address.
  Proof. apply wrap32_wrap32. Qed.

  Lemma load_realised e' a value : mirrors e' s -> eval frame_setting e' m a = Some value ->
    realises frame_setting e' m
      ((transfer_register what n, loaded_expr what a) :: update_moves pointer update base offset)
      ((transfer_register what n, loaded_value what value) :: base_update update base address).
  Proof. intros mirrored loads. constructor; [now apply loaded_gives|apply update_realised; auto using points]. Qed.

  Lemma memory_load_sound result :
    executes hardware s (LoadFrom what n base offset update) ->
    lift_memory_load plan here known what n base offset update = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_memory_load. fold pointer bytes. intros executing lifting. peel lifting as [done|] safe.
    pose proof (held_embeds _ _ (held_memory _ _ _ _ held)) as embedded.
    assert (forall answer stored, load m bytes address = Some stored ->
              machine_step hardware (Active s) (if observed hardware address then [Read address bytes answer] else [])
                (Active (moved s (address_at start (here + 1)%positive)
                   ((transfer_register what n,
                     loaded_value what match observed hardware address, answer with
                                       | true, Some given => wrap_size bytes given
                                       | _, _ => stored
                                       end) :: base_update update base address) (machine_memory s)))) as stepping.
    { intros answer stored loads%(embedded_load _ _ _ _ _ embedded).
      apply (instruction_step answer _ _ _ _ executing); [reflexivity|]. cbn [effect_of apply_effect].
      fold address bytes. rewrite loads, (next_label here s located). now destruct (observed hardware address). }
    destruct (is_volatile plan here); apply assigning_spec in lifting as (after & assigned & ->); intros next onward.
    - split; [exact I|]. intros t Q stepped%running_step. right. unfold action_of in stepped. cbn [act] in stepped.
      rewrite addresses, address_wrapped in stepped. destruct stepped as (stored & value & loads & seen & reached).
      cbn [answer_value answer_memory] in reached.
      assert (exists c, machine_step hardware (Active s) t c /\
                c = Active (moved s (address_at start (here + 1)%positive)
                      ((transfer_register what n, loaded_value what
                        (wrap_size bytes value)) :: base_update update base address)
                      (machine_memory s))) as (c & machine_stepped & ->).
      { destruct seen as [unwatched|watching|value watching]; cbn [induced is_watched] in *;
          [specialize (stepping None _ loads)..|specialize (stepping (Some value) _ loads)];
          rewrite ?unwatched, ?watching in stepping; rewrite ?(wrap_size_loaded _ _ _ _ loads); eauto. }
      eexists _, t, _. split; [exact reached|split; [exact machine_stepped|split]].
      { clear. induction t; constructor; auto using shows_same. }
      pose proof (holds_temporary _ _ _ _ (size_width bytes) (wrap_size bytes value) held) as chosen.
      apply approaches_close, (assigned_approaches _ _ known after); trivial. apply load_realised; [apply chosen|].
      cbn [eval]. now rewrite read_set_same, wrap_size_fits.
    - destruct (eval frame_setting e m (Load bytes Anywhere (address_expr pointer base offset))) as [value|] eqn:loads;
        [|now apply answered_undefined, undefined_first, loaded_needs].
      pose proof (load_realised e _ _ (held_registers _ _ _ _ held) loads) as realised.
      cbn [eval] in loads. rewrite addresses, address_wrapped in loads. unfold plain_access in loads.
      cbn [setting_of watched induced is_watched] in loads. destruct (observed hardware address); [discriminate|].
      now apply (answered_by _ _ _ (stepping None _ loads)), (assigned_approaches _ _ known after).
  Qed.

  Lemma memory_store_sound result :
    executes hardware s (StoreTo what n base offset update) ->
    lift_memory_store plan here known what n base offset update = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_memory_store. fold pointer bytes. intros executing lifting. peel lifting as [done|] safe.
    peel lifting as [|] fixed_pointer.
    set (value := stored_expr what (transfer_expr pointer what n)) in lifting.
    set (storing := if is_volatile plan here then VolatileStore bytes else Store bytes Anywhere) in lifting.
    set (there := address_at start (here + 1)%positive).
    assert (forall rest,
              (forall m' machine, holds known e m' (moved s there [] machine) ->
                 close (inside rest e m') (Active (moved s there (base_update update base address) machine))) ->
              answered (inside (storing (address_expr pointer base offset) value rest) e m) s) as stores.
    { intros rest onward. destruct (eval frame_setting e m value) as [x|] eqn:evaluated.
      2: { apply answered_wrong. unfold storing.
           destruct (is_volatile plan here); cbn [act]; now rewrite addresses, evaluated. }
      destruct (stored_expr_value _ _ _ s (held_registers _ _ _ _ held) _ (points e m) _ _ _ evaluated)
        as (y & defined & same).
      fold bytes in same.
      assert (forall given stored, store m bytes address given = Some stored ->
        wrap_size bytes y = wrap_size bytes given ->
                exists c, close (inside rest e stored) c /\
                  machine_step hardware (Active s)
                    (if observed hardware address then [Written address bytes (Some (wrap_size bytes x))] else []) c)
        as stepping.
      { intros given stored flat_stores equal.
        destruct (holds_store _ _ _ _ _ _ _ y _ held flat_stores equal) as [done_too later].
        eexists. split; [apply onward, later|]. apply (instruction_step None _ _ _ _ executing).
        - destruct update; [|now destruct what, base]. now destruct what, base.
        - cbn [effect_of]. rewrite defined. cbn [apply_effect]. fold address bytes.
          now rewrite done_too, (next_label here s located), same. }
      split; [exact I|]. intros t Q stepped%running_step. right. unfold action_of, storing in stepped.
      destruct (is_volatile plan here); cbn [act] in stepped; rewrite addresses, evaluated, address_wrapped in stepped.
      - destruct stepped as (stored & flat_stores & seen & reached).
        destruct (stepping _ _ flat_stores) as (c & nearby & machine_stepped); [now rewrite wrap_size_twice|].
        eexists _, _, c. split; [exact reached|split; [exact machine_stepped|split; [|exact nearby]]].
        destruct seen as [unwatched|event watching shown]; cbn [induced is_watched] in *;
          rewrite ?unwatched, ?watching; auto.
      - unfold plain_access in stepped. cbn [setting_of watched induced is_watched in_region] in stepped.
        destruct (observed hardware address); [easy|]. cbn [negb andb] in stepped.
        destruct (store m bytes address x) as [stored|] eqn:flat_stores; [|easy]. destruct stepped as [-> reached].
        destruct (stepping _ _ flat_stores same) as (c & nearby & machine_stepped). eauto 8. }
    destruct update.
    - apply assigning_spec in lifting as (after & assigned & ->). intros next onward. apply stores.
      intros m' machine later.
      apply approaches_close, (assigned_approaches _
        (base_update true base address) known after next e m' _ there assigned)
        with (2 := later); [|exact onward].
      apply update_realised; [apply held|apply points].
    - injection lifting as <-. intros next onward. apply stores. intros m' machine later. now apply onward.
  Qed.
End Accesses.
