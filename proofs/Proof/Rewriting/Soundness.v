(** The Rewriting checker is sound: the function after the rewrites follows the one before, step by
    step. *)

From Vouch Require Import Spec.Result Proof.Base.Results Proof.Flat.Images Checker.Rewriting.Translation
  Checker.Rewriting.Aliasing Checker.Rewriting.Obligations Checker.Rewriting.Check Proof.Rewriting.Edges.
From Vouch Require Export Proof.Flat.Follows.

Section Stores.
  Context (i : image) (st : setting) (scopes : PositiveMap.t scope) (sc : scope) (e : env) (m stored : memory)
    (s : size) (r : region) (address z : Z) (addresses : list expr)
    (described : describes i st scopes sc e m) (at_address : all_equal st e m addresses (wrap32 address))
    (plain : plain_access st r s (wrap32 address) = true) (storing : store m s (wrap32 address) z = Some stored).

  Lemma describes_store : describes i st scopes (advance (Some [access_place s r addresses]) sc) e stored.
  Proof.
    apply describes_advance with m; [easy|eauto using store_holds_image, describes_image|].
    apply store_spec in storing as [_ ->]. split; [easy|]. intros byte.
    destruct (in_range (wrap32 address) (size_bytes s) byte) eqn:inside;
      [apply in_range_true in inside; right|apply in_range_false in inside; left; now apply byte_at_poke_outside].
    eexists. split; [now left|]. intros span [[regional|(a & <- & version)%in_map_iff]%in_app_or steady]%filter_In.
    - apply andb_true_iff in plain as [_ within]. eauto using region_extent.
    - apply (steady_extent st sc e e (fun _ => m)); [easy..|]. unfold in_extent, extent_of.
      cbn [fst snd span_start span_length].
      rewrite (translate_at_value st e (fun _ => m) xH _ _ (at_address _ version)). revert inside.
      generalize (wrap32 address). clear. intros start. word_lia.
  Qed.

  Lemma stored_is_loaded :
    all_equal st e stored (map (Load s r) (filter (fun a => negb (reads_memory a)) addresses)) (wrap_size s z).
  Proof.
    intros load (a & <- & [version pure%negb_true_iff]%filter_In)%in_map_iff. apply eval_load. exists (wrap32 address).
    rewrite (eval_any_memory _ _ _ m _ pure), wrap32_wrap32. apply store_spec in storing as [allowed ->].
    repeat split; auto using eq_sym, peek_poke_same. rewrite permitted_spec in *. repeat split; try apply allowed.
    intros byte inside. now apply (writable_readable m), allowed.
  Qed.
End Stores.

