(** The cells of a block, and what each operation on block memory leaves as it was. *)

From Vouch Require Export Proof.Clight.Matching Proof.Clight.Relations.

Lemma cell_at_set_cell o offset c x : 0 <= offset -> 0 <= x ->
  cell_at (set_cell o offset c) x = if x =? offset then c else cell_at o x.
Proof.
  intros offset_valid x_valid. unfold cell_at, set_cell. cbn [written background].
  destruct (Z.eqb_spec x offset) as [->|other].
  - now rewrite PositiveMap.gss.
  - rewrite PositiveMap.gso by lia. reflexivity.
Qed.

Lemma cell_at_set_cells_below cells x : 0 <= x -> forall o limit, cell_count cells <= limit ->
  cell_at (set_cells_below o limit cells) x
  = if in_range (limit - cell_count cells) (cell_count cells) x then nth_cell cells (limit - 1 - x)
    else cell_at o x.
Proof.
  intros x_valid. induction cells as [|c rest IHrest]; intros o limit room; cbn [set_cells_below].
  { rewrite (proj2 (in_range_false _ _ _)); [reflexivity|cbn; lia]. }
  pose proof (cell_count_nonneg rest) as counted. rewrite cell_count_cons in *.
  rewrite IHrest, cell_at_set_cell by lia.
  destruct (in_range (limit - 1 - _) _ x) eqn:later.
  - apply in_range_true in later. rewrite (proj2 (in_range_true _ _ _)), nth_cell_succ by lia. f_equal. lia.
  - apply in_range_false in later. destruct (Z.eqb_spec x (limit - 1)) as [->|other].
    + now rewrite (proj2 (in_range_true _ _ _)), Z.sub_diag by lia.
    + now rewrite (proj2 (in_range_false _ _ _)) by lia.
Qed.

Lemma cell_at_set_cells o offset cells x : 0 <= offset -> 0 <= x ->
  cell_at (set_cells o offset cells) x
  = if in_range offset (cell_count cells) x then nth_cell cells (offset + cell_count cells - 1 - x)
    else cell_at o x.
Proof.
  intros offset_valid x_valid. unfold set_cells. now rewrite cell_at_set_cells_below, Z.add_simpl_r by lia.
Qed.

Lemma set_cells_header o offset cells :
  shape_of (set_cells o offset cells) = shape_of o /\ live (set_cells o offset cells) = live o.
Proof.
  unfold set_cells. generalize (offset + cell_count cells). revert o.
  induction cells as [|c rest IHrest]; intros o limit; [now split|exact (IHrest (set_cell o _ c) _)].
Qed.

Lemma shape_set_cells o offset cells : shape_of (set_cells o offset cells) = shape_of o.
Proof. apply set_cells_header. Qed.

Lemma live_set_cells o offset cells : live (set_cells o offset cells) = live o.
Proof. apply set_cells_header. Qed.

Lemma cell_at_blank s filler x : cell_at (blank_object s filler) x = filler.
Proof. unfold cell_at. cbn [written blank_object]. now rewrite PositiveMap.gempty. Qed.

Lemma cell_count_get_cells o offset count : 0 <= count -> cell_count (get_cells o offset count) = count.
Proof.
  intros counted. unfold get_cells, cell_count. rewrite <- (Z2Nat.id count counted) at 3. f_equal.
  generalize (offset + count). induction (Z.to_nat count) as [|n IHn]; intros limit; cbn; auto.
Qed.

Lemma nth_get_cells o offset count index : 0 <= index < count ->
  nth_cell (get_cells o offset count) index = cell_at o (offset + count - 1 - index).
Proof.
  unfold get_cells. intros inside. assert (bounded : 0 <= index < Z.of_nat (Z.to_nat count)) by lia.
  clear inside. revert index bounded. generalize (offset + count).
  induction (Z.to_nat count) as [|n IHn]; intros limit index bounded; [lia|]. cbn [cells_below].
  destruct (Z.eq_dec index 0) as [->|later]; [now rewrite Z.sub_0_r|].
  rewrite nth_cell_succ, IHn by lia. f_equal. lia.
Qed.

Lemma accessible_spec o offset count :
  accessible o offset count = true <->
  live o = true /\ 0 <= offset /\ 0 <= count /\ offset + count <= block_size (shape_of o).
