(** Elimination loses no solution. *)

From Vouch Require Import Checker.Prover.Elimination Proof.Prover.WordFacts.

(** Unknowns past the end of [point] are zero. *)
Fixpoint dot (a : vector) (point : list Z) : Z :=
  match a with [] => 0 | k :: rest => k * hd 0 point + dot rest (tl point) end.

Definition height (r : row) (point : list Z) : Z := offset r + dot (coefficients r) point.

Definition solves (point : list Z) (s : system) : Prop :=
  match s with Some rows => Forall (fun r => 0 <= height r point) rows | None => False end.

Lemma dot_push k rest point : dot (push k rest) point = k * hd 0 point + dot rest (tl point).
Proof. now destruct k, rest. Qed.

Lemma dot_head a point : dot a point = hd 0 a * hd 0 point + dot (tl a) (tl point).
Proof. now destruct a. Qed.

Lemma dot_map f factor a : (forall k, In k a -> factor * f k = k) ->
  forall point, factor * dot (map f a) point = dot a point.
Proof.
  induction a as [|k rest IHrest]; intros divides point; cbn [map dot]; [ring|].
  rewrite <- IHrest by auto with datatypes. rewrite <- (divides k) at 2 by now left. ring.
Qed.

Lemma dot_scale factor a : forall point, dot (map (Z.mul factor) a) point = factor * dot a point.
Proof. induction a as [|k rest IHrest]; intros point; cbn [map dot]; rewrite ?IHrest; ring. Qed.

Lemma dot_mix j k a : forall b point, dot (mix j k a b) point = j * dot a point + k * dot b point.
Proof.
  induction a as [|x rest IHrest]; intros [|y others] point; cbn [mix]; rewrite ?dot_scale, ?dot_push, ?IHrest;
    cbn [dot]; ring.
Qed.

Lemma common_factor_divides a k : In k a -> (fold_right Z.gcd 0 a | k).
Proof.
  induction a as [|first rest IHrest]; [easy|]. intros [->|later]; cbn [fold_right]; [apply Z.gcd_divide_l|].
  eapply Z.divide_trans; [apply Z.gcd_divide_r|auto].
Qed.

Lemma tighten_holds r point : 0 <= height r point -> 0 <= height (tighten r) point.
Proof.
  intros holds. unfold tighten. destruct (any _ _); [easy|].
  pose proof (common_factor_divides (coefficients r)) as divides.
  destruct (fold_right _ _ _) as [|factor|]; try easy.
  assert (divided : 0 <= height (Row (offset r / Zpos factor) (map (fun k => k / Zpos factor) (coefficients r))) point).
  { unfold height in *. cbn [offset coefficients]. rewrite <- Z.div_add by easy. apply Z.div_pos; [|easy].
    rewrite Z.mul_comm, dot_map; [easy|]. intros k [times ->]%divides. rewrite Z.div_mul by easy. ring. }
  now destruct factor.
Qed.

Lemma insert_row_all (P : row -> Prop) r rows : P r -> Forall P rows -> Forall P (insert_row r rows).
Proof.
  intros new. induction 1 as [|other rest old others IHrest]; cbn [insert_row]; [auto|].
  destruct (same_vector _ _); [destruct (_ <? _)|]; auto.
Qed.

Lemma assume_solves point s r : solves point s -> 0 <= height r point -> solves point (assume s r).
Proof.
  destruct s as [rows|]; [|easy]. intros solved holds. cbn [assume]. destruct (coefficients r) eqn:empty.
  - unfold height in holds. rewrite empty in holds. cbn [dot] in holds. destruct (Z.ltb_spec (offset r) 0); [lia|easy].
  - apply insert_row_all; auto using tighten_holds.
Qed.

Lemma fold_left_keeps {A B} (P : A -> Prop) (Q : B -> Prop) f items :
  Forall Q items -> (forall a b, P a -> Q b -> P (f a b)) -> forall a, P a -> P (fold_left f items a).
Proof. intros all keeps. induction all; cbn; auto. Qed.

Lemma sort_rows_solved point rows : solves point (Some rows) ->
  let '(lower, upper, others) := sort_rows rows in
  Forall (fun '(k, r) => 0 <= Zpos k * hd 0 point + height r (tl point)) lower /\
  Forall (fun '(k, r) => 0 <= Zneg k * hd 0 point + height r (tl point)) upper /\
  solves (tl point) (Some others).
