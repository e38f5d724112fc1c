(** Flat follows each step of a running Clight function. *)

From Vouch Require Import Proof.Lowering.Expressions Proof.Lowering.Stores Proof.Lowering.Volatile
  Proof.Lowering.Copies Proof.Lowering.Switch.
From Vouch Require Export Proof.Lowering.Entry.

Section Steps.
  Context (run : setup) (p : linked_program) (places : global_places) (flat : program).
  Context (linked : well_linked run p places flat).
  Notation w := (world run).
  Notation h := (source_host run).
  Notation stands_for := (stands_for run p places flat).
  Let stable : agreement_stable w (library_agrees run) :=
    agree_stable _ _ _ _ (library_honest _ _ _ _ linked).

  (** From [s], Flat follows the source from [c] to [next]. If it may stand still, the weight falls. *)
  Definition keeps_up (c : configuration) (t : trace) (next : configuration) (s : state) : Prop :=
    progresses w flat (stands_for next) s t \/
    (weight next < weight c)%nat /\ eventually w flat (stands_for next) s t.

  Lemma now_ready pl callers i temps s k blocks below a here start e m :
    running_matches run p places pl callers i temps blocks below a here e m ->
    ready p places (running a) here s k start ->
    stands_for (Executing callers i temps s k blocks) (Running below a (Local (Goto start) e m)).
  Proof. intros invariant control. left. econstructor; eassumption. Qed.

  (** * Returns *)

  Inductive gives (pl : placement) (st : setting) (e : env) (m : memory)
      : option (value_kind * expr) -> typed_value -> Prop :=
  | gives_nothing : gives pl st e m None no_result
  | gives_value k x v (denoted : denotes pl st e m x v) : gives pl st e m (Some (k, x)) (k, as_kind k v).

  Lemma return_to_site pl mark callers blocks below a saved inner slots ledger e m returned result :
    callers_match run p places pl blocks mark callers below (Within a saved inner slots) ledger ->
    memory_matches run ledger pl blocks m -> same_between (floor_of inner) (first_index inner) saved e ->
    slots_match pl blocks e mark (slot_limit inner) slots -> gives pl (setting_of w a) e m returned result ->
    nearly_settled run p places flat (Resuming callers result blocks)
      (Running below a (Local (return_code (leaving inner) returned) e m)).
  Proof.
    intros waiting stored same spelled given. split; [discriminate|]. intros t next stepped.
    inversion waiting as [| |? destination i temps k others ? older ? here outer_saved fewer ? after|]; subst.
    inversion stepped; subst. injection advances as <-. rewrite out. unfold receive. cbn.
    assert (invariant : running_matches run p places pl others i temps blocks below a here e m).
    { exists older outer_saved mark fewer; eauto using slots_match_fewer.
      apply (variables_match_same _ _ _ _ _ _ held), (same_between_fewer _ _ _ _ _ _ same); lia. }
    assert (goes_on : forall temps' e', running_matches run p places pl others i temps' blocks below a here e' m ->
      progresses w flat (settled run p places (Executing others i temps' SSkip k blocks))
        (Running below a (Local (Goto resume) e' m)) []).
    { intros temps' e' now. eapply jump_progress; [exact resumed|]. apply eventually_now. econstructor; eassumption. }
    destruct destination as [temp|]; cbn [destination_for] in received; [|injection received as <-; auto].
    peel received as [y|] found. injection received as <-.
    destruct given as [|kind value v (word & evaluated & matched)];
      (eapply silent_progress; [apply set_acts; eassumption || reflexivity|]);
      apply progresses_eventually, goes_on, (running_after_set _ _ _ invariant _ _ _ _ found);
      destruct (same_kind _ _); try exact I.
    now apply matches_as_kind_same.
  Qed.

  Section Running.
    Context {pl callers i temps blocks below a here e m}
      (invariant : running_matches run p places pl callers i temps blocks below a here e m).
    Notation st := (setting_of w a).
    Notation bs := (bindings_of places here).
    Notation at_code c := (Running below a (Local c e m)).
    Notation ready := (ready p places (running a) here).
    Notation continues := (continues p places (running a) here).
    Let represented : represents pl (watched st) blocks m := running_represents _ _ _ invariant.
    Let bound : bindings_match pl blocks st bs (visible i) temps e :=
      running_bindings _ _ _ _ invariant linked.

    Lemma value_sound source x v :
      lower_value bs source = Ok x -> value_of (visible i) temps blocks source = Some v -> denotes pl st e m x v.
    Proof. eapply lower_value_sound; eassumption. Qed.

    Lemma return_sound returned result : gives pl st e m returned result ->
      eventually w flat (stands_for (Resuming callers result (leave i blocks)))
        (at_code (return_code (leaving here) returned)) [].
    Proof.
      intros given. pose proof invariant as []. apply after_leave in stored.
      pose proof (free_all_evolves pl (owned_blocks i) blocks) as evolved.
      apply (callers_match_evolves _ _ _ _ _ _ _ _ _ _ _ _ evolved) in outer.
      unfold attachment_of in outer. destruct (leaving here) as [|x resume] eqn:out.
      2: { apply eventually_now. right. rewrite <- out.
           eapply return_to_site; eauto using drop_tenancy, slots_match_evolves. apply held. }
      apply (after_release run stable (world_sane _ _ _ _ linked)) in stored; [|now apply framed].
      apply eventually_step. destruct given as [|k x v denoted].
      - eapply step_return; [reflexivity|]. left. eapply settled_resuming; try eassumption. apply delivers_undefined.
      - destruct (return_moves_sound _ _ _ _ k _ _ denoted) as (registers & moved & returned & status).
        eapply step_return; [unfold action_of; cbn [act return_code]; now rewrite moved|].
        left. eapply settled_resuming; try eassumption. now split.
    Qed.

    (** * Calls *)

    Lemma call_inverted destination callee arguments k next :
      execute callers i temps (SCall destination callee arguments) k blocks = Some next ->
      exists b values, value_of (visible i) temps blocks callee = Some (VPointer b 0) /\
        arguments_of (visible i) temps blocks arguments = Some values /\
        next = Invoking (Caller destination i temps k :: callers) b (is_variadic_type (type_of callee)) values blocks.
    Proof.
      cbn [execute]. destruct (value_of _ _ _ callee) as [[| | | | |b [| |]| |]|]; try discriminate.
      destruct (arguments_of _ _ _ arguments); [|discriminate]. intros [= <-]. eauto.
    Qed.

    Lemma call_sound destination callee arguments k out c next :
      block_for places here (SCall destination callee arguments) out = Ok c -> continues k out ->
      execute callers i temps (SCall destination callee arguments) k blocks = Some next ->
      eventually w flat (stands_for next) (at_code c) [].
    Proof.
      cbn [block_for]. intros lowered later (b & values & pointer & evaluated & ->)%call_inverted.
      peel lowered as [address|] address_lowered. peel lowered as [exprs|] exprs_lowered.
      peel lowered as [after|] received. injection lowered as <-.
      destruct (value_sound _ _ _ address_lowered pointer) as (word & computed & base & placed & ->).
      destruct (pass_arguments_sound _ _ _ _ (is_variadic_type (type_of callee)) _ _
                  (arguments_sent _ _ _ _ _ _ _ _ _ represented bound _ _ _ exprs_lowered evaluated))
                    as (registers & stack & moved & pushed & passed).
      apply eventually_step. eapply step_call; [unfold action_of; cbn [act]; now rewrite computed, moved, pushed|].
      destruct (placed_blocks _ _ _ _ represented _ _ placed) as (_ & o & _ & fits & _).
      rewrite wrap32_wrap32, Z.add_0_r, wrap32_small by (unfold fits_at in fits; lia).
      pose proof invariant as []. left.
      eapply settled_invoking with (mark := next_block blocks); try eassumption; [|discriminate].
      eapply caller_suspended; eauto using ready_at_end.
      - split; [eapply callers_mark, outer|reflexivity].
      - intros other s member. eapply spelled, member.
    Qed.

    Lemma direct_callee_value callee target b : direct_callee here callee = Some target ->
      value_of (visible i) temps blocks callee = Some (VPointer b 0) -> b = target.
    Proof.
      destruct callee as [| | |x []| | | | | | | |]; try discriminate. pose proof invariant as [].
      unfold value_of. cbn [direct_callee evaluate]. rewrite (frame_globals _ _ _ _ _ _ _ _ _ framed).
      unfold scope_address. destruct (PositiveMap.find x _) as [[own|]|]; try discriminate. cbn. congruence.
    Qed.

    Lemma inlined_call_sound inner destination callee arguments resume c k out next :
      inlines p places (running a) here inner destination callee arguments resume c ->
      translates_body p places (running a) inner -> block_is (running a) resume (Goto (on_end out)) ->
      continues k out -> execute callers i temps (SCall destination callee arguments) k blocks = Some next ->
      stands_for next (at_code c).
    Proof.
      intros [] translated resumed later (b & passed & pointer & evaluated & ->)%call_inverted.
      rewrite (direct_callee_value _ _ _ direct pointer). right. split; [discriminate|].
      intros t next stepped. inversion stepped; subst; [|congruence].
      cbn [advance] in advances. rewrite defined in advances.
      peel advances as [[[inner_i inner_temps] after]|] entered. injection advances as <-.
      eapply enter_inlined; eauto using ready_at_end, open_site_spec.
    Qed.

    Lemma jump_back_sound destination callee arguments c k out next :
      jump_back places here destination callee arguments (on_tail out) = Ok c -> continues k out ->
      execute callers i temps (SCall destination callee arguments) k blocks = Some next ->
      stands_for next (at_code c).
    Proof.
      unfold jump_back. intros lowered later (b & passed & pointer & evaluated & ->)%call_inverted.
      peel lowered as [target|] direct. peel lowered as [|] root. peel lowered as [|] none. peel lowered as [|] fixed.
      peel lowered as [|] checks. peel lowered as [values|] values_lowered. peel lowered as [moves|] moved.
      injection lowered as <-. apply andb_true_iff in checks as [->%Pos.eqb_eq passing].
      destruct (continues_tail _ _ _ _ _ _ later) as [told|told]; rewrite told in passing; [discriminate|].
      assert (defined : find_procedure p (site_block here) = Some (site_scope here, site_procedure here)).
      { pose proof invariant as []. apply framed. }
      rewrite (direct_callee_value _ _ _ direct pointer). right. split; [discriminate|].
      intros t next stepped. inversion stepped; subst; [|congruence].
      cbn [advance] in advances. rewrite defined in advances.
      peel advances as [[[inner_i inner_temps] after]|] entered. injection advances as <-.
      eapply enter_again; eauto using arguments_supplied.
    Qed.

    (** * Tests *)

    Lemma tests_sound test start yes no : tests places (running a) here test start yes no ->
      forall chosen, truth_of (visible i) temps blocks test = Some chosen ->
      runs (running a) st (Local (Goto start) e m) (Local (Goto (if chosen then yes else no)) e m).
    Proof.
      induction 1 as [? ? ? ? ? _ IHinner|? ? ? ? ? ? ? ? ? _ IHfirst _ IHsecond _ IHthird|]; intros chosen evaluated.
      - apply truth_of_not, IHinner in evaluated. now destruct chosen.
      - apply truth_of_conditional in evaluated as ([|] & decided%IHfirst & arm); eapply runs_trans; eauto.
      - eapply runs_on; [apply goto_acts, found|]. apply runs_once.
        eapply lower_condition_sound in evaluated; try eassumption.
        destruct swapped; rewrite (branch_acts _ _ _ _ _ _ _ _ evaluated); now destruct chosen.
    Qed.

    Lemma switch_sound selector arms start out k next :
      translates p places (running a) here (SSwitch selector arms) start out -> continues k out ->
      execute callers i temps (SSwitch selector arms) k blocks = Some next ->
      progresses w flat (stands_for next) (at_code (Goto start)) [].
    Proof.
      intros translated later stepped. inversion translated as [| | | | | | | | |? ? ? ? ? sign width value|]; subst;
        [discriminate|].
      cbn [execute] in stepped. rewrite integer in stepped.
      peel stepped as [v|] evaluated. peel stepped as [n|] number. injection stepped as <-.
      destruct (value_sound _ _ _ lowered evaluated) as (word & computed & matched).
      destruct (matches_number _ _ _ _ _ number matched) as [-> small].
      eapply jump_progress; [exact found|].
      eapply runs_then; [eapply decide_jumps; [exact decided|apply set_acts, computed]|].
      replace (read_var _ (work_value width)) with n
        by (rewrite read_set_same; symmetry; destruct width; exact (wrap_small _ _ small)).
      eapply eventually_now, now_ready;
        [apply (running_after_work _ _ _ invariant), same_between_work, set_work_value|].
      eexists. split; [apply each_case|]. apply continues_switch with (out := out); auto using forwards_here.
    Qed.

    (** * Assignments *)

    Lemma after_write k out blocks' e' m' : continues k out -> same_blocks blocks blocks' -> spares pl blocks blocks' ->
      same_but_work e e' -> represents pl (is_watched w) blocks' m' -> same_rights m m' ->
      stands_for (Executing callers i temps SSkip k blocks') (Running below a (Local (Goto (on_end out)) e' m')).
    Proof.
      intros later same spared work still rights. eapply now_ready; [|apply ready_at_end, later].
      eapply running_after_store; try eassumption. eapply running_after_work; eauto using same_between_work.
    Qed.

    Lemma assignment_spares target destination v after x r bits :
      lower_place bs target = Ok (x, r, bits) -> place_of (visible i) temps blocks target = Some destination ->
      write_place (unit_layouts (visible i)) blocks (type_of target) destination v = Some after ->
        spares pl blocks after.
    Proof.
      intros lowered located. eapply lower_place_sound in located as ((word & _ & matched) & _); try eassumption.
      eapply write_place_spares, matched.
    Qed.

    Lemma held_sound target source k out c next :
      held_assignment bs (site_holdings here) target source (Goto (on_end out)) = Some (Ok c) ->
      continues k out -> execute callers i temps (SAssign target source) k blocks = Some next ->
      eventually w flat (stands_for next) (at_code c) [].
    Proof.
      intros lowered later stepped. cbn [execute] in stepped. pose proof invariant as [].
      peel stepped as [destination|] located. peel stepped as [v|] evaluated. peel stepped as [after|] written.
      injection stepped as <-. pose proof (write_place_same_blocks _ _ _ _ _ _ written) as same.
      pose proof (indices_ordered _ _ _ _ _ held) as ordered. unfold site_ordered in ordered.
      eapply (held_assignment_sound _ _ _ _ _ represented bound holding spelled); try eassumption; [lia|].
      intros e' m' temps_kept still rights now_spelled spared. eapply now_ready; [|apply ready_at_end, later].
      exists ledger saved mark slots; eauto using frame_matches_grows, same_blocks_grows, after_store.
      - apply (callers_match_change _ _ _ _ _ _ _ _ _ _ _ _ outer (same_blocks_grows _ _ _ same)).
        intros b old unplaced o. now rewrite spared.
      - apply (variables_match_same _ _ _ _ _ _ held). intros x _ inside. apply temps_kept. lia.
    Qed.

    Lemma set_sound k out temp x value v e' : continues k out -> same_but_work e e' ->
      variable_for here temp = Ok x -> denotes pl st e' m value v ->
      eventually w flat (stands_for (Executing callers i (set_temp (invoked i) temps temp v) SSkip k blocks))
        (Running below a (Local (Assign [(x, value)] (Goto (on_end out))) e' m)) [].
    Proof.
      intros later work found (word & computed & matched). eapply silent_then; [apply set_acts, computed|].
      eapply eventually_now, now_ready; [|apply ready_at_end, later].
      eapply running_after_set; try eassumption. eapply running_after_work; eauto using same_between_work.
    Qed.

    Lemma copy_sound target source to bits from k out c next :
      scalar_format (type_of target) = None -> lower_place bs target = Ok (to, bits) ->
      lower_pointer bs source = Ok from ->
      copies (running a) to from (size_of (scope_layouts (site_scope here)) (type_of target)) (Goto (on_end out)) c ->
      continues k out -> execute callers i temps (SAssign target source) k blocks = Some next ->
      eventually w flat (stands_for next) (at_code c) [].
    Proof.
      intros aggregate target_lowered source_lowered copied later stepped. cbn [execute] in stepped.
      peel stepped as [destination|] located. peel stepped as [v|] evaluated. peel stepped as [after|] written.
      injection stepped as <-. pose proof (write_place_same_blocks _ _ _ _ _ _ written) as same.
      destruct to as [to to_region], from as [from from_region].
      pose proof (assignment_spares _ _ _ _ _ _ _ target_lowered located written) as spared.
      unfold write_place, format_of in written. rewrite aggregate, <- (layouts_match _ _ _ _ _ _ _ bound) in written.
      eapply lower_place_sound in located as (to_denotes & to_holds & _); try eassumption.
      eapply lower_pointer_sound in evaluated as (from_denotes & from_holds); try eassumption.
      destruct copied; [eapply unrolled_copy_sound|eapply copy_loop_sound]; try eassumption;
        eauto using after_write.
      unfold longest_unrolled_copy in long. cbn [bound_layouts bindings_of]. lia.
    Qed.

    (** * All statements *)

    Lemma block_sound s k out c next : block_for places here s out = Ok c -> continues k out ->
      execute callers i temps s k blocks = Some next -> eventually w flat (stands_for next) (at_code c) [].
    Proof.
      intros lowered later stepped.
      destruct s as [|temp source|target source| | | | | | | | | |[result|]| |name]; try discriminate;
        try (eapply call_sound; eassumption); cbn [block_for execute] in lowered, stepped.
      - peel lowered as [x|] found. peel lowered as [value|] value_lowered. peel stepped as [v|] evaluated.
        injection lowered as <-. injection stepped as <-. eapply set_sound; eauto using value_sound. easy.
      - peel lowered as [write|] store_lowered. peel stepped as [destination|] located.
        peel stepped as [v|] evaluated. peel stepped as [after|] written.
        injection lowered as <-. injection stepped as <-.
        eapply lower_store_sound; try eassumption. unfold lower_store, lower_scalar_place in store_lowered.
        destruct (lower_place bs target) as [[[x r] bits]|] eqn:target_lowered; [|discriminate].
        intros e' m'. apply after_write; eauto using write_place_same_blocks, assignment_spares.
      - peel stepped as [rest|] broken. injection lowered as <-. injection stepped as <-.
        eapply eventually_now, now_ready; eauto using ready_after_break.
      - peel stepped as [rest|] continued. injection lowered as <-. injection stepped as <-.
        eapply eventually_now, now_ready; eauto using ready_after_continue.
      - unfold lower_typed in lowered. destruct (lower_value bs result) eqn:value_lowered; [|discriminate].
        peel stepped as [v|] evaluated. injection lowered as <-. injection stepped as <-.
        apply return_sound. constructor. eauto using value_sound.
      - injection lowered as <-. injection stepped as <-. apply return_sound. constructor.
      - peel stepped as [rest|] labelled. injection lowered as <-. injection stepped as <-.
        eapply eventually_now, now_ready; [exact invariant|]. pose proof invariant as [].
        rewrite (frame_procedure _ _ _ _ _ _ _ _ _ framed) in labelled.
        apply ready_after_goto; [apply framed|exact labelled].
    Qed.

    Lemma skip_sound k start next : ready SSkip k start -> execute callers i temps SSkip k blocks = Some next ->
      keeps_up (Executing callers i temps SSkip k blocks) [] next (at_code (Goto start)).
    Proof.
      intros (last & forwarded & control)%ready_skip stepped. destruct k; injection stepped as <-.
      1: left; eapply forwards_progress; eauto using return_sound, gives_nothing.
      all: right; split; [cbn; lia|]; eapply forwards_then; eauto using eventually_now, now_ready.
    Qed.

    Lemma execute_sound s k start next : ready s k start -> execute callers i temps s k blocks = Some next ->
      keeps_up (Executing callers i temps s k blocks) [] next (at_code (Goto start)).
    Proof.
      intros control stepped. pose proof control as (out & translated & later).
      inversion translated; subst.
      - now apply skip_sound.
      - left. eapply jump_progress; eauto using block_sound.
      - left. eapply jump_progress; eauto using copy_sound.
      - left. eapply jump_progress; eauto using held_sound.
      - left. eapply jump_progress; eauto using eventually_now, jump_back_sound.
      - left. eapply jump_progress; [exact found|]. eapply eventually_now, inlined_call_sound; try eassumption.
        eexists. eauto.
      - injection stepped as <-. right. split; [cbn; lia|]. eapply eventually_now, now_ready; [exact invariant|].
        eexists. split; [exact first_part|]. eapply continues_before; eauto using forwards_here.
      - cbn [execute] in stepped. peel stepped as [chosen|] evaluated. injection stepped as <-.
        left. eapply runs_progress; [eapply tests_sound; eassumption|].
        eapply eventually_now, now_ready; [exact invariant|]. exists (ending_at join out).
        split; [now destruct chosen|]. auto using continues_forward, forwards_once.
      - injection stepped as <-. left. eapply jump_progress; [exact found|].
        eapply eventually_now, now_ready; [exact invariant|]. eexists. split; [exact body_part|].
        apply continues_body with (head := head) (again := again) (out := out); auto using forwards_here, Build_loop_at.
      - left. eapply switch_sound; eassumption.
      - injection stepped as <-. left. eapply jump_progress; [exact found|].
        eapply eventually_now, now_ready; eauto using ready_before_end.
    Qed.

    Theorem executing_sound s k start t next :
      ready s k start -> source_step h p (Executing callers i temps s k blocks) t next ->
      keeps_up (Executing callers i temps s k blocks) t next (at_code (Goto start)).
    Proof.
      intros control stepped.
      assert (volatile_ready : extends (static_address h) pl /\ devices_apart (is_device h) pl (watched st) blocks m).
      { pose proof invariant as []. split; [|apply stored].
        eapply extends_trans; [apply linked|apply stored]. }
      destruct volatile_ready as [statics devices].
      inversion stepped; subst; [now apply execute_sound| |]; left;
        destruct control as (out & translated & later); inversion translated; subst;
        (eapply jump_progress; [exact found|]); cbn [block_for] in lowered.
      - peel lowered as [x|] variable. peel lowered as [[read value]|] load_lowered. injection lowered as <-.
        eapply (eventually_then _ _ (fun s => eventually w flat _ s [])); [|intros middle rest; exact rest].
        eapply lower_volatile_load_sound; try eassumption. intros e' work denoted. now apply set_sound.
      - peel lowered as [write|] store_lowered. injection lowered as <-.
        eapply lower_volatile_store_sound; try eassumption. unfold lower_volatile_store in store_lowered.
        peel store_lowered as [[[g x] r]|] target_lowered.
        eapply volatile_place_sound in target_lowered as (_ & _ & word & _ & pointer); try eassumption.
        intros e' m'. apply after_write; eauto using writes_pieces_same_blocks, writes_pieces_spares.
    Qed.
  End Running.
End Steps.
