(** The interpreter's step is the semantics' step. *)

From Vouch Require Export Theory.Runs Theory.Interpreter.Run.

(** * Dialogues *)

Lemma concludes_and_then {A B} (first : dialogue A) (rest : A -> dialogue B) last : forall t,
  concludes (and_then first rest) t last <->
  exists t1 between t2, concludes first t1 between /\ concludes (rest between) t2 last /\ t = t1 ++ t2.
Proof.
  induction first as [reached| |name arguments next IHnext|address s next IHnext|address s number next IHnext];
    intros t; cbn; split.
  - exists [], reached, t. auto.
  - now intros (t1 & between & t2 & [-> ->] & later & ->).
  - contradiction.
  - now intros (_ & _ & _ & [] & _).
  - intros (answer & more & -> & (t1 & between & t2 & early & later & ->)%IHnext).
    eexists (_ :: t1), between, t2. cbn. eauto 6.
  - intros (t1 & between & t2 & (answer & more & -> & early) & later & ->).
    exists answer, (more ++ t2). rewrite IHnext. eauto 7.
  - intros (answer & more & -> & (t1 & between & t2 & early & later & ->)%IHnext).
    eexists (_ :: t1), between, t2. cbn. eauto 6.
  - intros (t1 & between & t2 & (answer & more & -> & early) & later & ->).
    exists answer, (more ++ t2). rewrite IHnext. eauto 7.
  - intros (more & -> & (t1 & between & t2 & early & later & ->)%IHnext).
    eexists (_ :: t1), between, t2. cbn. eauto 6.
  - intros (t1 & between & t2 & (more & -> & early) & later & ->).
    exists (more ++ t2). rewrite IHnext. eauto 7.
Qed.

Lemma concludes_map {A B} (first : dialogue A) (f : A -> B) t last :
  concludes (let! x := first in Done (f x)) t last <-> exists x, concludes first t x /\ last = f x.
Proof.
  rewrite concludes_and_then. cbn. split.
  - intros (t1 & x & t2 & early & [-> ->] & ->). rewrite app_nil_r. eauto.
  - intros (x & early & ->). exists t, x, []. now rewrite app_nil_r.
Qed.

Lemma consistent_app w t1 t2 : forall past,
  consistent w past (t1 ++ t2) <-> consistent w past t1 /\ consistent w (rev_append t1 past) t2.
Proof. induction t1 as [|e rest IHrest]; intros past; cbn; [|rewrite IHrest]; tauto. Qed.

Lemma play_sound {A} w (d : dialogue A) last later : forall past, play w past d = Some (last, later) ->
  exists t, concludes d t last /\ consistent w past t /\ later = rev_append t past.
Proof.
  induction d as [reached| |name arguments next IHnext|address s next IHnext|address s number next IHnext];
    intros past; cbn.
  1: intros [= <- <-]; now exists [].
  1: discriminate.
  1: destruct (answer_call _ _ _ _) eqn:answered; [|discriminate].
  2: destruct (answer_read _ _ _ _) eqn:answered; [|discriminate].
  3: destruct (accept_write _ _ _ _ _) eqn:answered; [|discriminate].
  all: intros (t & talk & allowed & ->)%IHnext; eexists; split; [eauto|now cbn].
Qed.

Lemma play_complete {A} w (d : dialogue A) last : forall past t,
  concludes d t last -> consistent w past t -> play w past d = Some (last, rev_append t past).
Proof.
  induction d as [reached| |name arguments next IHnext|address s next IHnext|address s number next IHnext];
    intros past t; cbn.
  1: now intros [-> ->].
  1: contradiction.
  1, 2: intros (answer & more & -> & talk).
  3: intros (more & -> & talk).
  all: cbn; intros [-> allowed]; auto.
Qed.

