(** Linking numbers the program's globals below the host's blocks. *)

From Vouch Require Import Spec.Loader Proof.Base.Words Proof.Base.Results.

Definition numbered_below (p : linked_program) : Prop :=
  forall x entry, PositiveMap.find x (linked_globals p) = Some entry -> (x < first_host_block p)%positive.

Lemma add_numbered_below {A B} (f : A -> B) (items : list A) : forall first table,
  (forall x value, PositiveMap.find x table = Some value -> (x < first)%positive) ->
  forall x value, PositiveMap.find x (add_numbered first (map f items) table) = Some value ->
  (x < fold_left (fun next _ => Pos.succ next) items first)%positive.
Proof.
  induction items as [|item rest IHrest]; intros first table below; [exact below|]. apply IHrest.
  intros x value. destruct (Pos.eq_dec x first) as [->|apart]; [lia|].
  rewrite PositiveMap.gso by exact apart. intros earlier%below. lia.
Qed.

Lemma link_units_numbering units : forall done, numbered_below done -> numbered_below (link_units units done).
Proof.
  induction units as [|u rest IHrest]; intros done below; [exact below|].
  apply IHrest. exact (add_numbered_below _ _ _ _ below).
Qed.

Lemma load_build_numbering exe source machine b :
  load_build exe source machine = Ok b -> numbered_below (source_program b).
Proof.
  unfold load_build. intros loads.
  peel loads as [items|] parsed. peel loads as [units|] read. peel loads as [p|] linked. cbv zeta in loads.
  repeat match type of loads with match ?step with _ => _ end = _ => destruct step; try discriminate loads end.
  injection loads as <-. unfold link in linked. peel linked as [table|] exports. injection linked as <-.
  apply link_units_numbering. intros x entry. cbn. now rewrite PositiveMap.gempty.
Qed.
