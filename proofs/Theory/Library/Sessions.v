(** What the extracted interpreter runs meets the premises of the theorems about [run]. *)

From Vouch Require Import Proof.Clight.Blocks Theory.Library.Startup.

Lemma initial_memory_is_initial address p host_memory : is_initial address p (initial_memory address p host_memory).
Proof.
  unfold is_initial, initial_memory. rewrite PositiveMap.fold_1, <- fold_left_rev_right.
  assert (listed : forall b entry, In (b, entry) (rev (PositiveMap.elements (linked_globals p))) <->
                                   PositiveMap.find b (linked_globals p) = Some entry).
  { intros b entry. rewrite <- in_rev. split; [apply PositiveMap.elements_complete|apply PositiveMap.elements_correct].
    }
  revert listed. generalize (rev (PositiveMap.elements (linked_globals p))) as entries. intros entries listed. split.
  - clear listed. induction entries as [|[b [s g]] rest IHrest]; [apply Pos.le_max_l|].
    cbn [fold_right fst snd]. now destruct (initial_object address s g).
  - intros b s g o found initial. pose proof (proj2 (listed _ _) found) as member.
    assert (only : forall entry, In (b, entry) entries -> entry = (s, g)) by (intros entry also%listed; congruence).
    clear listed. induction entries as [|[other [s' g']] rest IHrest]; [contradiction|]. cbn [fold_right fst snd].
    destruct (Pos.eq_dec b other) as [<-|different].
    + injection (only _ (or_introl eq_refl)) as -> ->. now rewrite initial, find_set_object, Pos.eqb_refl.
    + destruct member as [[= same]|later]; [congruence|].
      destruct (initial_object address s' g'); [rewrite find_set_object, (proj2 (Pos.eqb_neq _ _) different)|];
        apply IHrest; auto using in_cons.
Qed.

Theorem session_is_proper (functions : function_table) (p : linked_program) (arguments : list bytes) (s : session) :
  start_session functions p arguments = Some s ->
  session_program s = p /\ implements (session_library s) (session_host s) /\
  exists passed m, is_initial (host_address (session_host s)) p m /\ call_main p passed m = Some (session_start s).
Proof.
  unfold start_session. destruct (add_arguments _ _) as [passed with_arguments].
  destruct (add_imports _ _ _) as [imports host_memory].
  destruct (call_main _ _ _) as [start|] eqn:called; [intros [= <-]|discriminate].
  split; [reflexivity|]. split; [now split|]. eexists _, _. split; [|exact called]. apply initial_memory_is_initial.
Qed.