Section Steps.
  Context (h : host) (library : runnable_library) (p : linked_program).

  (** * Volatile accesses *)

  Lemma is_on_device_spec s address : is_on_device h s address = true <-> on_device (is_device h) s address.
  Proof.
    unfold is_on_device, on_device. rewrite forallb_forall. split.
    - intros each byte inside. replace byte with (address + Z.of_nat (Z.to_nat (byte - address))) by lia.
      apply each, in_seq. lia.
    - intros each index inside%in_seq. apply each. lia.
  Qed.

  Lemma read_piece_spec m s address t cells :
    concludes (read_piece h m s address) t cells <-> reads_piece (static_address h) (is_device h) m s address t cells.
  Proof.
    split.
    - destruct address as [|number| | | |b offset| |]; try contradiction; cbn [read_piece].
      + destruct (is_on_device h s number) eqn:device; [|contradiction].
        intros ([n|] & more & -> & talk); [destruct talk as [-> ->]|contradiction].
        now apply reads_device, is_on_device_spec.
      + destruct (read_cells _ _ _ _) eqn:stored; [|contradiction].
        destruct (is_watched_byte m b offset) eqn:seen; [|intros [-> ->]; now constructor].
        destruct (static_address h b) eqn:linked; [|contradiction].
        intros (answer & more & -> & -> & ->). now apply reads_watched.
    - intros [b offset found seen stored|b offset base found answer seen linked stored|number n device];
        cbn [read_piece].
      + now rewrite stored, seen.
      + rewrite stored, seen, linked. now exists answer, [].
      + rewrite (proj2 (is_on_device_spec _ _) device). now exists (Some n), [].
  Qed.

  Lemma write_piece_spec m s cells address t after :
    concludes (write_piece h m s cells address) t after <->
    writes_piece (static_address h) (is_device h) m s cells address t after.
  Proof.
    split.
    - destruct address as [|number| | | |b offset| |]; try contradiction; cbn [write_piece].
      + destruct (is_on_device h s number) eqn:device; [|contradiction].
        intros (more & -> & -> & ->). now apply writes_device, is_on_device_spec.
      + destruct (write_cells _ _ _ _) eqn:stored; [|contradiction].
        destruct (is_watched_byte m b offset) eqn:seen; [|intros [-> ->]; now constructor].
        destruct (static_address h b) eqn:linked; [|contradiction].
        intros (more & -> & -> & ->). now apply writes_watched.
    - intros [b offset changed seen stored|b offset base changed seen linked stored|number device];
        cbn [write_piece].
      + now rewrite stored, seen.
      + rewrite stored, seen, linked. now exists [].
      + rewrite (proj2 (is_on_device_spec _ _) device). now exists [].
  Qed.

  Lemma read_in_pieces_spec m sizes address t cells :
    concludes (read_in_pieces h m sizes address) t cells <->
    reads_pieces (static_address h) (is_device h) m sizes address t cells.
  Proof.
    split.
    - revert address t cells. induction sizes as [|s rest IHrest]; intros address t cells; cbn [read_in_pieces].
      { intros [-> ->]. constructor. }
      destruct (offset_by _ _) as [next|] eqn:advanced; [|contradiction].
      intros (t1 & high & t2 & first%read_piece_spec & (low & others & ->)%concludes_map & ->)%concludes_and_then.
      econstructor; eauto.
    - induction 1 as [|s rest address next t1 t2 high low first advanced _ IHothers]; [easy|].
      cbn [read_in_pieces]. rewrite advanced. apply concludes_and_then. exists t1, high, t2.
      rewrite read_piece_spec, concludes_map. eauto.
  Qed.

  Lemma write_in_pieces_spec m sizes cells address t after :
    concludes (write_in_pieces h m sizes cells address) t after <->
    writes_pieces (static_address h) (is_device h) m sizes cells address t after.
  Proof.
    split.
    - revert m cells address t. induction sizes as [|s rest IHrest]; intros m cells address t; cbn [write_in_pieces].
      { destruct cells; [intros [-> ->]; constructor|contradiction]. }
      set (low_count := (length cells - _)%nat).
      destruct (offset_by _ _) as [next|] eqn:advanced; [|contradiction].
      destruct (Z.eqb_spec (cell_count (skipn low_count cells)) (size_bytes s)) as [whole|]; [|contradiction].
      intros (t1 & between & t2 & first%write_piece_spec & others%IHrest & ->)%concludes_and_then.
      rewrite <- (firstn_skipn low_count cells). econstructor; eauto.
    - induction 1 as [|m s rest address next t1 t2 high low between after whole first advanced _ IHothers]; [easy|].
      cbn [write_in_pieces]. rewrite advanced.
      replace (length (low ++ high) - Z.to_nat (size_bytes s))%nat with (length low)
        by (rewrite app_length, <- whole; unfold cell_count; lia).
      rewrite skipn_app, firstn_app, skipn_all, firstn_all, Nat.sub_diag, app_nil_r. cbn [skipn app].
      rewrite whole, Z.eqb_refl. apply concludes_and_then. exists t1, between, t2.
      rewrite write_piece_spec. auto.
  Qed.

  (** * Whole steps *)

  Context (runnable : implements library h).

  Lemma interact_sound c t next : concludes (interact h library p c) t next -> source_step h p c t next.
  Proof.
    destruct c as [callers i temps [] k m|callers callee flag arguments m| |]; try contradiction; cbn [interact].
    - destruct (volatile_place _ _ _ _) as [[f address]|] eqn:located; [|contradiction].
      intros (cells & loaded%read_in_pieces_spec & ->)%concludes_map. eapply source_volatile_load; eauto.
    - destruct (volatile_place _ _ _ _) as [[f address]|] eqn:located; [|contradiction].
      destruct (value_of _ _ _ _) as [v|] eqn:evaluated; [|contradiction].
      intros (t1 & old & t2 & loaded%read_in_pieces_spec & talk & ->)%concludes_and_then.
      destruct (encode f old v) as [cells|] eqn:encoded; [|contradiction].
      apply concludes_map in talk as (after & stored%write_in_pieces_spec & ->).
      eapply source_volatile_store; eauto.
    - destruct (find_procedure p callee) eqn:foreign; [contradiction|].
      destruct (host_function h callee) as [name|] eqn:named; [|contradiction].
      intros (outcome & called%runnable & ->)%concludes_map. eapply source_library; eauto.
  Qed.

  Theorem take_step_spec c t next : concludes (take_step h library p c) t next <-> source_step h p c t next.
  Proof.
    unfold take_step. destruct (advance h p c) as [reached|] eqn:advances.
    { split; [intros [-> ->]; now constructor|now apply advance_only]. }
    split; [apply interact_sound|]. intros step.
    destruct step as [c next same|callers i temps temp source k m f address t cells located loaded
      |callers i temps target source k m f address v t1 old cells t2 after located evaluated loaded encoded stored
      |callers callee flag arguments m name t outcome foreign named called]; [congruence|cbn [interact]..].
    - rewrite located. apply concludes_map. exists cells. now rewrite read_in_pieces_spec.
    - rewrite located, evaluated. apply concludes_and_then. exists t1, old, t2.
      rewrite read_in_pieces_spec, encoded, concludes_map. repeat split; [exact loaded|].
      exists after. now rewrite write_in_pieces_spec.
    - rewrite foreign, named. apply concludes_map. exists outcome. split; [now apply runnable|reflexivity].
  Qed.

  Lemma played_step w past c next later : play w past (take_step h library p c) = Some (next, later) ->
    exists t, source_step h p c t next /\ consistent w past t /\ later = rev_append t past.
  Proof. intros (t & step%take_step_spec & rest)%play_sound. eauto. Qed.

  Lemma step_played w past c t next : source_step h p c t next -> consistent w past t ->
    play w past (take_step h library p c) = Some (next, rev_append t past).
  Proof. intros step%take_step_spec. now apply play_complete. Qed.
End Steps.
