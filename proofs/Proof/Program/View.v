(** What the checkers are told of the executable is true of the loaded program. *)

From Vouch Require Import Spec.Statement Proof.Base.ByteMemory Proof.Base.Results Proof.Flat.Activation.
From Vouch Require Import Checker.Lifting.Check Checker.View.

Lemma in_any_spec ranges address :
  in_any ranges address = true <-> exists range, In range ranges /\ fst range <= address < fst range + snd range.
Proof.
  unfold in_any. rewrite existsb_exists.
  split; intros ([start count] & member & inside); exists (start, count); (split; [easy|]); now apply in_range_true.
Qed.

Lemma around_spec hole ranges address :
  in_any (flat_map (around hole) ranges) address = true ->
  in_any ranges address = true /\ in_range (fst hole) (snd hole) address = false.
Proof.
  rewrite !in_any_spec, in_range_false.
  intros (part & ([start count] & member & [sides _]%filter_In)%in_flat_map & inside).
  split; [exists (start, count); split; [exact member|]|];
    destruct sides as [<-|[<-|[]]]; cbn [fst snd] in *; lia.
Qed.

Lemma is_static_spec b address :
  is_static (image_of b) address = true ->
  is_own_byte b address = true /\ in_any (own_watched_ranges b) address = false.
Proof.
  change (is_static (image_of b) address) with (in_any (static_ranges (image_of b)) address).
  cbn [image_of static_ranges]. induction (own_watched_ranges b) as [|[start count] holes IHholes]; cbn [fold_right].
  - intros (range & (s & <- & member)%in_map_iff & inside%in_range_true)%in_any_spec. split; [|reflexivity].
    unfold is_own_byte. destruct (section_at (sections b) address) eqn:found; [reflexivity|].
    apply find_none with (x := s) in found; [|exact member]. unfold in_section in found. cbn in inside. congruence.
  - intros [[own unwatched]%IHholes outside]%around_spec. split; [exact own|].
    unfold in_any in *. cbn [existsb fst snd] in *. now rewrite outside.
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
