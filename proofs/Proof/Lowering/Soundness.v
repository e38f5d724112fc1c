(** A Flat program made of lowered functions does all that its Clight source does. *)

From Vouch Require Export Proof.Lowering.Steps.

Section Simulation.
  Context (run : setup) (p : linked_program) (places : global_places) (flat : program).
  Context (linked : well_linked run p places flat).
  Notation w := (world run).
  Notation h := (source_host run).
  Notation stands_for := (stands_for run p places flat).
  Notation callers_match := (callers_match run p places).

  Lemma one_step_progress (P : state -> Prop) s t : step w flat s t P -> progresses w flat P s t.
  Proof.
    intros stepped. exists t, []. split; [now rewrite app_nil_r|].
    eapply step_weaken; [exact stepped|apply eventually_now].
  Qed.

  Lemma invoking_sound pl mark callers callee as_variadic arguments blocks below ledger address registers stack m
    t next :
    callers_match pl blocks mark callers below Detached ledger -> memory_matches run ledger pl blocks m ->
    pl callee = Some address -> passes pl as_variadic arguments registers stack ->
    (below = [] -> find_procedure p callee <> None) ->
    source_step h p (Invoking callers callee as_variadic arguments blocks) t next ->
    progresses w flat (stands_for next) (Calling below address registers stack m) t.
  Proof.
    intros outer stored located passed main_defined stepped.
    pose proof (memory_grown _ _ _ _ _ stored) as since_start. inversion stepped; subst.
    - cbn [advance] in advances. peel advances as [[s f]|] defined.
      peel advances as [[[i temps] after]|] entered. injection advances as <-.
      apply (grows_places _ _ _ _ since_start) in located; [|eapply linked, defined].
      destruct (procedures_translated _ _ _ _ linked _ _ _ _ defined located) as (g & found & translated).
      exists [], []. split; [reflexivity|]. eapply step_enter; [exact found|].
      intros frame incoming length e m' entering given.
      eapply eventually_weaken; [|intros last reached; left; exact reached].
      eapply (enter_called _ _ _ _ linked (Activation g frame incoming length)); eassumption.
    - apply (grows_places _ _ _ _ since_start) in located; [|eapply host_functions_old; eassumption].
      edestruct (library_follows _ _ _ _ (library_honest _ _ _ _ linked)) as (outcomes & followed & matched);
        [exact named|exact located|apply since_start|split; apply stored|exact passed|exact called|].
      apply one_step_progress.
      eapply step_library; [eapply host_functions_foreign; eassumption|exact followed| |].
      + intros results after possible%matched _. inversion possible; subst. left.
        eapply settled_resuming; [eapply callers_match_evolves; [apply evolves_unchanged|]|eapply after_library|];
          try eassumption.
        split; [assumption|]. intros none%main_defined. contradiction.
      + intros status possible%matched. inversion possible; subst. left. constructor.
  Qed.

  Lemma delivers_again pl below k v registers :
    delivers pl below (k, v) registers -> delivers pl below (k, as_kind k v) registers.
  Proof.
    intros [returned status]. split.
    - intros e held. apply matches_as_kind_same, (returned e held).
    - intros main value [= -> same]. apply (status main). destruct v; try discriminate. now injection same as ->.
  Qed.

  Lemma passed_result pl below destination i temps k result registers :
    passes_result_on (invoked i) destination (tail_of k) = true -> delivers pl below result registers ->
    about_to_deliver pl below (receive (Caller destination i temps k) result) (tail_of k) registers.
  Proof.
    destruct (tail_of k) as [|temp kind|], destination as [received|]; try easy.
    intros [<-%Pos.eqb_eq same]%andb_true_iff delivered. apply delivers_again.
    unfold receive, temp_value, set_temp. cbn. rewrite PositiveMap.gss. destruct result as [given v].
    destruct kind, (temp_kind (invoked i) temp); try discriminate; apply delivers_again;
      destruct given; exact delivered || apply delivers_undefined.
  Qed.

  Lemma unwinding_sound pl mark callers i temps s k blocks below ledger registers m t next :
    callers_match pl blocks mark callers below Detached ledger -> memory_matches run ledger pl blocks m ->
    owned_blocks i = [] -> about_to_deliver pl below temps (tail_before s (tail_of k)) registers ->
    source_step h p (Executing callers i temps s k blocks) t next ->
    keeps_up run p places flat (Executing callers i temps s k blocks) t next (Returning below registers m).
  Proof.
    intros outer stored blockless delivered stepped. inversion stepped; subst; try contradiction.
    cbn [advance] in advances. unfold execute, leave in advances. rewrite blockless in advances.
    destruct s as [| | | | | |first second| | | | | |[[]|]| |]; try contradiction; [destruct k; try contradiction|..];
      injection advances as <-; right; (split; [cbn; lia|]); apply eventually_now; left;
      econstructor; try eassumption; try apply delivers_undefined.
    revert delivered. unfold tail_before. cbn. now destruct (first_effect first).
  Qed.

  Lemma resuming_sound pl mark callers result blocks below ledger registers m t next :
    callers_match pl blocks mark callers below Detached ledger -> memory_matches run ledger pl blocks m ->
    delivers pl below result registers -> source_step h p (Resuming callers result blocks) t next ->
    keeps_up run p places flat (Resuming callers result blocks) t next (Returning below registers m).
  Proof.
    intros waiting stored delivered stepped. inversion stepped; subst. pose proof delivered as [returned main_status].
    inversion waiting
      as [|older_mark ? destination i temps k others suspended older a here saved slots e resume after| |]; subst.
    3: { injection advances as <-. right. split; [cbn; lia|]. apply eventually_now. left.
         eapply settled_unwinding; try eassumption. now apply passed_result. }
    all: left.
    - destruct result as [[] [|status| | | | | |]]; try discriminate. injection advances as <-.
      destruct (main_status eq_refl _ eq_refl) as (word & member & <-).
      apply one_step_progress. eapply step_finish; [exact member|]. left. constructor.
    - injection advances as <-. exists [], []. split; [reflexivity|]. apply step_resume. intros results given.
      unfold receive, after_call. cbn.
      assert (invariant : running_matches run p places pl others i temps blocks suspended a here
                            (replace_scratch e results) m).
      { eapply running_after_work; [|apply same_between_call]. now exists older saved older_mark slots. }
      destruct destination as [temp|]; cbn [receive_code] in received.
      2: { injection received as <-. eapply eventually_now, now_ready; eassumption. }
      peel received as [x|] found. injection received as <-.
      destruct (received_result_sound pl (setting_of w a) results m (fun _ => 0) _ _ returned given
                  (temp_kind (site_procedure here) temp)) as (word & computed & matched).
      eapply silent_then; [apply set_acts with (value := word); rewrite <- computed; now destruct (temp_kind _ _)|].
      eapply eventually_now, now_ready; [|exact later]. apply (running_after_set _ _ _ invariant _ _ _ _ found).
      now rewrite (frame_procedure _ _ _ _ _ _ _ _ _ framed).
  Qed.

  Theorem step_sound c t next s :
    source_step h p c t next -> stands_for c s -> keeps_up run p places flat c t next s.
  Proof.
    intros stepped [current|[_ soon]]; [destruct current|].
    - exact (executing_sound _ _ _ _ linked invariant _ _ _ _ _ control stepped).
    - left. eapply invoking_sound; eassumption.
    - eapply resuming_sound; eassumption.
    - eapply unwinding_sound; eassumption.
    - now inversion stepped.
    - left. destruct (soon _ _ stepped) as (t1 & t2 & -> & first). exists t1, t2. split; [reflexivity|].
      eapply step_weaken; [exact first|]. intros middle rest. eapply eventually_weaken; [exact rest|now left].
  Qed.

  Lemma steps_sound c t last : source_steps h p c t last ->
    forall s, stands_for c s -> eventually w flat (stands_for last) s t.
  Proof.
    induction 1 as [|c t1 next t2 last first _ IHrest]; intros s matched; [now apply eventually_now|].
    eapply eventually_bind; [|exact IHrest].
    destruct (step_sound _ _ _ _ first matched) as [moved|[_ followed]]; auto using progresses_eventually.
  Qed.

  Theorem behaviours_sound c s t how :
    stands_for c s -> source_performs h p c t how -> performs w flat s t how.
  Proof.
    intros matched (last & reached & ended). eapply eventually_then; [eapply steps_sound; eassumption|].
    intros final final_matched. destruct how as [|status|]; cbn [source_ends] in ended.
    - now apply eventually_now.
    - subst last. apply eventually_now.
      destruct final_matched as [finished|[unfinished _]]; [now inversion finished|now destruct (unfinished status)].
    - destruct ended as (inside & now_inside & closed).
      apply (spins_by_simulation w flat inside weight stands_for) with (a := last); trivial.
      intros current state (next & stepped & still)%closed current_matched. exists next.
      split; [exact still|]. exact (step_sound _ _ _ _ stepped current_matched).
  Qed.
