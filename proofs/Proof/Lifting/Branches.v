(** Branches, and jumps through a table. *)

From Vouch Require Export Proof.Lifting.Registers.
From Vouch Require Import Proof.Lifting.Bits.

Lemma table_index_scaled x : 0 <= x < 65536 -> wrap32 (Z.land (rotate_left x 2) (rotation_mask 0 29)) = 4 * x.
Proof.
  intros small. change 29 with (31 - 2). rewrite <- (rotation_shifts_left x 2), Z.shiftl_mul_pow2 by lia.
  change (2 ^ 2) with 4.
  rewrite wrap32_small; lia.
Qed.

Lemma nth_of_results {A} (f : Z -> result A) count : forall first index values value,
  map_result f (addresses_from first count) = Ok values -> nth_error values index = Some value ->
  (index < count)%nat /\ f (first + Z.of_nat index) = Ok value.
Proof.
  induction count as [|count IHcount]; cbn [addresses_from map_result]; intros first index values value mapped found.
  - injection mapped as <-. now destruct index.
  - peel mapped as [head|] head_ok. peel mapped as [tail|] tail_ok. injection mapped as <-.
    destruct index as [|index]; cbn [nth_error] in found.
    + injection found as <-. rewrite Z.add_0_r. split; [lia|exact head_ok].
    + destruct (IHcount _ _ _ _ tail_ok found) as [within <-]. split; [|f_equal]; lia.
Qed.

