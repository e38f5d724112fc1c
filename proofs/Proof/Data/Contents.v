(** An object whose bytes pass the check starts with the cells of its initialiser. *)

From Vouch Require Import Proof.Base.Results.
From Vouch Require Export Checker.Data Proof.Clight.Represents.

Lemma initialize_header host names runs : forall offset o,
  shape_of (initialize host names runs offset o) = shape_of o /\ live (initialize host names runs offset o) = live o.
Proof.
  induction runs as [|run rest IHrest]; intros offset o; [now split|]. cbn [initialize].
  rewrite (proj1 (IHrest _ _)), (proj2 (IHrest _ _)). apply set_cells_header.
Qed.

Lemma check_byte_spec s address byte next :
  check_byte s address byte = Ok next -> next = address + 1 /\ section_byte s address = wrap8 byte.
Proof. unfold check_byte. destruct (Z.eqb_spec (section_byte s address) (wrap8 byte)); now intros [= <-]. Qed.

Lemma check_bytes_end s bytes : forall address next,
  check_bytes s address bytes = Ok next -> next = address + Z.of_nat (length bytes).
Proof.
  induction bytes as [|byte rest IHrest]; cbn [check_bytes length]; intros address next checked.
  - injection checked as <-. lia.
  - peel checked as [after|] first. apply check_byte_spec in first. apply IHrest in checked. lia.
Qed.

Lemma check_zeros_spec s address zeros : forall next, check_zeros s address zeros = Ok next ->
  next = address + Z.of_N zeros /\ forall here, address <= here < next -> section_byte s here = 0.
Proof.
  unfold check_zeros. induction zeros as [|zeros IHzeros] using N.peano_ind; intros next checked.
  { injection checked as <-. split; intros; lia. }
  rewrite N.iter_succ in checked. peel checked as [last|] earlier.
  destruct (IHzeros _ eq_refl) as [position zero]. apply check_byte_spec in checked as [-> byte].
  split; [lia|]. intros here inside. destruct (Z.eq_dec here last) as [->|before]; [exact byte|apply zero; lia].
Qed.

Lemma check_run_end b names s address run next : check_run b names s address run = Ok next ->
  next = address + initializer_size run /\ 0 <= initializer_size run.
Proof.
  destruct run as [bytes|zeros|x offset]; cbn [check_run initializer_size]; intros checked.
  - apply check_bytes_end in checked. lia.
  - peel checked as [|] counted. peel checked as [done|] zero. injection checked as <-. apply Z.leb_le in counted. lia.
  - peel checked as [target|] found. now apply check_bytes_end in checked.
Qed.

Lemma check_runs_end b names s runs : forall base offset next,
  check_runs b names s (base + offset) runs = Ok next ->
  next = base + fold_left (fun total run => total + initializer_size run) runs offset /\ base + offset <= next.
Proof.
  induction runs as [|run rest IHrest]; cbn [check_runs fold_left]; intros base offset next checked.
  - injection checked as <-. lia.
  - peel checked as [after|] first. apply check_run_end in first as [-> sized].
    rewrite <- Z.add_assoc in checked. apply IHrest in checked. lia.
Qed.