Section LockStep.
  Context (i : image) (frame : Z) (st : setting) (placed : frame_placed i frame st) (new_from : var)
    (table : PositiveMap.t block) (first_label : label) (scopes : PositiveMap.t scope).

  Let before : function := function_of new_from table Before frame first_label.
  Let after : function := function_of new_from table After frame first_label.

  Definition all_recorded (points : list (point * scope)) : Prop :=
    forall p sc, In (p, sc) points -> PositiveMap.find p scopes = Some sc.

  Definition is_checked (b : block) : Prop :=
    forall p, dominator b = Some p -> exists above points,
      PositiveMap.find p scopes = Some above /\
      check_block i frame new_from table before b (pass p above) = Ok points /\ all_recorded points.

  Context (all_checked : forall l b, PositiveMap.find l table = Some b -> is_checked b).

  Inductive related : local -> local -> Prop :=
  | related_intro l body x sc at_end arms old new m
      (body_checked : check_instructions i frame new_from table before sc body x = Ok at_end)
      (exit_checked : check_exit i frame new_from table l (pass (end_point l) at_end) x = Ok arms)
      (recorded : all_recorded ((end_point l, at_end) :: arms))
      (described : describes i st scopes sc new m) (same_old : agree (is_old new_from) old new) :
      related (Local (code_of new_from table Before body x) old m) (Local (code_of new_from table After body x) new m).

  Definition in_step (s t : local) : Prop :=
    forall moved_s moved_t, follows i before after st related moved_s moved_t s t.

  Lemma doomed_in_step s t : doomed before st s -> in_step s t.
  Proof. induction 1; intros moved_s moved_t; [now apply follows_wrong|eapply follows_source; eauto]. Qed.

  (** What the second function must do, given what the first does. *)
  Lemma by_action s t :
    match act before st s with
    | Wrong => True
    | Silent next_s => exists next_t, act after st t = Silent next_t /\ in_step next_s next_t
    | Ask r next_s => exists next_t, act after st t = Ask r next_t /\
        forall a, holds_image i (watched st) (answer_memory a) -> in_step (next_s a) (next_t a)
    | Choose _ => False
    end -> in_step s t.
  Proof.
    destruct (act before st s) eqn:acts;
      [intros _|intros (next_t & acts_too & rest)|easy|intros (next_t & acts_too & rest)];
      intros moved_s moved_t.
    - now apply follows_wrong.
    - eapply follows_source, follows_target; eauto.
    - eapply follows_request; eauto. intros a held. now apply rest.
  Qed.

  Lemma arrival_in_step l old new m :
    arrives i st new_from table scopes m l old new -> in_step (Local (Goto l) old m) (Local (Goto l) new m).
  Proof.
    intros (b & p & above & found & dominated & recorded & same_old & entering) moved_s moved_t.
    destruct (all_checked _ _ found _ dominated) as (same & points & recorded_too & checked & all).
    replace same with above in checked by congruence. unfold check_block in checked.
    peel checked as [at_start|] entered. peel checked as [at_end|] body_checked. cbv zeta in checked.
    peel checked as [arms|] exit_checked. injection checked as <-.
    eapply follows_source, follows_target, follows_related; [| |econstructor; eauto];
      cbn [act]; unfold jump; cbn [before after function_of body]; unfold PositiveMap.map;
        now rewrite PositiveMap.gmapi, found.
  Qed.

  Section State.
    Context (sc : scope) (old new : env) (m : memory) (described : describes i st scopes sc new m)
      (same_old : agree (is_old new_from) old new).

    Lemma edge_in_step e done : check_edge i frame new_from table sc e = Ok done ->
      in_step (Local (edge_code new_from table Before e) old m) (Local (edge_code new_from table After e) new m).
    Proof.
      intros checked. apply by_action. cbn [edge_code act]. destruct (eval_moves st old m _) eqn:evaluated; [|easy].
      destruct (check_edge_sound i frame st placed _ _ _ _ _ _ _ described same_old _ _ _ checked evaluated)
        as (values & -> & arrived).
      eauto using arrival_in_step.
    Qed.

    Lemma bare_edge_in_step e done : check_table_edge i frame new_from table sc e = Ok done ->
      in_step (Local (Goto (destination e)) old m) (Local (Goto (destination e)) new m).
    Proof.
      unfold check_table_edge. destruct (arguments e) eqn:none; [|easy]. intros checked.
      assert (no_moves : edge_moves table e = []).
      { unfold edge_moves. rewrite none. destruct (PositiveMap.find _ table); [apply combine_nil|easy]. }
      pose proof (check_edge_sound i frame st placed _ _ _ _ _ _ _ described same_old _ _ [] checked) as arrival.
      rewrite no_moves in arrival. destruct (arrival eq_refl) as (values & [= <-] & arrived). now apply arrival_in_step.
    Qed.
  End State.

  Section Exits.
    Context (l : label) (sc : scope) (old new : env) (m : memory) (described : describes i st scopes sc new m)
      (same_old : agree (is_old new_from) old new).

    Definition exits_in_step (x : exit) : Prop :=
      forall arms, check_exit i frame new_from table l sc x = Ok arms -> all_recorded arms ->
      in_step (Local (exit_code new_from table Before x) old m) (Local (exit_code new_from table After x) new m).

    Lemma branch_in_step condition yes no : exits_in_step (Branch condition yes no).
    Proof.
      intros arms checked recorded. cbn [check_exit fst snd] in checked. peel checked as [outcomes|] tested.
      peel checked as [|] yes_checked. peel checked as [|] no_checked. injection checked as <-.
      apply explained in tested. peel tested as [|] only_old. apply by_action. cbn [exit_code version act].
      rewrite (check_old_sound _ _ _ _ _ same_old _ _ only_old).
      destruct (eval st new m (first condition)) as [z|] eqn:evaluated; [|easy].
      apply (check_steps_sound i frame st placed scopes sc new m described _ (Z.b2z (negb (z =? 0)))) in tested
        as [all last];
        [|rewrite eval_outcome, evaluated; cbn [option_map]; now destruct (z =? 0)].
      fold (swaps_arms condition) (latest condition) in last. rewrite eval_outcome in last.
      destruct (eval st new m (latest condition)) as [y|] eqn:evaluated_last; [|easy].
      injection last as outcome%Z.b2z_inj.
      assert (open : may_take condition (negb (z =? 0)) = true).
      { unfold may_take. destruct (latest condition); try easy. injection evaluated_last as ->. rewrite outcome.
        apply eqb_reflx. }
      assert (on_arm : describes i st scopes
                (pass (arm_point l (negb (z =? 0))) (arm_scope l outcomes (negb (z =? 0)) sc)) new m).
      { apply describes_pass; [apply recorded; destruct (z =? 0); cbn; auto|].
        apply describes_learn with (3 := all); [easy|]. intros a [<-|[]]. now destruct (z =? 0). }
      exists (Local (edge_code new_from table After (if z =? 0 then no else yes)) new m). split.
      - destruct (swaps_arms condition); cbn [act]; rewrite evaluated_last; now destruct (y =? 0), (z =? 0).
      - destruct (z =? 0); cbn [negb] in *; rewrite open in *; eauto using edge_in_step.
    Qed.

    Lemma switch_in_step index edges : exits_in_step (Switch index edges).
    Proof.
      intros arms checked _. cbn [check_exit] in checked. peel checked as [versions|] indexed.
      peel checked as [|] edges_checked.
      apply explained in indexed. cbn [exit_code version]. intros moved_s moved_t.
      destruct (eval st old m (first index)) as [z|] eqn:evaluated;
        [|apply follows_wrong; cbn [act]; now rewrite evaluated].
      pose proof (check_whole_sound i frame st placed _ _ _ _ _ _ described same_old _ _ _ indexed evaluated) as last.
      destruct (nth_error edges (Z.to_nat z)) as [e|] eqn:taken;
        [|apply follows_wrong; cbn [act]; now rewrite evaluated, nth_error_map, taken].
      eapply follows_source; [cbn [act]; now rewrite evaluated, nth_error_map, taken|].
      destruct (chosen_edge (latest index) edges) as [only|] eqn:folded.
      - unfold chosen_edge in folded. destruct (latest index); try easy. injection last as <-.
        destruct (_ <? _); [|easy].
        replace only with e in * by congruence. destruct (check_each_spec _ _ _ edges_checked e (or_introl eq_refl)).
        eapply bare_edge_in_step; eauto.
      - eapply follows_target; [cbn [act]; now rewrite last, nth_error_map, taken|].
        destruct (check_each_spec _ _ _ edges_checked e (nth_error_In _ _ taken)). eapply bare_edge_in_step; eauto.
    Qed.

    Lemma exit_in_step x : exits_in_step x.
    Proof.
      destruct x as [e| | |registers|]; [|apply branch_in_step|apply switch_in_step| |]; intros arms checked _;
        cbn [check_exit] in checked.
      - peel checked as [|] edge_checked. eapply edge_in_step; eauto.
      - peel checked as [|] results. apply explained in results. apply by_action. cbn [exit_code act].
        destruct (eval_moves st old m _) eqn:evaluated; [|easy].
        rewrite (check_registers_sound i frame st placed _ _ _ _ _ _ described same_old _ _ results _ evaluated).
        eexists. split; [easy|]. intros answer _. now apply by_action.
      - now apply by_action.
    Qed.
  End Exits.

  Section Instructions.
    Context (rest : list instruction) (x : exit) (sc next : scope) (old new : env) (m : memory)
      (described : describes i st scopes sc new m) (same_old : agree (is_old new_from) old new)
      (continues : forall next_old next_new later, describes i st scopes next next_new later ->
         agree (is_old new_from) next_old next_new ->
         in_step (Local (code_of new_from table Before rest x) next_old later)
           (Local (code_of new_from table After rest x) next_new later)).

    Definition runs_in_step (current : instruction) : Prop :=
      check_instruction i frame new_from table before sc current rest x = Ok next ->
      in_step (Local (instruction_code new_from Before current (code_of new_from table Before rest x)) old m)
        (Local (instruction_code new_from After current (code_of new_from table After rest x)) new m).

    Let address_sound := check_address_sound i frame st placed _ _ _ _ _ _ described same_old.
    Let stored_sound := check_stored_sound i frame st placed _ _ _ _ _ _ described same_old.

    Lemma foreseen_sound cited : forall defined, foreseen new_from table before cited rest x = Ok defined ->
      doomed before st (Local (code_of new_from table Before rest x) old m) \/
      Forall (fun a => exists z, eval st new m a = Some z) defined.
    Proof.
      induction cited as [|[| |wanted through] others IHothers]; cbn [foreseen]; auto; intros defined found.
      - injection found as <-. auto.
      - peel found as [a|] soon. peel found as [|] only_old. peel found as [more|] later. injection found as <-.
        apply (evaluated_soon_sound _ st old m) in soon.
        rewrite (check_old_sound _ _ _ _ _ same_old _ _ only_old) in soon.
        destruct soon, (IHothers _ eq_refl); auto.
    Qed.

    Lemma describes_definition y larger versions last z :
      declare y sc = Ok larger -> wrap (var_width y) last = z -> all_equal st new m versions z ->
      describes i st scopes
        (if every (is_scoped sc) versions then learn (definition_key y) [Var y] versions larger else larger)
        (set_var new y last) m.
    Proof.
      intros declaring kept all.
      pose proof (agree_set_other _ _ _ _ last (agree_refl (in_scope sc) new) (proj1 (declare_fresh _ _ _ declaring)))
        as same.
      pose proof (describes_declare _ _ _ _ _ _ _ _ declaring (describes_agree _ _ _ _ _ _ _ described same))
        as declared.
      destruct (every _ versions) eqn:scoped; [|easy]. apply describes_learn with z; [easy|..].
      - intros a [<-|[]]. cbn [eval]. now rewrite read_set_var, Pos.eqb_refl, kept.
      - intros a version. rewrite <- (eval_agree _ _ _ _ _ _ same (every_true _ _ scoped _ version)). auto.
    Qed.

    Lemma define_in_step y safety o : runs_in_step (Define y safety o).
    Proof.
      intros checked. cbn [check_instruction] in checked. peel checked as [defined|] foreseeing.
      peel checked as [versions|] valued. peel checked as [larger|] declaring. injection checked as <-.
      cbn [instruction_code present version]. destruct (is_old new_from y) eqn:age.
      - apply by_action. cbn [act eval_moves]. destruct (eval st old m (first o)) as [z|] eqn:evaluated; [|easy].
        destruct (check_old_value_sound i frame st placed _ _ _ _ _ _ described same_old _ _ _ _ _ _ age valued
          evaluated)
          as (last & -> & kept & all).
        eexists. split; [easy|]. apply continues; [eapply describes_definition|apply agree_set_both]; eauto.
      - destruct (foreseen_sound _ _ foreseeing) as [fails|evaluated]; [now apply doomed_in_step|].
        destruct (check_new_value_sound i frame st placed _ _ _ _ _ described _ _ _ _ _ age valued evaluated)
          as (z & last & evaluated_last & kept & all).
        intros moved_s moved_t. eapply follows_target; [cbn [act eval_moves]; now rewrite evaluated_last|].
        apply continues; [eapply describes_definition|apply agree_set_other]; eauto.
    Qed.

    Lemma put_in_step name s r address o : runs_in_step (Put name s r address o).
    Proof.
      intros checked%explained. peel checked as [addresses|] addressed. peel checked as [values|] valued.
      injection checked as <-.
      apply by_action. cbn [instruction_code version act].
      destruct (eval st old m (first address)) as [a|] eqn:first_address, (eval st old m (first o)) as [z|]
        eqn:first_value; try easy.
      destruct (address_sound _ _ _ addressed first_address) as (last_address & -> & -> & at_address).
      destruct (stored_sound _ _ _ _ valued first_value) as (last & -> & kept & all).
      replace (store m s (wrap32 a) last) with (store m s (wrap32 a) z)
        by (unfold store; now rewrite <- poke_wrapped, <- kept, poke_wrapped).
      destruct (plain_access _ _ _ _) eqn:plain; [|easy]. destruct (store _ _ _ _) as [stored|] eqn:storing; [|easy].
      eexists. split; [easy|]. apply continues; [|easy].
      pose proof (describes_store _ _ _ _ _ _ _ _ _ _ _ _ described at_address plain storing) as advanced.
      destruct name; [|easy]. apply describes_learn with (wrap_size s z); [easy|eauto using stored_is_loaded|].
      intros version [member pure%negb_true_iff]%filter_In. rewrite (eval_any_memory _ _ _ m _ pure). auto.
    Qed.

    Lemma describes_answer later : holds_image i (watched st) later ->
      describes i st scopes (advance None sc) new later.
    Proof. intros held. now apply describes_advance with m. Qed.

    Lemma read_in_step y s address : runs_in_step (ReadVolatile y s address).
    Proof.
      intros checked%explained. peel checked as [addresses|] addressed. apply by_action.
      cbn [instruction_code version act].
      destruct (eval st old m (first address)) eqn:evaluated; [|easy].
      destruct (address_sound _ _ _ addressed evaluated) as (last & -> & -> & _). eexists. split; [easy|].
      intros answer held%describes_answer. apply continues; [|now apply agree_set_both].
      apply (describes_declare _ _ _ _ _ _ _ _ checked), (describes_agree _ _ _ _ _ _ _ held).
      apply agree_set_other; [easy|apply (declare_fresh _ _ _ checked)].
    Qed.

    Lemma write_in_step s address o : runs_in_step (WriteVolatile s address o).
    Proof.
      intros checked%explained. peel checked as [addresses|] addressed. peel checked as [values|] valued.
      injection checked as <-.
      apply by_action. cbn [instruction_code version act].
      destruct (eval st old m (first address)) eqn:first_address, (eval st old m (first o)) eqn:first_value; try easy.
      destruct (address_sound _ _ _ addressed first_address) as (last_address & -> & -> & _).
      destruct (stored_sound _ _ _ _ valued first_value) as (last & -> & -> & _).
      eexists. split; [easy|]. intros answer held%describes_answer. now apply continues.
    Qed.

    Lemma invoke_in_step callee registers stack : runs_in_step (Invoke callee registers stack).
    Proof.
      intros checked%explained. peel checked as [addresses|] addressed. peel checked as [|] passing.
      peel checked as [|] stacking. injection checked as <-. apply by_action. cbn [instruction_code version act].
      destruct (eval st old m (first callee)) eqn:first_callee; [|exact I].
      destruct (eval_moves st old m _) eqn:first_registers; [|exact I]. destruct (eval_list st old m _) eqn:first_stack;
        [|exact I].
      destruct (address_sound _ _ _ addressed first_callee) as (last & -> & -> & _).
      rewrite (check_registers_sound i frame st placed _ _ _ _ _ _ described same_old _ _ passing _ first_registers).
      rewrite (check_words_sound i frame st placed _ _ _ _ _ _ described same_old _ _ stacking _ first_stack).
      eexists. split; [easy|]. intros answer held%describes_answer. apply continues.
      - apply (describes_agree _ _ _ _ _ _ _ held). intros y [kept%negb_true_iff _]%both_true.
        unfold read_var, replace_scratch. now rewrite kept.
      - intros y same%same_old. unfold read_var, replace_scratch in *. now destruct (is_scratch y).
    Qed.

    Lemma instruction_in_step current : runs_in_step current.
    Proof.
      destruct current as [| | | | |c proof];
        auto using define_in_step, put_in_step, read_in_step, write_in_step, invoke_in_step.
      intros checked%explained. peel checked as [|] claimed. injection checked as <-. apply continues; [|easy].
      apply describes_claim; [easy|]. eapply check_claim_sound; eauto.
    Qed.
  End Instructions.

  Lemma related_in_step s t : related s t -> in_step s t.
  Proof.
    intros [l body x sc at_end arms old new m body_checked exit_checked recorded described same_old].
    revert sc old new m body_checked described same_old.
    induction body as [|current rest IHrest]; cbn [check_instructions]; intros sc old new m checked described same_old.
    - injection checked as ->. apply (exit_in_step l (pass (end_point l) at_end)) with (arms := arms); try easy.
      + apply describes_pass; [apply recorded; now left|easy].
      + intros p arm member. apply recorded. now right.
    - peel checked as [next|] this_one. revert this_one. apply instruction_in_step; eauto.
  Qed.