Proof. unfold accessible. rewrite !andb_true_iff, !Z.leb_le. tauto. Qed.

Lemma untouched_unwatched s offset count x :
  touches_watched s offset count = false -> offset <= x < offset + count -> watched_at s x = false.
Proof.
  intros untouched inside. apply not_true_is_false.
  intros ([start extent] & listed & hit%in_range_true)%existsb_exists.
  apply not_true_iff_false in untouched. apply untouched, existsb_exists. exists (start, extent).
  rewrite andb_true_iff, !Z.ltb_lt. split; [exact listed|lia].
Qed.

(** * Finding blocks *)

Lemma find_set_object m b o other :
  find_object (set_object m b o) other = if (other =? b)%positive then Some o else find_object m other.
Proof.
  unfold find_object, set_object. cbn [objects].
  destruct (Pos.eqb_spec other b) as [->|different]; [apply PositiveMap.gss|now apply PositiveMap.gso].
Qed.

Lemma find_allocate m o other :
  find_object (allocate m o) other
  = if (other =? next_block m)%positive then Some o else find_object m other.
Proof. exact (find_set_object m (next_block m) o other). Qed.

Lemma find_free m b other :
  find_object (free m b) other
  = if (other =? b)%positive then option_map (fun o => dead_object (shape_of o)) (find_object m b)
    else find_object m other.
Proof.
  unfold free. destruct (find_object m b) as [o|] eqn:found; [apply find_set_object|].
  now destruct (Pos.eqb_spec other b) as [->|different].
Qed.

Lemma next_block_free m b : next_block (free m b) = next_block m.
Proof. unfold free. now destruct (find_object m b). Qed.

Lemma library_values_free m b : library_values (free m b) = library_values m.
Proof. unfold free. now destruct (find_object m b). Qed.

(** * Stores change only bytes *)

Lemma same_blocks_refl m : same_blocks m m.
Proof. now split. Qed.

Lemma same_blocks_sym a b : same_blocks a b -> same_blocks b a.
Proof. intros [next values headers]. split; auto. Qed.

Lemma same_blocks_trans a b c : same_blocks a b -> same_blocks b c -> same_blocks a c.
Proof.
  intros [next1 values1 headers1] [next2 values2 headers2].
  split; [congruence..|]. intros x. now rewrite headers2.
Qed.

Lemma same_blocks_find before after b o : same_blocks before after -> find_object before b = Some o ->
  exists o', find_object after b = Some o' /\ shape_of o' = shape_of o /\ live o' = live o.