Proof.
  induction 1 as [|r rest holds _ IHrest]; cbn [sort_rows]; [repeat constructor|].
  destruct (sort_rows rest) as [[lower upper] others], IHrest as (below & above & beside).
  unfold height in holds. rewrite dot_head in holds.
  destruct (hd 0 (coefficients r)); repeat split; auto; constructor; auto;
    unfold height; cbn [offset coefficients]; clear - holds; lia.
Qed.

Lemma infeasible_sound unknowns : forall s point, infeasible unknowns s = true -> ~ solves point s.
Proof.
  induction unknowns as [|fewer IHfewer]; intros [rows|] point; try easy.
  intros [_ refuted]%both_true sorted%sort_rows_solved.
  destruct (sort_rows rows) as [[lower upper] others], sorted as (below & above & beside).
  apply (IHfewer _ (tl point) refuted). apply (fold_left_keeps _ _ _ _ below); [|exact beside].
  intros s [j a] solved from_below. apply (fold_left_keeps _ _ _ _ above); [|exact solved].
  intros next [k b] next_solved from_above. apply assume_solves; [easy|]. clear - from_below from_above.
  unfold resolve, height in *. destruct (Pos.eqb_spec j k) as [->|_]; cbn [offset coefficients]; rewrite dot_mix;
    [lia|].
  apply (Z.mul_nonneg_nonneg (Zpos k)) in from_below; [|easy].
  apply (Z.mul_nonneg_nonneg (Zpos j)) in from_above; [|easy]. lia.
Qed.

Lemma forces_zero_sound unknowns s goal point :
  forces_zero unknowns s goal = true -> solves point s -> height goal point = 0.
Proof.
  intros [not_above not_below]%both_true solved.
  apply (infeasible_sound _ _ point) in not_above, not_below.
  destruct (Z.lt_trichotomy (height goal point) 0) as [below|[zero|above]];
    [destruct not_below|easy|destruct not_above];
    (apply assume_solves; [easy|]); unfold height in *; cbn [offset coefficients]; [|lia].
  pose proof (dot_map Z.opp (-1) (coefficients goal) ltac:(lia) point). lia.
Qed.

Definition open_height (r : open_row) (chosen point : list Z) : Z := dot (fst r) chosen + height (snd r) point.

Lemma choose_height z r chosen point : open_height (choose z r) chosen point = open_height r (z :: chosen) point.
Proof.
  destruct r as [[|k rest] r]; [easy|]. unfold open_height, height. cbn [choose fst snd dot hd tl offset coefficients].
  ring.
Qed.

Lemma closed_height r chosen point : is_closed r = true -> open_height r chosen point = height (snd r) point.
Proof. now destruct r as [[|] r]. Qed.

Lemma partition_all {A} (P : A -> Prop) test items : Forall P items ->
  Forall (fun item => test item = true /\ P item) (fst (partition test items)) /\ Forall P (snd (partition test items)).
Proof.
  induction 1 as [|item rest holds _ IHrest]; cbn [partition]; [now split; constructor|].
  destruct (partition test rest), IHrest, (test item) eqn:tested; cbn; auto.
Qed.

Theorem search_sound unknowns point choices : forall chosen s waiting goal,
  Forall2 (@In Z) chosen choices -> solves point s -> Forall (fun r => 0 <= open_height r chosen point) waiting ->
  search unknowns choices s waiting goal = true -> open_height goal chosen point = 0.
Proof.
  induction choices as [|values later IHlater]; intros chosen s waiting goal possible solved
    [closed_hold others_hold]%(partition_all _ is_closed); cbn [search];
    destruct (partition is_closed waiting) as [closed others]; cbn [fst snd] in *.
  all: assert (still : solves point (fold_left assume (map snd closed) s))
    by (apply (fold_left_keeps _ (fun r => 0 <= height r point)); auto using assume_solves;
        apply Forall_map; revert closed_hold; apply Forall_impl; intros r [shut holds];
        now rewrite closed_height in holds).
  all: intros [here|deeper]%either_true; try easy.
  1-2: destruct (is_closed goal) eqn:shut; [rewrite closed_height by easy; eauto using forces_zero_sound|];
    destruct closed; [easy|]; now apply (infeasible_sound _ _ point) in here.
  inversion possible as [|z ? rest ? member possible_later]; subst. rewrite <- choose_height.
  refine (IHlater _ _ _ _ possible_later still _ (every_true _ _ deeper _ member)).
  apply Forall_map. revert others_hold. apply Forall_impl. intros r. now rewrite choose_height.
Qed.
