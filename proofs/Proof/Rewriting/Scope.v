(** What it means for a scope to describe a state, and that each way to extend a scope keeps it so. *)

From Vouch Require Import Spec.Result Proof.Base.Results Checker.Rewriting.Translation Checker.Rewriting.Aliasing.
From Vouch Require Export Checker.Rewriting.Scope Proof.Rewriting.Translation.

Definition no_memory : memory := {| contents := fun _ => 0; access_at := fun _ => NoAccess; library_state := [] |}.

Definition in_extent (v : valuation) (x : extent) (address : Z) : Prop :=
  wrap32 (address - value v (fst x)) < snd x.

Lemma find_add {A} (key other : positive) (item : A) table :
  PositiveMap.find other (PositiveMap.add key item table)
  = if (other =? key)%positive then Some item else PositiveMap.find other table.
Proof. destruct (Pos.eqb_spec other key) as [->|different]; [apply PositiveMap.gss|now apply PositiveMap.gso]. Qed.

Lemma not_member {A} key (table : PositiveMap.t A) :
  negb (PositiveMap.mem key table) = true -> PositiveMap.find key table = None.
Proof. rewrite PositiveMap.mem_find. now destruct (PositiveMap.find key table). Qed.

Record well_scoped (sc : scope) : Prop := {
  families_scoped : forall key f, PositiveMap.find key (families sc) = Some f ->
    (arisen f <= now sc)%positive /\ forall a, In a (lefts f ++ rights f) -> is_scoped sc a = true;
  changes_scoped : forall c, In c (changes sc) ->
    (since c < now sc)%positive /\ forall p s, In p (changed c) -> In s p -> is_steady sc s = true
}.

