(** The laws of the memory model: what a load gives after a store, an allocation or a release. *)

From Vouch Require Export Proof.Clight.Blocks.

(** * Bytes *)

Lemma cells_equal a b : cell_count a = cell_count b ->
  (forall index, 0 <= index < cell_count a -> nth_cell a index = nth_cell b index) -> a = b.
Proof.
  unfold cell_count, nth_cell. intros same each. apply (nth_ext _ _ undefined_cell undefined_cell); [lia|].
  intros n inside. rewrite <- (Nat2Z.id n). apply each. lia.
Qed.

Lemma get_set_cells_same o offset cells :
  0 <= offset -> get_cells (set_cells o offset cells) offset (cell_count cells) = cells.
Proof.
  intros valid. pose proof (cell_count_nonneg cells) as counted.
  apply cells_equal; rewrite cell_count_get_cells; trivial.
  intros index inside. rewrite nth_get_cells, cell_at_set_cells, (proj2 (in_range_true _ _ _)) by lia. f_equal. lia.
Qed.

Lemma get_set_cells_other o offset cells start count : 0 <= offset -> 0 <= start -> 0 <= count ->
  start + count <= offset \/ offset + cell_count cells <= start ->
  get_cells (set_cells o offset cells) start count = get_cells o start count.
Proof.
  intros valid start_valid counted apart. apply cells_equal; rewrite !cell_count_get_cells; trivial.
  intros index inside. now rewrite !nth_get_cells, cell_at_set_cells, (proj2 (in_range_false _ _ _)) by lia.
Qed.

Lemma accessible_set_cells o offset cells start count :
  accessible (set_cells o offset cells) start count = accessible o start count.
Proof. unfold accessible. now rewrite shape_set_cells, live_set_cells. Qed.

Lemma read_plain_in m b offset count :
  read_plain m (VPointer b offset) count
  = let? o := find_object m b in
    if negb (touches_watched (shape_of o) offset count) && accessible o offset count
    then Some (get_cells o offset count) else None.
Proof. unfold read_plain, read_cells. destruct (find_object m b) as [o|]; [now destruct (touches_watched _ _ _)|easy].
Qed.

(** The two runs of bytes have none in common. *)
Definition disjoint (a : value) (count_a : Z) (b : value) (count_b : Z) : Prop :=
  forall shared x y, a = VPointer shared x -> b = VPointer shared y -> x + count_a <= y \/ y + count_b <= x.

Theorem read_write_same (m : block_memory) (address : value) (cells : list cell) (after : block_memory) :
  write_plain m address cells = Some after -> read_plain after address (cell_count cells) = Some cells.
Proof.
  intros (b & offset & o & ->
  & found & unwatched & (same & also_found & valid & _ & ->)%write_cells_inv)%write_plain_inv.
  replace same with o in * by congruence.
  rewrite read_plain_in, find_set_object, Pos.eqb_refl, accessible_set_cells, shape_set_cells, unwatched, valid.
  apply accessible_spec in valid. now rewrite get_set_cells_same.
Qed.

Theorem read_write_other (m : block_memory) (address : value) (cells : list cell) (after : block_memory)
    (other : value) (count : Z) :
  write_plain m address cells = Some after -> disjoint other count address (cell_count cells) ->
  read_plain after other count = read_plain m other count.
