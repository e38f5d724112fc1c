(** Block memory stays represented when blocks are made, freed, read and written. *)

From Vouch Require Export Proof.Clight.Blocks.

(** The cells are the bytes from [start] on. *)
Definition cells_lie (p : placement) (m : memory) (start : Z) (cells : list cell) : Prop :=
  forall address, start <= address < start + cell_count cells ->
    cell_matches p (nth_cell cells (start + cell_count cells - 1 - address)) (byte_at m address).

Lemma cells_lie_app p m start low high :
  cells_lie p m start (low ++ high) <->
  cells_lie p m start high /\ cells_lie p m (start + cell_count high) low.
Proof.
  unfold cells_lie, nth_cell. rewrite cell_count_app. unfold cell_count.
  split.
  - intros whole. split; intros address inside; specialize (whole address ltac:(lia)).
    + rewrite app_nth2 in whole by lia. refine (eq_ind _ (fun i => cell_matches p (nth i _ _) _) whole _ _). lia.
    + rewrite app_nth1 in whole by lia. refine (eq_ind _ (fun i => cell_matches p (nth i _ _) _) whole _ _). lia.
  - intros [upper lower] address inside.
    destruct (Z.lt_ge_cases address (start + Z.of_nat (length high))) as [early|late].
    + rewrite app_nth2 by lia.
      refine (eq_ind _ (fun i => cell_matches p (nth i _ _) _) (upper address _) _ _); lia.
    + rewrite app_nth1 by lia.
      refine (eq_ind _ (fun i => cell_matches p (nth i _ _) _) (lower address _) _ _); lia.
Qed.

Lemma byte_of_big_endian m start count : forall index, 0 <= index < Z.of_nat count ->
  byte_of (big_endian (map (byte_at m) (addresses_from start count))) index
  = byte_at m (start + Z.of_nat count - 1 - index).
Proof.
  induction count as [|count IHcount]; intros index inside; [lia|].
  rewrite addresses_from_snoc, map_app. cbn [map]. rewrite big_endian_snoc.
  pose proof (byte_at_range m (start + Z.of_nat count)) as small.
  destruct (Z.eq_dec index 0) as [->|later].
  - replace (start + Z.of_nat (S count) - 1 - 0) with (start + Z.of_nat count) by lia.
    unfold byte_of. rewrite Z.shiftr_0_r. word_lia.
  - replace (start + Z.of_nat (S count) - 1 - index) with (start + Z.of_nat count - 1 - (index - 1)) by lia.
    rewrite <- IHcount by lia. unfold byte_of. f_equal.
    replace (8 * index) with (8 + 8 * (index - 1)) by lia. rewrite <- Z.shiftr_shiftr by lia. f_equal.
    rewrite Z.shiftr_div_pow2 by lia. Z.div_mod_to_equations. lia.
Qed.

Lemma cells_lie_peek p m s start cells : cell_count cells = size_bytes s ->
  cells_lie p m start cells <-> cells_match p cells (peek m s start).
Proof.
  intros counted. rewrite cells_match_nth. unfold cells_lie, peek, covered. rewrite counted.
  split; intros matched position inside.
  - rewrite byte_of_big_endian, Z2Nat.id by lia.
    specialize (matched (start + size_bytes s - 1 - position) ltac:(lia)).
    now replace (_ - (_ - position)) with position in matched by lia.
  - specialize (matched (start + size_bytes s - 1 - position) ltac:(lia)).
    rewrite byte_of_big_endian, Z2Nat.id in matched by lia.
    now replace (_ - (_ - position)) with position in matched by lia.
Qed.

Lemma cells_lie_poke p m s start cells word : cell_count cells = size_bytes s ->
  cells_match p cells word -> cells_lie p (poke m s start word) start cells.
Proof.
  intros counted matched address inside. rewrite counted in *. rewrite byte_at_poke_inside by lia.
  apply cells_match_nth; [exact matched|lia].
Qed.

Lemma block_represents_change p q watched m m' o base : extends p q ->
  (forall address, occupies o base address ->
     byte_at m' address = byte_at m address /\ access_at m' address = access_at m address) ->
  block_represents p watched m o base -> block_represents q watched m' o base.
Proof.
  intros larger same [fits bytes]. split; [exact fits|]. intros address occupied.
  destruct (bytes _ occupied) as [can_read can_write seen matched], (same _ occupied) as [byte access].
  split; unfold readable, writable; rewrite ?access, ?byte; eauto using cell_matches_extends.
