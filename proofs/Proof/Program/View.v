(** What the checkers are told of the executable is true of the loaded program. *)

From Vouch Require Import Spec.Statement Proof.Base.ByteMemory Proof.Base.Results Proof.Flat.Activation.
From Vouch Require Import Checker.Lifting.Check Checker.View.

Lemma in_any_spec ranges address :
  in_any ranges address = true <-> exists range, In range ranges /\ fst range <= address < fst range + snd range.
Proof.
  unfold in_any. rewrite existsb_exists.
  split; intros ([start count] & member & inside); exists (start, count); (split; [easy|]); now apply in_range_true.
Qed.

Definition covers (range : Z * Z) (address : Z) : Prop := fst range <= address < fst range + snd range.

Lemma around_spec hole range part address : In part (around hole range) -> covers part address -> covers range address.
Proof.
  destruct range as [start count]. unfold covers. intros [[<-|[<-|[]]] _]%filter_In; cbn [fst snd]; lia.
Qed.

Lemma meets_at range hole address : covers range address -> covers hole address -> meets range hole = true.
Proof. unfold covers, meets, overlap. intros in_range in_hole. apply Z.ltb_lt. lia. Qed.

Lemma between_spec address fuel : forall holes range part,
  In part (between fuel holes range) -> covers part address ->
  covers range address /\ forall hole, In hole holes -> ~ covers hole address.
Proof.
  assert (near : forall holes range, covers range address ->
            (forall hole, In hole (filter (meets range) holes) -> ~ covers hole address) ->
            covers range address /\ forall hole, In hole holes -> ~ covers hole address).
  { intros holes range inside apart. split; [exact inside|]. intros hole member hit.
    apply (apart hole); [|exact hit]. apply filter_In. eauto using meets_at. }
  induction fuel as [|less IHless]; intros holes range part; cbn [between];
    specialize (near holes range); destruct (filter (meets range) holes) as [|first others].
  1, 3: intros [<-|[]] inside; now apply near.
  - easy.
  - intros (side & beside & member)%in_flat_map inside.
    destruct (IHless _ _ _ member inside) as [on_side apart]. eauto using around_spec.
Qed.

Lemma is_static_spec b address :
  is_static (image_of b) address = true ->
  is_own_byte b address = true /\ in_any (own_watched_ranges b) address = false.
Proof.
  intros (part & (range & (s & <- & listed)%in_map_iff & member)%in_flat_map & inside)%in_any_spec.
  destruct (between_spec _ _ _ _ _ member inside) as [held%in_range_true apart]. split.
  - unfold is_own_byte. destruct (section_at (sections b) address) eqn:found; [reflexivity|].
    apply find_none with (x := s) in found; [|exact listed]. unfold in_section in found. cbn in held. congruence.
  - apply not_true_is_false. intros (hole & watched & hit)%in_any_spec. exact (apart hole watched hit).
Qed.

Lemma among_constants_spec b holes s address :
  section_at (sections b) address = Some s -> kind s <> Data ->
  in_any (among_constants b holes) address = in_any holes address.
Proof.
  intros [listed held%in_range_true]%find_some fixed. apply eq_true_iff_eq. rewrite !in_any_spec.
  split; intros (hole & member & hit); exists hole; (split; [|exact hit]).
  - now apply filter_In in member.
  - apply filter_In. split; [exact member|]. apply existsb_exists. exists s. split; [|now apply meets_at with address].
    apply filter_In. now destruct (kind s).
Qed.

Lemma image_is_own b address :
  constant_byte (image_of b) address <> None \/ is_static (image_of b) address = true ->
  is_own_byte b address = true.
Proof.
  intros [constant|static%is_static_spec]; [|easy]. cbn in constant. unfold read_only_byte, is_own_byte in *.
  now destruct (section_at (sections b) address).
Qed.

Lemma sections_hold_image b seen m : holds_sections b seen m -> holds_image (image_of b) seen m.
Proof.
  intros held. split.
  - cbn. unfold read_only_byte. intros address byte constant. peel constant as [s|] found.
    destruct (held _ _ found) as (bounds & -> & -> & ->).
    rewrite <- (among_constants_spec b _ s address found) by now destruct (kind s).
    destruct (kind s), (in_any _ address); now inversion constant.
  - intros address [own unwatched]%is_static_spec. unfold is_own_byte in own. peel own as [s|] found.
    unfold readable. destruct (held _ _ found) as (bounds & _ & -> & ->). now destruct (kind s).
Qed.

Definition all_decoded (holds : Z -> Z -> bool) (table : PositiveMap.t (Z * instruction)) : Prop :=
  forall k address i, PositiveMap.find k table = Some (address, i) ->
    exists word, holds address word = true /\ decode word = Some i.

Lemma decode_words_spec holds first words : forall done table,
  decode_words holds first words done = Ok table -> all_decoded holds done -> all_decoded holds table.
Proof.
  induction words as [|w rest IHrest]; cbn [decode_words]; intros done table decoded sound.
  - now injection decoded as <-.
  - peel decoded as [new|] known. peel decoded as [|] listed. peel decoded as [|] held. apply (IHrest _ _ decoded).
    intros k address i. destruct (Pos.eq_dec k (word_key first (word_address w))) as [->|apart].
    + rewrite PositiveMap.gss. intros [= <- <-]. eauto.
    + rewrite PositiveMap.gso by exact apart. apply sound.
Qed.

Record view_sound (b : build) (view : executable_view) : Prop := {
  view_image : loaded_image view = image_of b;
  view_instructions : forall address i, instruction_at view address = Some i ->
    is_own_code b address = true /\ exists word, constant_word view address = Some word /\ decode word = Some i;
  view_helpers : forall address task, helper_at view address = Some task ->
    address <> 0 /\ exists name, In (name, task) helper_names /\ library_address b name = Some address
}.

Lemma view_of_sound b view : view_of b = Ok view -> view_sound b view.
Proof.
  unfold view_of. intros viewed. peel viewed as [table|] decoded.
  injection viewed as <-. split; cbn [loaded_image instruction_at helper_at].
  - reflexivity.
  - intros address i found. peel found as [[place known]|] entry. peel found as [|] same.
    apply Z.eqb_eq in same as ->. injection found as ->.
    apply decode_words_spec in decoded; [|intros k ? ?; now rewrite PositiveMap.gempty].
    destruct (decoded _ _ _ entry) as (word & [own held]%andb_prop & meaning). split; [exact own|]. exists word.
    peel held as [stored|] constant. apply Z.eqb_eq in held as ->. split; [exact constant|exact meaning].
  - intros address task. destruct (find _ (used_helpers b)) as [[[name place] found]|] eqn:lookup; [|discriminate].
    intros [= ->]. apply find_some in lookup as [([other known] & member & used)%in_flat_map <-%Z.eqb_eq].
    destruct (library_address b other) as [[|positive|]|] eqn:linked; try contradiction.
    destruct used as [[= <- <- <-]|[]]. split; [discriminate|eauto].
Qed.