End Simulation.

(** * The places of globals *)

Lemma initialize_shape host_address s runs : forall offset o,
  shape_of (initialize host_address s runs offset o) = shape_of o.
Proof.
  induction runs as [|first rest IHrest]; intros offset o; [reflexivity|].
  cbn [initialize]. now rewrite IHrest, shape_set_cells.
Qed.

Lemma place_globals_sound host_address p address_of watched start initial m :
  is_initial host_address p initial -> represents start watched initial m ->
  (forall r address, address_of r = Some address -> matches start (reference_address host_address r) address) ->
  forall r bound pl blocks st, place_globals p address_of r = Some bound -> grows start initial pl blocks ->
    names_place pl blocks st bound (reference_address host_address r).
Proof.
  intros [_ initialized] represented linked r bound pl blocks st placed grown. unfold place_globals in placed.
  peel placed as [address|] found. peel placed as [|] small. apply in_range_true in small.
  injection placed as <-. apply linked in found. split; cbn [fst snd].
  { intros e current. exists address. cbn [eval]. rewrite wrap64_small by lia.
    split; [reflexivity|]. eapply matches_extends; [apply grown|exact found]. }
  destruct r as [b|name]; [|easy]. unfold PositiveMap.map. rewrite PositiveMap.gmapi.
  destruct (PositiveMap.find b _) as [[s g]|] eqn:defined; [|easy].
  specialize (fun o => initialized _ _ _ o defined). unfold initial_object, static_size in *. cbn [option_map snd].
  destruct (global_definition g) as [| |object]; try easy. specialize (initialized _ eq_refl).
  intros other offset o base [= <- _] now_found _ now_placed. destruct found as (first & first_placed & ->).
  pose proof (grows_shapes _ _ _ _ grown _ _ first_placed) as shaped. rewrite now_found, initialized in shaped.
  injection shaped as ->. rewrite (grows_extends _ _ _ _ grown _ _ first_placed) in now_placed.
  injection now_placed as <-.
  destruct (represents_block _ _ _ _ _ _ _ represented first_placed initialized) as [fits _]. unfold fits_at in fits.
  rewrite Z.add_0_r, wrap32_small, initialize_shape by lia. cbn. lia.