Qed.

(** Cells may be written into a block wherever the machine has their bytes already. *)
Lemma block_represents_set_cells p watched m o base offset cells :
  block_represents p watched m o base -> 0 <= offset -> cells_lie p m (base + offset) cells ->
  block_represents p watched m (set_cells o offset cells) base.
Proof.
  intros [fits bytes] valid lying. unfold block_represents, occupies. rewrite shape_set_cells, live_set_cells.
  split; [exact fits|]. intros address occupied. destruct (bytes _ occupied) as [can_read can_write seen matched].
  split; rewrite ?shape_set_cells; trivial. rewrite cell_at_set_cells by lia.
  destruct (in_range _ _ _) eqn:inside; [apply in_range_true in inside|exact matched].
  replace (_ - (address - base)) with (base + offset + cell_count cells - 1 - address) by lia.
  apply lying. lia.
Qed.

Lemma blank_represents p watched m class count alignment base :
  fits_at (plain_shape class count alignment) base ->
  (forall address, base <= address < base + count -> writable m address = true /\ watched address = false) ->
  block_represents p watched m (blank_object (plain_shape class count alignment) undefined_cell) base.
Proof.
  intros fits room. split; [exact fits|]. intros address [_ [allowed unwatched]%room].
  split; auto using writable_readable. rewrite cell_at_blank. apply undefined_cell_matches.
Qed.

Lemma apart_sym x base_x y base_y : apart x base_x y base_y -> apart y base_y x base_x.
Proof. intros [bytes functions]. split; [eauto|]. intros fy fx. apply not_eq_sym. auto. Qed.

Lemma apart_shrink x x' base_x y base_y :
  shape_of x' = shape_of x -> (live x' = true -> live x = true) ->
  apart x base_x y base_y -> apart x' base_x y base_y.
Proof.
  unfold apart, occupies, is_function. intros -> lived [bytes functions]. split; [|exact functions].
  intros address [alive inside]. apply bytes. auto.
Qed.