Section Scopes.
  Context (i : image) (st : setting).

  Lemma steady_value which e1 e2 memories1 memories2 time1 time2 a :
    reads_memory a = false -> mentions_only which a = true -> agree which e1 e2 ->
    value (valuation_of st e1 memories1) (translate_at time1 a)
    = value (valuation_of st e2 memories2) (translate_at time2 a).
  Proof.
    intros pure scoped same. unfold translate_at.
    induction a as [|x| | |op a IHa|op a IHa b IHb|]; cbn [translate reads_memory mentions_only] in *; try easy.
    - now apply same.
    - now rewrite !fold_unary_value, IHa.
    - apply orb_false_iff in pure as [pure_a pure_b]. apply both_true in scoped as [scoped_a scoped_b].
      now rewrite !fold_binary_value, IHa, IHb.
  Qed.

  (** The start of a span that is kept has no load, so any memory will do. *)
  Definition in_place (e : env) (p : place) (address : Z) : Prop :=
    forall s, In s p -> in_extent (valuation_of st e (fun _ => no_memory)) (extent_of s) address.

  Lemma steady_extent sc e1 e2 memories1 memories2 s address :
    is_steady sc s = true -> agree (in_scope sc) e1 e2 ->
    in_extent (valuation_of st e1 memories1) (extent_of s) address ->
    in_extent (valuation_of st e2 memories2) (extent_of s) address.
  Proof.
    intros [scoped pure%negb_true_iff]%both_true same. unfold in_extent, extent_of. cbn [fst].
    now rewrite (steady_value _ e1 e2 memories1 memories2 xH xH _ pure scoped same).
  Qed.

  Definition differs_only (e : env) (written : place -> Prop) (m1 m2 : memory) : Prop :=
    (forall address, access_at m2 address = access_at m1 address) /\
    forall address, byte_at m2 address = byte_at m1 address \/ exists p, written p /\ in_place e p address.

  Definition all_equal (e : env) (m : memory) (versions : list expr) (z : Z) : Prop :=
    forall a, In a versions -> eval st e m a = Some z.

  Record holds (sc : scope) (e : env) (memories : moment -> memory) : Prop := {
    families_hold : forall key f, PositiveMap.find key (families sc) = Some f ->
      exists z, all_equal e (memories (arisen f)) (lefts f ++ rights f) z;
    changes_hold : forall c, In c (changes sc) ->
      differs_only e (fun p => In p (changed c)) (memories (since c)) (memories (Pos.succ (since c)));
    images_hold : forall time, holds_image i (watched st) (memories time)
  }.

  Lemma holds_stable sc e1 e2 memories1 memories2 :
    well_scoped sc -> holds sc e1 memories1 -> agree (in_scope sc) e1 e2 ->
    (forall time, (time <= now sc)%positive -> memories2 time = memories1 time) ->
    (forall time, holds_image i (watched st) (memories2 time)) -> holds sc e2 memories2.
  Proof.
    intros [scoped_families scoped_changes] [true_families true_changes _] same past images. split; [| |easy].
    - intros key f found. destruct (scoped_families _ _ found) as [early scoped], (true_families _ _ found)
        as [z equal].
      exists z. intros a member. rewrite past, <- (eval_agree _ _ _ _ _ _ same); auto. now apply scoped.
    - intros c member. destruct (scoped_changes _ member) as [early steady], (true_changes _ member) as [rights bytes].
      rewrite !past by lia. split; [easy|]. intros address.
      destruct (bytes address) as [kept|(p & written & inside)]; [now left|right]. exists p. split; [easy|].
      intros s part. eapply steady_extent; eauto.
  Qed.

  Lemma only_written_sound sc e memories harmless past : well_scoped sc -> holds sc e memories ->
    forall log current, incl log (changes sc) -> only_written harmless log past current = true ->
    differs_only e (fun p => harmless p = true /\ forall s, In s p -> is_steady sc s = true)
      (memories past) (memories current).
  Proof.
    intros scoped held. induction log as [|c earlier IHearlier]; intros current included; cbn [only_written];
      (intros [->%Pos.eqb_eq|stepped]%either_true; [split; auto|]); [easy|].
    apply incl_cons_inv in included as [member included].
    apply both_true in stepped as [[<-%Pos.eqb_eq all]%both_true [rights bytes]%(IHearlier _ included)].
    destruct (changes_hold _ _ _ held _ member) as [last_rights last_bytes]. split; [congruence|]. intros address.
    destruct (last_bytes address) as [->|(p & written & inside)]; [apply bytes|]. right. exists p.
    repeat split; [eauto using every_true| |easy]. intros s. now apply (changes_scoped _ scoped _ member).
  Qed.

  (** The scope of each point, as the checker ends up with them. *)
  Context (scopes : PositiveMap.t scope).

  Definition stronger (sc weaker : scope) : Prop := forall e memories, holds sc e memories -> holds weaker e memories.

  Inductive coherent (sc : scope) : Prop :=
  | coherent_intro (scoped : well_scoped sc)
      (dominators : forall p past, PositiveMap.find p (passed sc) = Some past ->
         exists above, PositiveMap.find p scopes = Some above /\ now above = past /\ stronger sc above /\
           coherent above).

  Lemma coherent_scoped sc : coherent sc -> well_scoped sc.
  Proof. now intros [scoped _]. Qed.

  Lemma coherent_stronger sc larger :
    coherent sc -> well_scoped larger -> passed larger = passed sc -> stronger larger sc -> coherent larger.
  Proof.
    intros [_ dominators] scoped same implies. split; [easy|]. rewrite same.
    intros p past (above & found & time & weaker & rest)%dominators.
    exists above. unfold stronger in *. auto 6.
  Qed.

  Definition describes (sc : scope) (e : env) (m : memory) : Prop :=
    coherent sc /\ exists memories, holds sc e memories /\ memories (now sc) = m.

  Lemma describes_image sc e m : describes sc e m -> holds_image i (watched st) m.
  Proof. intros (_ & memories & held & <-). apply held. Qed.

  Lemma describes_empty e m : holds_image i (watched st) m -> describes empty_scope e m.
  Proof.
    intros image_held. split; [split; [split|]|exists (fun _ => m); split; [split|]]; try easy;
      intros key item; cbn [empty_scope families passed]; now rewrite PositiveMap.gempty.
  Qed.

  Lemma describes_agree sc e1 e2 m : describes sc e1 m -> agree (in_scope sc) e1 e2 -> describes sc e2 m.
  Proof.
    intros (sound & memories & held & current) same. split; [easy|]. exists memories. split; [|easy].
    apply (holds_stable sc e1 e2 memories); auto using coherent_scoped. apply held.
  Qed.

  Lemma declare_fresh x sc larger : declare x sc = Ok larger ->
    in_scope sc x = false /\ forall y, in_scope sc y = true -> in_scope larger y = true.
  Proof.
    unfold declare, in_scope. destruct (PositiveMap.mem x (declared sc)); [easy|]. intros [= <-].
    split; [now destruct (negb _)|]. intros y [-> member]%both_true. cbn [declared].
    rewrite PositiveMap.mem_find in *. rewrite find_add. now destruct (y =? x)%positive.
  Qed.

  Lemma describes_declare x sc larger e m : declare x sc = Ok larger -> describes sc e m -> describes larger e m.
  Proof.
    intros declaring (sound & memories & held & current). destruct (declare_fresh _ _ _ declaring) as [_ wider].
    pose proof (fun a => mentions_more _ _ a wider) as more. clear wider.
    unfold declare in declaring. destruct (negb _); [|easy]. injection declaring as <-.
    split; [|exists memories; destruct held; now repeat (split; try easy)].
    apply (coherent_stronger sc); try easy; [|now intros ? ? []].
    destruct (coherent_scoped _ sound) as [scoped_families scoped_changes]. split.
    - intros key f [early scoped]%scoped_families. split; [easy|]. intros a member. now apply more, scoped.
    - intros c [early steady]%scoped_changes. split; [easy|]. intros p s written part.
      destruct (both_true _ _ (steady p s written part)) as [scoped%more pure]. unfold is_steady, is_scoped.
      now rewrite scoped.
  Qed.

  Lemma describes_declare_all variables : forall sc larger e m, declare_all variables sc = Ok larger ->
    (describes sc e m -> describes larger e m) /\ forall x, In x variables -> in_scope sc x = false.
  Proof.
    induction variables as [|x rest IHrest]; cbn [declare_all]; intros sc larger e m declaring;
      [now injection declaring as <-|].
    peel declaring as [next|] first.
    destruct (IHrest _ _ e m declaring) as [later fresh], (declare_fresh _ _ _ first) as [new wider].
    split; [eauto using describes_declare|]. intros y [<-|outside%fresh]; [easy|].
    destruct (in_scope sc y) eqn:inside; [|easy]. apply wider in inside. congruence.
  Qed.

  Lemma describes_learn key left_sides right_sides sc e m z :
    describes sc e m -> all_equal e m left_sides z -> all_equal e m right_sides z ->
    describes (learn key left_sides right_sides sc) e m.
  Proof.
    intros described left right. unfold learn. destruct (_ &&& _) eqn:kept; [|easy].
    apply both_true in kept as [[fresh%not_member left_scoped]%both_true right_scoped].
    destruct described as (sound & memories & [true_families true_changes images] & <-). split.
    - apply (coherent_stronger sc); try easy.
      + destruct (coherent_scoped _ sound) as [scoped_families scoped_changes]. split; [|exact scoped_changes].
        intros other f. cbn [families]. rewrite find_add. destruct (other =? key)%positive; [|apply scoped_families].
        intros [= <-]. split; [apply Pos.le_refl|].
        intros a [member|member]%in_app_or;
          [exact (every_true _ _ left_scoped _ member)|exact (every_true _ _ right_scoped _ member)].
      + intros e2 memories2 [more_families same_changes same_images]. split; try easy. intros other f found.
        apply (more_families other). cbn [families]. rewrite find_add. destruct (Pos.eqb_spec other key); congruence.
    - exists memories. split; [split|]; try easy. intros other f. cbn [families]. rewrite find_add.
      destruct (other =? key)%positive; [|apply true_families]. intros [= <-]. exists z.
      intros a [member|member]%in_app_or; auto.
  Qed.

  Lemma describes_advance written sc e m later :
    describes sc e m -> holds_image i (watched st) later ->
    match written with
    | Some places => differs_only e (fun p => In p (map (filter (is_steady sc)) places)) m later
    | None => True
    end ->
    describes (advance written sc) e later.
  Proof.
    intros (sound & memories & held & <-) image_held changing. pose proof (coherent_scoped _ sound) as scoped. split.
    - apply (coherent_stronger sc); try easy.
      + destruct scoped as [scoped_families scoped_changes]. split; cbn [advance now families changes].
        * intros key f [early inside]%scoped_families. split; [lia|exact inside].
        * assert (older : forall c, In c (changes sc) -> (since c < Pos.succ (now sc))%positive /\
                            forall p s, In p (changed c) -> In s p -> is_steady sc s = true).
          { intros c [early steady]%scoped_changes. split; [lia|exact steady]. }
          destruct written as [places|]; [|exact older]. intros c [<-|member]; [|now apply older].
          split; [cbn [since]; lia|]. now intros p s (whole & <- & _)%in_map_iff [_ steady]%filter_In.
      + intros e2 memories2 [same_families more_changes same_images]. split; try easy. intros c member.
        apply more_changes. cbn [advance changes]. destruct written; auto with datatypes.
    - set (extended := fun time => if (time <=? now sc)%positive then memories time else later).
      assert (past : forall time, (time <= now sc)%positive -> extended time = memories time).
      { intros time early%Pos.leb_le. unfold extended. now rewrite early. }
      assert (present : extended (Pos.succ (now sc)) = later).
      { unfold extended. destruct (Pos.leb_spec (Pos.succ (now sc)) (now sc)); [lia|easy]. }
      destruct (holds_stable sc e e memories extended scoped held) as [true_families true_changes images]; try easy.
      { intros time. unfold extended. destruct (_ <=? _)%positive; [apply held|easy]. }
      exists extended. split; [split|]; try easy. destruct written as [places|]; [|exact true_changes].
      intros c [<-|member]; [|now apply true_changes]. cbn [since changed]. now rewrite present, past by lia.
  Qed.

  Lemma describes_pass p sc e m : PositiveMap.find p scopes = Some sc -> describes sc e m -> describes (pass p sc) e m.
  Proof.
    intros found (sound & memories & [] & current). split; [|now exists memories].
    assert (same : stronger (pass p sc) sc) by now intros ? ? [].
    pose proof sound as [[] dominators]. split; [now split|]. intros other past. cbn [pass passed]. rewrite find_add.
    destruct (Pos.eqb_spec other p) as [->|_]; [intros [= <-]; now exists sc|].
    intros (above & recorded & time & weaker & rest)%dominators. exists above. unfold stronger in *. auto 6.
  Qed.
End Scopes.
