(** The Flat programs at the two ends of the chain of checkers. *)

From Coq Require Import Relations.
From Vouch Require Import Spec.Loader Proof.Base.Words Proof.Base.Results Proof.Flat.Follows Proof.Flat.Semantics.
From Vouch Require Import Proof.Flat.Replacement Checker.Lifting.Check Checker.Functions Checker.Check.
From Vouch Require Proof.Simulation.Walk Proof.Rewriting.Soundness.

Lemma simulate_sound view address_of locate source target item done :
  simulate view address_of locate source target item = Ok done -> refines (loaded_image view) source target.
Proof.
  unfold simulate. intros checked. peel checked as [hints|] read.
  eapply rt_step, Proof.Simulation.Walk.check_simulation_sound, checked.
Qed.

Fixpoint check_rounds_sound view start address_of items {struct items} : forall round current last hints,
  check_rounds view start address_of round current items = Ok (last, hints) ->
  refines (loaded_image view) current last /\ lift_function view start hints = Ok last.
Proof.
  destruct items as [|simulation [|second rest]]; try discriminate.
  pose proof (check_rounds_sound view start address_of rest) as later.
  intros round current last hints checked. destruct rest as [|third more].
  - cbn [check_rounds] in checked. peel checked as [read|] reading. peel checked as [f|] lifting.
    peel checked as [done|] simulated. injection checked as <- <-.
    apply explained in lifting, simulated. eauto using simulate_sound.
  - remember (third :: more) as rest eqn:nonempty in later, checked. cbn [check_rounds] in checked.
    rewrite nonempty in checked at 1. cbv iota in checked.
    peel checked as [[before after]|] rewritten. peel checked as [done|] simulated.
    apply explained in rewritten, simulated. peel rewritten as [annotated|] reading.
    destruct (later _ _ _ _ checked) as [remaining lifting]. split; [|exact lifting].
    eapply rt_trans; [eapply simulate_sound, simulated|]. eapply rt_trans; [|exact remaining].
    eapply rt_step, Proof.Rewriting.Soundness.check_rewriting_sound, rewritten.
Qed.

Record translation_sound (c : context) (f : own_function) (t : translation) : Prop := {
  in_own_code : is_own_code (built c) (function_address f) = true;
  is_lowering : exists hints,
    Lowering.Statements.lower_function (source_program (built c)) (places c) (function_block f)
      (function_scope f) (function_source f) hints = Ok (lowered t);
  is_refinement : refines (loaded_image (executable c)) (lowered t) (lifted t);
  is_lifting : lift_function (executable c) (function_address f) (lifting_hints t) = Ok (lifted t)
}.

Lemma translate_function_sound c f t : translate_function c f = Ok t -> translation_sound c f t.
Proof.
  unfold translate_function, translate. intros checked%explained.
  peel checked as [|] own. peel checked as [found|] evidenced. peel checked as [|lowering rest] items.
  peel checked as [first|] lowers. peel checked as [[last hints]|] rounds. injection checked as <-.
  apply explained in lowers. peel lowers as [chosen|] reading. apply check_rounds_sound in rounds as [].
  split; eauto.
Qed.

Lemma own_functions_spec b x address s f :
  (exists name, In (Build_own_function x name address s f) (own_functions b)) <->
  own_address b x = Some address /\ find_procedure (source_program b) x = Some (s, f).
Proof.
  unfold own_functions, own_address, find_procedure. split.
  - intros (name & ([y place] & placed%PositiveMap.elements_complete & member)%in_flat_map).
    destruct (PositiveMap.find y (linked_globals _)) as [[scope g]|] eqn:global; [|contradiction].
    destruct (global_definition g) eqn:defined; try contradiction.
    destruct member as [[= <- _ <- <- <-]|[]]. now rewrite global, defined.
  - intros [placed%PositiveMap.elements_correct found]. peel found as [[scope g]|] global.
    peel found as [|source|] defined. injection found as <- <-. exists (global_name g).
    apply in_flat_map. exists (x, address). rewrite global, defined. split; [exact placed|now left].
Qed.

Section Programs.
  Context (c : context).

  Definition translation_at (address : Z) : option translation :=
    match find (fun f => function_address f =? address) (own_functions (built c)) with
    | Some f => match translate_function c f with Ok t => Some t | Error _ => None end
    | None => None
    end.

  Definition lowered_program : program := fun address => option_map lowered (translation_at address).
  Definition lifted_program : program := fun address => option_map lifted (translation_at address).

  Lemma translation_at_sound address t :
    translation_at address = Some t ->
    exists f, In f (own_functions (built c)) /\ function_address f = address /\ translation_sound c f t.
  Proof.
    unfold translation_at. intros found. peel found as [f|] lookup. peel found as [made|] translated.
    injection found as <-. apply find_some in lookup as [member placed%Z.eqb_eq].
    eauto using translate_function_sound.
  Qed.

  Lemma translation_at_complete f :
    (forall g, In g (own_functions (built c)) -> exists t, translate_function c g = Ok t) ->
    In f (own_functions (built c)) -> translation_at (function_address f) <> None.
  Proof.
    intros checked member. unfold translation_at. destruct (find _ _) as [g|] eqn:lookup.
    - apply find_some in lookup as [other _]. now destruct (checked _ other) as [t ->].
    - apply find_none with (x := f) in lookup; [|exact member]. now rewrite Z.eqb_refl in lookup.
  Qed.

  Lemma lifted_performs w main registers m t how :
    sane w -> loaded w = loaded_image (executable c) -> holds_image (loaded w) (is_watched w) m ->
    performs w lowered_program (Calling [] main registers [] m) t how ->
    performs w lifted_program (Calling [] main registers [] m) t how.
  Proof.
    intros sane_w same_image held.
    apply (replacement w sane_w _ _ _ _ _ held (map function_address (own_functions (built c))));
      intros address; unfold lowered_program, lifted_program;
      destruct (translation_at address) as [made|] eqn:found; try easy;
      apply translation_at_sound in found as (f & member & <- & sound).
    - rewrite same_image. apply sound.
    - intros []. now apply in_map.
  Qed.
End Programs.
