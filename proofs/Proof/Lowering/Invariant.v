(** When a Flat state stands for a Clight configuration. *)

From Vouch Require Export Proof.Lowering.Locals Proof.Lowering.Holdings Proof.Lowering.Control
  Proof.Flat.Eventually.

(** How a call in progress hangs from its caller: as a Flat call, or as the site [inner] within the
    caller's activation, whose variables were [saved] and which now has these slots. *)
Inductive attachment : Type :=
| Detached
| Within (a : activation) (saved : env) (inner : site) (slots : list (block * slot)).

Definition attachment_of (a : activation) (here : site) (saved : env) (slots : list (block * slot))
    : attachment :=
  match leaving here with ToCaller => Detached | IntoSite _ _ => Within a saved here slots end.

(** The registers hold the result, also as the exit status if [main] returns it. *)
Definition delivers (pl : placement) (below : list suspended) (result : typed_value)
    (registers : list (var * Z)) : Prop :=
  returns pl result registers /\
  (below = [] -> forall status, result = (KWord, VInt status) ->
     exists word, In (gpr 3, word) registers /\ wrap32 word = status).

Lemma delivers_undefined pl below k registers : delivers pl below (k, VUndefined) registers.
Proof. now split. Qed.

(** The registers hold already what the function is about to return. *)
Definition about_to_deliver (pl : placement) (below : list suspended) (temps : temporaries) (rest : sequel)
    (registers : list (var * Z)) : Prop :=
  match rest with
  | ReturnsNothing => True
  | ReturnsTemp temp k => delivers pl below (k, as_kind k (temp_value temps temp)) registers
  | DoesMore => False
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
    frame_defined : find_procedure p (site_block here) = Some (site_scope here, site_procedure here);
    frame_procedure : invoked i = site_procedure here;
    frame_layouts : unit_layouts (visible i) = scope_layouts (site_scope here);
    frame_globals : global_address (visible i) = scope_address (host_address h) (site_scope here);
    frame_spare : forall b address, may_claim ledger b address -> ~ spare a (offset_limit here) address;
    frame_blocks : locals (site_procedure here) = [] -> variadic (site_procedure here) = None ->
      owned_blocks i = [];
    frame_own : leaving here = ToCaller -> held_pointers (site_holdings here) = PositiveMap.empty spot /\
      forall address, owned a address = true -> ~ granted ledger address;
    frame_locals : forall x bound b, PositiveMap.find x (local_places here) = Some (Some bound) ->
      PositiveMap.find x (local_blocks (visible i)) = Some b -> local_at w a pl blocks b bound
  }.

  Lemma frame_matches_grows pl blocks pl' blocks' ledger a here i :
    grows pl blocks pl' blocks' -> frame_matches pl blocks ledger a here i ->
    frame_matches pl' blocks' ledger a here i.
  Proof. intros grown []. split; eauto using local_at_grows. Qed.

  (** The slots of the suspended activations belong to blocks older than [mark]. *)
  Inductive callers_match (pl : placement) (blocks : block_memory)
      : block -> list caller -> list suspended -> attachment -> list tenancy -> Prop :=
  | no_callers mark (marked : (mark <= next_block blocks)%positive) :
      callers_match pl blocks mark [] [] Detached []
  | caller_suspended older mark destination i temps k callers below ledger a here saved slots e next after
      (outer : callers_match pl blocks older callers below (attachment_of a here saved slots) ledger)
      (framed : frame_matches pl blocks ledger a here i)
      (held : variables_match pl here temps saved e)
      (holding : holdings_match slots (site_holdings here) (visible i) temps)
      (spelled : slots_match pl blocks e older (slot_limit here) slots)
      (marked : (older <= mark <= next_block blocks)%positive)
      (old_slots : forall b s, In (b, s) slots -> (b < mark)%positive)
      (later : ready p places (running a) here SSkip k next)
      (received : receive_code here destination next = Ok after) :
      callers_match pl blocks mark (Caller destination i temps k :: callers)
        ((a, after_call after e) :: below) Detached (tenancy_of a here i :: ledger)
  | caller_around mark destination i temps k callers below ledger a here saved slots e next inner more x resume
      (outer : callers_match pl blocks mark callers below (attachment_of a here saved slots) ledger)
      (framed : frame_matches pl blocks ledger a here i)
      (held : variables_match pl here temps saved e)
      (holding : holdings_match slots (site_holdings here) (visible i) temps)
      (bounded : slots_below (slot_limit here) slots) (included : incl slots more)
      (later : ready p places (running a) here SSkip k next)
      (received : destination_for here destination = Ok x)
      (out : leaving inner = IntoSite x resume) (resumed : block_is (running a) resume (Goto next))
      (same_floor : floor_of inner = floor_of here) (above : (index_limit here <= first_index inner)%positive) :
      callers_match pl blocks mark (Caller destination i temps k :: callers) below
        (Within a e inner more) (tenancy_of a here i :: ledger)
  (** A call that became a jump leaves nothing in Flat. *)
  | caller_passed mark destination i temps k callers below ledger
      (outer : callers_match pl blocks mark callers below Detached ledger)
      (blockless : owned_blocks i = [])
      (passing : passes_result_on (invoked i) destination (tail_of k) = true) :
      callers_match pl blocks mark (Caller destination i temps k :: callers) below Detached ledger.

  Lemma callers_mark pl blocks mark callers below attached ledger :
    callers_match pl blocks mark callers below attached ledger -> (mark <= next_block blocks)%positive.
  Proof. induction 1; tauto. Qed.

  Lemma callers_match_change pl blocks pl' blocks' mark callers below attached ledger :
    callers_match pl blocks mark callers below attached ledger -> grows pl blocks pl' blocks' ->
    (forall b, (b < mark)%positive -> pl b = None -> keeps_block blocks blocks' b) ->
    callers_match pl' blocks' mark callers below attached ledger.
  Proof.
    intros waiting grown. pose proof (grows_extends _ _ _ _ grown) as extended.
    pose proof (grows_next _ _ _ _ grown) as more_blocks.
    induction waiting as [|? ? ? ? ? ? ? ? ? ? ? ? ? ? ? ? _ IHouter| |]; intros kept.
    - constructor. lia.
    - apply caller_suspended with older saved slots next; eauto using frame_matches_grows, variables_match_extends;
        [| |lia].
      + apply IHouter. intros b old. apply kept. lia.
      + apply (slots_match_change spelled _ _ grown). intros b s member. apply kept; [eauto|eapply spelled, member].
    - eapply caller_around; eauto using frame_matches_grows, variables_match_extends.
    - apply caller_passed; auto.
  Qed.

  Lemma callers_match_evolves pl blocks pl' blocks' mark callers below attached ledger :
    evolves pl blocks pl' blocks' -> callers_match pl blocks mark callers below attached ledger ->
    callers_match pl' blocks' mark callers below attached ledger.
  Proof.
    intros [grown kept] waiting. apply (callers_match_change _ _ _ _ _ _ _ _ _ waiting grown).
    apply callers_mark in waiting. intros b old. apply kept. lia.
  Qed.

  (** All that holds while a function runs, but for where control is. *)
  Inductive running_matches (pl : placement) (callers : list caller) (i : invocation)
      (temps : temporaries) (blocks : block_memory)
      (below : list suspended) (a : activation) (here : site) (e : env) (m : memory) : Prop :=
  | running_in ledger saved mark slots
      (outer : callers_match pl blocks mark callers below (attachment_of a here saved slots) ledger)
      (framed : frame_matches pl blocks ledger a here i)
      (held : variables_match pl here temps saved e)
      (holding : holdings_match slots (site_holdings here) (visible i) temps)
      (spelled : slots_match pl blocks e mark (slot_limit here) slots)
      (stored : memory_matches run (tenancy_of a here i :: ledger) pl blocks m).

  Inductive settled : configuration -> state -> Prop :=
  | settled_executing pl callers i temps s k blocks below a here start e m
      (invariant : running_matches pl callers i temps blocks below a here e m)
      (control : ready p places (running a) here s k start) :
      settled (Executing callers i temps s k blocks) (Running below a (Local (Goto start) e m))
  | settled_invoking pl mark callers callee as_variadic arguments blocks below ledger address registers stack m
      (outer : callers_match pl blocks mark callers below Detached ledger)
      (stored : memory_matches run ledger pl blocks m)
      (located : pl callee = Some address)
      (passed : passes pl as_variadic arguments registers stack)
      (main_defined : below = [] -> find_procedure p callee <> None) :
      settled (Invoking callers callee as_variadic arguments blocks)
        (Calling below address registers stack m)
  | settled_resuming pl mark callers result blocks below ledger registers m
      (outer : callers_match pl blocks mark callers below Detached ledger)
      (stored : memory_matches run ledger pl blocks m)
      (delivered : delivers pl below result registers) :
      settled (Resuming callers result blocks) (Returning below registers m)
  (** Flat has returned, and the source still unwinds calls that became jumps. *)
  | settled_unwinding pl mark callers i temps s k blocks below ledger registers m
      (outer : callers_match pl blocks mark callers below Detached ledger)
      (stored : memory_matches run ledger pl blocks m) (blockless : owned_blocks i = [])
      (delivered : about_to_deliver pl below temps (tail_before s (tail_of k)) registers) :
      settled (Executing callers i temps s k blocks) (Returning below registers m)
  | settled_finished status : settled (Finished status) (Exited status).

  (** On the way into or out of a call that Flat does not make, the source is one step short of a settled pair. *)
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
      exists g, flat address = Some g /\ translates_function p places g b s f;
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
      intros linked. destruct invariant.
      split; cbn [bindings_of bound_layouts temp_variable local_place global_place held_value].
      - symmetry. apply framed.
      - intros temp x found. split; [|now apply held]. apply in_range_false.
        apply site_variable_spec in found. destruct held as [ordered _ _].
        unfold site_ordered, first_slot_index in ordered. lia.
      - intros x bound b placed found. peel placed as [[]|] listed. injection placed as ->.
        eapply local_at_names, framed; eassumption.
      - rewrite (frame_globals _ _ _ _ _ _ framed). unfold scope_address. intros x bound v.
        destruct (PositiveMap.find x _) as [r|]; [|discriminate]. intros placed [= <-].
        apply (globals_placed linked); [exact placed|apply stored].
      - rewrite <- (frame_layouts _ _ _ _ _ _ framed). intros source x v later current work.
        eapply held_scalar_sound; [exact holding|]. exact (slots_match_same spelled _ (same_between_work _ _ _ work)).
    Qed.

    Lemma running_after_work e' : same_between first_slot_index (index_limit here) e e' ->
      running_matches pl callers i temps blocks below a here e' m.
    Proof.
      intros same. destruct invariant. pose proof (indices_ordered _ _ _ _ _ held) as ordered.
      unfold site_ordered in ordered. exists ledger saved mark slots; trivial;
        [apply (variables_match_same _ _ _ _ _ _ held)|apply (slots_match_same spelled)];
        apply (same_between_fewer _ _ _ _ _ _ same); lia.
    Qed.

    Lemma running_after_set temp x v word : variable_for here temp = Ok x -> matches pl v word ->
      running_matches pl callers i (set_temp (invoked i) temps temp v) blocks below a here
        (set_var e x word) m.
    Proof.
      intros found%variable_for_spec matched. destruct invariant. rewrite (frame_procedure _ _ _ _ _ _ framed).
      exists ledger saved mark slots; eauto using variables_match_set, holdings_match_set.
      apply (slots_match_same spelled). intros y _ inside. apply set_var_other.
      apply site_variable_spec in found. destruct held as [ordered _ _]. unfold site_ordered in ordered. lia.
    Qed.

    Lemma running_after_store blocks' m' : well_linked ->
      same_blocks blocks blocks' -> spares pl blocks blocks' -> same_rights m m' ->
      represents pl (is_watched w) blocks' m' -> running_matches pl callers i temps blocks' below a here e m'.
    Proof.
      intros [_ [stable _] _ _ _ _ _ _] same spared rights represented. destruct invariant.
      pose proof (spared_evolves _ _ _ same spared) as evolved. exists ledger saved mark slots;
        eauto using callers_match_evolves, frame_matches_grows, same_blocks_grows, slots_match_evolves, after_store.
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