Proof.
  intros [_ _ headers] found. specialize (headers b). rewrite found in headers.
  destruct (find_object after b) as [o'|]; [injection headers; eauto|discriminate].
Qed.

Lemma same_blocks_in_use p before after address :
  same_blocks before after -> in_use p before address -> in_use p after address.
Proof.
  intros same (b & base & o & placed & found & occupied).
  destruct (same_blocks_find _ _ _ _ same found) as (o' & found' & same_shape & same_live).
  exists b, base, o'. unfold occupies. rewrite same_shape, same_live. auto.
Qed.

Lemma set_object_same_blocks m b o o' :
  find_object m b = Some o -> shape_of o' = shape_of o -> live o' = live o ->
  same_blocks m (set_object m b o').
Proof.
  intros found same_shape same_live. split; [reflexivity..|]. intros other. rewrite find_set_object.
  destruct (Pos.eqb_spec other b) as [->|different]; [|reflexivity]. rewrite found. cbn. congruence.
Qed.

Lemma read_cells_inv m b offset count cells : read_cells m b offset count = Some cells ->
  exists o, find_object m b = Some o /\ accessible o offset count = true /\ cells = get_cells o offset count.
Proof.
  unfold read_cells. destruct (find_object m b) as [o|]; [|discriminate].
  destruct (accessible o offset count) eqn:valid; [intros [= <-]; eauto|discriminate].
Qed.

Lemma write_cells_inv m b offset cells after : write_cells m b offset cells = Some after ->
  exists o, find_object m b = Some o /\ accessible o offset (cell_count cells) = true /\
    read_only (shape_of o) = false /\ after = set_object m b (set_cells o offset cells).
Proof.
  unfold write_cells. destruct (find_object m b) as [o|]; [|discriminate].
  destruct (accessible o offset _) eqn:valid, (read_only _) eqn:mutable; try discriminate.
  intros [= <-]. exists o. auto.
Qed.

Lemma read_plain_inv m address count cells : read_plain m address count = Some cells ->
  exists b offset o, address = VPointer b offset /\ find_object m b = Some o /\
    touches_watched (shape_of o) offset count = false /\ read_cells m b offset count = Some cells.
Proof.
  destruct address as [| | | | |b offset| |]; try discriminate. cbn [read_plain].
  destruct (find_object m b) as [o|] eqn:found; [|discriminate].
  destruct (touches_watched _ _ _) eqn:untouched; [discriminate|]. exists b, offset, o. auto.
Qed.

Lemma write_plain_inv m address cells after : write_plain m address cells = Some after ->
  exists b offset o, address = VPointer b offset /\ find_object m b = Some o /\
    touches_watched (shape_of o) offset (cell_count cells) = false /\
    write_cells m b offset cells = Some after.
Proof.
  destruct address as [| | | | |b offset| |]; try discriminate. cbn [write_plain].
  destruct (find_object m b) as [o|] eqn:found; [|discriminate].
  destruct (touches_watched _ _ _) eqn:untouched; [discriminate|]. exists b, offset, o. auto.
Qed.

Lemma read_cells_count m b offset count cells :
  read_cells m b offset count = Some cells -> cell_count cells = count.
Proof. intros (o & _ & valid%accessible_spec & ->)%read_cells_inv. apply cell_count_get_cells. lia. Qed.

Lemma read_plain_count m address count cells :
  read_plain m address count = Some cells -> cell_count cells = count.
Proof. intros (b & offset & o & _ & _ & _ & read)%read_plain_inv. eauto using read_cells_count. Qed.

Lemma write_cells_same_blocks m b offset cells after :
  write_cells m b offset cells = Some after -> same_blocks m after.
Proof.
  intros (o & found & _ & _ & ->)%write_cells_inv.
  eauto using set_object_same_blocks, shape_set_cells, live_set_cells.
Qed.

Lemma write_plain_same_blocks m address cells after :
  write_plain m address cells = Some after -> same_blocks m after.
Proof. intros (b & offset & o & _ & _ & _ & wrote)%write_plain_inv. eauto using write_cells_same_blocks. Qed.

Lemma store_value_same_blocks m f address v after :
  store_value m f address v = Some after -> same_blocks m after.
Proof.
  unfold store_value. destruct (read_plain _ _ _) as [old|]; [|discriminate].
  destruct (encode f old v); [apply write_plain_same_blocks|discriminate].
Qed.

Lemma copy_bytes_same_blocks m target source count after :
  copy_bytes m target source count = Some after -> same_blocks m after.
Proof.
  unfold copy_bytes. destruct (overlaps_partly _ _ _); [discriminate|].
  destruct (read_plain _ _ _); [apply write_plain_same_blocks|discriminate].
Qed.

Lemma same_rights_refl m : same_rights m m.
Proof. now split. Qed.

Lemma same_rights_writable before after address :
  same_rights before after -> writable after address = writable before address.
Proof. intros [access _ _]. unfold writable. now rewrite access. Qed.

Lemma same_rights_trans a b c : same_rights a b -> same_rights b c -> same_rights a c.
Proof.
  intros first [access2 library2 bytes2]. pose proof first as [access1 library1 bytes1].
  split; [congruence..|]. intros address fixed.
  rewrite bytes2; [auto|now rewrite (same_rights_writable _ _ _ first)].
Qed.

Lemma poke_same_rights m s start value :
  (forall address, start <= address < start + size_bytes s -> writable m address = true) ->
  same_rights m (poke m s start value).
Proof.
  intros allowed. split; [reflexivity..|]. intros address fixed. cbn [poke contents].
  destruct (in_range _ _ _) eqn:inside; [|reflexivity].
  apply in_range_true, allowed in inside. congruence.
Qed.

Lemma devices_apart_same device p watched blocks blocks' m m' :
  same_blocks blocks blocks' -> same_rights m m' ->
  devices_apart device p watched blocks m -> devices_apart device p watched blocks' m'.
Proof.
  intros same%same_blocks_sym rights devices address (bounds & seen & allowed & unused)%devices.
  rewrite (same_rights_writable _ _ _ rights). repeat split; try tauto. eauto using same_blocks_in_use.
Qed.
