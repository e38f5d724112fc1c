(** Entering a function, the program's own or the library's. *)

From Vouch Require Export Proof.Lifting.Allocation.
From Vouch Require Import Proof.Flat.Images.

Section Entry.
  Context {S : setup} {C : invocation} {V : valid_invocation}.

  (** Flat's frame holds whatever the machine has there. *)
  Definition first_memory : memory := {|
    contents := fun address =>
      contents (if owned this_call address then machine_memory entry_state else entry_memory) address;
    access_at := fun address => if owned this_call address then ReadWrite else access_at entry_memory address;
    library_state := library_state entry_memory
  |}.

  Lemma call_enters : enters world this_call entry_stack entry_memory first_memory.
  Proof.
    pose proof entry_bounds as bounds. pose proof stack_range as range. pose proof (locals_ok _ shape_ok) as locals.
    pose proof (slots_ok _ shape_ok) as slots. pose proof locals_fit as fitting. unfold fits in fitting.
    pose proof (size_ok _ shape_ok) as sized.
    pose proof (pointer_aligned _ _ (call_conforms _ _ _ _ _ _ entered)) as aligned.
    split; try reflexivity;
      try (cbn [this_call frame_at incoming_at incoming_length running induced stack_low stack_high];
           rewrite ?(lifted_size _ _ _ _ is_lifted);
           destruct (has_locals shape); [specialize (fitting eq_refl)|clear fitting]; Z.div_mod_to_equations; lia).
    - intros address mine. cbn [first_memory access_at]. rewrite mine. split; [|reflexivity].
      now apply ours_was_private, owned_is_ours.
    - intros address foreign. cbn [first_memory access_at contents]. now rewrite foreign.
    - intros index value found. rewrite <- (call_stack _ _ _ _ _ _ entered _ _ found). apply peek_same_contents.
      assert (index < length entry_stack)%nat as within by (apply nth_error_Some; congruence).
      cbn [this_call incoming_at size_bytes first_memory contents]. intros address covered.
      rewrite (proj2 (owned_spec address)); [reflexivity|]. right. unfold entry_words. lia.
  Qed.

  Lemma first_holds : holds (state_at_label shape false) (env_of entry_state frame_start) first_memory entry_state.
  Proof.
    pose proof (call_embeds _ _ _ _ _ _ entered) as embedded.
    split; try easy; [apply env_of_mirrors| |intros _ k within; apply env_of_slot; lia]. split; trivial.
    - split; try apply embedded; intros address; unfold private; cbn [first_memory contents access_at].
      + destruct (owned this_call address); [reflexivity|apply embedded].
      + intros outside. rewrite (not_owned world) by (exact call_owns_stack || exact outside). now apply embedded.
    - apply (enters_holds_image world _ _ _ _ (installed_sane _ _ _ is_installed) call_enters), entered.
  Qed.

  Lemma passes_holds s registers origin : passes s registers -> holds_registers (env_of s origin) registers.
  Proof. intros passing x value (r & has_variable & -> & same)%passing. now rewrite env_of_mirrors. Qed.

  Lemma entering_close {W : caller_waits} :
    flat start = Some lifted -> close (Calling callers start entry_registers entry_stack entry_memory)
      (Active entry_state).
  Proof.
    intros own. apply (near_flat _ _ _ _ _ _
      (inside (Goto (entry lifted)) (env_of entry_state frame_start) first_memory)).
    - split; [exact I|]. intros t Q stepped.
      inversion stepped as [| | | | | |? ? ? ? ? f ? found post| | |]; subst; [|congruence].
      assert (f = lifted) as -> by congruence. split; [reflexivity|].
      apply post; [exact call_enters|apply passes_holds, entered].
    - destruct (lifted_entry _ _ _ _ is_lifted) as (fuel & c & present & lifting).
      eapply approaches_close, approach_silently; [cbn [act]; unfold jump; now rewrite present|].
      apply (proceed_goes_on _ _ _ _ lifting _ _ _ first_holds).
      rewrite (proj1 (start_ok _ _ _ _ is_lifted)). apply entered.
  Qed.
End Entry.

Section Calls.
  Context {S : setup}.

  (** Whatever the callee, a call leads to related states or to an overflow. *)
  Theorem calling_close waiting callee registers stack m s :
    stands_at_call site s callee registers stack m -> allowed spending callee (stack_pointer s) ->
    resumes related waiting s stack m -> close (Calling waiting callee registers stack m) (Active s).
  Proof.
    intros stands permitted resumed. destruct (flat callee) as [f|] eqn:own; [|now apply near_related, related_library].
    destruct (is_budgeted _ _ _ own permitted) as (h & lifts%lift_function_spec & affordable).
    set (C := Build_invocation callee h f waiting s registers stack m).
    assert ((has_locals shape = true -> fits) -> close (Calling waiting callee registers stack m) (Active s))
      as entering.
    { intros fitting. exact (@entering_close S C
        (@Build_valid_invocation S C stands lifts fitting affordable) resumed own). }
    change shape with (layout h) in entering.
    destruct (has_locals (layout h)) eqn:present; [|now apply entering].
    destruct (allocation_at view callee h first_label) as [length|] eqn:eager;
      [|now destruct (allocates_first _ _ _ _ lifts present)].
    destruct (size_ok _ (lifted_layout _ _ _ _ lifts)) as [bounds _].
    destruct (allocation_cases _ _ _ _ m s eager) as [nonzero sequence]; try apply stands.
    { rewrite (proj1 (start_ok _ _ _ _ lifts)). apply stands. }
    destruct (Z.ltb_spec (stack_pointer s - machine_size (layout h)) (stack_limit hardware)) as [below|within].
    - destruct sequence as [[_ allocating]|(_ & high & both & middle & one & two & allocating)];
        [|apply (near_machine _ _ _ _ _ _ _ _ one), (near_machine _ _ _ _ _ _ _ _ two)];
        apply near_escaped, (overflow_escapes _ _ _ _ _ _ affordable below),
          (allocation_overflows _ _ bounds allocating), below.
    - apply entering. intros _. split; [exact within|]. change shape with (layout h). lia.
  Qed.

  Lemma misaligned_blocked waiting callee registers stack m :
    callee mod 4 <> 0 -> blocked world flat (Calling waiting callee registers stack m).
  Proof.
    intros misaligned. split; [exact I|]. intros t Q stepped.
    inversion stepped as [| | | | | |? ? ? ? ? f ? found _|? ? ? ? ? ? ? ? _ (_ & aligned & _)| |]; subst; [|easy].
    destruct (installed_functions _ _ _ is_installed _ _ found) as [h lifts%lift_function_spec].
    now apply misaligned, lifts.
  Qed.

  Lemma library_answered waiting callee registers stack m s :
    flat callee = None -> stands_at_call site s callee registers stack m -> resumes related waiting s stack m ->
    answered (Calling waiting callee registers stack m) s.
  Proof.
    intros foreign stands resumed. split; [exact I|]. intros t Q stepped. right.
    inversion stepped as [| | | | | | |? ? ? ? ? ? outcomes ? _ (elsewhere & _ & called) on_return on_exit| |];
      subst; [congruence|].
    destruct (called s stands) as (shown & r & runs_library & seen & outcome).
    rewrite <- (call_address _ _ _ _ _ _ stands) in elsewhere.
    pose proof (step_foreign _ _ _ _ elsewhere runs_library) as machine_stepped.
    destruct r as [after|status]; [|exists (Exited status), shown, (Halted status); auto using near_exited].
    destruct outcome as (back & image & results & passing & outcome).
    destruct (masked_embeds m _ (back_stack _ _ _ _ _ back)) as [embedded rights].
    eexists _, shown, (Active after). split; [exact (on_return _ _ outcome image)|]. repeat split; trivial.
    apply resumed; [now split|exact passing].
  Qed.
End Calls.
