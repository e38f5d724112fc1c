(** What the look-ahead finds is defined, or else the function goes wrong in silence. *)

From Vouch Require Import Proof.Base.Results Proof.Flat.Widths Checker.Rewriting.Lookahead Proof.Rewriting.Scope.

Lemma read_set_var e x z y :
  read_var (set_var e x z) y = if (y =? x)%positive then wrap (var_width x) z else read_var e y.
Proof. unfold read_var, set_var. now destruct (Pos.eqb_spec y x) as [->|]. Qed.

Lemma eval_wrap64 st e m a z : eval st e m a = Some z -> wrap64 z = z.
Proof. intros bounds%eval_range. pose proof (modulus_bound (expr_width a)). apply (wrap_small W64). lia. Qed.

Lemma eval_low st e m a : eval st e m (Unary Low a) = option_map wrap32 (eval st e m a).
Proof. cbn [eval]. now destruct (eval st e m a). Qed.

Lemma eval_whole st e m a : eval st e m a = option_map wrap64 (eval st e m a).
Proof.
  destruct (eval st e m a) eqn:evaluated; [|easy]. cbn [option_map]. now rewrite (eval_wrap64 _ _ _ _ _ evaluated).
Qed.

Lemma eval_held_in st e m x a : eval st e m (held_in x a) = option_map (wrap (var_width x)) (eval st e m a).
Proof. unfold held_in. destruct (var_width x); [apply eval_low|apply eval_whole]. Qed.

Inductive doomed (f : function) (st : setting) (l : local) : Prop :=
| doomed_now (wrong : act f st l = Wrong)
| doomed_later (next : local) (acts : act f st l = Silent next) (rest : doomed f st next).

Section Ahead.
  (** The state from which the look-ahead starts. *)
  Context (f : function) (st : setting) (e : env) (m : memory).

  Definition tracks (set : settings) (current : env) : Prop :=
    forall x, match PositiveMap.find x set with
              | Some (Some a) => eval st e m a = Some (read_var current x)
              | Some None => True
              | None => read_var e x = read_var current x
              end.

  Lemma at_start_value set current later a : tracks set current ->
    forall early, at_start set a = Some early -> eval st e m early = eval st current later a.
  Proof.
    intros tracked. induction a as [|x| | |op a IHa|op a IHa b IHb|]; cbn [at_start]; intros early;
      try easy; try now intros [= <-].
    - specialize (tracked x). destruct (PositiveMap.find x set) as [[known|]|]; intros [= <-]; cbn [eval]; congruence.
    - destruct (at_start set a); [|easy]. intros [= <-]. cbn [eval]. now rewrite (IHa _ eq_refl).
    - destruct (at_start set a), (at_start set b); try easy. intros [= <-]. cbn [eval].
      now rewrite (IHa _ eq_refl), (IHb _ eq_refl).
  Qed.

  Lemma probe_defined set current later a early :
    tracks set current -> (forall address, access_at m address = access_at later address) -> probe set a = Some early ->
    forall z, eval st current later a = Some z -> exists y, eval st e m early = Some y.
  Proof.
    intros tracked rights.
    assert (plain : forall b, at_start set b = Some early -> forall z, eval st current later b = Some z ->
                      exists y, eval st e m early = Some y).
    { intros b ->%(at_start_value _ _ later _ tracked). eauto. }
    induction a as [| | | |op a IHa| |s r a _]; try apply plain; cbn [probe].
    - destruct (reads_memory a); [|apply plain]. intros probed z. cbn [eval]. destruct (eval st current later a);
        [eauto|easy].
    - destruct (at_start set a) as [moved|] eqn:address; [|easy].
      intros [= <-] z (at_ & evaluated & allowed & _)%eval_load.
      eexists. apply eval_load. exists at_. rewrite (at_start_value _ _ later _ tracked _ address).
      eauto using may_load_same_rights.
  Qed.

  Lemma note_moves_tracks through set current later moves values :
    tracks set current -> eval_moves st current later moves = Some values ->
    tracks (note_moves through set moves) (set_vars current values).
  Proof.
    intros tracked. unfold note_moves, set_vars. generalize tracked. generalize set at 1 3. generalize current at 1 3.
    revert values.
    induction moves as [|[x a] rest IHrest]; cbn [eval_moves]; intros values updated noted so_far; [now intros [= <-]|].
    destruct (eval st current later a) as [z|] eqn:evaluated; [|easy]. destruct (eval_moves _ _ _ rest); [|easy].
    intros [= <-]. cbn [fold_left]. refine (IHrest _ _ _ _ eq_refl). intros y. rewrite find_add, read_set_var.
    destruct (y =? x)%positive; [|apply so_far].
    destruct (existsb _ _); [|easy]. destruct (at_start set _) eqn:moved; [|easy].
    now rewrite (at_start_value _ _ later _ tracked _ moved), eval_held_in, evaluated.
  Qed.

  Lemma eval_moves_member current later moves x a : In (x, a) moves ->
    forall values, eval_moves st current later moves = Some values -> exists z, eval st current later a = Some z.
  Proof.
    induction moves as [|[y b] rest IHrest]; [easy|]. cbn [eval_moves]. intros member values.
    destruct (eval st current later b) eqn:evaluated; [|easy]. destruct (eval_moves _ _ _ rest); [|easy].
    destruct member as [[= -> ->]|member]; eauto.
  Qed.

  Lemma look_ahead_sound wanted through early budget : forall set c current later,
    tracks set current -> (forall address, access_at m address = access_at later address) ->
    look_ahead f wanted through budget set c = Some early ->
    doomed f st (Local c current later) \/ exists z, eval st e m early = Some z.
  Proof.
    induction budget as [|less IHless]; [easy|]. intros set c current later tracked rights found.
    enough (stepped : match act f st (Local c current later) with
                      | Wrong => True
                      | Silent next => doomed f st next \/ exists z, eval st e m early = Some z
                      | _ => False
                      end).
    { destruct (act f st _) eqn:acts; [left; now apply doomed_now|destruct stepped; eauto using doomed_later|easy..]. }
    destruct c as [moves next|s r address stored next| | | | | |l| | | |]; try easy; cbn [look_ahead act] in *.
    - destruct (eval_moves _ _ _ moves) as [values|] eqn:evaluated; [|easy]. peel found as [[x a]|] reached.
      + apply find_some in reached as [member _]. destruct (eval_moves_member _ _ _ _ _ member _ evaluated).
        eauto using probe_defined.
      + eauto using note_moves_tracks.
    - destruct (eval st current later address), (eval st current later stored); try easy.
      destruct (plain_access _ _ _ _); [|easy]. destruct (store _ _ _ _) eqn:storing; [|easy].
      apply store_spec in storing as [_ ->]. eauto.
    - unfold jump. destruct (PositiveMap.find l (body f)); eauto.
  Qed.

  Theorem evaluated_soon_sound wanted through c early : evaluated_soon f wanted through c = Some early ->
    doomed f st (Local c e m) \/ exists z, eval st e m early = Some z.
  Proof. apply look_ahead_sound; [|easy]. intros x. now rewrite PositiveMap.gempty. Qed.
End Ahead.