Proof.
  intros (b & offset & _ & ->
  & _ & _ & (o & found & valid%accessible_spec & _ & ->)%write_cells_inv)%write_plain_inv apart.
  destruct other as [| | | | |b' start| |]; try reflexivity. rewrite !read_plain_in, find_set_object.
  destruct (Pos.eqb_spec b' b) as [->|]; [|reflexivity]. rewrite found, accessible_set_cells, shape_set_cells.
  destruct (accessible o start count) eqn:readable; [apply accessible_spec in readable|now rewrite andb_false_r].
  now rewrite get_set_cells_other by first [exact (apart _ _ _ eq_refl eq_refl)|tauto].
Qed.

(** * Which accesses succeed *)

Definition may_access (m : block_memory) (f : format) (address : value) (writing : bool) : Prop :=
  exists b offset o, address = VPointer b offset /\ find_object m b = Some o /\
    accessible o offset (format_size f) = true /\ touches_watched (shape_of o) offset (format_size f) = false /\
    (writing = true -> read_only (shape_of o) = false).

Theorem load_succeeds (m : block_memory) (f : format) (address : value) :
  (exists v, load_value m f address = Some v) <-> may_access m f address false.
Proof.
  unfold load_value. split.
  - intros [v loaded]. destruct (read_plain _ _ _) eqn:read; [|discriminate].
    apply read_plain_inv in read
      as (b & offset & o & -> & found & unwatched & (same & also_found & valid & _)%read_cells_inv).
    exists b, offset, o. repeat split; congruence.
  - intros (b & offset & o & -> & found & valid & unwatched & _). rewrite read_plain_in, found, valid, unwatched. cbn.
    eauto.
Qed.

Lemma encode_count f old v cells :
  encode f old v = Some cells -> cell_count old = format_size f -> cell_count cells = format_size f.
Proof.
  destruct f as [[] sign| | |sign w field], v; try discriminate; intros [= <-]; rewrite ?cell_count_overwrite; trivial.
Qed.

Lemma store_inv m f address v after : store_value m f address v = Some after ->
  exists old cells, cell_count old = format_size f /\ encode f old v = Some cells /\
    cell_count cells = format_size f /\ write_plain m address cells = Some after /\
    read_plain m address (format_size f) = Some old.
Proof.
  unfold store_value. destruct (read_plain _ _ _) as [old|] eqn:read; [apply read_plain_count in read|discriminate].
  destruct (encode f old v) as [cells|] eqn:encoded; [|discriminate]. exists old, cells. eauto 6 using encode_count.
Qed.

(** Any value can be stored, but as a [float] only a single. *)
Theorem store_succeeds (m : block_memory) (f : format) (address v : value) :
  (exists after, store_value m f address v = Some after) <->
  may_access m f address true /\ (f = AsSingle -> as_kind KSingle v <> VUndefined).
Proof.
  split.
  - intros (after & (old & cells & _ & encoded & counted & wrote & _)%store_inv).
    apply write_plain_inv in wrote
      as (b & offset & o & -> & found & unwatched & (same & also_found & valid & mutable & _)%write_cells_inv).
    split; [exists b, offset, o; repeat split; congruence|]. intros ->. now destruct v.
  - intros [(b & offset & o & -> & found & valid & unwatched & mutable) single]. unfold store_value.
    rewrite read_plain_in, found, valid, unwatched. cbn [negb andb].
    destruct (encode _ _ _) as [cells|] eqn:encoded; [|destruct f, v; try discriminate; now destruct single].
    apply encode_count in encoded; [|apply cell_count_get_cells; apply accessible_spec in valid; tauto].
    unfold write_plain, write_cells. rewrite found, encoded, unwatched, valid, mutable by reflexivity. cbn. eauto.
Qed.

Theorem store_keeps_access (m : block_memory) (f : format) (address v : value) (after : block_memory)
    (g : format) (other : value) (writing : bool) :
  store_value m f address v = Some after -> may_access after g other writing <-> may_access m g other writing.
Proof.
  intros same%store_value_same_blocks.
  enough (carry : forall a b, same_blocks a b -> may_access a g other writing -> may_access b g other writing)
    by (split; auto using same_blocks_sym; apply carry; auto using same_blocks_sym).
  intros a b alike (x & offset & o & -> & found & rights).
  destruct (same_blocks_find _ _ _ _ alike found) as (o' & found' & same_shape & same_live).
  exists x, offset, o'. unfold accessible. rewrite same_shape, same_live. auto.
Qed.

(** * Loads after a store *)

Theorem load_store_other (m : block_memory) (f : format) (address v : value) (after : block_memory)
    (g : format) (other : value) :
  store_value m f address v = Some after -> disjoint other (format_size g) address (format_size f) ->
  load_value after g other = load_value m g other.
Proof.
  intros (old & cells & _ & _ & <- & wrote & _)%store_inv apart. unfold load_value.
  now rewrite (read_write_other _ _ _ _ _ _ wrote apart).
Qed.

(** A load of as many bytes, in any format, decodes what the store encoded. *)
Theorem load_store_similar (m : block_memory) (f : format) (address v : value) (after : block_memory) :
  store_value m f address v = Some after ->
  exists old cells, read_plain m address (format_size f) = Some old /\ encode f old v = Some cells /\
    forall g, format_size g = format_size f -> load_value after g address = Some (decode g cells).
Proof.
  intros (old & cells & _ & encoded & counted & wrote%read_write_same & read)%store_inv. exists old, cells.
  repeat split; trivial. intros g same. unfold load_value. now rewrite same, <- counted, wrote.
Qed.

Lemma testbit_gather_cons part c rest i : 0 <= i ->
  Z.testbit (gather part (c :: rest)) i = if i <? 8 then Z.testbit (part c) i else Z.testbit (gather part rest) (i - 8).
Proof.
  intros index. cbn [gather]. rewrite Z.lor_spec, testbit_wrap8, Z.shiftl_spec by exact index.
  destruct (Z.ltb_spec i 8) as [low|high]; [rewrite (Z.testbit_neg_r _ (i - 8)) by lia|];
    now destruct (Z.testbit (part c) i).
Qed.

Lemma testbit_gather part cells : forall i, 0 <= i < 8 * cell_count cells ->
  Z.testbit (gather part cells) i = Z.testbit (part (nth_cell cells (i / 8))) (i mod 8).
Proof.
  induction cells as [|c rest IHrest]; intros i inside; [cbn in inside; lia|]. rewrite cell_count_cons in inside.
  rewrite testbit_gather_cons by lia. destruct (Z.ltb_spec i 8) as [low|high].
  - now rewrite Z.div_small, Z.mod_small by lia.
  - rewrite IHrest, nth_cell_succ by word_lia. replace (i / 8 - 1) with ((i - 8) / 8) by word_lia. f_equal. word_lia.
Qed.

Lemma known_bits_by_bit cells shift count n : 0 <= count ->
  (forall i, 0 <= i < count -> Z.testbit (gather cell_mask cells) (i + shift) = true /\
                               Z.testbit (gather cell_bits cells) (i + shift) = Z.testbit n i) ->
  known_bits cells shift count = Some (n mod 2 ^ count).
Proof.
  intros counted each. unfold known_bits. rewrite <- Z.land_ones, (proj2 (Z.eqb_eq _ _)); [f_equal| |exact counted];
    apply Z.bits_inj'; intros i index; rewrite testbit_bit_range, ?Z.land_spec, Z.testbit_ones_nonneg by assumption;
    (destruct (Z.ltb_spec i count) as [below|]; [|now rewrite !andb_false_r]);
    rewrite !andb_true_r; now apply each.
Qed.

Lemma known_bits_of_number n count :
  0 <= count -> known_bits (cells_of (VInt n) count) 0 (8 * count) = Some (n mod 2 ^ (8 * count)).
Proof.
  intros counted. apply known_bits_by_bit; [lia|]. intros i inside.
  pose proof (Z.mod_pos_bound i 8 eq_refl) as within_byte.
  rewrite Z.add_0_r, !testbit_gather, nth_cells_of by (rewrite ?cell_count_cells_of; word_lia).
  cbn [cell_of byte_cell cell_mask cell_bits]. split; [now apply (Z.ones_spec_low 8)|].
  rewrite testbit_wrap8, Z.shiftr_spec, (proj2 (Z.ltb_lt _ _)), andb_true_r by lia. f_equal. word_lia.
Qed.

Lemma testbit_overwrite cells : forall chosen mask bits i, 0 <= i < 8 * cell_count cells ->
  Z.testbit (gather cell_mask (overwrite cells chosen mask bits)) i
  = Z.testbit (select_bits chosen mask (gather cell_mask cells)) i /\
  Z.testbit (gather cell_bits (overwrite cells chosen mask bits)) i
  = Z.testbit (select_bits chosen bits (gather cell_bits cells)) i.
Proof.
  induction cells as [|c rest IHrest]; intros chosen mask bits i inside; [cbn in inside; lia|].
  rewrite cell_count_cons in inside. cbn [overwrite]. rewrite !testbit_select, !testbit_gather_cons by lia.
  destruct (i <? 8) eqn:low.
  - destruct (Z.eqb_spec (wrap8 chosen) 0) as [untouched|_].
    + apply (f_equal (fun z => Z.testbit z i)) in untouched.
      rewrite testbit_wrap8, low, andb_true_r, Z.bits_0 in untouched by lia. now rewrite untouched.
    + cbn [cell_mask cell_bits]. now rewrite !testbit_wrap8, low, !andb_true_r, !testbit_select by lia.
  - apply Z.ltb_ge in low. edestruct IHrest as [-> ->]; [lia|].
    now rewrite !testbit_select, !Z.shiftr_spec, Z.sub_add by lia.
Qed.

Definition lies_in_carrier (field : bit_field) : Prop :=
  0 <= field_shift field /\ 0 <= field_width field /\ field_shift field + field_width field <= 8 * carrier_size field.

(** What a value reads as once it is stored. *)
Inductive reads_back : format -> value -> value -> Prop :=
| back_int s sign n : reads_back (AsInteger s sign) (VInt n) (of_integer s sign n)
| back_long s sign n : reads_back (AsInteger s sign) (VLong n) (of_integer s sign n)
| back_pointer sign b offset : reads_back (AsInteger Size4 sign) (VPointer b offset) (VPointer b offset)
| back_single n : reads_back AsSingle (VSingle n) (VSingle (wrap32 n))
| back_double n : reads_back AsDouble (VDouble n) (VDouble (wrap64 n))
| back_bit_field sign w field v n
    (fits : lies_in_carrier field) (number : v = VInt n \/ v = VLong n) :
    reads_back (AsBitField sign w field) v
      (of_number w (extend_bits sign (field_width field) (n mod 2 ^ field_width field))).

Lemma decode_integer s sign n : decode (AsInteger s sign) (cells_of (VInt n) (size_bytes s)) = of_integer s sign n.
Proof.
  unfold decode. rewrite known_bits_of_number by now destruct s.
  destruct s, sign; cbn [of_integer wrap_size]; unfold signed8, signed16;
    rewrite ?wrap8_mod, ?wrap16_mod, ?wrap64_mod, ?(wrap32_mod n), ?(wrap32_mod (n mod _)); now rewrite Z.mod_mod.
Qed.

Lemma decode_encode f v back old cells :
  reads_back f v back -> cell_count old = format_size f -> encode f old v = Some cells -> decode f cells = back.
Proof.
  destruct 1 as [s sign n|s sign n|sign b offset|n|n|sign w field v n (shifted & wide & fits) number]; intros counted.
  1, 2: intros [= <-]; apply decode_integer.
  - intros [= <-]. change (pointer_or_raw (cells_of (VPointer b offset) 4) = VPointer b offset).
    change (pointer_or_raw ?all) with (if list_eq_dec cell_eq_dec all all then VPointer b offset else VRaw all).
    now destruct (list_eq_dec _ _ _).
  - intros [= <-]. unfold decode.
    now rewrite (known_bits_of_number n 4 ltac:(easy) : known_bits _ 0 32 = _), wrap32_mod.
  - intros [= <-]. unfold decode.
    now rewrite (known_bits_of_number n 8 ltac:(easy) : known_bits (cells_of (VDouble n) 8) 0 64 = _), wrap64_mod.
  - intros encoded.
    replace cells with (overwrite old (field_mask field) (field_mask field) (Z.shiftl n (field_shift field)))
      by (destruct number; subst v; now injection encoded).
    cbn [decode format_size] in *. rewrite (known_bits_by_bit _ _ _ n); trivial. intros i inside.
    edestruct testbit_overwrite as [-> ->]; [lia|].
    now rewrite !testbit_select, testbit_field_mask, (proj2 (in_range_true _ _ _)), Z.shiftl_spec, Z.add_simpl_r by lia.
Qed.

Theorem load_store_same (m : block_memory) (f : format) (address v back : value) (after : block_memory) :
  store_value m f address v = Some after -> reads_back f v back -> load_value after f address = Some back.
Proof.
  intros (old & cells & counted%read_plain_count & encoded & loaded)%load_store_similar becomes.
  rewrite loaded by reflexivity. f_equal. eauto using decode_encode.
Qed.

(** A store to a bit-field leaves another in the same carrier as defined or undefined as it was. *)
Theorem load_store_other_bit_field (m : block_memory) (sign other_sign : signedness) (w other_w : width)
    (field other : bit_field) (address v : value) (after : block_memory) :
  store_value m (AsBitField sign w field) address v = Some after ->
  carrier_size other = carrier_size field -> lies_in_carrier field -> lies_in_carrier other ->
  field_shift other + field_width other <= field_shift field \/ field_shift field + field_width field <= field_shift
    other ->
  load_value after (AsBitField other_sign other_w other) address
  = load_value m (AsBitField other_sign other_w other) address.
Proof.
  intros (old & cells & read & encoded & loaded)%load_store_similar same (_ & wide & _) (shifted & other_wide &
      fits) apart.
  rewrite loaded by exact same. unfold load_value. cbn [format_size] in *. rewrite same, read.
  apply read_plain_count in read.
  assert (exists mask bits, cells = overwrite old (field_mask field) mask bits) as (mask & bits & ->)
    by (destruct v; injection encoded as <-; eauto).
  enough (kept : forall part, part = cell_mask \/ part = cell_bits ->
            bit_range (gather part (overwrite old (field_mask field) mask bits)) (field_shift other) (field_width other)
            = bit_range (gather part old) (field_shift other) (field_width other))
    by (unfold decode, known_bits; now rewrite !kept by auto).
  intros part which. apply Z.bits_inj'. intros i index. rewrite !testbit_bit_range by assumption.
  destruct (Z.ltb_spec i (field_width other)) as [inside|beyond]; [|now rewrite !andb_false_r].
  destruct (testbit_overwrite old (field_mask field) mask bits (i + field_shift other)) as [masks values]; [lia|].
  rewrite testbit_select, testbit_field_mask, (proj2 (in_range_false _ _ _)) in masks, values by lia.
  destruct which; congruence.
Qed.

(** * Loads after making and freeing a block *)

Theorem load_allocate_other (m : block_memory) (o : object) (f : format) (b : block) (offset : Z) :
  b <> next_block m -> load_value (allocate m o) f (VPointer b offset) = load_value m f (VPointer b offset).
Proof. intros older%Pos.eqb_neq. unfold load_value. now rewrite !read_plain_in, find_allocate, older. Qed.

(** A new variable is undefined throughout. *)
Theorem load_allocate_same (m : block_memory) (class : storage) (count alignment : Z) (f : format) (offset : Z) :
  0 <= offset -> 0 <= format_size f -> offset + format_size f <= count ->
  load_value (allocate m (blank_object (plain_shape class count alignment) undefined_cell)) f (VPointer (next_block m)
    offset)
  = Some (decode f (cells_of VUndefined (format_size f))).
Proof.
  intros valid sized fits. unfold load_value.
  rewrite read_plain_in, find_allocate, Pos.eqb_refl, (proj2 (accessible_spec _ _ _)) by now repeat split.
  cbn [touches_watched existsb shape_of blank_object plain_shape watched_ranges negb andb]. do 2 f_equal.
  apply cells_equal; rewrite cell_count_get_cells, ?cell_count_cells_of; trivial.
  intros index inside. rewrite nth_get_cells, nth_cells_of by exact inside. apply cell_at_blank.
Qed.

Theorem load_free_other (m : block_memory) (freed : block) (f : format) (b : block) (offset : Z) :
  b <> freed -> load_value (free m freed) f (VPointer b offset) = load_value m f (VPointer b offset).
Proof. intros other%Pos.eqb_neq. unfold load_value. now rewrite !read_plain_in, find_free, other. Qed.

Theorem freed_is_inaccessible (m : block_memory) (b : block) (f : format) (offset : Z) (writing : bool) :
  ~ may_access (free m b) f (VPointer b offset) writing.
Proof.
  intros (same & start & o & [= <- <-] & found & valid & _). rewrite find_free, Pos.eqb_refl in found.
  destruct (find_object m b); [now injection found as <-|discriminate].
Qed.
