(** Entering a function, by a Flat call or as an inlined site. *)

From Vouch Require Export Proof.Lowering.Arguments Proof.Lowering.Invariant.

Record opened_as (frame_length : Z) (b : block) (s : scope) (f : procedure) (homes : list home)
    (pointers : PositiveMap.t spot) (around : taken) (out : way_out) (here : site) : Prop := {
  opened_function : site_block here = b /\ site_scope here = s /\ site_procedure here = f;
  opened_out : leaving here = out;
  opened_floor : floor_of here = temp_floor around;
  opened_indices : (free_index around <= first_index here <= index_limit here)%positive;
  opened_slots : let housed := house_locals homes (free_slot around) in
    slot_limit here = snd housed /\ own_slots here = concat (fst housed) /\
    site_holdings here = {| held_locals := numbered (fst housed); held_pointers := pointers |};
  opened_slot_limit : (free_slot around <= slot_limit here <= temp_floor around)%positive;
  opened_fits : offset_limit here <= frame_length;
  opened_places : exists bounds, local_places here = numbered bounds /\
    place_locals (scope_layouts s) (locals f) homes (free_offset around) = Ok (bounds, offset_limit here)
}.

Lemma open_site_spec frame_length b s f chosen pointers around labels out here :
  open_site frame_length b s f chosen pointers around labels out = Ok here ->
  opened_as frame_length b s f (local_homes chosen) pointers around out here.
Proof.
  unfold open_site. intros opened. peel opened as [|] above. peel opened as [[bounds limit]|] placed.
  peel opened as [|] fits. remember (Z.to_pos _) as last eqn:counted in opened. injection opened as <-.
  rewrite andb_true_iff, !Pos.leb_le in above. apply Z.leb_le in fits.
  destruct (house_locals_spec (local_homes chosen) (free_slot around)) as [ordered _].
  split; unfold index_limit, slot_limit, offset_limit;
    cbn [site_taken first_index free_index free_slot free_offset local_places]; eauto; lia.
Qed.

Lemma register_index_small x : In x argument_registers -> Zpos x < 4 * Zpos first_slot_index.
Proof. revert x. apply Forall_forall. repeat constructor. Qed.

Lemma set_vars_keeps_slots here e values limit : site_ordered here -> within_site here values ->
  (limit <= floor_of here)%positive -> same_between first_slot_index limit e (set_vars e values).
Proof.
  unfold site_ordered. intros ordered within below x _ inside. apply (set_vars_below here); [exact within|lia].
Qed.

Lemma registers_saved_same e e' m registers : (forall x, In x registers -> e' x = e x) ->
  forall address, registers_saved e' m address registers -> registers_saved e m address registers.
Proof.
  induction registers as [|x rest IHrest]; intros same address; [trivial|]. intros [first others].
  split; [unfold read_var; rewrite <- same by (now left); exact first|]. apply IHrest; auto using in_cons.
Qed.

Lemma arguments_match_extends pl larger general floating stack arguments : extends pl larger ->
  arguments_match pl general floating stack arguments -> arguments_match larger general floating stack arguments.
Proof. unfold arguments_match. intros extended. induction 1; constructor; eauto using matches_extends. Qed.

