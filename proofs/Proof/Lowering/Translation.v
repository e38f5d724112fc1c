(** What a finished Flat function holds for each statement, with the counters and hints forgotten. *)

From Vouch Require Export Checker.Lowering.Statements Proof.Lowering.Runs.

Scheme statement_with_cases := Induction for statement Sort Prop
  with cases_with_statement := Induction for cases Sort Prop.

Section Translation.
  Context (p : linked_program) (places : global_places) (g : function).
  Notation block_is := (block_is g).

  (** Control gets from one label to the other by nothing but jumps, perhaps none. *)
  Inductive forwards : label -> label -> Prop :=
  | forwards_here l : forwards l l
  | forwards_on l next last (jumps : block_is l (Goto next)) (rest : forwards next last) :
      forwards l last.

  Inductive tests (here : site) : expression -> label -> label -> label -> Prop :=
  | tests_not inner t start yes no
      (inner_tested : tests here inner start no yes) :
      tests here (EUnary ONot inner t) start yes no
  | tests_conditional first if_true if_false t start second third yes no
      (first_tested : tests here first start second third)
      (second_tested : tests here if_true second yes no)
      (third_tested : tests here if_false third yes no) :
      tests here (EConditional first if_true if_false t) start yes no
  | tests_condition a test swapped start yes no
      (lowered : lower_condition (bindings_of places here) a = Ok (test, swapped))
      (found : block_is start
         (if swapped then If test (Goto no) (Goto yes) else If test (Goto yes) (Goto no))) :
      tests here a start yes no.

  Inductive copies (to from : expr * region) (count : Z) (next : code) : code -> Prop :=
  | copies_unrolled : copies to from count next (unrolled_copy to from count next)
  | copies_in_loop again
      (long : longest_unrolled_copy < count)
      (found : block_is again (copy_loop to from count again next)) :
      copies to from count next (start_copy_loop to from again).

  (** A call at [here] opens the site [inner] with the code [c], and goes on at [resume]. *)
  Inductive inlines (here inner : site) (destination : option positive) (callee : expression)
      (arguments : list expression) (resume : label) : code -> Prop :=
  | inlines_call target s f x chosen labels values moves
      (direct : direct_callee here callee = Some target)
      (defined : find_procedure p target = Some (s, f))
      (fixed_arguments : variadic f = None)
      (received : destination_for here destination = Ok x)
      (opened : open_site (frame_size g) target s f chosen
                  (bind_pointers (parameters f) values (PositiveMap.empty spot)) (site_taken here) labels
                  (IntoSite x resume) = Ok inner)
      (lowered : map_result (lower_argument places here) arguments = Ok values)
      (bound : entry_moves inner values = Ok moves) :
      inlines here inner destination callee arguments resume
        (Assign moves (start_code inner)).

  Inductive translates : site -> statement -> label -> targets -> Prop :=
  | translates_skip here start out
      (forwarded : forwards start (on_end out)) :
      translates here SSkip start out
  | translates_block here s start out c
      (lowered : block_for places here s out = Ok c) (found : block_is start c) :
      translates here s start out
  | translates_copy here target source start out to bits from c
      (aggregate : scalar_format (type_of target) = None)
      (target_lowered : lower_place (bindings_of places here) target = Ok (to, bits))
      (source_lowered : lower_pointer (bindings_of places here) source = Ok from)
      (copied : copies to from (size_of (scope_layouts (site_scope here)) (type_of target))
                  (Goto (on_end out)) c)
      (found : block_is start c) :
      translates here (SAssign target source) start out
  | translates_held here target source start out c
      (lowered : held_assignment (bindings_of places here) (site_holdings here) target source
                   (Goto (on_end out)) = Some (Ok c))
      (found : block_is start c) :
      translates here (SAssign target source) start out
  | translates_jump here destination callee arguments start out c
      (lowered : jump_back places here destination callee arguments (on_tail out) = Ok c)
      (found : block_is start c) :
      translates here (SCall destination callee arguments) start out
  | translates_inlined here inner destination callee arguments start out resume last c
      (inlined : inlines here inner destination callee arguments resume c)
      (found : block_is start c)
      (resumed : block_is resume (Goto (on_end out)))
      (inner_body : translates inner (procedure_body (site_procedure inner)) (start_label inner)
                      (in_body last))
      (inner_end : block_is last (return_code (leaving inner) None)) :
      translates here (SCall destination callee arguments) start out
  | translates_sequence here first second start middle after out
      (told : after = DoesMore \/ after = tail_before second (on_tail out))
      (first_part : translates here first start (leading_to middle after out))
      (second_part : translates here second middle out) :
      translates here (SSequence first second) start out
  | translates_if here test if_true if_false start yes no join out
      (tested : tests here test start yes no)
      (joined : block_is join (Goto (on_end out)))
      (yes_part : translates here if_true yes (ending_at join out))
      (no_part : translates here if_false no (ending_at join out)) :
      translates here (SIf test if_true if_false) start out
  | translates_loop here loop_body latch start head step again exit out
      (found : block_is start (Goto head))
      (repeated : block_is again (Goto head))
      (exited : block_is exit (Goto (on_end out)))
      (body_part : translates here loop_body head (in_loop step exit step))
      (latch_part : translates here latch step (in_loop again exit step)) :
      translates here (SLoop loop_body latch) start out
  | translates_switch here selector arms start out sign w value tree first exit branches
      (integer : class_of (type_of selector) = OfInteger sign w)
      (lowered : lower_value (bindings_of places here) selector = Ok value)
      (decided : decide (work_value w) (default_label arms first exit) tree (case_arms arms first)
                 = Ok branches)
      (found : block_is start (Assign [(work_value w, value)] branches))
      (exited : block_is exit (Goto (on_end out)))
      (all_cases : translates here (fall_through arms) (case_label arms first exit)
                     (in_switch exit exit out))
      (each_case : forall n, translates here (fall_through (select_case n arms))
                     (arm_for (case_arms arms first) (default_label arms first exit) n)
                     (in_switch exit exit out)) :
      translates here (SSwitch selector arms) start out
  | translates_label here name start out
      (found : block_is start (Goto (goto_label here name)))
      (labelled : block_is (goto_label here name) (Goto (on_end out))) :
      translates here (SLabel name) start out.

  Definition translates_body (here : site) : Prop :=
    exists last,
      translates here (procedure_body (site_procedure here)) (start_label here) (in_body last)
      /\ block_is last (return_code (leaving here) None).

  (** * Cases *)

  (** Control may enter at each case and falls through the rest. *)
  Fixpoint translates_cases (here : site) (arms : cases) (number : positive) (out : targets) : Prop :=
    translates here (fall_through arms) (case_label arms number (on_end out)) out /\
    match arms with
    | NoCases => True
    | Case _ _ _ rest => translates_cases here rest (Pos.succ number) out
    end.

  Lemma translates_first_case here arms number out :
    translates_cases here arms number out ->
    translates here (fall_through arms) (case_label arms number (on_end out)) out.
  Proof. destruct arms; now intros [first _]. Qed.

  Lemma translates_default here out arms : forall number,
    translates_cases here arms number out ->
    translates here (fall_through (cases_from (fun _ is_default => is_default) arms))
      (default_label arms number (on_end out)) out.
  Proof.
    induction arms as [|ranges [|] first rest IHrest]; intros number [whole later];
      [exact whole|exact whole|exact (IHrest _ later)].
  Qed.

  Lemma arm_for_ranges ranges target others default n :
    arm_for (map (fun range => Arm (fst range) (snd range) target) ranges ++ others) default n
    = if in_ranges n ranges then target else arm_for others default n.
  Proof.
    unfold arm_for. induction ranges as [|[low high] ranges IHranges]; [reflexivity|].
    cbn. unfold in_arm at 1. cbn [arm_low arm_high]. now destruct (_ && _).
  Qed.

  Lemma translates_selected here out n arms number :
    translates_cases here arms number out ->
    translates here (fall_through (select_case n arms))
      (arm_for (case_arms arms number) (default_label arms number (on_end out)) n) out.
  Proof.
    intros all. generalize (translates_default _ _ _ _ all). unfold select_case.
    generalize (cases_from (fun _ is_default => is_default) arms) (default_label arms number (on_end out)).
    intros fallback default otherwise. revert number all.
    induction arms as [|ranges is_default first rest IHrest]; intros number [whole later];
      [exact otherwise|].
    cbn [cases_from case_arms]. rewrite arm_for_ranges.
    destruct (in_ranges n ranges); [exact whole|exact (IHrest _ later)].
  Qed.

  (** * The checker builds all that *)

  Definition holds_blocks (blocks : list (label * code)) : Prop :=
    Forall (fun block => block_is (fst block) (snd block)) blocks.

  (** If the function holds all that a step has built, it holds what was there before, and [fact]. *)
  Definition establishes (before : builder) (attempt : result builder) (fact : Prop) : Prop :=
    forall after, attempt = Ok after -> holds_blocks (built after) ->
      holds_blocks (built before) /\ fact.

  Lemma holds_cons l c blocks : holds_blocks ((l, c) :: blocks) -> block_is l c /\ holds_blocks blocks.
  Proof. now inversion 1. Qed.

  Ltac take_blocks held :=
    cbn [built define take_named take_own with_choices] in held;
    repeat (let found := fresh "found" in apply holds_cons in held as [found held]).

  Lemma lower_test_tests here a : forall start yes no b,
    establishes b (lower_test places here a start yes no b) (tests here a start yes no).
  Proof.
    assert (plain : forall a start yes no b, establishes b
      (do (test, swapped) <- lower_condition (bindings_of places here) a;
       Ok (define start (if swapped then If test (Goto no) (Goto yes) else If test (Goto yes) (Goto no)) b))
      (tests here a start yes no)).
    { intros tested start yes no b after done held. peel done as [[test swapped]|] lowered.
      injection done as <-. take_blocks held. eauto using tests_condition. }
    induction a as [bits t| | | | | | | |op inner IHinner t| | |first IHfirst second IHsecond third IHthird t];
      intros start yes no b; try exact (plain _ start yes no b); [exact (plain (EConstant bits t) _ _ _ _)| |].
    - destruct op; try exact (plain _ _ _ _ _). intros after done held.
      destruct (IHinner _ _ _ _ _ done held). auto using tests_not.
    - intros after done held. cbn [lower_test] in done.
      peel done as [after_first|] first_done. peel done as [after_second|] second_done.
      apply (IHthird _ _ _ _ _ done) in held as [held third_tested].
      apply (IHsecond _ _ _ _ _ second_done) in held as [held second_tested].
      apply (IHfirst _ _ _ _ _ first_done) in held as [held first_tested].
      eauto using tests_conditional.
  Qed.

  Lemma lower_block_translates here s start out b :
    establishes b (lower_block places here s start out b) (translates here s start out).
  Proof.
    intros after done held. unfold lower_block in done. peel done as [c|] lowered.
    injection done as <-. take_blocks held. eauto using translates_block.
  Qed.

  Lemma lower_copy_translates here target source start out b :
    scalar_format (type_of target) = None ->
    establishes b (lower_copy places here target source start (on_end out) b)
      (translates here (SAssign target source) start out).
  Proof.
    intros aggregate after done held. unfold lower_copy in done.
    peel done as [[to bits]|] target_lowered. peel done as [from|] source_lowered.
    peel done as [|] short; injection done as <-; take_blocks held; (split; [assumption|]);
      eapply translates_copy; try eassumption; constructor; [now apply Z.leb_gt|assumption].
  Qed.

  Section Statements.
    Context (lower_inner : site -> body_layout -> list choice -> builder -> result builder).
    Context (inner_translates : forall inner chosen choices b,
      establishes b (lower_inner inner chosen choices b) (translates_body inner)).

    Lemma lower_inlined_translates here destination callee arguments chosen choices start out b :
      establishes b
        (lower_inlined p places (frame_size g) lower_inner here destination callee arguments chosen
           choices start (on_end out) b)
        (translates here (SCall destination callee arguments) start out).
    Proof.
      intros after done held. unfold lower_inlined in done.
      peel done as [target|] direct.
      peel done as [[s f]|] defined. destruct (variadic f) eqn:fixed; [discriminate|].
      peel done as [x|] received. peel done as [values|] lowered.
      peel done as [inner|] opened. peel done as [moves|] bound.
      apply (inner_translates _ _ _ _ _ done) in held as (held & last & inner_body & inner_end).
      take_blocks held. split; [assumption|].
      eapply translates_inlined; try eassumption. econstructor; eassumption.
    Qed.

    Lemma lower_statement_translates here s : forall start out b,
      establishes b (lower_statement p places (frame_size g) lower_inner here s start out b)
        (translates here s start out).
    Proof.
      induction s as [| |target source| | |destination callee arguments|first IHfirst second IHsecond
                     |test if_true IHtrue if_false IHfalse|loop_body IHbody latch IHlatch
                     |selector arms IHarms| | | |name| | |ranges is_default first IHfirst rest IHrest]
        using statement_with_cases
        with (P0 := fun arms => forall number out b,
          establishes b (lower_cases p places (frame_size g) lower_inner here arms number out b)
            (translates_cases here arms number out));
        intros start out b; try exact (lower_block_translates _ _ _ _ _);
        intros after done held; cbn [lower_statement lower_cases] in done.
      - injection done as <-. take_blocks held. eauto using translates_skip, forwards.
      - peel done as [attempt|] in_slots.
        { destruct attempt; [|discriminate]. injection done as <-. take_blocks held. eauto using translates_held. }
        peel done as [|] aggregate; [eapply lower_block_translates|eapply lower_copy_translates];
          eassumption.
      - peel done as [|[| |chosen choices|] later] choice.
        + exact (lower_block_translates _ _ _ _ _ _ done held).
        + peel done as [c|] jumps. injection done as <-. take_blocks held. eauto using translates_jump.
        + peel done as [inlined|] inlined_done. injection done as <-.
          exact (lower_inlined_translates _ _ _ _ _ _ _ _ _ _ inlined_done held).
      - peel done as [middle|] first_done.
        apply (IHsecond _ _ _ _ done) in held as [held second_part].
        apply (IHfirst _ _ _ _ first_done) in held as [held first_part].
        eauto using translates_sequence.
      - peel done as [after_test|] test_done. peel done as [after_yes|] yes_done.
        apply (IHfalse _ _ _ _ done) in held as [held no_part].
        apply (IHtrue _ _ _ _ yes_done) in held as [held yes_part].
        apply (lower_test_tests _ _ _ _ _ _ _ test_done) in held as [held tested].
        take_blocks held. eauto using translates_if.
      - peel done as [after_body|] body_done.
        apply (IHlatch _ _ _ _ done) in held as [held latch_part].
        apply (IHbody _ _ _ _ body_done) in held as [held body_part].
        take_blocks held. split; [assumption|].
        eapply translates_loop; [| | |exact body_part|exact latch_part]; assumption.
      - peel done as [|[| | |tree] later] choice. peel done as [sign w| |] integer.
        peel done as [value|] lowered. peel done as [branches|] decided.
        apply (IHarms _ _ _ _ done) in held as [held all]. take_blocks held. split; [assumption|].
        eapply translates_switch; try eassumption.
        + exact (translates_first_case _ _ _ _ all).
        + intros n. exact (translates_selected _ _ n _ _ all).
      - injection done as <-. take_blocks held. auto using translates_label.
      - injection done as <-. repeat constructor. assumption.
      - peel done as [after_first|] first_done.
        apply (IHrest _ _ _ _ done) in held as [held later].
        apply (IHfirst _ _ _ _ first_done) in held as [held first_part].
        repeat split; try assumption.
        refine (translates_sequence _ _ _ _ _ _ _ _ first_part (translates_first_case _ _ _ _ later)).
        destruct rest; auto.
    Qed.
  End Statements.

  Lemma lower_body_translates depth : forall here chosen choices b,
    establishes b (lower_body p places (frame_size g) depth here chosen choices b)
      (translates_body here).
  Proof.
    induction depth as [|shallower IHshallower]; intros here chosen choices b after done held;
      [discriminate|].
    cbn [lower_body] in done. peel done as [finished|] body_done. peel done as [|] used_up.
    injection done as <-.
    apply (lower_statement_translates _ IHshallower _ _ _ _ _ _ body_done) in held as [held whole].
    take_blocks held. split; [assumption|]. eexists. eauto.
  Qed.

  Lemma collect_blocks_holds pending : forall done,
    collect_blocks pending done = Ok (body g) ->
    holds_blocks pending /\ forall l c, PositiveMap.find l done = Some c -> block_is l c.
  Proof.
    induction pending as [|[l c] rest IHrest]; cbn [collect_blocks]; intros done collected.
    - injection collected as ->. split; [constructor|trivial].
    - peel collected as [|] fresh. apply IHrest in collected as [later kept]. split.
      + constructor; [apply kept, PositiveMap.gss|exact later].
      + intros other d found. apply kept. rewrite PositiveMap.gso; congruence.
  Qed.

  (** The Flat function is a translation of the function [f], the block [self] with the scope [s]. *)
  Inductive translates_function (self : block) (s : scope) (f : procedure) : Prop :=
  | translates_root root chosen first
      (opened : open_site (frame_size g) self s f chosen (PositiveMap.empty spot) (nothing_taken chosen) 1
                  ToCaller = Ok root)
      (entered : entry_code root = Ok first)
      (found : block_is (entry g) first)
      (whole : translates_body root).
End Translation.

Theorem lower_function_translates p places self s f h g :
  lower_function p places self s f h = Ok g -> translates_function p places g self s f.
Proof.
  unfold lower_function. intros done. peel done as [root|] opened. peel done as [first|] entered.
  peel done as [b|] body_done. peel done as [blocks|] collected. injection done as <-.
  set (g := Build_function _ _ _). destruct (collect_blocks_holds g _ _ collected) as [held _].
  apply (lower_body_translates p places g _ _ _ _ _ _ body_done) in held as [[found _]%holds_cons whole].
  econstructor; eassumption.
Qed.
