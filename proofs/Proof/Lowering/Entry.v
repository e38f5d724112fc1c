(** Entering a function, by a Flat call or as an inlined site. *)

From Vouch Require Export Proof.Lowering.Invariant.

Lemma open_site_spec frame_length s f chosen free_index free_offset labels out here :
  open_site frame_length s f chosen free_index free_offset labels out = Ok here ->
  site_scope here = s /\ site_procedure here = f /\ leaving here = out /\
  (free_index <= first_index here <= index_limit here)%positive /\ offset_limit here <= frame_length /\
  exists bounds, local_places here = numbered bounds /\
    place_locals (scope_layouts s) (locals f) (local_offsets chosen) free_offset
    = Ok (bounds, offset_limit here).
Proof.
  unfold open_site. intros opened. peel opened as [|] above. peel opened as [[bounds limit]|] placed.
  peel opened as [|] fits. remember (Z.to_pos _) as last eqn:counted in opened. injection opened as <-.
  cbn [site_scope site_procedure leaving first_index index_limit offset_limit local_places].
  apply Pos.leb_le in above. apply Z.leb_le in fits. repeat split; eauto; lia.
Qed.

Lemma register_index_small x : In x argument_registers -> Zpos x < 4 * Zpos first_temp_index.
Proof. revert x. apply Forall_forall. repeat constructor. Qed.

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

  Lemma open_frame a s f chosen free_index free labels out here ledger pl blocks m made after :
    open_site (frame_size (running a)) s f chosen free_index free labels out = Ok here ->
    allocate_locals (scope_layouts s) (locals f) blocks = (made, after) ->
    memory_matches run (Tenancy a free [] :: ledger) pl blocks m ->
    frame_in_stack w a -> translates_body p places (running a) here -> 0 <= free ->
    (forall b address, may_claim ledger b address -> ~ spare a free address) ->
    (out = ToCaller -> forall address, owned a address = true -> ~ granted ledger address) ->
    exists pl', grows pl blocks pl' after /\
      (forall mine, frame_matches run p places pl' after ledger a here
                      {| invoked := f; visible := names_in s made; owned_blocks := mine |}) /\
      (forall address, in_use pl' after address -> in_use pl blocks address \/ spare a 0 address) /\
      forall m', memory_matches run (Tenancy a free [] :: ledger) pl blocks m' ->
        memory_matches run (Tenancy a (offset_limit here) made :: ledger) pl' after m'.
  Proof.
    intros (<- & <- & <- & _ & fits & bounds & numbering & placed)%open_site_spec
      allocated stored stacked translated from outer_apart own.
    pose proof (place_locals_limit _ _ _ _ _ _ placed) as ordered.
    destruct (allocate_locals_sound run sound_world stable a stacked ledger _ _ _ _ _ _ _ _ _ _
                placed from fits outer_apart stored) as (pl' & grown & all_placed & used & finished).
    rewrite allocated in *. cbn [fst snd] in *. exists pl'. split; [exact grown|]. split; [|split; [exact used|]].
    - intros mine. split; trivial; [lia| |].
      + intros b address older%outer_apart. unfold spare in *. lia.
      + rewrite numbering. intros x bound b bound_found found. exact (numbered_pairs _ _ _ _ _ _ all_placed found bound_found).
    - intros m' before%finished. apply (change_ledger _ _ _ _ _ _ before); [trivial|].
      intros b address _ _. cbn. now rewrite app_nil_r, <- in_rev.
  Qed.

  Lemma start_body pl callers i temps blocks below a here e m :
    running_matches run p places pl callers i temps blocks below a here e m ->
    eventually w flat (settled (Executing callers i temps (procedure_body (invoked i)) AtEnd blocks))
      (Running below a (Local (Goto (start_label here)) e m)) [].
  Proof.
    intros invariant. apply eventually_now. econstructor; [exact invariant|]. destruct invariant.
    rewrite (frame_procedure _ _ _ _ _ _ _ _ _ framed). apply ready_body, framed.
  Qed.

  (** * Inlined calls *)

  Lemma enter_inlined pl callers i temps blocks below a here e m destination k next resume
      inner s f x chosen labels values moves as_variadic arguments inner_i inner_temps after :
    running_matches run p places pl callers i temps blocks below a here e m ->
    ready p places (running a) here SSkip k next -> block_is (running a) resume (Goto next) ->
    variadic f = None -> destination_for here destination = Ok x ->
    open_site (frame_size (running a)) s f chosen (index_limit here) (offset_limit here) labels
      (IntoSite x resume) = Ok inner ->
    entry_moves inner (zeroed_temps chosen) values = Ok moves ->
    translates_body p places (running a) inner -> supplied pl (setting_of w a) e m arguments values ->
    enter h s f as_variadic arguments blocks = Some (inner_i, inner_temps, after) ->
    progresses w flat
      (settled (Executing (Caller destination i temps k :: callers) inner_i inner_temps
                  (procedure_body f) AtEnd after))
      (Running below a (Local (Assign moves (Goto (start_label inner))) e m)) [].
  Proof.
    intros [] later resumed fixed received opened bound translated given entered.
    unfold enter in entered. rewrite fixed in entered.
    peel entered as [bound_temps|] binds. peel entered as [made with_locals] allocated.
    injection entered as <- -> ->.
    destruct (open_site_spec _ _ _ _ _ _ _ _ _ opened) as (_ & procedure & out & indices & _).
    pose proof (indices_ordered _ _ _ _ _ held) as outer_indices. rewrite <- procedure in binds.
    destruct (entry_moves_sound pl inner _ _ _ _ _ _ _ _ ltac:(lia) bound binds given)
      as (set & evaluated & _ & inner_held).
    assert (vacant : memory_matches run (Tenancy a (offset_limit here) [] :: tenancy_of a here i :: ledger) pl blocks m).
    { apply (change_ledger _ _ _ _ _ _ stored); cbn; tauto. }
    destruct (open_frame _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ opened allocated vacant)
      as (pl' & grown & inner_framed & _ & finished); try apply framed; try easy.
    { intros b address [(_ & _ & taken)|older]; [exact taken|eapply framed, older]. }
    eapply silent_progress; [apply assign_acts, evaluated|].
    apply (start_body pl' _ (Build_invocation f _ _)). exists (tenancy_of a here i :: ledger) e.
    - unfold attachment_of. rewrite out. apply (callers_match_grows _ _ _ _ _ _ _ _ _ _ _ grown).
      eapply caller_around; try eassumption. apply indices.
    - apply inner_framed.
    - exact (variables_match_extends _ _ _ _ _ _ (grows_extends _ _ _ _ grown) inner_held).
    - exact (finished _ vacant).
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
      exists m', grows pl' with_locals placed after /\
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
      { eapply grows_trans; [apply same_blocks_grows, same_shapes|eapply allocate_grows, with_area]. }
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

    Lemma enter_called pl callers blocks below ledger as_variadic arguments registers s f i temps after e :
      callers_match run p places pl blocks callers below Detached ledger ->
      memory_matches run ledger pl blocks before -> passes pl as_variadic arguments registers stack ->
      translates_function p places (running a) s f -> holds_registers e registers ->
      enter h s f as_variadic arguments blocks = Some (i, temps, after) ->
      eventually w flat (settled (Executing callers i temps (procedure_body f) AtEnd after))
        (Running below a (Local (Goto (entry (running a))) e m)) [].
    Proof.
      intros outer stored [passed _ sized] [root chosen first opened coded found translated] given entered.
      specialize (passed _ given). rewrite <- (entered_incoming_length _ _ _ _ _ entering) in sized.
      destruct (after_enter run stable sound_world _ _ _ _ _ _ _ stored entering) as [granted_now vacant].
      unfold enter in entered. peel entered as [bound_temps|] binds. peel entered as [made with_locals] allocated.
      destruct (open_frame _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ opened allocated granted_now entered_in_stack translated)
        as (pl' & grown & framed & used & finished); [reflexivity| |intros _; apply vacant|].
      { intros b address older%may_claim_granted in_frame. destruct (vacant address); [apply owned_true|]; auto. }
      destruct (open_site_spec _ _ _ _ _ _ _ _ _ opened) as (_ & <- & out & indices & _).
      unfold entry_code in coded. peel coded as [moves|] bound.
      pose proof (entered_incoming e) as incoming. rewrite sized in incoming.
      destruct (entry_moves_sound pl root _ _ _ _ _ _ _ _ indices bound binds
                  (received_arguments_sound _ _ _ _ _ _ _ _ incoming passed binds))
        as (set & evaluated & within & held).
      eapply silent_then; [apply goto_acts, found|].
      assert (started : forall pl'' blocks' mine temps' e' m', grows pl' with_locals pl'' blocks' ->
        variables_match pl'' root temps' e e' ->
        memory_matches run (Tenancy a (offset_limit root) mine :: ledger) pl'' blocks' m' ->
        eventually w flat
          (settled (Executing callers (Build_invocation (site_procedure root) (names_in s made) mine) temps'
                      (procedure_body (site_procedure root)) AtEnd blocks'))
          (Running below a (Local (Goto (start_label root)) e' m')) []).
      { intros pl'' blocks' mine temps' e' m' grown_more now_held now_stored.
        apply (start_body pl'' _ (Build_invocation _ _ _)). exists ledger e; trivial.
        - unfold attachment_of. rewrite out. eauto using callers_match_grows.
        - eauto using frame_matches_grows. }
      apply (variables_match_extends _ _ _ _ _ _ (grows_extends _ _ _ _ grown)) in held.
      destruct (variadic (site_procedure root)) as [areas|].
      2: { injection coded as <-. injection entered as <- <- <-.
           eapply silent_then; [apply assign_acts, evaluated|]. eapply started; eauto using grows_refl. }
      peel coded as [overflow|] overflow_found. apply variable_for_spec in overflow_found.
      peel coded as [[area r]|] area_found. injection coded as <-.
      destruct as_variadic; [|discriminate]. peel entered as [b|] area_block. peel entered as [filled|] fills.
      injection entered as <- <- <-.
      destruct (fill_variadic_areas _ _ _ _ _ _ _ arguments e (set_var (set_vars e set) overflow (wrap32 (incoming_at a)))
                  b area r filled (Goto (start_label root)) granted_now (fun address mine => proj2 (vacant address mine))
                  used finished) as (m' & grown_more & now_stored & saving); trivial.
      { eapply (framed []); eassumption. }
      { exact (arguments_match_extends _ _ _ _ _ _ (grows_extends _ _ _ _ grown) passed). }
      { intros x small%register_index_small. destruct (site_variable_spec _ _ _ overflow_found) as (_ & _ & _ & above).
        rewrite set_var_other by lia. apply (set_vars_below root); [exact within|lia]. }
      eapply silent_then; [apply assign_acts, evaluated|].
      eapply runs_then; [apply saving, set_acts; reflexivity|].
      eapply started; try eassumption. apply variables_match_set; [|exact overflow_found|].
      - exact (variables_match_extends _ _ _ _ _ _ (grows_extends _ _ _ _ grown_more) held).
      - exists (incoming_at a). unfold place_block. now rewrite Pos.eqb_refl, Z.add_0_r.
    Qed.
  End Called.
End Entry.
