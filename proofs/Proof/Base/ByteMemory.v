(** Loads and stores on the machine's memory. *)

From Vouch Require Export Spec.Events Spec.ByteMemory Proof.Base.Words.

Lemma size_bytes_range s : 1 <= size_bytes s <= 8.
Proof. destruct s; cbn; lia. Qed.

Lemma in_addresses_from count : forall start address,
  In address (addresses_from start count) <-> start <= address < start + Z.of_nat count.
Proof.
  induction count as [|count IHcount]; intros start address; cbn [addresses_from In].
  - lia.
  - rewrite IHcount. lia.
Qed.

Lemma in_covered s start address :
  In address (covered s start) <-> start <= address < start + size_bytes s.
Proof. unfold covered. rewrite in_addresses_from. pose proof (size_bytes_range s). lia. Qed.

Lemma permitted_spec right s start :
  permitted right s start = true <->
  0 <= start /\ start + size_bytes s <= 0x100000000 /\
  forall address, start <= address < start + size_bytes s -> right address = true.
Proof.
  unfold permitted. rewrite !andb_true_iff, !Z.leb_le, forallb_forall.
  setoid_rewrite in_covered. tauto.
Qed.

Lemma peek_ext m1 m2 s start :
  (forall address, start <= address < start + size_bytes s -> byte_at m1 address = byte_at m2 address) ->
  peek m1 s start = peek m2 s start.
Proof. intros same. unfold peek. f_equal. apply map_ext_in. intros address. rewrite in_covered. auto. Qed.

Lemma byte_at_range m address : 0 <= byte_at m address < 256.
Proof. apply wrap8_range. Qed.

Lemma byte_at_poke_inside m s start value address :
  start <= address < start + size_bytes s ->
  byte_at (poke m s start value) address
  = wrap8 (Z.shiftr value (8 * (start + size_bytes s - 1 - address))).
Proof.
  intros inside%in_range_true. unfold byte_at, poke; cbn [contents]. rewrite inside.
  rewrite !wrap8_mod. apply Z.mod_mod. lia.
Qed.

Lemma byte_at_poke_outside m s start value address :
  address < start \/ start + size_bytes s <= address ->
  byte_at (poke m s start value) address = byte_at m address.
Proof. intros outside%in_range_false. unfold byte_at, poke; cbn [contents]. now rewrite outside. Qed.

Lemma peek_poke_apart m s1 start1 value s2 start2 :
  start2 + size_bytes s2 <= start1 \/ start1 + size_bytes s1 <= start2 ->
  peek (poke m s1 start1 value) s2 start2 = peek m s2 start2.
Proof. intros apart. apply peek_ext. intros address inside. apply byte_at_poke_outside. lia. Qed.

Lemma big_endian_snoc bytes byte : big_endian (bytes ++ [byte]) = big_endian bytes * 256 + byte.
Proof. unfold big_endian. now rewrite fold_left_app. Qed.

Lemma addresses_from_snoc count : forall start,
  addresses_from start (S count) = addresses_from start count ++ [start + Z.of_nat count].
Proof.
  induction count as [|count IHcount]; intros start.
  - cbn. f_equal. lia.
  - change (addresses_from start (S (S count))) with (start :: addresses_from (start + 1) (S count)).
    rewrite IHcount. cbn [addresses_from app]. do 3 f_equal. lia.
Qed.

(** Bytes that spell the low end of a number, most significant first, read back as it. *)
Lemma big_endian_spells (byte : Z -> Z) start count : forall value,
  (forall address, start <= address < start + Z.of_nat count ->
     byte address = wrap8 (Z.shiftr value (8 * (start + Z.of_nat count - 1 - address)))) ->
  big_endian (map byte (addresses_from start count)) = value mod 256 ^ Z.of_nat count.
Proof.
  induction count as [|count IHcount]; intros value spelled.
  - symmetry. apply Z.mod_1_r.
  - rewrite addresses_from_snoc, map_app. cbn [map].
    rewrite big_endian_snoc, (IHcount (Z.shiftr value 8)).
    + rewrite spelled by lia.
      replace (start + Z.of_nat (S count) - 1 - (start + Z.of_nat count)) with 0 by lia.
      rewrite Z.shiftr_0_r, wrap8_mod, Nat2Z.inj_succ, Z.pow_succ_r, Z.shiftr_div_pow2 by lia.
      rewrite Z.rem_mul_r by lia. change (2 ^ 8) with 256. lia.
    + intros address inside. rewrite spelled, Z.shiftr_shiftr by lia. do 2 f_equal. lia.
Qed.

Lemma wrap_size_mod s z : wrap_size s z = z mod 256 ^ size_bytes s.
Proof. destruct s; cbn [wrap_size]; now autorewrite with words. Qed.

Lemma peek_spells m s start value :
  (forall address, start <= address < start + size_bytes s ->
     byte_at m address = wrap8 (Z.shiftr value (8 * (start + size_bytes s - 1 - address)))) ->
  peek m s start = wrap_size s value.
Proof.
  intros spelled. pose proof (size_bytes_range s) as bounds. unfold peek, covered.
  rewrite (big_endian_spells _ _ _ value), wrap_size_mod; rewrite Z2Nat.id by lia; auto.
Qed.

Lemma peek_poke_same m s start value : peek (poke m s start value) s start = wrap_size s value.
Proof. apply peek_spells, byte_at_poke_inside. Qed.

Lemma big_endian_range bytes :
  Forall (fun byte => 0 <= byte < 256) bytes -> 0 <= big_endian bytes < 256 ^ Z.of_nat (length bytes).
Proof.
  induction bytes as [|byte bytes IHbytes] using rev_ind; [cbn; lia|].
  intros [earlier last%Forall_inv]%Forall_app. specialize (IHbytes earlier).
  rewrite big_endian_snoc, app_length, Nat.add_1_r, Nat2Z.inj_succ, Z.pow_succ_r; lia.
Qed.

Lemma peek_range m s start : 0 <= peek m s start < 256 ^ size_bytes s.
Proof.
  replace (size_bytes s) with (Z.of_nat (length (map (byte_at m) (covered s start)))) by now destruct s.
  apply big_endian_range, Forall_map, Forall_forall. intros address _. apply byte_at_range.
Qed.

Lemma peek_halves m start :
  peek m Size8 start = peek m Size4 start * 4294967296 + peek m Size4 (start + 4).
Proof.
  cbv [peek covered size_bytes big_endian].
  change (Z.to_nat 8) with 8%nat. change (Z.to_nat 4) with 4%nat. cbn [addresses_from map fold_left].
  replace (start + 1 + 1 + 1 + 1) with (start + 4) by lia. ring.
Qed.

Lemma peek_pair m start : peek m Size8 start = pair_words (peek m Size4 start) (peek m Size4 (start + 4)).
Proof.
  rewrite peek_halves, pair_words_mul, !wrap32_small by exact (peek_range m Size4 _). reflexivity.
Qed.

Lemma load_spec m s start value :
  load m s start = Some value <-> permitted (readable m) s start = true /\ value = peek m s start.
Proof. unfold load. destruct (permitted _ _ _); intuition congruence. Qed.

Lemma store_spec m s start value stored :
  store m s start value = Some stored <->
  permitted (writable m) s start = true /\ stored = poke m s start value.
Proof. unfold store. destruct (permitted _ _ _); intuition congruence. Qed.

Lemma writable_readable m address : writable m address = true -> readable m address = true.
Proof. unfold writable, readable. now destruct (access_at m address). Qed.