Section Contents.
  Context (b : build) (names : scope) (s : section) (host : String.string -> value) (p : placement) (m : memory).
  Context (resolved : forall r target, reference_place b r = Some target ->
             exists word, matches p (reference_address host r) word /\ wrap32 word = wrap32 target).

  Definition holds_bytes (start limit : Z) : Prop :=
    forall address, start <= address < limit -> byte_at m address = section_byte s address.

  Lemma holds_fewer_bytes start limit start' limit' :
    holds_bytes start limit -> start <= start' -> limit' <= limit -> holds_bytes start' limit'.
  Proof. intros held low high address inside. apply held. lia. Qed.

  Lemma check_bytes_sound bytes : forall address next, check_bytes s address bytes = Ok next ->
    holds_bytes address next -> cells_lie p m address (rev (map byte_cell bytes)).
  Proof.
    induction bytes as [|byte rest IHrest]; cbn [check_bytes map rev]; intros address next checked held.
    { intros here. cbn. lia. }
    peel checked as [after|] first. apply check_byte_spec in first as [-> equal].
    pose proof (check_bytes_end _ _ _ _ checked) as position. apply cells_lie_app. change (cell_count [_]) with 1.
    split.
    - intros here. change (cell_count [_]) with 1. intros inside. replace here with address by lia.
      replace (address + 1 - 1 - address) with 0 by lia. apply byte_cell_matches.
      rewrite held, equal by lia. apply wrap8_wrap8.
    - apply (IHrest _ _ checked), (holds_fewer_bytes _ _ _ _ held); lia.
  Qed.

  Lemma check_word_sound address word next : 0 <= word < 4294967296 ->
    check_bytes s address [Z.shiftr word 24; Z.shiftr word 16; Z.shiftr word 8; word] = Ok next ->
    holds_bytes address next -> peek m Size4 address = word.
  Proof.
    intros small checked held. apply (check_bytes_sound _ _ _ checked), (cells_lie_peek _ _ Size4) in held;
      [|reflexivity].
    change (rev _) with (cells_of (VInt word) 4) in held. rewrite cells_match_nth in held.
    apply Z.bits_inj'. intros i index. destruct (Z.lt_ge_cases i 32) as [low|high].
    - assert (inside : 0 <= i / 8 < 4) by (Z.div_mod_to_equations; lia). specialize (held _ inside).
      rewrite nth_cells_of in held by exact inside.
      change (wrap8 (wrap8 (Z.shiftr (peek m Size4 address) (8 * (i / 8))))
        = wrap8 (wrap8 (Z.shiftr word (8 * (i / 8))))) in held.
      rewrite !wrap8_wrap8 in held. pose proof (Z.mod_pos_bound i 8 eq_refl) as within.
      apply wrap8_eq_bits with (i := i mod 8) in held; [|exact within].
      now rewrite !Z.shiftr_spec, Z.add_comm, <- Z.div_mod in held by lia.
    - pose proof (peek_range m Size4 address) as bounds. cbn [size_bytes] in bounds.
      now rewrite !(testbit_beyond _ 32) by lia.
  Qed.

  (** A run is its cells, and zeros after them. *)
  Lemma check_run_sound address run next : check_run b names s address run = Ok next -> holds_bytes address next ->
    let cells := initializer_cells host names run in
    cell_count cells <= initializer_size run /\ cells_lie p m address cells /\
    forall here, address + cell_count cells <= here < next -> byte_at m here = 0.
  Proof.
    intros checked held. destruct (check_run_end _ _ _ _ _ _ checked) as [position sized].
    destruct run as [bytes|zeros|x offset]; cbn [check_run initializer_size initializer_cells] in *.
    - unfold rev'. rewrite <- rev_alt. unfold cell_count. rewrite rev_length, map_length.
      split; [lia|]. split; [eapply check_bytes_sound; eassumption|lia].
    - peel checked as [|] counted. peel checked as [done|] zero. apply check_zeros_spec in zero as [reach zero].
      change (cell_count []) with 0. split; [exact sized|]. split; [intros here; cbn; lia|].
      intros here inside. rewrite held by lia. destruct (Z.lt_ge_cases here done) as [compared|tail];
        [apply zero; lia|].
      unfold section_byte. now rewrite (proj2 (Z.ltb_ge _ _)) by lia.
    - unfold scope_address. destruct (PositiveMap.find x (references names)) as [r|]; [cbn [option_map]|discriminate].
      peel checked as [target|] found. destruct (resolved _ _ found) as (word & matched & same).
      apply check_word_sound in checked; [|apply wrap32_range|exact held].
      assert (spelled : forall v, matches p v (wrap32 (word + offset)) ->
                cell_count (cells_of v 4) <= 4 /\ cells_lie p m address (cells_of v 4) /\
                forall here, address + cell_count (cells_of v 4) <= here < next -> byte_at m here = 0).
      { intros v moved. change (cell_count _) with 4. split; [lia|]. split; [|lia].
        apply (cells_lie_peek _ _ Size4); [reflexivity|]. apply cells_of_match. rewrite checked.
        now rewrite wrap32_mod, <- Zplus_mod_idemp_l, <- (wrap32_mod target), <- same, (wrap32_mod word),
          Zplus_mod_idemp_l, <- wrap32_mod. }
      destruct (offset_by _ offset) as [v|] eqn:moved; apply spelled; [|exact I].
      now apply (offset_by_matches _ _ _ _ _ moved).
  Qed.

  Lemma check_runs_sound base runs : forall offset o next,
    check_runs b names s (base + offset) runs = Ok next -> holds_bytes (base + offset) next -> 0 <= offset ->
    (forall x, 0 <= x < offset -> cell_matches p (cell_at o x) (byte_at m (base + x))) ->
    (forall x, offset <= x -> cell_at o x = byte_cell 0) ->
    forall x, 0 <= x < next - base ->
      cell_matches p (cell_at (initialize host names runs offset o) x) (byte_at m (base + x)).
  Proof.
    induction runs as [|run rest IHrest]; cbn [check_runs initialize];
      intros offset o next checked held begun before after.
    { injection checked as <-. intros x inside. apply before. lia. }
    peel checked as [middle|] first. destruct (check_run_end _ _ _ _ _ _ first) as [-> sized].
    rewrite <- Z.add_assoc in checked. destruct (check_runs_end _ _ _ _ _ _ _ checked) as [_ ordered].
    destruct (check_run_sound _ _ _ first) as (short & lying & zero); [apply (holds_fewer_bytes _ _ _ _ held); lia|].
    pose proof (cell_count_nonneg (initializer_cells host names run)) as counted.
    apply (IHrest _ _ _ checked); [apply (holds_fewer_bytes _ _ _ _ held); lia|lia| |]; intros x inside;
      rewrite cell_at_set_cells by lia.
    - destruct (in_range _ _ x) eqn:spelled;
        [apply in_range_true in spelled|apply in_range_false in spelled as [early|late]].
      + replace (_ - 1 - x) with (base + offset + cell_count (initializer_cells host names run) - 1 - (base + x))
          by lia.
        apply lying. lia.
      + apply before. lia.
      + now rewrite after, zero by lia.
    - rewrite (proj2 (in_range_false _ _ _)) by lia. apply after. lia.
  Qed.
End Contents.