Section Branches.
  Context {S : setup} {C : invocation} {V : valid_invocation} {W : caller_waits}.
  Context (here : label) (known : frame_state) (e : env) (m : memory) (s : machine_state).
  Context (held : holds known e m s) (located : pc s = address_at start here).

  Lemma count_overwritten current : overwrite shape CTR current = Ok current.
  Proof. now apply overwrite_volatile. Qed.

  Lemma choice_approaches wanted r taken next target e' s' :
    tracked r = true -> holds known e' m s' -> leaves_for known target taken ->
    goes_on known (address_at start (here + 1)%positive) next ->
    pc s' = (if xorb wanted (get s' r =? 0) then target else address_at start (here + 1)%positive) ->
    approaches (inside (if wanted then If (register_expr r) taken next else If (register_expr r) next taken) e' m) s'.
  Proof.
    intros has_variable later jumping onward arrived.
    pose proof (register_value frame_setting e' m s' (held_registers _ _ _ _ later) r has_variable) as tested.
    destruct wanted; (eapply approach_silently; [cbn [act]; now rewrite tested|]);
      destruct (get s' r =? 0); auto using approaches_close.
  Qed.

  Lemma branch_sound i condition target taken result :
    executes hardware s i -> passes_limit hardware s i = false ->
    effect_of (undefined_word hardware s) s i = branch_effect s condition target ->
    leaves_for known target taken -> lift_branch known condition taken = Ok result -> piece_sound here result e m s.
  Proof.
    intros executing within effect jumping lifting.
    assert (forall (goes : bool) new,
      branch_effect s condition target = (if goes then Jumps target new else Sets new) ->
              steps s (moved s (if goes then target else address_at start (here + 1)%positive) new (machine_memory s)))
      as stepping.
    { intros goes new branches. apply (instruction_step None _ _ _ _ executing within).
      rewrite effect, branches, <- (next_label here s located). now destruct goes. }
    destruct condition as [|wanted b|wanted]; cbn [lift_branch] in lifting.
    - injection lifting as <-. apply (answered_by _ _ _ (stepping true [] eq_refl)), jumping; auto using holds_moved.
    - peel lifting as [|] has_variable. injection lifting as <-. intros next onward.
      apply (answered_by _ _ _ (stepping _ _ eq_refl)), (choice_approaches wanted (CR b) _ _ target);
        auto using holds_moved.
    - injection lifting as <-. intros next onward. apply (answered_by _ _ _ (stepping _ _ eq_refl)).
      pose proof (register_value frame_setting e m s (held_registers _ _ _ _ held) CTR eq_refl) as count.
      apply (approach_assign (variable_moves [(CTR, add32 (register_expr CTR) (Const all_ones))])
               [(variable CTR, wrap32 (get s CTR + 0xFFFFFFFF))]).
      { cbn [variable_moves map eval_moves]. now evaluate. }
      apply approaches_close, (choice_approaches wanted CTR _ _ target); trivial.
      + apply (holds_set CTR _ _ known _ _ _ _ _ (count_overwritten _) held). cbn [fit].
        change (wrap _ ?z) with (wrap32 z).
        clear. word_lia.
      + rewrite get_moved_same. cbn [fit]. now rewrite wrap32_wrap32.
  Qed.

  Lemma return_target results c : return_code plan known results = Ok c -> leaves_for known (word_aligned (get s LR)) c.
  Proof.
    intros returning. destruct (return_code_spec _ _ _ returning) as (_ & _ & frameless).
    rewrite (frameless_values _ _ _ LR (frameless _ _ _ held) eq_refl), word_aligned_same by apply entered.
    eapply return_leaves, returning.
  Qed.

  Lemma block_aligned current address there : block_at start plan current address = Ok there ->
    address mod 4 = 0 /\ wrap32 address = address.
  Proof.
    unfold block_at. intros found. peel found as [framed|] present. peel found as [|] exact_address.
    apply Z.eqb_eq in exact_address as <-. split; [apply address_aligned, is_lifted|apply wrap32_wrap32].
  Qed.

  (** After its first instruction, the sequence puts the entry in [t] and CTR and jumps there. *)
  Lemma table_steps t high low scaled address fs :
    let at_label (k : positive) := address_at start (here + k)%positive in
    let state (target : Z) (new : updates) := moved s target new (machine_memory s) in
    stands_at view start (here + 1)%positive (tl (table_jump t t (Shifted high) (Immediate low))) = true ->
    same_number t R0 = false ->
    constant_word view (wrap32 (immediate_value (Shifted high) + immediate_value
      (Immediate low)) + wrap32 scaled) = Some address ->
    address mod 4 = 0 /\ wrap32 address = address ->
    (forall last, pc last = address -> machine_memory last = machine_memory s ->
       (forall r, get last r = get (state address [(GPR t, address); (CTR, address)]) r) -> close fs (Active last)) ->
    close fs (Active (state (at_label 1%positive) [(GPR t, scaled)])).
  Proof.
    intros at_label state [one [two [three [four _]%stands_at_cons]%stands_at_cons]%stands_at_cons]%stands_at_cons
      based entry_word [aligned wrapped] arrived.
    destruct (constant_word_loads m _ _ (held_image _ _ (held_memory _ _ _ _ held)) entry_word)
      as (loads%(embedded_load _ _ _ _ _ (held_embeds _ _ (held_memory _ _ _ _ held))) & unobserved & bounds).
    pose proof (executes_later known e m s held) as runs_there.
    set (sum := wrap32 scaled + immediate_value (Shifted high)).
    eapply near_machine with (next := Active (state _ [(GPR t, scaled); (GPR t, sum)])).
    { apply (instruction_step None _ _ _ _ (runs_there _ _ _ one)); [reflexivity|]. cbn [effect_of]. unfold base_value.
      rewrite based, get_moved_same. cbn [integer_binary_value integer_effect apply_effect].
      rewrite (next_label (here + 1)%positive) by reflexivity. reflexivity. }
    eapply near_machine with (next := Active (state _ [(GPR t, scaled); (GPR t, sum); (GPR t, address)])).
    { apply (instruction_step None _ _ _ _ (runs_there _ _ _ two)); [reflexivity|].
      cbn [effect_of apply_effect transfer_size]. rewrite (next_label (here + 1 + 1)%positive) by reflexivity.
      replace (effective_address _ t (Immediate low))
        with (wrap32 (immediate_value (Shifted high) + immediate_value (Immediate low)) + wrap32 scaled).
      - cbn [moved machine_memory]. rewrite loads, unobserved. reflexivity.
      - unfold effective_address, base_value. rewrite based, moved_cons, get_moved_same.
        cbn [fit operand_value]. subst sum.
        revert bounds. generalize (immediate_value (Shifted high)), (immediate_value (Immediate low)). clear.
        intros upper lower. autorewrite with words. Z.div_mod_to_equations. lia. }
    eapply near_machine with (next :=
      Active (state _ [(GPR t, scaled); (GPR t, sum); (GPR t, address); (CTR, address)])).
    { apply (instruction_step None _ _ _ _ (runs_there _ _ _ three)); [reflexivity|]. cbn [effect_of apply_effect].
      rewrite (next_label (here + 1 + 1 + 1)%positive) by reflexivity.
      replace (get _ (GPR t)) with address; [reflexivity|]. now rewrite 2 moved_cons, get_moved_same. }
    eapply near_machine; [eapply instruction_step with (answer := None); [apply runs_there, four|reflexivity..]|].
    apply arrived; [|reflexivity|].
    - change (word_aligned (wrap32 address) = address). rewrite wrapped. now apply word_aligned_same.
    - intros r. unfold get. cbn [state moved register_file link_update fold_left]. unfold set_register. cbn [fst snd].
      now destruct (same_register r CTR), (same_register r (GPR t)).
  Qed.

  Lemma table_sound t x count result :
    lift_table view start plan here known t x count = Ok result -> piece_sound here result e m s.
  Proof.
    unfold lift_table. cbv zeta. set (high := match _ with Shifted half => half | _ => 0 end).
    set (low := match _ with Immediate half => half | _ => 0 end). clearbody high low. intros lifting.
    peel lifting as [|] recognised. to_proposition recognised. destruct recognised as [[sequence based] has_variable].
    peel lifting as [|] counted. apply in_range_true in counted. peel lifting as [after|] changed.
    peel lifting as [targets|] entries. injection lifting as <-.
    apply stands_at_cons in sequence as [first others]. rewrite <- located in first.
    set (index := get s (GPR x)). pose proof (gpr_range s x) as word. fold index in word.
    apply (answered_by _ _ (moved s (address_at start (here + 1)%positive)
                              [(GPR t, Z.land (rotate_left index 2) (rotation_mask 0 29))] (machine_memory s))).
    { eapply (instruction_step None); [apply (fetches m _ _) with (3 := first); apply held|reflexivity|].
      now rewrite <- (next_label here s located). }
    apply (approach_assign _ [(temporary W32, index)]).
    { cbn [eval_moves]. now rewrite (register_value _ _ _ s (held_registers _ _ _ _ held)). }
    assert (forall a b, act lifted frame_setting
              (Local (Table (Var (temporary W32)) targets)
                 (set_var (set_var (set_var e (temporary W32) index) (variable (GPR t)) a) (variable CTR) b) m)
            = match nth_error targets (Z.to_nat index) with
              | Some target => Silent (Local (Goto target)
                  (set_var (set_var (set_var e (temporary W32) index) (variable (GPR t)) a) (variable CTR) b) m)
              | None => Wrong
              end) as choosing.
    { intros a b. cbn [act eval]. rewrite 2 read_set_other, read_set_same by apply not_eq_sym, variable_not_temporary.
      now rewrite wrap_small. }
    destruct (nth_error targets (Z.to_nat index)) as [target|] eqn:found.
    2: { apply approaches_close, (approach_forget _ 0), approaches_close, (approach_forget _ 0).
         apply near_blocked, wrong_blocked, choosing. }
    destruct (nth_of_results _ _ _ _ _ _ entries found) as [within chosen].
    rewrite Z2Nat.id, Z.add_0_l in chosen by lia.
    unfold table_entry in chosen. peel chosen as [address|] entry_word.
    apply (table_steps t high low _ address _ others based);
      [now rewrite table_index_scaled by lia|eauto using block_aligned|].
    intros last arrived same_memory same_registers.
    apply approaches_close, (approach_forget _ (fit (GPR t) address)), approaches_close,
      (approach_forget _ (fit CTR address)).
    apply approaches_close, (approach_silently _ _ _ _ _ _ _ (choosing _ _)), approaches_close.
    apply (block_leaves _ _ _ chosen); [|exact arrived].
    refine (holds_same_registers _ _ _ _ _ _ same_registers same_memory).
    apply (holds_forgotten CTR address after after _ m (moved s address [(GPR t, address)] (machine_memory s)) address
             (count_overwritten _)).
    now apply (holds_forgotten _ _ known), holds_temporary.
  Qed.
End Branches.
