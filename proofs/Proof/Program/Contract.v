(** The library contract gives Lowering what it asks of Flat's library. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Clight.Relations Proof.Clight.Represents.
From Vouch Require Import Proof.Lowering.Contract Proof.Lifting.Library Spec.Contract Proof.Program.Registers.

(** Only the bytes in use matter, and more rights to them do no harm. *)
Lemma represents_transfer pl seen blocks m m' :
  represents pl seen blocks m ->
  (forall b base o address, pl b = Some base -> find_object blocks b = Some o -> occupies o base address ->
     byte_represents pl seen m o (address - base) address ->
     contents m' address = contents m address /\ readable m' address = true /\
     (read_only (shape_of o) = false -> writable m' address = true)) ->
  represents pl seen blocks m'.
Proof.
  intros [placed separate] kept. split; [|exact separate]. intros b base at_base.
  destruct (placed b base at_base) as (old & o & found & fits & bytes). split; [exact old|].
  exists o. split; [exact found|]. split; [exact fits|]. intros address occupied.
  specialize (bytes address occupied).
  destruct (kept b base o address at_base found occupied bytes) as (same & can_read & can_write).
  destruct bytes as [_ _ is_seen matched]. split; auto. unfold byte_at in *. now rewrite same.
Qed.

Section Bridge.
  Context (sys : system) (is_own : Z -> bool) (i : image).
  Context (image_own : forall address,
    constant_byte i address <> None \/ is_static i address = true -> is_own address = true).
  Context (own_off_stack : forall address, within_stack sys address -> is_own address = false).
  Context (limit_above_bottom : stack_bottom (machine_side sys) <= stack_limit (machine_side sys)).

  Definition site_of : installation :=
    {| Library.host := machine_side sys; installed_image := i; stack_top := stack_end sys |}.

  Notation seen := (observed (machine_side sys)).

  Lemma within_stack_dec address : within_stack sys address \/ ~ within_stack sys address.
  Proof. unfold within_stack. lia. Qed.

  Lemma masked_on_stack m machine address :
    within_stack sys address -> access_at (masked site_of m machine) address = access_at m address.
  Proof.
    unfold within_stack. intros inside. cbn. now rewrite (proj2 (in_range_true _ _ _)) by lia.
  Qed.

  Lemma masked_off_stack m machine address :
    ~ within_stack sys address -> access_at (masked site_of m machine) address = access_at machine address.
  Proof.
    unfold within_stack. intros outside. cbn. now rewrite (proj2 (in_range_false _ _ _)) by lia.
  Qed.

  Lemma claimed_readable pl blocks m b address :
    represents pl seen blocks m -> claims pl blocks b address -> access_at m address <> NoAccess.
  Proof.
    intros represented claimed none. assert (readable m address = true) as can_read.
    { eapply in_use_readable; [exact represented|]. now exists b. }
    unfold readable in can_read. now rewrite none in can_read.
  Qed.

  Lemma embedded_represents pl blocks m machine :
    embeds site_of m machine -> represents pl seen blocks m -> represents pl seen blocks machine.
  Proof.
    intros [same_contents same_access stack _] represented. apply (represents_transfer _ _ _ m); [easy|].
    intros b base o address _ _ _ [can_read can_write _ _]. unfold readable, writable in *. split.
    - apply same_contents. intros [_ none]. now rewrite none in can_read.
    - destruct (within_stack_dec address); [now rewrite stack|now rewrite same_access].
  Qed.

  Context (start : placement) (contract : library_contract sys is_own start).

  Lemma masked_agrees pl remembered m machine :
    library_agrees sys pl remembered machine -> library_agrees sys pl remembered (masked site_of m machine).
  Proof. apply (agreement_stable _ _ _ contract); [easy..|apply masked_off_stack]. Qed.

  Lemma call_is_proper pl as_variadic arguments blocks s callee registers stack m :
    consistent (induced site_of) (library_agrees sys) pl blocks m ->
    Lowering.Contract.passes pl as_variadic arguments registers stack ->
    stands_at_call site_of s callee registers stack m ->
    proper_call sys pl as_variadic arguments blocks s /\ stack_words arguments = Z.of_nat (length stack).
  Proof.
    intros [represented agreed] [passed flag stack_size] call.
    pose proof (stack_words_spec arguments) as words.
    pose proof (machine_env_holds _ _ (call_registers _ _ _ _ _ _ call)) as held.
    pose proof (call_embeds _ _ _ _ _ _ call) as embedded.
    split; [split|lia].
    - apply call.
    - split; [eapply embedded_represents; eassumption|]. revert agreed.
      apply (agreement_stable _ _ _ contract); [easy|apply embedded..].
    - generalize (passed _ held). apply arguments_match_ext; try apply machine_env_shown.
      intros offset low high aligned. unfold stack_word, stack_argument.
      assert (Z.to_nat (offset / 4) < length stack)%nat as supplied by (Z.div_mod_to_equations; lia).
      rewrite <- (call_stack _ _ _ _ _ _ call _ _ (nth_error_nth' stack 0 supplied)).
      f_equal. Z.div_mod_to_equations. lia.
    - intros variadic. rewrite <- (flag variadic _ held). symmetry. now apply (read_machine_env s (CR (CR1, EQ))).
    - intros b address scratch claimed. apply (claimed_readable _ _ _ _ _ represented claimed).
      apply (call_private _ _ _ _ _ _ call). unfold callee_may_change in scratch. unfold arguments_end.
      pose proof (pointer_within_limit _ _ (call_conforms _ _ _ _ _ _ call)). cbn [Library.host site_of] in *. lia.
  Qed.

  Section Returning.
    Context (pl pl' : placement) (arguments : list typed_value) (result : typed_value).
    Context (blocks blocks' : block_memory) (s after : machine_state) (m : memory).
    Context (represented : represents pl seen blocks m) (embedded : embeds site_of m (machine_memory s)).
    Context (returned : proper_return sys is_own pl arguments blocks s pl' result blocks' after).

    Let flat : memory := masked site_of m (machine_memory after).

    Lemma return_represents : represents pl' seen blocks' flat.
    Proof.
      destruct returned as [_ _ grown _ [represented' _] nothing_aside _ _ _].
      apply (represents_transfer _ _ _ _ _ represented').
      intros b base o address at_base found occupied [can_read can_write _ _].
      split; [reflexivity|]. unfold readable, writable, flat in *.
      destruct (within_stack_dec address) as [inside|outside]; [|now rewrite masked_off_stack].
      rewrite masked_on_stack by exact inside.
      destruct (nothing_aside b address) as (old_base & old & was_at & was_found & was_occupied);
        [now left|now exists base, o|].
      pose proof (grows_shapes _ _ _ _ grown _ _ was_at) as shapes. rewrite found, was_found in shapes.
      injection shapes as ->.
      destruct (represents_block _ _ _ _ _ _ _ represented was_at was_found) as [_ bytes].
      now destruct (bytes _ was_occupied).
    Qed.

    Lemma return_rights address :
      set_aside sys address \/ is_own address = true -> access_at flat address = access_at m address.
    Proof.
      intros kept. unfold flat. destruct (within_stack_dec address) as [inside|outside]; [now apply masked_on_stack|].
      rewrite masked_off_stack, (returned_rights _ _ _ _ _ _ _ _ _ _ returned) by assumption.
      now apply embedded.
    Qed.

    Lemma return_holds_image : holds_image i seen m -> holds_image i seen flat.
    Proof.
      intros [constants statics]. split.
      - intros address byte constant. destruct (constants _ _ constant) as (held & protected & rest).
        assert (is_own address = true) as own by (apply image_own; left; congruence).
        assert (~ within_stack sys address) as outside by (intros inside%own_off_stack; congruence).
        rewrite return_rights by now right. split; [|easy]. rewrite <- held. unfold byte_at. f_equal. cbn.
        rewrite (returned_constants _ _ _ _ _ _ _ _ _ _ returned _ own).
        + apply embedded. now intros [inside _].
        + now rewrite (embedded_access _ _ _ embedded).
      - intros address static. unfold readable. rewrite return_rights by auto. now apply statics.
    Qed.

    Lemma return_came_back stack :
      stack_words arguments = Z.of_nat (length stack) -> came_back site_of s stack m after.
    Proof.
      intros words. split.
      - apply returned.
      - intros address inside. rewrite (returned_rights _ _ _ _ _ _ _ _ _ _ returned) by now do 2 left.
        now apply embedded.
      - rewrite <- words. intros address [inside none] kept.
        apply (returned_private_stack _ _ _ _ _ _ _ _ _ _ returned _ inside kept).
        intros b claimed. now apply (claimed_readable _ _ _ _ _ represented claimed).
    Qed.

    Lemma return_outcome :
      outcome_matches (induced site_of) (source_side sys) (library_agrees sys) pl blocks m
        (CallReturns result blocks') (LibraryReturned (carried after) flat).
    Proof.
      apply return_matches with (pl' := pl').
      - apply returned.
      - apply returned.
      - split; [exact return_represents|apply masked_agrees, returned].
      - apply carried_returns, returned.
      - intros address aside. apply return_rights. now left.
      - apply returned.
    Qed.
  End Returning.

  Theorem contract_in_flat :
    honours_contract (induced site_of) (source_side sys) (library_agrees sys) start.
  Proof.
    split; [exact (agreement_stable _ _ _ contract)|].
    intros callee name address pl blocks m as_variadic arguments registers stack t outcome
      named placed later agreeing passed called.
    destruct (functions_honoured _ _ _ contract _ _ _ named placed) as (foreign & aligned & follows).
    eexists. split; [|intros found matched; exact matched].
    split; [exact foreign|]. split; [exact aligned|]. intros s call.
    destruct (call_is_proper _ _ _ _ _ _ _ _ _ agreeing passed call) as [proper words].
    destruct (follows _ _ _ _ _ _ _ later (call_address _ _ _ _ _ _ call) proper called) as (r & ran & same).
    exists t, r. split; [exact ran|]. split; [clear; induction t; auto using shows_same|].
    destruct outcome as [result blocks'|status], r as [after|machine_status]; try contradiction.
    - destruct same as [pl' returned], agreeing as [represented _].
      pose proof (call_embeds _ _ _ _ _ _ call) as embedded.
      split; [eapply return_came_back; eassumption|].
      split; [eapply return_holds_image; [eassumption..|apply call]|].
      exists (carried after). split; [apply carried_passes|eapply return_outcome; eassumption].
    - cbn in same. subst. constructor.
  Qed.
End Bridge.