End LockStep.

Definition includes (smaller larger : PositiveMap.t scope) : Prop :=
  forall p sc, PositiveMap.find p smaller = Some sc -> PositiveMap.find p larger = Some sc.

Lemma add_points_recorded more points : forall scopes,
  add_points points scopes = Ok more -> includes scopes more /\ all_recorded more points.
Proof.
  induction points as [|[p sc] rest IHrest]; cbn [add_points]; intros scopes added; [now injection added as <-|].
  peel added as [|] fresh. apply not_member in fresh. apply IHrest in added as [included recorded]. split.
  - intros other known found. apply included. rewrite find_add. destruct (Pos.eqb_spec other p); congruence.
  - intros other known [[= <- <-]|later]; [apply included, PositiveMap.gss|auto].
Qed.

Lemma check_blocks_checked i frame new_from table first_label final all : forall scopes,
  check_blocks i frame new_from table (function_of new_from table Before frame first_label) all scopes = Ok final ->
  includes scopes final /\ forall b, In b all -> is_checked i frame new_from table first_label final b.
Proof.
  induction all as [|b rest IHrest]; cbn [check_blocks]; intros scopes checked; [now injection checked as <-|].
  destruct (dominator b) as [p|] eqn:dominated.
  - peel checked as [more|] this_one. apply explained in this_one. peel this_one as [above|] found.
    peel this_one as [points|] block_checked. apply add_points_recorded in this_one as [grown recorded].
    apply IHrest in checked as [included others]. split; [unfold includes in *; auto|].
    intros other [<-|later]; [|auto].
    intros same. rewrite dominated. intros [= <-]. exists above, points. unfold all_recorded in *. auto.
  - apply IHrest in checked as [included others]. split; [easy|]. intros other [<-|later]; [|auto]. intros p.
    now rewrite dominated.
