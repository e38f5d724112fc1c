(** The lowering of a copy leaves a memory that represents Clight's. *)

From Vouch Require Export Checker.Lowering.Copies Proof.Lowering.Stores.

Lemma odd_pieces_size count : pieces_size (odd_pieces count) = count - 4 * whole_words count.
Proof.
  unfold odd_pieces, whole_words. rewrite <- Z.mod_eq by lia. pose proof (Z.mod_pos_bound count 4 eq_refl) as small.
  assert (listed : In (count mod 4) (addresses_from 0 4)) by (apply in_addresses_from; lia).
  repeat (destruct listed as [<-|listed]; [reflexivity|]). contradiction.
Qed.

Lemma pieces_size_words words rest : pieces_size (repeat Size4 words ++ rest) = 4 * Z.of_nat words + pieces_size rest.
Proof.
  induction words as [|words IHwords]; [reflexivity|]. cbn [repeat app]. rewrite pieces_size_cons, IHwords.
  cbn [size_bytes]. lia.
Qed.

Section Copies.
  Context (w : surroundings) (prog : program) (callers : list suspended) (a : activation) (P : state -> Prop).
  Context (target source : expr * region) (count : Z) (m : memory) (next : code).
  Notation st := (setting_of w a).
  Notation reaches := (reaches w prog callers a P).

  Section Bytes.
    Context (to from : Z) (e : env).
    Context (target_range : may_access st (writable m) (snd target) to count).
    Context (source_range : may_access st (readable m) (snd source) from count).
    Context (separate : to = from \/ to + count <= from \/ from + count <= to).

    (** The first [done] bytes are copied. *)
    Record copying (done : Z) (current : env) (m' : memory) : Prop := {
      copying_work : same_but_work e current;
      copying_to : read_var current copy_to = to;
      copying_from : read_var current copy_from = from;
      copying_bytes : forall k, 0 <= k < done -> byte_at m' (to + k) = byte_at m (from + k);
      copying_only : same_outside to done m m';
      copying_rights : same_rights m m'
    }.

    Context (finished : forall current m', copying count current m' -> reaches next current m' []).

    Lemma copy_piece_sound s (shift : expr -> expr) rest done current m' :
      copying done current m' -> 0 <= done -> done + size_bytes s <= count ->
      (forall x, 0 <= read_var current x + done < 4294967296 ->  0 <= read_var current x < 4294967296 ->
         eval st current m' (shift (Var x)) = Some (read_var current x + done)) ->
      (forall after, copying (done + size_bytes s) current after -> reaches rest current after []) ->
      reaches (copy_piece target source s shift rest) current m' [].
    Proof.
      intros [work to_held from_held bytes only rights] begun fits shifted later.
      pose proof (size_bytes_range s) as sized.
      assert (may_write : may_access st (writable m') (snd target) to count)
        by (unfold writable; now rewrite (proj1 only)).
      assert (may_read : may_access st (readable m') (snd source) from count)
        by (unfold readable; now rewrite (proj1 only)).
      pose proof (access_bounds _ _ _ _ _ may_write) as to_bounds.
      pose proof (access_bounds _ _ _ _ _ may_read) as from_bounds.
      apply (reaches_store _ _ _ _ _ _ _ _ _ _ (to + done) _ (peek m' s (from + done)) _ _ _ _ may_write);
        [| |lia|lia|].
      { rewrite shifted; rewrite to_held; trivial; lia. }
      { apply (eval_load _ _ _ _ _ _ _ _ _ may_read); [|lia..]. rewrite shifted; rewrite from_held; trivial; lia. }
      apply later. split; trivial.
      - intros k inside. destruct (Z.lt_ge_cases k done) as [earlier|here].
        + rewrite byte_at_poke_outside by lia. apply bytes. lia.
        + rewrite byte_at_poke_inside, <- (proj2 only (from + k)) by lia.
          etransitivity; [apply byte_of_big_endian; lia|f_equal; lia].
      - eapply same_outside_app; [lia|lia|exact only|apply same_outside_poke].
      - apply (same_rights_trans _ _ _ rights), poke_same_rights. intros address inside. apply may_write. lia.
    Qed.

    Lemma copy_pieces_sound current sizes : forall done m',
      copying done current m' -> 0 <= done -> done + pieces_size sizes = count ->
      reaches (copy_pieces target source done sizes next) current m' [].
    Proof.
      induction sizes as [|s rest IHrest]; intros done m' so_far begun total.
      { apply finished. now replace count with done by (cbn in total; lia). }
      rewrite pieces_size_cons in total. pose proof (pieces_size_nonneg rest). pose proof (size_bytes_range s).
      apply (copy_piece_sound _ _ _ done);
        [assumption|lia|lia| |intros after further; apply IHrest; [exact further|lia..]].
      intros x small held. now rewrite (eval_add_offset _ _ _ _ (read_var current x)), wrap32_small.
    Qed.

    Lemma copy_turns_sound again : block_is (running a) again (copy_loop target source count again next) ->
      forall turns done current m', copying done current m' -> read_var current copy_done = done ->
      0 <= done -> done + 4 * Z.of_nat (S turns) = 4 * whole_words count ->
      reaches (Goto again) current m' [].
    Proof.
      intros found. pose proof (odd_pieces_size count) as odd.
      pose proof (pieces_size_nonneg (odd_pieces count)) as odd_valid.
      pose proof (access_bounds _ _ _ _ _ target_range) as bounds.
      induction turns as [turns IHturns] using lt_wf_ind. intros done current m' so_far counter begun total.
      eapply reaches_silently; [apply goto_acts, found|].
      apply (copy_piece_sound _ _ _ done); [assumption|lia|cbn [size_bytes]; lia| |].
      { intros x small _. cbn [eval binary_defined binary_value wrap]. now rewrite counter, wrap32_small. }
      cbn [size_bytes]. intros after further. eapply reaches_set; [reflexivity|].
      set (updated := set_var current copy_done _).
      assert (advanced : read_var updated copy_done = done + 4).
      { unfold updated. rewrite read_set_same, counter. change (wrap32 (wrap32 (done + 4)) = done + 4).
        rewrite wrap32_wrap32. apply wrap32_small. lia. }
      assert (still : copying (done + 4) updated after).
      { destruct further. split; trivial. now apply same_but_work_set. }
      clearbody updated. eapply reaches_silently;
        [apply (branch_acts _ _ _ _ _ _ _ (done + 4 <? 4 * whole_words count))|].
      { cbn [eval binary_defined binary_value interpret wrap].
        now rewrite advanced, wrap64_small, !wrap32_small by lia. }
      destruct (Z.ltb_spec (done + 4) (4 * whole_words count)) as [more|last].
      - apply (IHturns (turns - 1)%nat) with (done := done + 4); trivial; lia.
      - replace (4 * whole_words count) with (done + 4) by lia. apply copy_pieces_sound; trivial; lia.
    Qed.

    Lemma copying_start current : same_but_work e current ->
      read_var current copy_to = wrap32 to -> read_var current copy_from = wrap32 from -> copying 0 current m.
    Proof.
      destruct target_range, source_range. rewrite !wrap32_small by lia. intros work to_held from_held.
      split; trivial; [lia|now split|apply same_rights_refl].
    Qed.
  End Bytes.

  Context (p : placement) (blocks after : block_memory) (e : env) (destination origin : value).
  Context (represented : represents p (watched st) blocks m).
  Context (target_denotes : denotes p st e m (fst target) destination).
  Context (target_holds : region_holds p blocks st (snd target) destination).
  Context (source_denotes : denotes p st e m (fst source) origin).
  Context (source_holds : region_holds p blocks st (snd source) origin).
  Context (copied : copy_bytes blocks destination origin count = Some after).
  Context (later : forall e' m', same_but_work e e' -> represents p (watched st) after m' -> same_rights m m' ->
             P (Running callers a (Local next e' m'))).

  Lemma copy_setting : exists to from,
    eval st e m (fst target) = Some to /\ eval st e m (fst source) = Some from /\
    may_access st (writable m) (snd target) to count /\ may_access st (readable m) (snd source) from count /\
    (to = from \/ to + count <= from \/ from + count <= to) /\
    forall current m', copying to from e count current m' -> reaches next current m' [].
  Proof.
    destruct target_denotes as (to & to_value & to_matches), source_denotes as (from & from_value & from_matches).
    destruct (copy_bytes_spec _ _ _ _ _ _ _ _ _ _ represented to_matches from_matches copied)
      as (target_range & source_range & separate & written).
    exists to, from. do 5 (split; [eauto using plain_may_access|]). intros current m' []. apply eventually_now. auto.
  Qed.

  Lemma unrolled_copy_sound :
    eventually w prog P (Running callers a (Local (unrolled_copy target source count next) e m)) [].
  Proof.
    destruct copy_setting as (to & from & to_value & from_value & target_range & source_range & separate & finished).
    eapply reaches_set_two; [eassumption..|].
    apply (copy_pieces_sound to from e); trivial; [apply copying_start; trivial|reflexivity|].
    - repeat apply same_but_work_set; auto using same_but_work_refl.
    - rewrite pieces_size_words, odd_pieces_size, Z2Nat.id; [lia|]. destruct target_range. apply Z.div_pos; lia.
  Qed.

  Lemma copy_loop_sound again : block_is (running a) again (copy_loop target source count again next) -> 4 <= count ->
    eventually w prog P (Running callers a (Local (start_copy_loop target source again) e m)) [].
  Proof.
    intros found long.
    destruct copy_setting as (to & from & to_value & from_value & target_range & source_range & separate & finished).
    eapply reaches_silently; [apply assign_acts; cbn [eval_moves]; rewrite to_value, from_value; reflexivity|].
    apply (copy_turns_sound to from e) with (turns := Z.to_nat (whole_words count - 1)) (done := 0); trivial.
    - apply copying_start; trivial. cbn [set_vars fold_left]. repeat apply same_but_work_set;
        auto using same_but_work_refl.
    - reflexivity.
    - unfold whole_words. Z.div_mod_to_equations. lia.
  Qed.
End Copies.
