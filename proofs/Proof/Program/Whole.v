(** An accepted build, from Clight down to the Flat program that its words are lifted to. *)

From Vouch Require Import Proof.Base.Words Proof.Base.Results Proof.Lifting.Library Spec.Statement.
From Vouch Require Import Checker.Data Checker.View Checker.Functions Checker.Check Proof.Data.Soundness.
From Vouch Require Import Proof.Program.Registers Proof.Program.Contract Proof.Program.View.
From Vouch Require Import Proof.Program.Functions Proof.Program.Start Proof.Program.Linking.
From Vouch Require Proof.Lowering.Soundness Proof.Lifting.Soundness.

(** All that [check] has established when it accepts. *)
Record accepted (b : build) (c : context) : Prop := {
  accepted_build : built c = b;
  accepted_numbering : numbered_below (source_program b);
  accepted_data : check_data b = Ok tt;
  accepted_main : main_is_function (source_program b) = true;
  accepted_view : view_sound b (executable c);
  accepted_places : places c = Lowering.Sites.place_globals (source_program b) (reference_place b);
  accepted_functions : forall f, In f (own_functions b) -> exists t, translate_function c f = Ok t
}.

Lemma prepare_accepted exe source machine b certificate c :
  load_build exe source machine = Ok b -> check_data b = Ok tt -> prepare b certificate = Ok c ->
  (forall f, In f (own_functions b) -> exists t, translate_function c f = Ok t) -> accepted b c.
Proof.
  unfold prepare. intros numbering%load_build_numbering data prepared functions.
  peel prepared as [|] main. peel prepared as [view|] viewed. peel prepared as [table|] read.
  injection prepared as <-. split; auto. now apply view_of_sound.
Qed.