Section Entry.
  Context (run : setup) (p : linked_program) (places : global_places) (flat : program).
  Context (linked : well_linked run p places flat).
  Notation w := (world run).
  Notation h := (source_host run).
  Notation settled := (settled run p places).
  Let sound_world : sane w := world_sane _ _ _ _ linked.
  Let stable : agreement_stable w (library_agrees run) := agree_stable _ _ _ _ (library_honest _ _ _ _ linked).

  Definition names_in (s : scope) (made : list block) : environment :=
    {| unit_layouts := scope_layouts s; global_address := scope_address (host_address h) s;
       local_blocks := numbered made |}.

  Lemma start_body pl callers i temps blocks below a here e m :
    running_matches run p places pl callers i temps blocks below a here e m ->
    eventually w flat (settled (Executing callers i temps (procedure_body (invoked i)) AtEnd blocks))
      (Running below a (Local (Goto (start_label here)) e m)) [].
  Proof.
    intros invariant. apply eventually_now. econstructor; [exact invariant|]. destruct invariant.
    rewrite (frame_procedure _ _ _ _ _ _ _ _ _ framed). apply ready_body, framed.
  Qed.

  (** Once a site's locals are made and its parameters set, its slots are cleared and its body runs.
      [pl] and [blocks] are as before the call. *)
  Definition starts (pl : placement) (blocks : block_memory) (ledger : list tenancy) (a : activation)
      (around : taken) (here : site) (made : list block) (pl' : placement) (after : block_memory) : Prop :=
    forall final_pl final_blocks mine temps e m callers below saved mark slots,
    evolves pl' after final_pl final_blocks ->
    (forall more, incl slots more ->
       callers_match run p places pl blocks mark callers below (attachment_of a here saved more) ledger) ->
    slots_match pl blocks e mark (free_slot around) slots ->
    pointers_match slots (held_pointers (site_holdings here)) temps ->
    variables_match final_pl here temps saved e ->
    memory_matches run (Tenancy a (offset_limit here) mine :: ledger) final_pl final_blocks m ->
    (variadic (site_procedure here) = None -> mine = made) ->
    eventually w flat
      (settled (Executing callers (Build_invocation (site_procedure here) (names_in (site_scope here) made) mine)
                  temps (procedure_body (site_procedure here)) AtEnd final_blocks))
      (Running below a (Local (start_code here) e m)) [].

  Lemma open_frame a b s f homes pointers around out here ledger pl blocks m made after :
    opened_as (frame_size (running a)) b s f homes pointers around out here ->
    allocate_locals (scope_layouts s) (locals f) blocks = (made, after) ->
    memory_matches run (Tenancy a (free_offset around) [] :: ledger) pl blocks m ->
    find_procedure p b = Some (s, f) -> frame_in_stack w a -> translates_body p places (running a) here ->
    0 <= free_offset around -> (first_slot_index <= free_slot around)%positive ->
    (forall b address, may_claim ledger b address -> ~ spare a (free_offset around) address) ->
    (out = ToCaller -> pointers = PositiveMap.empty spot /\
       forall address, owned a address = true -> ~ granted ledger address) ->
    exists pl', extends pl pl' /\ starts pl blocks ledger a around here made pl' after /\
      (forall x bound b, PositiveMap.find x (local_places here) = Some (Some bound) ->
         PositiveMap.find x (numbered made) = Some b -> local_at w a pl' after b bound) /\
      (forall address, in_use pl' after address -> in_use pl blocks address \/ spare a 0 address) /\
      forall m', memory_matches run (Tenancy a (free_offset around) [] :: ledger) pl blocks m' ->
        memory_matches run (Tenancy a (offset_limit here) made :: ledger) pl' after m'.
  Proof.
    intros [(<- & <- & <-) <- _ _ (limit & own & holdings) _ fits (bounds & numbering & placed)]
      allocated stored defined stacked translated from above outer_apart detached.
    pose proof (place_locals_limit _ _ _ _ _ _ placed) as ordered.
    destruct (allocate_locals_sound run sound_world stable a stacked ledger _ _ _ _ _ _ _ _ _ _
                placed from fits outer_apart stored) as (pl' & evolved & housed & all_placed & used & finished).
    rewrite allocated in *. cbn [fst snd] in *.
    assert (located : forall x bound b, PositiveMap.find x (local_places here) = Some (Some bound) ->
              PositiveMap.find x (numbered made) = Some b -> local_at w a pl' after b bound).
    { rewrite numbering. intros x bound b listed found.
      exact (numbered_pairs _ _ _ _ _ _ all_placed found listed _ eq_refl). }
    exists pl'. split; [apply evolved|]. split; [|split; [exact located|split; [exact used|]]].
    2: { intros m' before%finished. apply (change_ledger _ _ _ _ _ _ before); [trivial|].
         intros b address _ _. cbn. now rewrite app_nil_r, <- in_rev. }
    intros final_pl final_blocks mine temps e now callers below saved mark slots later outer spelled pointing held
      now_stored fixed.
    destruct (clear_slots_sound (running a) (setting_of w a) e (own_slots here) (Goto (start_label here)))
      as (e' & zeroed & others & clearing). rewrite own in zeroed, others.
    assert (unchanged : forall low high, (high <= free_slot around \/ slot_limit here <= low)%positive ->
              same_between low high e e').
    { intros low high apart x _ inside. apply others. intros s member%house_locals_spec ->.
      pose proof (slot_variable_spec s). lia. }
    destruct (housed e' mark (free_slot around) slots) as (more & included & now_spelled & owned_slots); trivial.
    { eapply callers_mark, outer, incl_refl. }
    { apply (slots_match_same spelled), unchanged. lia. }
    eapply silent_then; [apply clearing|]. apply (start_body final_pl _ (Build_invocation _ _ _)).
    exists ledger saved mark more; trivial.
    - eauto using callers_match_evolves.
    - apply (frame_matches_grows _ _ _ _ _ _ _ _ _ _ _ (evolves_grows _ _ _ _ later)). split; trivial; [lia|..].
      + intros b address older%outer_apart. unfold spare in *. lia.
      + intros none ->%fixed. rewrite none in allocated. now injection allocated.
      + now rewrite holdings.
    - apply (variables_match_same _ _ _ _ _ _ held), unchanged. right. apply held.
    - split; [|eapply pointers_match_more; eassumption]. rewrite holdings.
      intros x own_slots b listed found. exact (numbered_pairs _ _ _ _ _ _ owned_slots found listed).
    - rewrite limit. exact (slots_match_evolves now_spelled _ _ later).
  Qed.

  (** * Inlined calls *)

  Lemma enter_inlined pl callers i temps blocks below a here e m destination k next resume
      inner b s f x homes sources values moves as_variadic arguments inner_i inner_temps after :
    running_matches run p places pl callers i temps blocks below a here e m ->
    ready p places (running a) here SSkip k next -> block_is (running a) resume (Goto next) ->
    find_procedure p b = Some (s, f) -> variadic f = None -> destination_for here destination = Ok x ->
    opened_as (frame_size (running a)) b s f homes (bind_pointers (parameters f) values (PositiveMap.empty spot))
      (site_taken here) (IntoSite x resume) inner ->
    entry_moves inner values = Ok moves -> translates_body p places (running a) inner ->
    map_result (lower_argument places here) sources = Ok values ->
    arguments_of (visible i) temps blocks sources = Some arguments ->
    enter h s f as_variadic arguments blocks = Some (inner_i, inner_temps, after) ->
    progresses w flat
      (settled (Executing (Caller destination i temps k :: callers) inner_i inner_temps
                  (procedure_body f) AtEnd after))
      (Running below a (Local (Assign moves (start_code inner)) e m)) [].
  Proof.
    intros invariant later resumed defined fixed received opened bound translated lowered evaluated entered.
    pose proof (running_bindings _ _ _ _ invariant linked) as bindings. destruct invariant.
    unfold enter in entered. rewrite fixed in entered.
    peel entered as [bound_temps|] binds. peel entered as [made with_locals] allocated.
    injection entered as <- -> ->. pose proof (indices_ordered _ _ _ _ _ held) as outer_ordered.
    assert (vacant : memory_matches run
      (Tenancy a (offset_limit here) [] :: tenancy_of a here i :: ledger) pl blocks m).
    { apply (change_ledger _ _ _ _ _ _ stored); cbn; tauto. }
    destruct (open_frame _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ opened allocated vacant defined)
      as (pl' & extended & started & _ & _ & finished); try apply framed; try apply outer_ordered; try easy.
    { intros c address [(_ & _ & used)|older]; [exact used|eapply framed, older]. }
    destruct opened as [(_ & <- & <-) out floor indices (_ & _ & holdings) slot_bounds _ _].
    assert (ordered : site_ordered inner) by (unfold site_ordered, floor_of, slot_limit, index_limit in *; lia).
    destruct (lowered_arguments_sound _ _ _ _ (setting_of w a) _ _ _ _ (memory_represents _ _ _ _ _ stored)
                bindings _ holding _ _ _ lowered evaluated) as [given pointing].
    destruct (entry_moves_sound pl inner _ _ _ _ _ _ _ ordered bound binds given)
      as (set & moved & within & inner_held).
    eapply silent_progress; [apply assign_acts, moved|].
    apply (started pl' after) with (saved := e) (mark := mark) (slots := slots); auto using evolves_refl.
    - intros more included. unfold attachment_of. rewrite out. eapply caller_around; try eassumption;
        [apply spelled|apply indices].
    - apply (slots_match_same spelled), (set_vars_keeps_slots inner); trivial. rewrite floor. apply outer_ordered.
    - rewrite holdings. eapply bind_pointers_sound; eauto using no_pointers.
    - eapply variables_match_extends; eassumption.
  Qed.

  (** * Calls that become jumps *)

  Lemma enter_again pl callers i temps blocks below a here e m destination k exprs moves as_variadic arguments
      inner_i inner_temps after :
    running_matches run p places pl callers i temps blocks below a here e m ->
    leaving here = ToCaller -> locals (site_procedure here) = [] -> variadic (site_procedure here) = None ->
    passes_result_on (site_procedure here) destination (tail_of k) = true ->
    entry_moves here exprs = Ok moves -> supplied pl (setting_of w a) e m arguments exprs ->
    enter h (site_scope here) (site_procedure here) as_variadic arguments blocks = Some (inner_i, inner_temps, after) ->
    progresses w flat
      (settled (Executing (Caller destination i temps k :: callers) inner_i inner_temps
                  (procedure_body (site_procedure here)) AtEnd after))
      (Running below a (Local (Assign moves (Goto (start_label here))) e m)) [].
  Proof.
    intros [] out none fixed passing bound given entered. unfold enter in entered. rewrite fixed, none in entered.
    peel entered as [bound_temps|] binds. injection entered as <- -> <-.
    destruct (entry_moves_sound pl here _ _ _ _ _ _ _ (indices_ordered _ _ _ _ _ held) bound binds given)
      as (set & moved & _ & now_held).
    pose proof (frame_blocks _ _ _ _ _ _ _ _ _ framed none fixed) as blockless.
    eapply silent_progress; [apply assign_acts, moved|]. apply (start_body pl _ (Build_invocation _ _ _)).
    exists ledger e mark []; auto using no_slots.
    - unfold attachment_of in *. rewrite out in *. apply caller_passed; trivial.
      now rewrite (frame_procedure _ _ _ _ _ _ _ _ _ framed).
    - destruct framed. split; trivial. intros x bound_place b _. cbn. now rewrite PositiveMap.gempty.
    - split; [intros x own b _; cbn; now rewrite PositiveMap.gempty|].
      rewrite (proj1 (frame_own _ _ _ _ _ _ _ _ _ framed out)). apply no_pointers.
    - unfold tenancy_of in stored. now rewrite blockless in stored.
  Qed.

  (** * Flat calls *)

  Section Called.
    Context (a : activation) (stack : list Z) (before m : memory) (entering : enters w a stack before m).

    Lemma entered_in_stack : frame_in_stack w a.
    Proof. split; apply entering. Qed.

    Lemma incoming_usable address : incoming_at a <= address < incoming_at a + incoming_length a ->
      writable m address = true /\ is_watched w address = false.
    Proof.
      intros inside. split.
      - unfold writable. now rewrite (proj2 (entered_owned _ _ _ _ _ entering address ltac:(apply owned_true; auto))).
      - apply (stack_plain _ sound_world). destruct entering. lia.
    Qed.

    Lemma entered_incoming e : incoming_holds (setting_of w a) e m (stack_word stack) (incoming_length a).
    Proof.
      pose proof (stack_bounds _ sound_world) as bounds.
      pose proof (entered_incoming_bounds _ _ _ _ _ entering) as within. split; cbn [incoming_base setting_of].
      - intros s offset from to. pose proof (size_bytes_range s) as sized. cbn [eval].
        rewrite (eval_small_offset _ _ _ _ (incoming_at a)); [|cbn; now rewrite wrap32_small by lia|lia].
        rewrite wrap32_small by lia. unfold plain_access. cbn [watched setting_of in_region].
        rewrite (proj2 (incoming_usable (incoming_at a + offset) ltac:(lia))).
        apply load_spec. split; [|reflexivity]. apply permitted_spec. repeat split; try lia.
        intros address inside. apply writable_readable, incoming_usable. lia.
      - intros offset inside whole. rewrite (entered_incoming_length _ _ _ _ _ entering) in inside.
        unfold stack_word. rewrite <- (entered_arguments _ _ _ _ _ entering (Z.to_nat (offset / 4))).
        + f_equal. clear - inside whole. Z.div_mod_to_equations. lia.
        + apply nth_error_nth'. clear - inside. Z.div_mod_to_equations. lia.
    Qed.

    (** The two areas of a variadic function. [allocated] stands for the making of its locals. *)
    Lemma fill_variadic_areas ledger limit made pl blocks pl' with_locals arguments e saving_env b area r filled next :
      memory_matches run (Tenancy a 0 [] :: ledger) pl blocks m ->
      (forall address, owned a address = true -> ~ in_use pl blocks address) ->
      (forall address, in_use pl' with_locals address -> in_use pl blocks address \/ spare a 0 address) ->
      (forall m', memory_matches run (Tenancy a 0 [] :: ledger) pl blocks m' ->
         memory_matches run (Tenancy a limit made :: ledger) pl' with_locals m') ->
      local_at w a pl' with_locals b (area, r) -> fill_register_area with_locals b arguments = Some filled ->
      arguments_match pl' (general_in e) (floating_in e) (stack_word stack) arguments ->
      incoming_length a = used_stack (usage_of (map fst arguments)) ->
      (forall x, In x argument_registers -> saving_env x = e x) ->
      let placed := place_block pl' (next_block filled) (incoming_at a) in
      let after := allocate filled (overflow_area arguments) in
      exists m', evolves pl' with_locals placed after /\
        memory_matches run (Tenancy a limit (next_block filled :: made) :: ledger) placed after m' /\
        forall l, act (running a) (setting_of w a) l
                  = Silent (Local (save_registers area r 0 argument_registers next) saving_env m) ->
          runs (running a) (setting_of w a) l (Local next saving_env m').
    Proof.
      intros stored vacant used allocated [base s placed small shaped located covered framed] fills passed sized same.
      pose proof (fill_register_area_same_blocks _ _ _ _ fills) as same_shapes.
      assert (roomy : 96 <= block_size s).
      { unfold fill_register_area in fills. peel fills as [o|] found. peel fills as [|] inside.
        injection shaped as <-. now apply accessible_spec in inside. }
      pose proof (stack_bounds _ sound_world) as bounds. destruct entered_in_stack as [_ within].
      pose proof (entered_apart _ _ _ _ _ entering) as apart.
      pose proof (entered_incoming_bounds _ _ _ _ _ entering) as incoming_within.
      assert (own : forall address, base <= address < base + 96 -> owned a address = true).
      { intros address inside. apply owned_true. unfold spare. lia. }
      destruct (save_registers_sound (running a) (setting_of w a) saving_env area r base next
                  (located _) (proj1 small) argument_registers 0 m)
        as (m' & rights & [access outside] & saved & saving);
        change (registers_size argument_registers) with 96 in *; rewrite ?Z.add_0_r in *; try lia.
      { cbn [snd] in covered. destruct r; cbn [region_covers] in *; lia. }
      { intros address inside%own. eapply owned_usable; eassumption. }
      apply (registers_saved_same _ _ _ _ same), argument_registers_saved in saved as [words doubles].
      assert (with_registers : memory_matches run (Tenancy a limit made :: ledger) pl' with_locals m').
      { apply allocated, (after_store run stable _ _ _ _ _ _ stored (same_blocks_refl _) rights).
        apply (represents_frame _ _ _ _ _ (memory_represents _ _ _ _ _ stored)).
        intros address taken. rewrite access. split; [|reflexivity]. apply outside.
        destruct (in_range base 96 address) eqn:inside; [|now apply in_range_false].
        now apply in_range_true, own, vacant in inside. }
      assert (with_area : memory_matches run (Tenancy a limit made :: ledger) pl' filled m').
      { apply (after_store run stable _ _ _ _ _ _ with_registers same_shapes (same_rights_refl _)).
        eapply represents_register_area; try eassumption. apply with_registers. }
      destruct (spread_arguments_header in_overflow_area arguments
                  (blank_object (plain_shape Automatic (used_stack (usage_of (map fst arguments))) 8) undefined_cell))
        as [overflow_shape _]. fold (overflow_area arguments) in overflow_shape.
      exists m'. split; [|split; [|exact saving]].
      { eapply evolves_trans; [apply (spared_evolves _ _ _ same_shapes)|eapply allocate_evolves, with_area].
        unfold fill_register_area in fills. peel fills as [o|] found. peel fills as [|] inside.
        injection fills as <-. apply set_object_spares. congruence. }
      apply (after_allocate run stable sound_world a limit); trivial; [| |reflexivity|].
      - apply (overflow_area_represents _ _ _ _ _ _ passed); rewrite <- ?sized; try lia; [apply entering| |].
        + intros address. rewrite (same_rights_writable _ _ _ rights). apply incoming_usable.
        + intros offset inside whole. rewrite <- (incoming_spells _ _ _ _ _ (entered_incoming e)) by assumption.
          apply peek_ext. intros address above. apply outside. cbn [incoming_base setting_of] in above. lia.
      - unfold is_function. now rewrite overflow_shape.
      - intros address [_ inside]. rewrite overflow_shape in inside. cbn in inside. rewrite <- sized in inside.
        assert (mine : owned a address = true) by (apply owned_true; auto).
        split; [exact mine|]. split; [unfold spare; lia|].
        intros [taken|in_frame]%(same_blocks_in_use _ _ _ _ (same_blocks_sym _ _ same_shapes))%used;
          [now apply vacant in mine|unfold spare in in_frame; lia].
    Qed.

    Lemma enter_called pl mark callers blocks below ledger as_variadic arguments registers self s f i temps after e :
      callers_match run p places pl blocks mark callers below Detached ledger ->
      memory_matches run ledger pl blocks before -> passes pl as_variadic arguments registers stack ->
      find_procedure p self = Some (s, f) -> translates_function p places (running a) self s f ->
      holds_registers e registers -> enter h s f as_variadic arguments blocks = Some (i, temps, after) ->
      eventually w flat (settled (Executing callers i temps (procedure_body f) AtEnd after))
        (Running below a (Local (Goto (entry (running a))) e m)) [].
    Proof.
      intros outer stored [passed _ sized] defined
        [root chosen first opened%open_site_spec coded found translated] given entered.
      specialize (passed _ given). rewrite <- (entered_incoming_length _ _ _ _ _ entering) in sized.
      destruct (after_enter run stable sound_world _ _ _ _ _ _ _ stored entering) as [granted_now vacant].
      unfold enter in entered. peel entered as [bound_temps|] binds. peel entered as [made with_locals] allocated.
      destruct (open_frame _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ opened allocated granted_now defined entered_in_stack
        translated)
        as (pl' & extended & starting & located & used & finished);
          [reflexivity|reflexivity| |split; [reflexivity|apply vacant]|].
      { intros b address older%may_claim_granted in_frame. destruct (vacant address); [apply owned_true|]; auto. }
      destruct opened as [(_ & <- & <-) out floor indices (_ & _ & holdings) slot_bounds _ _].
      assert (ordered : site_ordered root)
        by (unfold site_ordered; cbn [nothing_taken temp_floor free_slot free_index] in *; lia).
      unfold entry_code in coded. peel coded as [moves|] bound.
      pose proof (entered_incoming e) as incoming. rewrite sized in incoming.
      destruct (entry_moves_sound pl root _ _ _ _ _ _ _ ordered bound binds
                  (received_arguments_sound _ _ _ _ _ _ _ _ incoming passed binds))
        as (set & evaluated & within & held).
      eapply silent_then; [apply goto_acts, found|].
      assert (attached : forall more, incl [] more ->
                callers_match run p places pl blocks mark callers below (attachment_of a root e more) ledger).
      { unfold attachment_of. now rewrite out. }
      assert (pointing : forall temps, pointers_match [] (held_pointers (site_holdings root)) temps).
      { rewrite holdings. apply no_pointers. }
      apply (variables_match_extends _ _ _ _ _ _ extended) in held.
      destruct (variadic (site_procedure root)) as [areas|] eqn:fixed.
      2: { injection coded as <-. injection entered as <- <- <-. eapply silent_then; [apply assign_acts, evaluated|].
           eapply (starting pl'); eauto using evolves_refl, no_slots. }
      peel coded as [overflow|] overflow_found. apply variable_for_spec in overflow_found.
      destruct (PositiveMap.find _ (local_places root)) as [[[area r]|]|] eqn:area_found; try discriminate.
      injection coded as <-.
      destruct as_variadic; [|discriminate]. peel entered as [b|] area_block. peel entered as [filled|] fills.
      injection entered as <- <- <-.
      destruct (fill_variadic_areas _ _ _ _ _ _ _ arguments e
        (set_var (set_vars e set) overflow (wrap32 (incoming_at a)))
                  b area r filled (start_code root) granted_now (fun address mine => proj2 (vacant address mine))
                  used finished) as (m' & grown_more & now_stored & saving); trivial.
      { eapply located; eassumption. }
      { exact (arguments_match_extends _ _ _ _ _ _ extended passed). }
      { intros x small%register_index_small. destruct (site_variable_spec _ _ _ overflow_found) as (_ & _ & _ & above).
        unfold site_ordered in ordered. rewrite set_var_other by lia. apply (set_vars_below root); [exact within|lia]. }
      eapply silent_then; [apply assign_acts, evaluated|].
      eapply runs_then; [apply saving, set_acts; reflexivity|].
      eapply starting; [exact grown_more|exact attached|apply no_slots|apply pointing| |exact now_stored|congruence].
      apply variables_match_set; [|exact overflow_found|].
      - exact (variables_match_extends _ _ _ _ _ _ (evolves_extends _ _ _ _ grown_more) held).
      - exists (incoming_at a). unfold place_block. now rewrite Pos.eqb_refl, Z.add_0_r.
    Qed.
  End Called.
End Entry.
