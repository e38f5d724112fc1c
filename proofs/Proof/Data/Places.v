(** What [check_data] establishes about where the program's own definitions lie. *)

From Coq Require Import Permutation.
From Vouch Require Import Proof.Base.Results.
From Vouch Require Export Proof.Data.Contents.

Lemma check_place_spec start bytes alignment done : check_place start bytes alignment = Ok done ->
  16 <= start /\ 0 <= bytes /\ start + bytes <= 0xFFFFFFF0 /\ start mod alignment = 0.
Proof.
  unfold check_place. intros checked. peel checked as [|] bounded. peel checked as [|] aligned.
  rewrite !andb_true_iff, !Z.leb_le in bounded. apply Z.eqb_eq in aligned. tauto.
Qed.

Lemma section_holding_spec b start bytes s address : section_holding b start bytes = Some s ->
  start <= address < start + bytes -> section_at (sections b) address = Some s.
Proof.
  unfold section_holding, section_at. intros holding inside. peel holding as [found|] first. peel holding as [|] whole.
  injection holding as ->. rewrite andb_true_iff, !Z.leb_le in whole.
  induction (sections b) as [|other rest IHrest]; [discriminate|]. cbn [find] in *. unfold in_section at 1.
  destruct (overlap _ _ start bytes) eqn:meets in first.
  - injection first as ->. now rewrite (proj2 (in_range_true _ _ _)) by lia.
  - apply Z.ltb_ge in meets. rewrite (proj2 (in_range_false _ _ _)) by lia. auto.
Qed.

Record object_checked (b : build) (names : scope) (g : global) (o : static_object) (start : Z) : Prop := {
  object_fits : fits_at (static_shape g o) start;
  object_volatile : forall offset, watched_at (static_shape g o) offset = true -> 0 <= offset < object_size o;
  object_held : forall address, start <= address < start + object_size o ->
    exists s next, section_holding b start (object_size o) = Some s /\ (is_constant o = false -> kind s = Data) /\
      check_runs b names s start (initializers o) = Ok next
}.

Lemma check_object_spec b names g o start done :
  check_object b names g o start = Ok done -> object_checked b names g o start.
Proof.
  unfold check_object. intros checked. peel checked as [fine|] placed. peel checked as [|] inside. split.
  - exact (check_place_spec _ _ _ _ placed).
  - intros offset ([first extent] & listed & hit%in_range_true)%existsb_exists.
    apply (proj1 (forallb_forall _ _) inside) in listed. rewrite andb_true_iff, !Z.leb_le in listed. lia.
  - intros address within. destruct (Z.eqb_spec (object_size o) 0); [lia|].
    peel checked as [s|] holding. peel checked as [|] rights. peel checked as [next|] contents.
    exists s, next. split; [reflexivity|]. split; [|exact contents]. intros mutable. rewrite mutable in rights.
    now destruct (kind s).
Qed.

(** The definition of the block [x] is at [start], and keeps [bytes] bytes to itself. *)
Inductive definition_checked (b : build) (x : block) (start : Z) : Z -> Prop :=
| procedure_checked names g f
    (found : PositiveMap.find x (linked_globals (source_program b)) = Some (names, g))
    (defined : global_definition g = DefinesProcedure f)
    (fits : fits_at (shape_of function_object) start)
    (in_code : is_own_code b start = true) :
    definition_checked b x start 1
| data_checked names g o
    (found : PositiveMap.find x (linked_globals (source_program b)) = Some (names, g))
    (defined : global_definition g = DefinesObject o)
    (checked : object_checked b names g o start) :
    definition_checked b x start (object_size o).

Lemma check_definition_spec b x start e : check_definition b (x, start) = Ok e ->
  owner e = x /\ extent_start e = start /\ (x < first_host_block (source_program b))%positive /\
  definition_checked b x start (extent_length e).
Proof.
  unfold check_definition. intros explained. peel explained as [same|] checked. injection explained as ->.
  peel checked as [|] own. apply Pos.ltb_lt in own. peel checked as [[names g]|] found. peel checked as [|f|o] defined.
  - peel checked as [fine|] placed. peel checked as [|] in_code. injection checked as <-. repeat split; trivial.
    apply check_place_spec in placed. econstructor; eassumption.
  - peel checked as [fine|] contents. injection checked as <-. repeat split; trivial.
    eapply data_checked; eauto using check_object_spec.
Qed.

Definition ends_before (x y : extent) : Prop := extent_start x + extent_length x <= extent_start y.

Lemma check_ascending_spec b pending : forall previous done, check_ascending b previous pending = Ok done ->
  (forall e, In e pending -> 0 < extent_length e) ->
  Forall (ends_before previous) pending /\ ForallOrdPairs ends_before pending.
Proof.
  induction pending as [|next rest IHrest]; cbn [check_ascending]; intros previous done checked nonempty;
    [split; constructor|].
  peel checked as [|] ordered. apply Z.leb_le in ordered.
  destruct (IHrest _ _ checked) as [later pairs]; [auto using in_cons|]. split; constructor; trivial.
  specialize (nonempty next (in_eq _ _)). revert later. apply Forall_impl. unfold ends_before. lia.
Qed.

Section Places.
  Context (b : build) (done : unit) (accepted : check_data b = Ok done).

  Lemma own_extents : exists extents : extent -> Prop,
    (forall x start, own_address b x = Some start -> exists e, extents e /\ check_definition b (x, start) = Ok e) /\
    (forall x y, extents x -> extents y -> 0 < extent_length x -> 0 < extent_length y ->
       x = y \/ ends_before x y \/ ends_before y x).
  Proof.
    pose proof accepted as checked. unfold check_data in checked. peel checked as [extents|] each.
    exists (fun e => In e extents). split.
    - intros x start listed%PositiveMap.elements_correct. apply map_result_spec in each. clear checked.
      induction each as [|entry e entries rest first _ IHrest]; [contradiction|].
      destruct listed as [->|(other & later & same)%IHrest]; eauto using in_eq, in_cons.
    - set (kept := filter _ extents) in checked. pose proof (ExtentSort.Permuted_sort kept) as sorted.
      assert (members : forall e, In e (ExtentSort.sort kept) <-> In e extents /\ 0 < extent_length e).
      { intros e. rewrite <- sorted, <- Z.ltb_lt. apply (filter_In (fun e => 0 <? extent_length e)). }
      intros x y in_x in_y long_x long_y. apply (@ForallOrdPairs_In _ _ (ExtentSort.sort kept)); [|now apply members..].
      destruct (ExtentSort.sort kept) as [|first rest]; [constructor|].
      apply check_ascending_spec in checked as [later pairs]; [now constructor|]. intros e listed. apply members.
      now right.
  Qed.

  Lemma own_block_checked x start : own_address b x = Some start ->
    (x < first_host_block (source_program b))%positive /\ exists bytes, definition_checked b x start bytes.
  Proof.
    destruct own_extents as (extents & listed & _).
    intros (e & _ & (_ & _ & own & checked)%check_definition_spec)%listed. eauto.
  Qed.

  Lemma definition_checked_unique x start first second :
    definition_checked b x start first -> definition_checked b x start second -> first = second.
  Proof. intros [] []; congruence. Qed.

  (** No byte belongs to two definitions. *)
  Lemma own_blocks_disjoint x y start_x start_y bytes_x bytes_y address :
    own_address b x = Some start_x -> definition_checked b x start_x bytes_x ->
    own_address b y = Some start_y -> definition_checked b y start_y bytes_y ->
    start_x <= address < start_x + bytes_x -> start_y <= address < start_y + bytes_y -> x = y.
  Proof.
    destruct own_extents as (extents & listed & ordered).
    intros (ex & in_x & (owner_x & begins_x & _ & checked_x)%check_definition_spec)%listed
      <-%(definition_checked_unique _ _ _ _ checked_x).
    intros (ey & in_y & (owner_y & begins_y & _ & checked_y)%check_definition_spec)%listed
      <-%(definition_checked_unique _ _ _ _ checked_y).
    intros inside_x inside_y. destruct (ordered _ _ in_x in_y) as [same|separate]; [lia|lia|congruence|].
    unfold ends_before in separate. lia.
  Qed.

  Lemma own_watched_spec address : in_any (own_watched_ranges b) address = true <->
    exists x start names g o, own_address b x = Some start /\
      PositiveMap.find x (linked_globals (source_program b)) = Some (names, g) /\
      global_definition g = DefinesObject o /\ watched_at (static_shape g o) (address - start) = true.
  Proof.
    unfold in_any, own_watched_ranges, watched_at. rewrite existsb_exists. split.
    - intros ([first extent] &
        ([x start] & placed%PositiveMap.elements_complete & listed)%in_flat_map & hit%in_range_true).
      destruct (PositiveMap.find x (linked_globals _)) as [[names g]|] eqn:found;
        [cbn [option_map] in listed|contradiction].
      destruct (global_definition g) as [| |o] eqn:defined; try contradiction.
      apply in_map_iff in listed as ([offset same] & [= <- ->] & listed). exists x, start, names, g, o.
      repeat split; trivial.
      apply existsb_exists. exists (offset, extent). split; [exact listed|apply in_range_true; lia].
    - intros (x & start & names & g & o & placed%PositiveMap.elements_correct & found & defined & seen).
      apply existsb_exists in seen as ([offset extent] & listed & hit%in_range_true).
      exists (start + offset, extent). split; [|apply in_range_true; lia]. apply in_flat_map. exists (x, start).
      split; [exact placed|]. rewrite found. cbn [option_map]. rewrite defined. apply in_map_iff.
      now exists (offset, extent).
  Qed.

  (** Within a definition, just its own volatile parts are watched. *)
  Lemma own_watched_inside x start bytes address :
    own_address b x = Some start -> definition_checked b x start bytes -> start <= address < start + bytes ->
    in_any (own_watched_ranges b) address = true ->
    exists names g o, PositiveMap.find x (linked_globals (source_program b)) = Some (names, g) /\
      global_definition g = DefinesObject o /\ watched_at (static_shape g o) (address - start) = true.
  Proof.
    intros placed checked inside (y & start_y & names & g & o & placed_y & found & defined & seen)%own_watched_spec.
    destruct (own_block_checked _ _ placed_y) as (_ & bytes_y & checked_y).
    assert (x = y) as <-.
    { apply (own_blocks_disjoint _ _ _ _ _ _ address placed checked placed_y checked_y inside).
      destruct checked_y as [|names' g' o' found' defined' [_ within _]]; [congruence|].
      replace g' with g in * by congruence. replace o' with o in * by congruence. apply within in seen. lia. }
    replace start with start_y by congruence. eauto 6.
  Qed.
End Places.
