(** Given a determinate library, nothing but the world's answers decides what the machine does. So
    the behaviour that the theorem finds is the only one. *)

From Vouch Require Import Spec.Words Spec.Events Spec.ByteMemory Spec.PowerPC.Machine.

Lemma world_differs_after common t1 t2 : world_differs t1 t2 -> world_differs (common ++ t1) (common ++ t2).
Proof.
  intros (middle & e1 & e2 & rest1 & rest2 & -> & -> & parting).
  exists (common ++ middle), e1, e2, rest1, rest2. now rewrite <- !app_assoc.
Qed.

Lemma world_differs_before t1 t2 more1 more2 :
  world_differs t1 t2 -> world_differs (t1 ++ more1) (t2 ++ more2).
Proof.
  intros (common & e1 & e2 & rest1 & rest2 & -> & -> & parting).
  exists common, e1, e2, (rest1 ++ more1), (rest2 ++ more2). now rewrite <- !app_assoc.
Qed.

Lemma world_differs_not_silent t : ~ world_differs [] t.
Proof. now intros ([] & e1 & e2 & rest1 & rest2 & silent & _). Qed.

Section Determinacy.
  Context (p : platform).

  Lemma runs_one c t next : machine_step p c t next -> runs p c t next.
  Proof. intros stepped. rewrite <- (app_nil_r t). eauto using runs. Qed.

  Lemma runs_trans c t1 middle t2 last : runs p c t1 middle -> runs p middle t2 last -> runs p c (t1 ++ t2) last.
  Proof. induction 1; intros later; [exact later|]. rewrite <- app_assoc. eauto using runs. Qed.

  Lemma execute_determinate s answer1 t1 next1 answer2 t2 next2 :
    execute p answer1 s = Some (t1, next1) -> execute p answer2 s = Some (t2, next2) ->
    t1 = t2 /\ next1 = next2 \/ world_differs t1 t2.
  Proof.
    assert ({answer1 = answer2} + {answer1 <> answer2}) as [<-|different]
      by (decide equality; apply Z.eq_dec).
    { intros first second. left. split; congruence. }
    unfold execute. destruct (fetch s) as [i|]; [|discriminate].
    destruct (passes_limit p s i); [left; split; congruence|].
    destruct (effect_of _ s i) as [| |bytes address new| | | |]; cbn [apply_effect];
      try (left; split; congruence).
    destruct (observed p address); [|left; split; congruence].
    destruct (load _ bytes address); [|discriminate]. intros [= <- _] [= <- _]. right.
    exists [], (Read address bytes answer1), (Read address bytes answer2), [], [].
    repeat split; [constructor|congruence].
  Qed.

  Context (library_determinate : determinate (machine_library p)).

  Theorem machine_determinate : determinate (machine_step p).
  Proof.
    intros c t1 next1 t2 next2 first second.
    destruct first as [s answer1 t1 next1 own executed|s t1 r1 [foreign elsewhere] called|s foreign returned];
      inversion second as [? answer2 ? ? own2 executed2|? ? r2 [foreign2 elsewhere2] called2|]; subst;
      try congruence; [eauto using execute_determinate| |now left].
    destruct (library_determinate _ _ _ _ _ called called2) as [[-> ->]|parted]; auto.
  Qed.

  (** Of two runs from one start, one continues the other, unless the world answered differently. *)
  Theorem runs_determinate c t1 last1 : runs p c t1 last1 -> forall t2 last2, runs p c t2 last2 ->
    (exists more, t2 = t1 ++ more /\ runs p last1 more last2) \/
    (exists more, t1 = t2 ++ more /\ runs p last2 more last1) \/ world_differs t1 t2.
  Proof.
    induction 1 as [c|c middle last1 ta tb first rest IHrest]; intros t2 last2 other; [left; now exists t2|].
    inversion other as [|? middle2 ? tc td first2 rest2]; subst.
    { right; left. exists (ta ++ tb). eauto using runs. }
    destruct (machine_determinate _ _ _ _ _ first first2) as [[<- <-]|parted];
      [|auto using world_differs_before].
    destruct (IHrest _ _ rest2) as [(more & -> & run)|[(more & -> & run)|parted]];
      [left|right; left|auto using world_differs_after]; exists more; now rewrite app_assoc.
  Qed.

  Lemma spinning_stays c t last : runs p c t last -> machine_spins p c -> t = [] /\ machine_spins p last.
  Proof.
    induction 1 as [c|c middle last ta tb first rest IHrest]; [auto|]. intros (inside & now & closed).
    destruct (closed c now) as (next & silent & later).
    destruct (machine_determinate _ _ _ _ _ silent first) as [[<- <-]|[]%world_differs_not_silent].
    apply IHrest. now exists inside.
  Qed.

  Lemma ending_stays c t last how :
    runs p c t last -> how <> GoesOn -> machine_ends p how c -> t = [] /\ machine_ends p how last.
  Proof.
    intros run final ended. destruct how as [|status|]; [easy| |now apply (spinning_stays c)].
    cbn in *. subst c. inversion run as [|? ? ? ? ? first]; [easy|inversion first].
  Qed.

  Lemma ending_unique c how1 how2 :
    how1 <> GoesOn -> how2 <> GoesOn -> machine_ends p how1 c -> machine_ends p how2 c -> how1 = how2.
  Proof.
    assert (forall status, ~ machine_spins p (Halted status)) as halted.
    { intros status (inside & now & closed). destruct (closed _ now) as (next & stepped & _).
      inversion stepped. }
    destruct how1, how2; cbn; intros final1 final2 ended1 ended2; try congruence; subst c;
      now edestruct halted; eauto.
  Qed.

  (** Once the machine can exit or spin after a trace, every run that gets the same answers shows a
      prefix of that trace and can only end the same way. *)
  Theorem behaviour_determinate c t1 last1 how1 t2 last2 :
    runs p c t1 last1 -> how1 <> GoesOn -> machine_ends p how1 last1 -> runs p c t2 last2 ->
    world_differs t1 t2 \/
    exists more last, t1 = t2 ++ more /\ runs p last2 more last /\ machine_ends p how1 last.
  Proof.
    intros run1 final ended run2.
    destruct (runs_determinate _ _ _ run1 _ _ run2) as [(more & -> & run)|[(more & -> & run)|parted]];
      [right|right; eauto|now left].
    destruct (ending_stays _ _ _ _ run final ended) as [-> still].
    exists [], last2. rewrite !app_nil_r. auto using runs_none.
  Qed.

  Theorem ending_determinate c t1 last1 how1 t2 last2 how2 :
    runs p c t1 last1 -> how1 <> GoesOn -> machine_ends p how1 last1 ->
    runs p c t2 last2 -> how2 <> GoesOn -> machine_ends p how2 last2 ->
    t1 = t2 /\ how1 = how2 \/ world_differs t1 t2.
  Proof.
    intros run1 final1 ended1 run2 final2 ended2.
    destruct (behaviour_determinate _ _ _ _ _ _ run1 final1 ended1 run2)
      as [parted|(more & last & -> & run & ended)]; [now right|left].
    destruct (ending_stays _ _ _ _ run final2 ended2) as [-> still].
    rewrite app_nil_r. eauto using ending_unique.
  Qed.
End Determinacy.
