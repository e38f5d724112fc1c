(** From the bytes of a scalar to its value and back, and from a carrier to its pieces and back. *)

From Vouch Require Import Proof.Flat.Widths.
From Vouch Require Export Proof.Lowering.Casts.

(** * Bit-fields *)

Lemma testbit_extend count n i : 0 < count -> 0 <= n < 2 ^ count -> 0 <= i ->
  Z.testbit (extend_bits Signed count n) i = Z.testbit n (Z.min i (count - 1)).
Proof.
  intros counted small index. cbn [extend_bits].
  replace (n - 2 ^ count) with (Z.lor (Z.shiftl (-1) count) n) by (rewrite lor_shifted; lia).
  destruct (Z.lt_ge_cases i count) as [inside|beyond].
  - rewrite Z.min_l by lia. destruct (Z.testbit n (count - 1)); [|reflexivity].
    now rewrite Z.lor_spec, Z.shiftl_spec_low.
  - rewrite Z.min_r by lia. destruct (Z.testbit n (count - 1)); [|apply (testbit_beyond _ count); lia].
    now rewrite Z.lor_spec, Z.shiftl_spec, Z.bits_m1 by lia.
Qed.

Lemma testbit_signed w z i : 0 <= i ->
  Z.testbit (interpret Signed w z) i = Z.testbit z (Z.min i (width_bits w - 1)).
Proof.
  intros index. pose proof (width_bits_range w) as bits. pose proof (wrap_range w z) as small.
  replace (interpret Signed w z) with (extend_bits Signed (width_bits w) (wrap w z)).
  - rewrite modulus_power in small.
    now rewrite testbit_extend, testbit_wrap, (proj2 (Z.ltb_lt _ _)), andb_true_r by lia.
  - cbn [extend_bits]. rewrite Z.testbit_eqb by lia. clear bits.
    destruct w; cbn [interpret wrap width_bits modulus] in *; unfold signed32, signed64; cbv zeta;
      destruct (_ =? 1) eqn:top, (_ <? _) eqn:low; trivial;
      rewrite ?Z.eqb_eq, ?Z.eqb_neq, ?Z.ltb_lt, ?Z.ltb_ge in *; Z.div_mod_to_equations; lia.
Qed.

Lemma carrier_width_fits bytes : bytes <= 8 -> 8 * bytes <= width_bits (carrier_width bytes).
Proof. unfold carrier_width. destruct (Z.leb_spec bytes 4); cbn [width_bits]; lia. Qed.

Lemma bytes_below_modulus bytes w : 8 * bytes <= width_bits w -> 0 <= bytes -> 256 ^ bytes <= modulus w.
Proof.
  intros fits counted. change 256 with (2 ^ 8). rewrite modulus_power, <- Z.pow_mul_r by lia.
  now apply Z.pow_le_mono_r.
Qed.

Record field_fits (w : width) (field : bit_field) : Prop := {
  fits_carrier : 1 <= carrier_size field <= 8;
  fits_value : 1 <= field_width field <= width_bits w;
  fits_shift : 0 <= field_shift field;
  fits_inside : field_shift field + field_width field <= width_bits (carrier_width (carrier_size field))
}.

Lemma format_fits_field sign w field : format_fits (AsBitField sign w field) = true -> field_fits w field.
Proof.
  cbn [format_fits]. rewrite !andb_true_iff, !in_range_true, !Z.leb_le. intros fits.
  pose proof (carrier_width_fits (carrier_size field)). split; lia.
Qed.

Lemma format_pieces f : format_fits f = true -> pieces_size (pieces f) = format_size f /\ 1 <= format_size f <= 8.
Proof.
  destruct f as [[] sign| | |sign w field]; try (cbv; intuition discriminate).
  intros [sized _ _ _]%format_fits_field. cbn [pieces format_size]. split; [|exact sized].
  assert (listed : In (carrier_size field) (addresses_from 1 8)) by (apply in_addresses_from; lia).
  repeat (destruct listed as [<-|listed]; [reflexivity|]). contradiction.
Qed.

Lemma pieces_size_cons s rest : pieces_size (s :: rest) = size_bytes s + pieces_size rest.
Proof. reflexivity. Qed.

Lemma pieces_size_nonneg sizes : 0 <= pieces_size sizes.
Proof.
  induction sizes as [|s rest IHrest]; [reflexivity|]. rewrite pieces_size_cons. pose proof (size_bytes_range s). lia.
Qed.

Lemma split_cells cells below : 0 <= below <= cell_count cells ->
  exists low high, cells = low ++ high /\ cell_count low = below /\ cell_count high = cell_count cells - below.
Proof.
  intros inside. exists (firstn (Z.to_nat below) cells), (skipn (Z.to_nat below) cells).
  unfold cell_count in *. rewrite firstn_skipn, firstn_length, skipn_length. split; [reflexivity|lia].