Qed.

Lemma block_table_member a l b : PositiveMap.find l (block_table a) = Some b -> In b (blocks a).
Proof.
  unfold block_table. induction (blocks a) as [|last earlier IHearlier] using rev_ind;
    [cbn [fold_left]; now rewrite PositiveMap.gempty|].
  rewrite fold_left_app, in_app_iff. cbn [fold_left In]. rewrite find_add. destruct (_ =? _)%positive; [intros [= <-]|];
    auto.
Qed.

Theorem check_rewriting_sound i frame a before after :
  check_rewriting i frame a = Ok (before, after) -> simulates i before after.
Proof.
  unfold check_rewriting. intros checked. peel checked as [root|] declaring. peel checked as [|] entering.
  peel checked as [scopes|] blocks_checked. injection checked as <- <-. split; [easy|]. intros st placed.
  apply check_blocks_checked in blocks_checked as [included all].
  pose proof (fun l b found => all b (block_table_member a l b found)) as all_checked.
  exists (related i frame st (first_new a) (block_table a) (start a) scopes). split.
  - intros s t again. now apply related_in_step.
  - intros e m held.
    refine (bare_edge_in_step i frame st placed _ _ _ scopes all_checked (pass root_point root) e e m _ (agree_refl _ _)
              {| destination := start a; arguments := []; proofs := [] |} _ entering _ _).
    apply describes_pass; [apply included, PositiveMap.gss|].
    apply (describes_declare_all i st scopes _ _ _ e m declaring). now apply describes_empty.
Qed.