Qed.

(** * The theorem *)

(** Each own function that has a place is there in its lowered form, and no host function is. *)
Record lowered_program (h : host) (p : linked_program) (address_of : reference -> option Z)
    (start : placement) (flat : program) : Prop := {
  addresses_match : forall r address, address_of r = Some address ->
    matches start (reference_address (host_address h) r) address;
  own_lowered : forall b s f address, find_procedure p b = Some (s, f) -> start b = Some address ->
    exists hints g, lower_function p (place_globals p address_of) b s f hints = Ok g /\ flat address = Some g;
  host_left_out : forall b name address, host_function h b = Some name -> find_procedure p b = None ->
    start b = Some address -> flat address = None
}.

Theorem lowering_sound w h agree p address_of start flat blocks m main address arguments registers stack t how :
  sane w -> honours_contract w h agree start -> lowered_program h p address_of start flat ->
  is_initial (host_address h) p blocks -> consistent w agree start blocks m ->
  (forall b found, find_procedure p b = Some found -> (b < first_host_block p)%positive) ->
  (forall b name, host_function h b = Some name -> (b < next_block blocks)%positive) ->
  extends (static_address h) start -> devices_apart (is_device h) start (is_watched w) blocks m ->
  start main = Some address -> find_procedure p main <> None -> passes start false arguments registers stack ->
  source_performs h p (Invoking [] main false arguments blocks) t how ->
  performs w flat (Calling [] address registers stack m) t how.
Proof.
  intros sound_world honest [addresses own foreign] initial [represented agrees] own_old host_old statics devices
    located defined passed.
  apply (behaviours_sound (Build_setup w h agree start blocks) p (place_globals p address_of)).
  - split; trivial; cbn [start_blocks start_placement source_host].
    + eapply place_globals_sound; eassumption.
    + intros b found early%own_old. destruct initial as [later _]. lia.
    + intros b s f base found placed. destruct (own _ _ _ _ found placed) as (hints & g & lowered & held).
      eauto using lower_function_translates.
  - left. apply settled_invoking with (pl := start) (ledger := []) (mark := 1%positive);
      auto using no_callers, Pos.le_1_l.
    now split.
Qed.