Section Represents.
  Context (p : placement) (watched : Z -> bool).
  Notation represents := (represents p watched).

  Lemma represents_block blocks m b base o :
    represents blocks m -> p b = Some base -> find_object blocks b = Some o ->
    block_represents p watched m o base.
  Proof.
    intros represented placed found.
    destruct (placed_blocks _ _ _ _ represented _ _ placed) as (_ & other & found_other & held). congruence.
  Qed.

  Lemma in_use_readable blocks m address :
    represents blocks m -> in_use p blocks address -> readable m address = true.
  Proof.
    intros represented (b & base & o & placed & found & occupied).
    now apply (represents_block _ _ _ _ _ represented placed found).
  Qed.

  (** The machine is free to change what lies outside the live blocks. *)
  Lemma represents_frame blocks m m' : represents blocks m ->
    (forall address, in_use p blocks address ->
       byte_at m' address = byte_at m address /\ access_at m' address = access_at m address) ->
    represents blocks m'.
  Proof.
    intros [placed_ok separate] same. split; [|exact separate]. intros b base placed.
    destruct (placed_ok _ _ placed) as (old & o & found & held). split; [exact old|].
    exists o. split; [exact found|]. apply (block_represents_change p p _ m); auto using extends_refl.
    intros address occupied. apply same. now exists b, base, o.
  Qed.

  (** One block changes, along with the machine's bytes in it. *)
  Lemma represents_update blocks m m' b base o o' :
    represents blocks m -> p b = Some base -> find_object blocks b = Some o ->
    shape_of o' = shape_of o -> (live o' = true -> live o = true) ->
    block_represents p watched m' o' base ->
    (forall address, in_use p blocks address -> ~ occupies o base address ->
       byte_at m' address = byte_at m address /\ access_at m' address = access_at m address) ->
    represents (set_object blocks b o') m'.
  Proof.
    intros [placed_ok separate] placed found same_shape lived held same. split.
    - intros other start placed_other. destruct (placed_ok _ _ placed_other) as (old & x & found_x & held_x).
      split; [exact old|]. rewrite find_set_object. destruct (Pos.eqb_spec other b) as [->|different].
      + exists o'. split; [reflexivity|congruence].
      + exists x. split; [exact found_x|]. apply (block_represents_change p p _ m); auto using extends_refl.
        intros address occupied. apply same; [now exists other, start, x|].
        exact (proj1 (separate _ _ _ _ _ _ different placed_other found_x placed found) _ occupied).
    - intros first second x y base_x base_y different placed_x found_x placed_y found_y.
      rewrite find_set_object in found_x, found_y.
      destruct (Pos.eqb_spec first b) as [->|_], (Pos.eqb_spec second b) as [->|_]; [contradiction| | |eauto].
      + injection found_x as <-. eauto using apart_shrink.
      + injection found_y as <-. apply apart_sym, (apart_shrink o); auto. apply apart_sym. eauto.
  Qed.

  Lemma represents_unplaced blocks m b o : represents blocks m -> p b = None ->
    represents (set_object blocks b o) m.
  Proof.
    intros [placed_ok separate] unplaced.
    assert (kept : forall other base, p other = Some base ->
              find_object (set_object blocks b o) other = find_object blocks other).
    { intros other base placed. rewrite find_set_object. destruct (Pos.eqb_spec other b); congruence. }
    split.
    - intros other base placed. rewrite (kept _ _ placed). now apply placed_ok.
    - intros first second x y base_x base_y different placed_x found_x placed_y found_y.
      rewrite (kept _ _ placed_x) in found_x. rewrite (kept _ _ placed_y) in found_y. eauto.
  Qed.

  Lemma represents_free blocks m b : represents blocks m -> represents (free blocks b) m.
  Proof.
    intros represented. unfold free. destruct (find_object blocks b) as [o|] eqn:found; [|assumption].
    destruct (p b) as [base|] eqn:placed; [|now apply represents_unplaced].
    apply (represents_update _ m m b base o); auto; [discriminate|].
    split; [apply (represents_block _ _ _ _ _ represented placed found)|now intros address []].
  Qed.

  Lemma represents_free_all freed : forall blocks m,
    represents blocks m -> represents (fold_left free freed blocks) m.
  Proof. induction freed as [|b rest IHrest]; cbn [fold_left]; auto using represents_free. Qed.

  Lemma next_block_unplaced blocks m : represents blocks m -> p (next_block blocks) = None.
  Proof.
    intros represented. destruct (p (next_block blocks)) as [base|] eqn:placed; [|reflexivity].
    apply (placed_blocks _ _ _ _ represented) in placed. lia.
  Qed.

  Lemma place_block_extends blocks m base :
    represents blocks m -> extends p (place_block p (next_block blocks) base).
  Proof.
    intros fresh%next_block_unplaced b start placed. unfold place_block.
    destruct (Pos.eqb_spec b (next_block blocks)); congruence.
  Qed.

  Lemma represents_allocate blocks m o base :
    represents blocks m -> block_represents p watched m o base -> is_function o = false ->
    (forall address, occupies o base address -> ~ in_use p blocks address) ->
    Placement.represents (place_block p (next_block blocks) base) watched (allocate blocks o) m.
  Proof.
    intros represented held is_data unused. pose proof (place_block_extends _ _ base represented) as larger.
    destruct represented as [placed_ok separate].
    assert (fresh : forall b y base_y, p b = Some base_y -> find_object blocks b = Some y ->
              apart o base y base_y).
    { intros b y base_y placed found. split; [|congruence].
      intros address occupied also. apply (unused _ occupied). now exists b, base_y, y. }
    split.
    - intros b start. rewrite find_allocate. unfold place_block at 1. cbn [allocate next_block].
      destruct (Pos.eqb_spec b (next_block blocks)) as [->|different].
      + intros [= <-]. split; [lia|]. exists o. split; [reflexivity|].
        apply (block_represents_change p _ _ m); auto.
      + intros (old & x & found & held_x)%placed_ok. split; [lia|]. exists x. split; [exact found|].
        apply (block_represents_change p _ _ m); auto.
    - intros first second x y base_x base_y different. rewrite !find_allocate. unfold place_block.
      destruct (Pos.eqb_spec first (next_block blocks)) as [->|_],
        (Pos.eqb_spec second (next_block blocks)) as [->|_]; [contradiction| | |eauto].
      + intros [= <-] [= <-]. apply fresh.
      + intros placed found [= <-] [= <-]. eauto using apart_sym.
  Qed.

  (** * Reading and writing *)

  Lemma represents_read blocks m b base offset count cells :
    represents blocks m -> p b = Some base -> read_cells blocks b offset count = Some cells ->
    cells_lie p m (base + offset) cells.
  Proof.
    intros represented placed (o & found & valid%accessible_spec & ->)%read_cells_inv address.
    rewrite cell_count_get_cells by lia. intros inside. rewrite nth_get_cells by lia.
    replace (offset + count - 1 - _) with (address - base) by lia.
    apply (represents_block _ _ _ _ _ represented placed found). split; [tauto|lia].
  Qed.

  (** The two memories differ at most in [count] bytes from [start] on. *)
  Definition same_outside (start count : Z) (m m' : memory) : Prop :=
    access_at m' = access_at m /\
    forall address, address < start \/ start + count <= address -> byte_at m' address = byte_at m address.

  Lemma represents_write blocks m m' b base offset cells after :
    represents blocks m -> p b = Some base -> write_cells blocks b offset cells = Some after ->
    cells_lie p m' (base + offset) cells -> same_outside (base + offset) (cell_count cells) m m' ->
    represents after m'.
  Proof.
    intros represented placed (o & found & (alive & valid)%accessible_spec & _ & ->)%write_cells_inv lying
      [access outside].
    destruct (represents_block _ _ _ _ _ represented placed found) as [fits bytes].
    apply (represents_update _ m m' b base o); auto using shape_set_cells.
    - unfold block_represents, occupies. rewrite shape_set_cells, live_set_cells. split; [exact fits|].
      intros address occupied. destruct (bytes _ occupied) as [can_read can_write seen matched].
      split; unfold readable, writable; rewrite ?shape_set_cells, ?access; trivial.
      rewrite cell_at_set_cells by lia. destruct (in_range _ _ _) eqn:inside.
      + apply in_range_true in inside.
        replace (_ - (address - base)) with (base + offset + cell_count cells - 1 - address) by lia.
        apply lying. lia.
      + apply in_range_false in inside. now rewrite outside by lia.
    - intros address _ elsewhere. rewrite access. split; [|reflexivity]. apply outside.
      unfold occupies in elsewhere. rewrite alive in elsewhere. intuition lia.
  Qed.

  (** [count] bytes at the address [word] are those at [offset] in the live block [b]. *)
  Record lies_in (blocks : block_memory) (m : memory) (b : block) (o : object) (offset word count : Z)
      : Prop := {
    lies_found : find_object blocks b = Some o;
    lies_live : live o = true;
    lies_placed : p b = Some (word - offset);
    lies_inside : 0 <= offset /\ 0 <= count /\ offset + count <= block_size (shape_of o);
    lies_bounds : 16 <= word /\ word + count <= 0xFFFFFFF0;
    lies_bytes : forall address, word <= address < word + count ->
      byte_represents p watched m o (address - (word - offset)) address
  }.

  Lemma accessible_lies blocks m b o offset word count :
    represents blocks m -> find_object blocks b = Some o -> accessible o offset count = true ->
    matches p (VPointer b offset) word -> lies_in blocks m b o offset word count.
  Proof.
    intros represented found (alive & valid)%accessible_spec (base & placed & ->).
    destruct (represents_block _ _ _ _ _ represented placed found) as [(low & _ & high & _) bytes].
    rewrite wrap32_small by lia. split; rewrite ?Z.add_simpl_r; trivial; [lia|].
    intros address inside. apply bytes. split; [exact alive|lia].
  Qed.

  (** Where an access that is not volatile falls. [allowed] is [readable] or [writable]. *)
  Record plain_range (blocks : block_memory) (allowed : Z -> bool) (pointer : value) (word count : Z)
      : Prop := {
    plain_bounds : 16 <= word /\ 0 <= count /\ word + count <= 0xFFFFFFF0;
    plain_bytes : forall address, word <= address < word + count ->
      allowed address = true /\ watched address = false;
    plain_block : exists b offset o, pointer = VPointer b offset /\ find_object blocks b = Some o /\
      live o = true /\ p b = Some (word - offset) /\ 0 <= offset /\
      offset + count <= block_size (shape_of o)
  }.

  Lemma lies_plain blocks m b o offset word count (allowed : Z -> bool) :
    lies_in blocks m b o offset word count -> touches_watched (shape_of o) offset count = false ->
    (forall position address, byte_represents p watched m o position address -> allowed address = true) ->
    plain_range blocks allowed (VPointer b offset) word count.
  Proof.
    intros [found alive placed inside bounds bytes] untouched permits.
    split; [lia| |exists b, offset, o; tauto]. intros address within. specialize (bytes _ within).
    split; [eauto|]. rewrite (byte_watched _ _ _ _ _ _ bytes). apply (untouched_unwatched _ _ _ _ untouched). lia.
  Qed.

  Lemma read_plain_spec blocks m pointer word count cells :
    represents blocks m -> matches p pointer word -> read_plain blocks pointer count = Some cells ->
    plain_range blocks (readable m) pointer word count /\ cells_lie p m word cells.
  Proof.
    intros represented matched (b & offset & o & -> & found & untouched & read)%read_plain_inv.
    destruct (read_cells_inv _ _ _ _ _ read) as (other & found_other & valid & _).
    replace other with o in valid by congruence.
    pose proof (accessible_lies _ _ _ _ _ _ _ represented found valid matched) as lying. split.
    - apply (lies_plain _ _ _ _ _ _ _ _ lying untouched). now intros position address [].
    - rewrite <- (Z.sub_add offset word).
      exact (represents_read _ _ _ _ _ _ _ represented (lies_placed _ _ _ _ _ _ _ lying) read).
  Qed.

  Lemma write_plain_spec blocks m pointer word cells after :
    represents blocks m -> matches p pointer word -> write_plain blocks pointer cells = Some after ->
    plain_range blocks (writable m) pointer word (cell_count cells) /\
    forall m', cells_lie p m' word cells -> same_outside word (cell_count cells) m m' -> represents after m'.
  Proof.
    intros represented matched (b & offset & o & -> & found & untouched & wrote)%write_plain_inv.
    destruct (write_cells_inv _ _ _ _ _ wrote) as (other & found_other & valid & mutable & _).
    replace other with o in * by congruence.
    pose proof (accessible_lies _ _ _ _ _ _ _ represented found valid matched) as lying. split.
    - apply (lies_plain _ _ _ _ _ _ _ _ lying untouched). intros position address [_ can_write _ _]. auto.
    - intros m'. rewrite <- (Z.sub_add offset word).
      exact (represents_write _ _ _ _ _ _ _ _ represented (lies_placed _ _ _ _ _ _ _ lying) wrote).
  Qed.

  Lemma copy_bytes_spec blocks m target to source from count after :
    represents blocks m -> matches p target to -> matches p source from ->
    copy_bytes blocks target source count = Some after ->
    plain_range blocks (writable m) target to count /\
    plain_range blocks (readable m) source from count /\
    (to = from \/ to + count <= from \/ from + count <= to) /\
    forall m', (forall k, 0 <= k < count -> byte_at m' (to + k) = byte_at m (from + k)) ->
      same_outside to count m m' -> represents after m'.
  Proof.
    unfold copy_bytes. intros represented target_matches source_matches copied.
    destruct (overlaps_partly target source count) eqn:separate; [discriminate|].
    destruct (read_plain blocks source count) as [cells|] eqn:read; [|discriminate].
    destruct (read_plain_spec _ _ _ _ _ _ represented source_matches read) as [source_range lying].
    destruct (write_plain_spec _ _ _ _ _ _ represented target_matches copied) as [target_range written].
    unfold cells_lie in lying, written. rewrite (read_plain_count _ _ _ _ read) in *.
    do 2 (split; [assumption|]). split.
    - destruct target_range as [_ _ (a & offset_a & x & -> & found_x & live_x & placed_x & inside_x)].
      destruct source_range as [_ _ (b & offset_b & y & -> & found_y & live_y & placed_y & inside_y)].
      cbn [overlaps_partly] in separate. destruct (Pos.eqb_spec a b) as [->|different].
      + assert (same_base : to - offset_a = from - offset_b) by congruence.
        rewrite !andb_false_iff, negb_false_iff, Z.eqb_eq, Z.ltb_ge in separate.
        destruct separate as [[[=]|equal]|far]; lia.
      + destruct (placed_apart _ _ _ _ represented _ _ _ _ _ _ different placed_x found_x placed_y found_y)
          as [disjoint _].
        destruct (Z_le_dec (to + count) from), (Z_le_dec (from + count) to); auto.
        destruct (disjoint (Z.max to from)); (split; [assumption|lia]).
    - intros m' moved. apply written. intros address inside.
      replace (byte_at m' address) with (byte_at m (from + (address - to))) by (rewrite <- moved by lia; f_equal; lia).
      replace (to + count - 1 - address) with (from + count - 1 - (from + (address - to))) by lia.
      apply lying. lia.
  Qed.
End Represents.