Qed.

Lemma no_cells cells : cell_count cells = 0 -> cells = [].
Proof. now destruct cells. Qed.

Section Carriers.
  Context (p : placement) (st : setting) (e : env) (m : memory).
  Notation eval := (eval st e m).
  Notation denotes := (denotes p st e m).

  Lemma eval_by_constant op a x c : eval a = Some x -> 0 <= c < 18446744073709551616 -> binary_total op = true ->
    eval (Binary op a (Const c)) = Some (binary_value op x c).
  Proof. intros evaluated small total. auto using eval_binary, eval_const, binary_total_defined. Qed.

  Lemma eval_extract_field sign w field a z : field_fits w field -> eval a = Some z ->
    let cw := carrier_width (carrier_size field) in
    exists y, eval (extract_field sign field a) = Some y /\ 0 <= y < modulus cw /\
      interpret sign cw y = extend_bits sign (field_width field) (bit_range z (field_shift field) (field_width field)).
  Proof.
    intros [_ [wide _] shifted inside] evaluated cw. unfold extract_field. fold cw in inside |- *.
    pose proof (width_bits_range cw) as bits. destruct sign; eexists; split.
    - apply eval_by_constant; [apply eval_by_constant; [eassumption|lia|reflexivity]|lia|reflexivity].
    - split; [apply wrap_range|]. cbn [binary_value]. rewrite !small_count, !interpret_wrap by lia.
      apply Z.bits_inj'. intros i index.
      rewrite testbit_extend, testbit_signed, Z.shiftr_spec, testbit_signed, Z.shiftl_spec, testbit_bit_range
        by (try apply bit_range_range; lia).
      rewrite (proj2 (Z.ltb_lt _ _)), andb_true_r by lia. f_equal. lia.
    - apply eval_by_constant; [apply eval_by_constant; [eassumption|lia|reflexivity]| |reflexivity].
      rewrite Z.ones_equiv. assert (0 < 2 ^ field_width field <= 2 ^ 64); [|lia].
      split; [apply Z.pow_pos_nonneg|apply Z.pow_le_mono_r]; lia.
    - split; [apply wrap_range|]. cbn [binary_value interpret extend_bits]. rewrite small_count, wrap_wrap by lia.
      apply Z.bits_inj'. intros i index.
      rewrite testbit_bit_range, testbit_wrap, Z.land_spec, testbit_wrap, Z.shiftr_spec, testbit_wrap,
        Z.testbit_ones_nonneg by lia.
      destruct (Z.ltb_spec i (field_width field)); [|now rewrite !andb_false_r].
      now rewrite !(proj2 (Z.ltb_lt _ _)), !andb_true_r by lia.
  Qed.

  Lemma eval_insert_field w field old new z n : field_fits w field -> eval old = Some z -> eval new = Some n ->
    eval (insert_field field old new)
    = Some (wrap (carrier_width (carrier_size field))
              (select_bits (field_mask field) (Z.shiftl n (field_shift field)) z)).
  Proof.
    intros [_ [wide _] shifted inside] old_value new_value. unfold insert_field.
    set (cw := carrier_width (carrier_size field)) in *. pose proof (width_bits_range cw) as bits.
    cbn [Activation.eval]. rewrite old_value, new_value, wrap64_wrap, (wrap64_small (field_shift field)) by lia.
    cbn [binary_defined binary_value]. rewrite small_count by lia. f_equal. apply Z.bits_inj'. intros i index.
    change wrap64 with (wrap W64).
    repeat rewrite ?testbit_wrap, ?Z.lor_spec, ?Z.land_spec by lia. rewrite testbit_select, Z.lnot_spec by lia.
    destruct (Z.ltb_spec i (width_bits cw)); [|now rewrite !andb_false_r].
    rewrite (proj2 (Z.ltb_lt i (width_bits W64))), !andb_true_r by (cbn [width_bits]; lia).
    now destruct (Z.testbit (field_mask field) i), (Z.testbit z i), (Z.testbit (Z.shiftl _ _) i).
  Qed.

  (** * Whole scalars *)

  (** The expression gives these bytes, and zeros above them. *)
  Definition carries (a : expr) (cells : list cell) : Prop :=
    exists z, eval a = Some z /\ cells_match p cells z /\ 0 <= z < 256 ^ cell_count cells.

  Lemma decode_carrier_sound f a cells : format_fits f = true -> cell_count cells = format_size f ->
    carries a cells -> denotes (decode_carrier f a) (decode f cells).
  Proof.
    intros fits counted (z & evaluated & matched & small). rewrite counted in small.
    destruct f as [s sign| | |sign w field]; cbn [format_size] in *.
    - exists (integer_word s sign z). split; [|apply decode_integer_matches; [assumption|lia]].
      assert (whole : Some z = Some (wrap_size s z)) by now rewrite wrap_size_mod, Z.mod_small.
      destruct s, sign; cbn [decode_carrier Activation.eval]; rewrite evaluated; trivial.
    - eapply denotes_unary; [eassumption|reflexivity|]. cbn [decode unary_value].
      destruct (known_bits cells 0 32) as [n|] eqn:known; [|now exists z].
      rewrite (known_bytes_sound _ _ _ 4 _ matched known), Z.mod_small by lia. now split.
    - exists z. split; [exact evaluated|]. cbn [decode].
      destruct (known_bits cells 0 64) as [n|] eqn:known; [|exact matched].
      rewrite (known_bytes_sound _ _ _ 8 _ matched known), Z.mod_small by lia. now split.
    - apply format_fits_field in fits.
      destruct (eval_extract_field sign _ _ _ _ fits evaluated) as (y & extracted & bounded & number).
      eexists. split; [apply eval_resize, extracted|]. cbn [decode].
      destruct (known_bits _ _ _) as [n|] eqn:known; [|exact I]. destruct fits.
      rewrite resized_number, number, (known_bits_sound _ _ _ _ _ _ matched known) by lia. apply matches_of_number.
  Qed.

  Definition is_bit_field (f : format) : bool := match f with AsBitField _ _ _ => true | _ => false end.

  Lemma encode_field_sound sign w field old new old_cells v cells : field_fits w field ->
    carries old old_cells -> cell_count old_cells = carrier_size field -> denotes new v ->
    encode (AsBitField sign w field) old_cells v = Some cells ->
    cell_count cells = carrier_size field /\
    exists word, eval (encode_carrier (AsBitField sign w field) old new) = Some word /\ cells_match p cells word.
  Proof.
    intros fits (z & old_value & old_matches & _) counted (word & new_value & new_matches) encoded.
    assert (spelled : exists mask bits, cells = overwrite old_cells (field_mask field) mask bits /\
              (mask = 0 \/ bits = Z.shiftl word (field_shift field))).
    { destruct v; injection encoded as <-; eauto; destruct new_matches as [-> _]; eauto. }
    destruct spelled as (mask & bits & -> & known). rewrite cell_count_overwrite. split; [exact counted|].
    eexists. split; [eapply eval_insert_field; eauto using eval_resize|]. destruct fits as [sized wide shifted inside].
    apply cells_match_wrap; [rewrite cell_count_overwrite, counted; apply carrier_width_fits; lia|].
    apply overwrite_matches; [exact old_matches|]. intros i index. rewrite Z.land_spec, andb_true_iff.
    destruct known as [-> | ->]; [now rewrite Z.bits_0|]. rewrite testbit_field_mask, in_range_true by lia.
    intros [within _]. rewrite !Z.shiftl_spec by lia. apply resized_bits; lia.
  Qed.

  Lemma encode_carrier_sound f old new old_cells v cells : format_fits f = true ->
    (is_bit_field f = true -> carries old old_cells /\ cell_count old_cells = format_size f) ->
    denotes new v -> encode f old_cells v = Some cells ->
    cell_count cells = format_size f /\
    exists word, eval (encode_carrier f old new) = Some word /\ cells_match p cells word.
  Proof.
    intros fits carried denoted. destruct f as [s sign| | |sign w field].
    4: destruct (carried eq_refl); eapply encode_field_sound; eauto using format_fits_field.
    all: destruct denoted as (word & evaluated & matched); unfold encode.
    - intros [= <-]. split; [now destruct s|]. eauto using cells_of_match.
    - assert (narrowed : forall n, word = widen n -> eval (Unary Narrow new) = Some (wrap32 n)).
      { intros n ->. rewrite <- narrow_widen. apply (eval_unary _ _ _ Narrow _ _ evaluated), is_single_widen. }
      destruct v as [| | |bits| | | |]; intros [= <-]; (split; [reflexivity|]).
      + destruct matched as [single small]. eexists. split; [apply narrowed, single|].
        apply (cells_of_match p (VInt bits) _ 4). split; [now apply wrap32_small|exact small].
      + destruct matched as [n single]. eexists. split; [apply narrowed, single|].
        now apply (cells_of_match p VUndefined _ 4).
    - intros [= <-]. split; [reflexivity|]. exists word. split; [exact evaluated|now apply (cells_of_match p v _ 8)].
  Qed.

  (** * Pieces *)

  Lemma eval_fitted a z bytes w : eval a = Some z -> 0 <= z < 256 ^ bytes -> 0 <= bytes ->
    8 * bytes <= width_bits w -> eval (resize Unsigned (carrier_width bytes) w a) = Some z.
  Proof.
    intros evaluated small counted fits. pose proof (width_bits_range w) as bits.
    pose proof (bytes_below_modulus _ _ fits counted) as below.
    pose proof (bytes_below_modulus _ _ (carrier_width_fits bytes ltac:(lia)) counted) as below_own.
    rewrite (eval_resize _ _ _ _ _ _ _ _ evaluated), resized_number by lia. cbn [interpret].
    now rewrite (wrap_small (carrier_width _)), wrap_small by lia.
  Qed.

  Lemma append_piece_sound s earlier piece low high :
    (high <> [] -> carries earlier high) -> carries piece low -> cell_count low = size_bytes s ->
    cell_count high + size_bytes s <= 8 ->
    carries (append_piece (cell_count high) s earlier piece) (low ++ high).
  Proof.
    intros upper lower counted short. unfold append_piece.
    destruct (Z.eqb_spec (cell_count high) 0) as [->%no_cells|nonempty]; [now rewrite app_nil_r|].
    destruct upper as (x & earlier_value & high_matches & x_small); [now intros ->|].
    destruct lower as (y & piece_value & low_matches & y_small). rewrite counted in y_small.
    pose proof (cell_count_nonneg high) as high_count. pose proof (size_bytes_range s) as sized.
    assert (in_bits : 256 ^ size_bytes s = 2 ^ (8 * size_bytes s)) by now destruct s.
    assert (total : 0 <= x * 256 ^ size_bytes s + y < 256 ^ (cell_count high + size_bytes s))
      by (rewrite Z.pow_add_r by lia; nia).
    exists (x * 256 ^ size_bytes s + y). split; [|split].
    - destruct (_ && _) eqn:words.
      + apply andb_true_iff in words as [four_high%Z.eqb_eq four_low%Z.eqb_eq]. rewrite four_high, four_low in *.
        rewrite (eval_binary _ _ _ Pair _ _ _ _ earlier_value piece_value eq_refl). cbn [binary_value].
        now rewrite pair_words_mul, !wrap32_small.
      + pose proof (carrier_width_fits _ short) as fits. set (w := carrier_width (_ + _)) in *.
        pose proof (bytes_below_modulus _ _ fits ltac:(lia)) as below.
        erewrite eval_binary; [|apply eval_by_constant; [apply eval_fitted; [exact earlier_value|lia..]|lia|reflexivity]
                               |apply eval_fitted; [exact piece_value|lia..]|reflexivity].
        cbn [binary_value]. rewrite small_count by lia. rewrite in_bits in *.
        rewrite (wrap_small w (Z.shiftl _ _)) by (rewrite Z.shiftl_mul_pow2; lia).
        now rewrite lor_shifted, wrap_small by lia.
    - apply cells_match_app. split.
      + apply (cells_match_mod _ _ (size_bytes s) y); [lia| |assumption]. now rewrite Z.add_comm, Z.mod_add by lia.
      + now rewrite counted, Z.shiftr_div_pow2, <- in_bits, Z.div_add_l, Z.div_small, Z.add_0_r by lia.
    - now rewrite cell_count_app, counted, (Z.add_comm (size_bytes s)).
  Qed.

  Lemma cut_piece_sound w s a z low high : eval a = Some z -> cells_match p (low ++ high) z ->
    cell_count high = size_bytes s -> 8 * (cell_count low + size_bytes s) <= width_bits w ->
    exists y, eval (cut_piece w s (cell_count low) a) = Some y /\ cells_match p high y.
  Proof.
    intros evaluated [_ matched]%cells_match_app counted fits. unfold cut_piece.
    pose proof (cell_count_nonneg low) as low_count. pose proof (width_bits_range w) as bits.
    pose proof (size_bytes_range s) as sized.
    destruct (Z.eqb_spec (cell_count low) 0) as [last|not_last];
      [|destruct (Z.eqb_spec (cell_count low) 4) as [word|_]].
    - rewrite last in *. eexists. split; [apply eval_resize, evaluated|].
      apply (cells_match_bits _ _ z); [|exact matched]. intros i inside. symmetry.
      apply resized_bits; [lia|]. destruct s; cbn [size_bytes size_width width_bits] in *; lia.
    - rewrite word in *. eexists. split; [now apply (eval_unary _ _ _ High _ z)|].
      apply (cells_match_wrap _ _ W32); [cbn [width_bits]; lia|exact matched].
    - eexists. split; [apply eval_resize, eval_by_constant; [exact evaluated|lia|reflexivity]|].
      revert matched. apply cells_match_bits. intros i inside.
      assert (size_bytes s <= 4) by (destruct s; cbn [size_bytes] in *; lia).
      cbn [binary_value interpret]. rewrite resized_bits, small_count by (cbn [width_bits]; lia).
      rewrite testbit_wrap, !Z.shiftr_spec, testbit_wrap by lia.
      now rewrite !(proj2 (Z.ltb_lt _ _)), !andb_true_r by lia.
  Qed.
End Carriers.
