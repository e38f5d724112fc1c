(** When a Flat state stands for a Clight configuration. *)

From Vouch Require Export Proof.Lowering.Locals Proof.Lowering.Control Proof.Flat.Eventually.

(** How a call in progress hangs from its caller: as a Flat call, or as a site within the caller's
    activation, whose variables were [saved] and which uses those from [first] on. *)
Inductive attachment : Type :=
| Detached
| Within (a : activation) (saved : env) (first : positive) (destination : option var) (resume : label).

Definition attachment_of (a : activation) (here : site) (saved : env) : attachment :=
  match leaving here with
  | ToCaller => Detached
  | IntoSite destination resume => Within a saved (first_index here) destination resume
  end.

Definition tenancy_of (a : activation) (here : site) (i : invocation) : tenancy :=
  Tenancy a (offset_limit here) (owned_blocks i).

Section Invariant.
  Context (run : setup) (p : linked_program) (places : global_places) (flat : program).
  Notation w := (world run).
  Notation h := (source_host run).

  (** The invocation runs at the site [here] of the activation [a], above the calls in [ledger]. *)
  Record frame_matches (pl : placement) (blocks : block_memory) (ledger : list tenancy)
      (a : activation) (here : site) (i : invocation) : Prop := {
    frame_stacked : frame_in_stack w a;
    frame_translated : translates_body p places (running a) here;
    frame_offset : 0 <= offset_limit here;
    frame_procedure : invoked i = site_procedure here;
    frame_layouts : unit_layouts (visible i) = scope_layouts (site_scope here);
    frame_globals : global_address (visible i) = scope_address (host_address h) (site_scope here);
    frame_spare : forall b address, may_claim ledger b address -> ~ spare a (offset_limit here) address;
    frame_own : leaving here = ToCaller ->
      forall address, owned a address = true -> ~ granted ledger address;
    frame_locals : forall x bound b, PositiveMap.find x (local_places here) = Some bound ->
      PositiveMap.find x (local_blocks (visible i)) = Some b -> local_at w a pl blocks b bound
  }.

  Lemma frame_matches_grows pl blocks pl' blocks' ledger a here i :
    grows pl blocks pl' blocks' -> frame_matches pl blocks ledger a here i ->
    frame_matches pl' blocks' ledger a here i.
  Proof. intros grown []. split; eauto using local_at_grows. Qed.

  Inductive callers_match (pl : placement) (blocks : block_memory)
      : list caller -> list suspended -> attachment -> list tenancy -> Prop :=
  | no_callers : callers_match pl blocks [] [] Detached []
  | caller_suspended destination i temps k callers below ledger a here saved e next after
      (outer : callers_match pl blocks callers below (attachment_of a here saved) ledger)
      (framed : frame_matches pl blocks ledger a here i)
      (held : variables_match pl here temps saved e)
      (later : ready p places (running a) here SSkip k next)
      (received : receive_code here destination next = Ok after) :
      callers_match pl blocks (Caller destination i temps k :: callers)
        ((a, after_call after e) :: below) Detached (tenancy_of a here i :: ledger)
  | caller_around destination i temps k callers below ledger a here saved e next first x resume
      (outer : callers_match pl blocks callers below (attachment_of a here saved) ledger)
      (framed : frame_matches pl blocks ledger a here i)
      (held : variables_match pl here temps saved e)
      (later : ready p places (running a) here SSkip k next)
      (received : destination_for here destination = Ok x)
      (resumed : block_is (running a) resume (Goto next))
      (above : (index_limit here <= first)%positive) :
      callers_match pl blocks (Caller destination i temps k :: callers) below
        (Within a e first x resume) (tenancy_of a here i :: ledger).

  Lemma callers_match_grows pl blocks pl' blocks' callers below attached ledger :
    grows pl blocks pl' blocks' -> callers_match pl blocks callers below attached ledger ->
    callers_match pl' blocks' callers below attached ledger.
  Proof.
    intros grown. pose proof (grows_extends _ _ _ _ grown) as extended.
    induction 1; econstructor; eauto using frame_matches_grows, variables_match_extends.
  Qed.

  (** All that holds while a function runs, but for where control is. *)
  Inductive running_matches (pl : placement) (callers : list caller) (i : invocation)
      (temps : temporaries) (blocks : block_memory)
      (below : list suspended) (a : activation) (here : site) (e : env) (m : memory) : Prop :=
  | running_in ledger saved
      (outer : callers_match pl blocks callers below (attachment_of a here saved) ledger)
      (framed : frame_matches pl blocks ledger a here i)
      (held : variables_match pl here temps saved e)
      (stored : memory_matches run (tenancy_of a here i :: ledger) pl blocks m).

  Inductive settled : configuration -> state -> Prop :=
  | settled_executing pl callers i temps s k blocks below a here start e m
      (invariant : running_matches pl callers i temps blocks below a here e m)
      (control : ready p places (running a) here s k start) :
      settled (Executing callers i temps s k blocks) (Running below a (Local (Goto start) e m))
  | settled_invoking pl callers callee as_variadic arguments blocks below ledger address registers stack m
      (outer : callers_match pl blocks callers below Detached ledger)
      (stored : memory_matches run ledger pl blocks m)
      (located : pl callee = Some address)
      (passed : passes pl as_variadic arguments registers stack)
      (main_defined : callers = [] -> find_procedure p callee <> None) :
      settled (Invoking callers callee as_variadic arguments blocks)
        (Calling below address registers stack m)
  | settled_resuming pl callers result blocks below ledger registers m
      (outer : callers_match pl blocks callers below Detached ledger)
      (stored : memory_matches run ledger pl blocks m)
      (returned : returns pl result registers)
      (main_status : callers = [] -> forall status, result = (KWord, VInt status) ->
         exists word, In (gpr 3, word) registers /\ wrap32 word = status) :
      settled (Resuming callers result blocks) (Returning below registers m)
  | settled_finished status : settled (Finished status) (Exited status).

  (** On the way into or out of an inlined call, the source is one step short of a settled pair. *)
  Definition nearly_settled (c : configuration) (s : state) : Prop :=
    (forall status, c <> Finished status) /\
    forall t next, source_step h p c t next -> progresses w flat (settled next) s t.

  Definition stands_for (c : configuration) (s : state) : Prop := settled c s \/ nearly_settled c s.

  (** * What the whole program must satisfy *)

  Record well_linked : Prop := {
    world_sane : sane w;
    library_honest : honours_contract w h (library_agrees run) (start_placement run);
    statics_placed : extends (static_address h) (start_placement run);
    globals_placed : forall r bound pl blocks st, places r = Some bound ->
      grows (start_placement run) (start_blocks run) pl blocks ->
      names_place pl blocks st bound (reference_address (host_address h) r);
    procedures_old : forall b found, find_procedure p b = Some found ->
      (b < next_block (start_blocks run))%positive;
    procedures_translated : forall b s f address,
      find_procedure p b = Some (s, f) -> start_placement run b = Some address ->
      exists g, flat address = Some g /\ translates_function p places g s f;
    host_functions_old : forall b name, host_function h b = Some name ->
      (b < next_block (start_blocks run))%positive;
    host_functions_foreign : forall b name address,
      host_function h b = Some name -> find_procedure p b = None ->
      start_placement run b = Some address -> flat address = None
  }.

  (** * Using and restoring the invariant *)

  Section Running.
    Context {pl callers i temps blocks below a here e m}
      (invariant : running_matches pl callers i temps blocks below a here e m).

    Lemma running_represents : represents pl (watched (setting_of w a)) blocks m.
    Proof. destruct invariant. apply stored. Qed.

    Lemma running_bindings : well_linked ->
      bindings_match pl blocks (setting_of w a) (bindings_of places here) (visible i) temps e.
    Proof.
      intros linked. destruct invariant. split; cbn [bindings_of bound_layouts temp_variable local_place global_place].
      - symmetry. apply framed.
      - intros temp x found. split; [|now apply held]. apply in_range_false.
        apply site_variable_spec in found. destruct held as [ordered _ _]. unfold first_temp_index in ordered. lia.
      - intros x bound b placed found. eapply local_at_names, framed; eassumption.
      - rewrite (frame_globals _ _ _ _ _ _ framed). unfold scope_address. intros x bound v.
        destruct (PositiveMap.find x _) as [r|]; [|discriminate]. intros placed [= <-].
        apply (globals_placed linked); [exact placed|apply stored].
    Qed.

    Lemma running_after_work e' : same_but_work e e' ->
      running_matches pl callers i temps blocks below a here e' m.
    Proof.
      intros same. destruct invariant. exists ledger saved; eauto using variables_match_same, same_temps_work.
    Qed.

    Lemma running_after_set temp x v word : variable_for here temp = Ok x -> matches pl v word ->
      running_matches pl callers i (set_temp (invoked i) temps temp v) blocks below a here
        (set_var e x word) m.
    Proof.
      intros found%variable_for_spec matched. destruct invariant. exists ledger saved; trivial.
      rewrite (frame_procedure _ _ _ _ _ _ framed). now apply variables_match_set.
    Qed.

    Lemma running_after_store blocks' m' : well_linked ->
      same_blocks blocks blocks' -> same_rights m m' -> represents pl (is_watched w) blocks' m' ->
      running_matches pl callers i temps blocks' below a here e m'.
    Proof.
      intros [_ [stable _] _ _ _ _ _ _] same rights represented. destruct invariant. pose proof (same_blocks_grows pl _ _ same).
      exists ledger saved; eauto using callers_match_grows, frame_matches_grows, after_store.
    Qed.
  End Running.

  (** * Silent steps in the whole program *)

  Section Silent.
    Context (P : state -> Prop) (below : list suspended) (a : activation) (t : trace).

    Lemma silent_progress l next : act (running a) (setting_of w a) l = Silent next ->
      eventually w flat P (Running below a next) t -> progresses w flat P (Running below a l) t.
    Proof. intros acts later. exists [], t. split; [reflexivity|]. eapply step_silent; eassumption. Qed.

    Lemma silent_then l next : act (running a) (setting_of w a) l = Silent next ->
      eventually w flat P (Running below a next) t -> eventually w flat P (Running below a l) t.
    Proof. eauto using progresses_eventually, silent_progress. Qed.

    Lemma runs_progress l last : runs (running a) (setting_of w a) l last ->
      eventually w flat P (Running below a last) t -> progresses w flat P (Running below a l) t.
    Proof. induction 1; intros later; eapply silent_progress; eauto using progresses_eventually. Qed.

    Lemma runs_then l last : runs (running a) (setting_of w a) l last ->
      eventually w flat P (Running below a last) t -> eventually w flat P (Running below a l) t.
    Proof. eauto using progresses_eventually, runs_progress. Qed.

    Lemma jump_progress l c e m : block_is (running a) l c ->
      eventually w flat P (Running below a (Local c e m)) t ->
      progresses w flat P (Running below a (Local (Goto l) e m)) t.
    Proof. intros found. now apply silent_progress, goto_acts. Qed.

    Lemma forwards_then l last e m : forwards (running a) l last ->
      eventually w flat P (Running below a (Local (Goto last) e m)) t ->
      eventually w flat P (Running below a (Local (Goto l) e m)) t.
    Proof. induction 1; eauto using progresses_eventually, jump_progress. Qed.

    Lemma forwards_progress l last c e m : forwards (running a) l last -> block_is (running a) last c ->
      eventually w flat P (Running below a (Local c e m)) t ->
      progresses w flat P (Running below a (Local (Goto l) e m)) t.
    Proof. induction 1; eauto using progresses_eventually, jump_progress. Qed.
  End Silent.
End Invariant.