Section Whole.
  Context (b : build) (c : context) (checked : accepted b c).
  Context (sys : system) (pl : placement) (blocks : block_memory) (s : machine_state).
  Context (main : block) (arguments : list typed_value).
  Context (loaded : is_loaded b sys pl blocks (machine_memory s)).
  Context (linked : is_linked b sys pl blocks (machine_memory s)).
  Context (room : has_room b sys pl blocks (machine_memory s)).
  Context (at_main : stands_at_main b sys pl main arguments s).
  Context (contract : library_contract sys (is_own_byte b) pl) (helpers : helpers_work b sys).

  Notation site := (site_of sys (image_of b)).
  Let data : check_data b = Ok tt := accepted_data _ _ checked.

  Lemma function_place f :
    In f (own_functions b) ->
    own_address b (function_block f) = Some (function_address f) /\
    find_procedure (source_program b) (function_block f) = Some (function_scope f, function_source f) /\
    find_object blocks (function_block f) = Some function_object.
  Proof.
    destruct f as [x name address names source]. intros member. cbn.
    destruct (proj1 (own_functions_spec b x address names source)) as [placed found]; [eauto|].
    do 2 (split; [assumption|]). unfold find_procedure in found.
    peel found as [[scope g]|] global. peel found as [|defined|] definition.
    eapply initial_procedure; [apply loaded|eassumption..].
  Qed.

  Lemma procedures_own x found :
    find_procedure (source_program b) x = Some found -> (x < first_host_block (source_program b))%positive.
  Proof.
    unfold find_procedure. intros defined. peel defined as [entry|] global.
    apply (accepted_numbering _ _ checked) in global. exact global.
  Qed.

  Lemma function_lowered x base names source :
    find_procedure (source_program b) x = Some (names, source) -> pl x = Some base ->
    exists hints g,
      Lowering.Statements.lower_function (source_program b)
        (Lowering.Sites.place_globals (source_program b) (reference_place b)) x names source hints = Ok g /\
      lowered_program c base = Some g.
  Proof.
    intros found placed. pose proof (procedures_own _ _ found) as own.
    rewrite (loaded_places _ _ _ _ _ loaded) in placed by (unfold is_host_block; lia).
    destruct (proj2 (own_functions_spec b x base names source)) as [name member]; [easy|].
    pose proof checked as [same_build _ _ _ _ same_places translated].
    pose proof (translation_at_complete c) as complete. rewrite same_build in complete.
    specialize (complete _ translated member). cbn in complete. unfold lowered_program.
    destruct (translation_at c base) as [t|] eqn:at_base; [|contradiction].
    apply translation_at_sound in at_base as (f & other & same_address & sound). subst base.
    rewrite same_build in other.
    destruct (function_place _ member) as (_ & _ & object_x), (function_place _ other)
      as (placed_f & found_f & object_f).
    destruct (Pos.eq_dec x (function_block f)) as [->|different].
    - destruct (is_lowering _ _ _ sound) as [hints lowers]. rewrite same_build, same_places in lowers.
      exists hints, (lowered t). split; [congruence|reflexivity].
    - now destruct (own_blocks_apart _ _ data _ _ (loaded_blocks _ _ _ _ _ loaded) _ _ _ _ _ _
                      different placed object_x placed_f object_f) as [_ []].
  Qed.

  Lemma library_not_lowered x name base :
    host_function (source_side sys) x = Some name -> pl x = Some base -> lowered_program c base = None.
  Proof.
    intros named placed. destruct (functions_honoured _ _ _ contract _ _ _ named placed) as [[foreign _] _].
    unfold lowered_program. destruct (translation_at c base) as [t|] eqn:at_base; [|reflexivity].
    apply translation_at_sound in at_base as (f & _ & <- & [own _ _ _]).
    rewrite (accepted_build _ _ checked), <- (loaded_code _ _ _ _ _ loaded) in own. congruence.
  Qed.

  Lemma lifted_installed : Proof.Lifting.Setup.installed site (executable c) (lifted_program c).
  Proof.
    destruct (accepted_view _ _ checked) as [same_image instructions known_helpers]. split.
    - eapply first_sane, room.
    - apply room.
    - exact same_image.
    - intros address i. cbn [Library.host site_of]. rewrite (loaded_code _ _ _ _ _ loaded). apply instructions.
    - intros address task (nonzero & name & member & placed)%known_helpers. now apply (helpers name).
    - intros address f. unfold lifted_program. destruct (translation_at c address) as [t|] eqn:found; [|discriminate].
      apply translation_at_sound in found as (g & _ & <- & [_ _ _ lifts]). intros [= <-]. eauto.
    - apply at_main.
  Qed.

  Theorem source_to_lifted t how :
    source_performs (source_side sys) (source_program b) (Invoking [] main false arguments blocks) t how ->
    performs (induced site) (lifted_program c) (Calling [] (pc s) (carried s) [] (first_memory b sys s)) t how.
  Proof.
    intros run. apply lifted_performs.
    - eapply first_sane, room.
    - symmetry. apply checked.
    - eapply first_holds_image; eassumption.
    - pose proof (accepted_main _ _ checked) as is_function. unfold main_is_function in is_function.
      rewrite (main_named _ _ _ _ _ _ at_main) in is_function.
      apply (Proof.Lowering.Soundness.lowering_sound _ (source_side sys) (library_agrees sys) (source_program b)
               (reference_place b) pl _ blocks _ main _ arguments); [..|exact run].
      + eapply first_sane, room.
      + apply contract_in_flat with (is_own := is_own_byte b);
          [apply image_is_own|eapply own_off_stack, room|apply room|exact contract].
      + split.
        * eapply references_match; eassumption.
        * intros x names source base found placed. eauto using function_lowered.
        * intros x name base named _. now apply (library_not_lowered x name).
      + apply loaded.
      + eapply first_consistent; eassumption.
      + exact procedures_own.
      + apply linked.
      + apply loaded.
      + eapply first_devices; eassumption.
      + eapply own_placed; [eassumption..|apply at_main].
      + now destruct (find_procedure _ main).
      + apply carried_arguments; apply at_main.
  Qed.
End Whole.
