(** Expressions and assignments that name slots. *)

From Vouch Require Export Proof.Lowering.Slots.
From Vouch Require Import Proof.Flat.Widths Proof.Lowering.Expressions Proof.Lowering.Stores Proof.Flat.Eventually.

Definition points (slots : list (block * slot)) (s : spot) (v : value) : Prop :=
  exists b, v = VPointer b (spot_offset s) /\ forall part, In part (spot_slots s) -> In (b, part) slots.

Definition pointers_match (slots : list (block * slot)) (pointers : PositiveMap.t spot) (temps : temporaries)
    : Prop :=
  forall temp s, PositiveMap.find temp pointers = Some s -> points slots s (temp_value temps temp).

Record holdings_match (slots : list (block * slot)) (held : holdings) (names : environment)
    (temps : temporaries) : Prop := {
  locals_held : forall x own b, PositiveMap.find x (held_locals held) = Some own ->
    PositiveMap.find x (local_blocks names) = Some b -> forall s, In s own -> In (b, s) slots;
  pointers_held : pointers_match slots (held_pointers held) temps
}.

Lemma no_pointers slots temps : pointers_match slots (PositiveMap.empty spot) temps.
Proof. intros temp s. now rewrite PositiveMap.gempty. Qed.

Lemma pointers_match_more slots more pointers temps :
  incl slots more -> pointers_match slots pointers temps -> pointers_match more pointers temps.
Proof. intros included matched temp s (b & value & own)%matched. exists b. auto. Qed.

Lemma holdings_match_set slots here names temps temp x v :
  holdings_match slots (site_holdings here) names temps -> site_variable here temp = Some x ->
  holdings_match slots (site_holdings here) names (set_temp (site_procedure here) temps temp v).
Proof.
  intros [locals_ok pointers_ok] variable. split; [exact locals_ok|]. intros other s found.
  unfold temp_value, set_temp. rewrite PositiveMap.gso; [now apply pointers_ok|]. intros ->.
  unfold site_variable in variable. now rewrite PositiveMap.mem_find, found, andb_false_r in variable.
Qed.

Lemma bind_pointers_sound slots f pending : forall arguments values temps bound pointers,
  bind_parameters f pending arguments temps = Some bound ->
  Forall2 (fun passed value => forall s, value = Pointing s -> fst passed = KWord /\ points slots s (snd passed))
    arguments values ->
  pointers_match slots pointers temps -> pointers_match slots (bind_pointers pending values pointers) bound.
Proof.
  induction pending as [|temp rest IHrest]; cbn [bind_parameters bind_pointers];
    intros arguments values temps bound pointers binds given matched; [now injection binds as <-|].
  destruct given as [|[k v] value arguments values first others]; [discriminate|]. peel binds as [|] same.
  destruct value as [a|s]; apply (IHrest _ _ _ _ _ binds others); intros other t; unfold temp_value, set_temp;
    (destruct (Pos.eq_dec other temp) as [->|different];
     [|rewrite ?PositiveMap.gro, !PositiveMap.gso by assumption; apply matched]).
  - now rewrite PositiveMap.grs.
  - rewrite !PositiveMap.gss. intros [= <-]. destruct (first _ eq_refl) as (word & b & pointer & own).
    cbn in word, pointer. subst k v. destruct (temp_kind f temp); try discriminate. now exists b.
Qed.

(** * What an expression designates *)

Section Locating.
  Context {slots held names temps} (holding : holdings_match slots held names temps) (blocks : block_memory).
  Notation known := (unit_layouts names).

  Definition locates_soundly (a : expression) : Prop :=
    forall found result, locate known held a = Some found -> evaluate names temps blocks a = Some result ->
      match found, result with
      | PointsTo s, Rvalue v => points slots s v
      | LiesAt s bits, Lvalue target => points slots s (place_address target) /\ bits = place_bits target
      | _, _ => False
      end.

  Lemma located_pointer a s v : locates_soundly a ->
    held_pointer known held a = Some s -> value_of names temps blocks a = Some v -> points slots s v.
  Proof.
    unfold locates_soundly, held_pointer, value_of, as_pointer, operand_value, read_place, format_of. intros sound.
    destruct (locate known held a) as [found|]; [|discriminate].
    destruct (evaluate names temps blocks a) as [result|]; [|discriminate]. specialize (sound _ _ eq_refl eq_refl).
    destruct found, result; try contradiction; [congruence|].
    destruct (scalar_format (type_of a)); [discriminate|]. now intros [= <-] [= <-].
  Qed.

  Lemma located_place a s bits target : locates_soundly a ->
    held_place known held a = Some (s, bits) -> place_of names temps blocks a = Some target ->
    points slots s (place_address target) /\ bits = place_bits target.
  Proof.
    unfold locates_soundly, held_place, place_of. intros sound.
    destruct (locate known held a) as [[|]|]; try discriminate.
    destruct (evaluate names temps blocks a) as [[|]|]; try discriminate.
    intros [= <- <-] [= <-]. exact (sound _ _ eq_refl eq_refl).
  Qed.

  Lemma points_moved s v distance moved :
    points slots s v -> offset_by v distance = Some moved -> points slots (move_spot s distance) moved.
  Proof. intros (b & -> & own) [= <-]. now exists b. Qed.

  Lemma locate_sound whole : locates_soundly whole.
  Proof.
    induction whole as [|temp t|x t| |a IHa t|a IHa index t|a IHa t|a IHa t| |op a IHa b _ t|a IHa t|];
      intros found result located evaluation; try discriminate; cbn [locate] in located.
    - peel located as [s|] named. injection located as <-. injection evaluation as <-. now apply holding.
    - cbn [evaluate] in evaluation. peel located as [[|first others]|] named. peel evaluation as [b|] made.
      injection located as <-. injection evaluation as <-. split; [|reflexivity].
      exists b. split; [reflexivity|]. eapply holding; eassumption.
    - cbn [evaluate] in evaluation. peel located as [s|] pointer. peel evaluation as [v|] evaluated.
      injection located as <-. injection evaluation as <-. split; [eapply located_pointer; eassumption|reflexivity].
    - cbn [evaluate] in evaluation. peel located as [[s bits]|] inner. peel evaluation as [target|] evaluated.
      peel located as [part|] member. peel evaluation as [address|] moved.
      injection located as <-. injection evaluation as <-. split; [|reflexivity].
      eapply points_moved; [eapply located_place|]; eassumption.
    - cbn [evaluate] in evaluation. peel located as [[s bits]|] inner. peel evaluation as [target|] evaluated.
      injection located as <-. injection evaluation as <-. exact (located_place _ _ _ _ IHa inner evaluated).
    - cbn [evaluate] in evaluation. peel located as [[s bits]|] inner. peel evaluation as [target|] evaluated.
      injection located as <-. injection evaluation as <-. apply (located_place _ _ _ _ IHa inner evaluated).
    - destruct op; try discriminate. destruct b as [count [| |[] sign| | | | | |]| | | | | | | | | | |];
        try discriminate.
      peel located as [element|] pointed. peel located as [s|] pointer. injection located as <-.
      cbn [evaluate] in evaluation. peel evaluation as [v|] evaluated.
      unfold binary_operation, resolve_operator in evaluation. rewrite pointed in evaluation.
      cbn [operand_value constant class_of integer_width of_number number_in] in evaluation.
      destruct (offset_by v _) eqn:moved; [injection evaluation as <-|discriminate].
      eapply points_moved; [eapply located_pointer|]; eassumption.
    - destruct t; try discriminate. peel located as [element|] pointed. peel located as [s|] pointer.
      injection located as <-. cbn [evaluate] in evaluation. peel evaluation as [v|] evaluated.
      destruct (cast _ _ _ _) eqn:computed; [injection evaluation as <-|discriminate].
      rewrite (pointer_cast_keeps _ _ _ _ _ _ pointed computed). eapply located_pointer; eassumption.
  Qed.

  Lemma held_pointer_sound a s v :
    held_pointer known held a = Some s -> value_of names temps blocks a = Some v -> points slots s v.
  Proof. apply located_pointer, locate_sound. Qed.

  Lemma held_place_sound a s bits target :
    held_place known held a = Some (s, bits) -> place_of names temps blocks a = Some target ->
    points slots s (place_address target) /\ bits = place_bits target.
  Proof. apply located_place, locate_sound. Qed.
End Locating.

(** * Scalars *)

Lemma slot_at_spec s distance found :
  slot_at s distance = Some found -> In found (spot_slots s) /\ slot_offset found = spot_offset s + distance.
Proof. now intros [member start%Z.eqb_eq]%find_some. Qed.

Lemma scalar_slot_spec t s bits f found : scalar_slot t s bits = Some (f, found) ->
  format_of t bits = Some f /\ format_fits f = true /\ In found (spot_slots s) /\
  slot_offset found = spot_offset s /\ slot_bytes found = format_size f /\
  (slot_shaped found = Single -> f = AsSingle).
Proof.
  unfold scalar_slot. intros chosen. peel chosen as [g|] formatted. peel chosen as [part|] at_start.
  peel chosen as [|] checks. injection chosen as -> ->. apply slot_at_spec in at_start as [member start].
  rewrite !andb_true_iff, Z.eqb_eq in checks. destruct checks as [[fitting fits] sized].
  repeat split; trivial; [lia|]. intros single. rewrite single in fitting. now destruct f.
Qed.

Lemma scalar_slot_read {pl blocks e mark limit slots} b s count cells :
  slots_match pl blocks e mark limit slots -> In (b, s) slots -> slot_bytes s = count ->
  read_plain blocks (VPointer b (slot_offset s)) count = Some cells ->
  cell_count cells = count /\ exists carrier, 0 <= carrier < 256 ^ cell_count cells /\
    read_var e (slot_variable s) = from_carrier (slot_shaped s) carrier /\ cells_match pl cells carrier.
Proof.
  intros matched member <- read. pose proof (read_plain_count _ _ _ _ read) as counted. split; [exact counted|].
  apply spells_whole; [exact counted|]. rewrite <- (Z.sub_diag (slot_offset s)).
  eapply slot_read; try eassumption; lia.
Qed.

Lemma held_scalar_sound pl blocks st e m mark limit slots held names temps a x v :
  holdings_match slots held names temps -> slots_match pl blocks e mark limit slots ->
  held_scalar (unit_layouts names) held a = Some x -> value_of names temps blocks a = Some v ->
  denotes pl st e m x v.
Proof.
  unfold held_scalar. intros holding matched lowered evaluated.
  peel lowered as [[s bits]|] placed. peel lowered as [[f found]|] chosen. injection lowered as <-.
  apply scalar_slot_spec in chosen as (formatted & fits & member & start & sized & single).
  unfold held_place in placed. destruct (locate _ held a) as [[|]|] eqn:located; try discriminate.
  injection placed as -> ->. unfold value_of in evaluated.
  destruct (evaluate names temps blocks a) as [result|] eqn:evaluation; [|discriminate].
  pose proof (locate_sound holding blocks a _ _ located evaluation) as sound.
  destruct result as [|target]; [contradiction|]. destruct sound as [(b & address & own) ->].
  cbn [operand_value] in evaluated. unfold read_place, load_value in evaluated.
  rewrite formatted, address, <- start in evaluated.
  peel evaluated as [|] aligned. peel evaluated as [cells|] read. injection evaluated as <-.
  destruct (scalar_slot_read _ _ _ _ matched (own _ member) sized read)
    as (counted & carrier & small & value & spelled).
  destruct (slot_shaped found); cbn [from_carrier] in value.
  - apply decode_carrier_sound; trivial. exists carrier. cbn [eval]. now rewrite value.
  - rewrite (single eq_refl) in *.
    destruct (decode_carrier_sound pl st e m AsSingle (Const carrier) cells) as (word & [= <-] & good); trivial.
    + exists carrier. cbn [eval]. rewrite wrap64_small; [auto|]. rewrite counted in small. cbn in small. lia.
    + exists (widen carrier). cbn [eval]. rewrite value. split; [reflexivity|].
      rewrite wrap64_small in good; [exact good|]. rewrite counted in small. cbn in small. lia.
Qed.

Lemma stored_in_slot_sound pl st e m f s new word cells :
  (slot_shaped s = Single -> f = AsSingle) -> cell_count cells = slot_bytes s ->
  eval st e m (encode_carrier f (Var (slot_variable s)) new) = Some word -> cells_match pl cells word ->
  exists kept, eval st e m (stored_in_slot f s new) = Some kept /\
    spells pl (portion cells 0) (slot_shaped s) (wrap (var_width (slot_variable s)) kept).
Proof.
  intros single counted evaluated matched. setoid_rewrite spells_whole; [|exact counted].
  assert (low : cells_match pl cells (word mod 256 ^ cell_count cells) /\
                0 <= word mod 256 ^ cell_count cells < 256 ^ cell_count cells).
  { pose proof (Z.pow_pos_nonneg 256 _ eq_refl (cell_count_nonneg cells)). split; [|now apply Z.mod_pos_bound].
    revert matched. apply (cells_match_mod _ _ (cell_count cells)); [lia|]. now rewrite Z.mod_mod by lia. }
  cut (exists kept, eval st e m (stored_in_slot f s new) = Some kept /\
         wrap (shape_width (slot_shaped s)) kept
           = from_carrier (slot_shaped s) (wrap_size (shape_size (slot_shaped s)) word)).
  { intros (kept & computed & value). exists kept. split; [exact computed|]. exists (word mod 256 ^ cell_count cells).
    destruct (slot_variable_spec s) as (_ & -> & _). rewrite wrap_size_mod in value. rewrite counted in *. tauto. }
  unfold stored_in_slot. destruct (slot_shaped s) as [[]|]; cbn [eval]; rewrite ?evaluated.
  1-4: eexists; split; [reflexivity|]; try reflexivity.
  - change (wrap32 (wrap32 (wrap8 word)) = wrap8 word). word_lia.
  - change (wrap32 (wrap32 (wrap16 word)) = wrap16 word). word_lia.
  - rewrite (single eq_refl) in evaluated. cbn [encode_carrier eval unary_defined unary_value] in evaluated.
    peel evaluated as [kept|] computed. peel evaluated as [|] whole. injection evaluated as <-.
    exists kept. split; [reflexivity|]. apply Z.eqb_eq in whole.
    cbn [shape_width wrap from_carrier shape_size wrap_size]. now rewrite widen_wrap32.
Qed.

(** * Assignments *)

Lemma slots_within_spec s count inside : slots_within s count = Ok inside ->
  tiles inside (spot_offset s) (spot_offset s + count) = true /\ incl inside (spot_slots s) /\ inside <> [].
Proof.
  unfold slots_within. intros chosen. peel chosen as [|] checks. injection chosen as <-.
  apply andb_true_iff in checks as [some%Z.ltb_lt tiled]. split; [exact tiled|]. split; [apply incl_filter|].
  intros none. rewrite none in tiled. apply Z.eqb_eq in tiled. lia.
Qed.

Section Assignments.
  Context (w : surroundings) (prog : program) (callers : list suspended) (a : activation) (P : state -> Prop).
  Notation st := (setting_of w a).
  Notation reaches := (reaches w prog callers a P).
  Context {pl : placement} {blocks : block_memory} {m : memory} {bs : bindings} {names : environment}.
  Context {temps : temporaries} {e : env} {held : holdings} {mark limit : positive} {slots : list (block * slot)}.
  Context (represented : represents pl (watched st) blocks m) (bound : bindings_match pl blocks st bs names temps e).
  Context (holding : holdings_match slots held names temps) (matched : slots_match pl blocks e mark limit slots).
  Context (above_work : (first_slot_index <= limit)%positive) (next : code) (after : block_memory).
  Context (later : forall e' m', same_from limit e e' -> represents pl (watched st) after m' -> same_rights m m' ->
    slots_match pl after e' mark limit slots ->
    (forall b, (b < mark)%positive -> pl b = None -> find_object after b = find_object blocks b) ->
    P (Running callers a (Local next e' m'))).

  Lemma write_slots_sound b offset cells written moves :
    write_plain blocks (VPointer b offset) cells = Some after -> written <> [] ->
    tiles written offset (offset + cell_count cells) = true -> (forall s, In s written -> In (b, s) slots) ->
    Forall2 (fun s move => fst move = slot_variable s /\ exists word, eval st e m (snd move) = Some word /\
               spells pl (portion cells (slot_offset s - offset)) (slot_shaped s)
                 (wrap (var_width (slot_variable s)) word))
      written moves ->
    reaches (Assign moves next) e m [].
  Proof.
    intros write some tiled own sources.
    destruct (slots_write _ _ _ _ _ _ _ _ _ _ _ _ _ _ matched write tiled own sources)
      as (values & evaluated & same & still).
    destruct written as [|first others]; [contradiction|].
    destruct (slots_valid _ _ _ _ _ _ matched _ _ (own _ (in_eq _ _))) as (unplaced & recent & _).
    apply write_plain_inv in write as (? & ? & _ & [= <- <-] & _ & _ & (o & _ & _ & _ & equal)%write_cells_inv).
    eapply reaches_silently; [apply assign_acts, evaluated|].
    apply eventually_now, later; auto using same_rights_refl; rewrite equal; [now apply represents_unplaced|].
    intros other old _. rewrite find_set_object. destruct (Pos.eqb_spec other b); [lia|reflexivity].
  Qed.

  Lemma store_in_slot_sound target source to c destination v :
    store_in_slot bs target source next to (place_bits destination) = Ok c ->
    points slots to (place_address destination) -> value_of names temps blocks source = Some v ->
    write_place (unit_layouts names) blocks (type_of target) destination v = Some after -> reaches c e m [].
  Proof.
    unfold store_in_slot, write_place, store_value. intros lowered (b & -> & own) evaluated written.
    peel lowered as [[f s]|] chosen. peel lowered as [new|] new_lowered. injection lowered as <-.
    apply scalar_slot_spec in chosen as (formatted & fits & member & start & sized & single).
    rewrite formatted, <- start in written. peel written as [|] aligned. peel written as [old|] read.
    peel written as [cells|] encoded.
    destruct (scalar_slot_read _ _ _ _ matched (own _ member) sized read)
      as (counted & carrier & small & value & spelled).
    destruct (encode_carrier_sound pl st e m f (Var (slot_variable s)) new old v cells)
      as (now_counted & word & computed & now_spelled); eauto using lower_value_sound.
    { intros field. split; [|exact counted]. exists carrier. cbn [eval]. rewrite value.
      destruct (slot_shaped s); [auto|]. now rewrite (single eq_refl) in field. }
    apply (write_slots_sound _ _ _ [s] _ written); [discriminate| |now intros ? [<-|[]]; apply own|].
    - cbn [tiles]. now rewrite now_counted, sized, !Z.eqb_refl.
    - repeat constructor. rewrite Z.sub_diag. eapply stored_in_slot_sound; try eassumption. congruence.
  Qed.

  (** [piece] gives each part of [cells]. *)
  Definition gives_parts (cells : list cell) (piece : Z -> slot_shape -> result expr) : Prop :=
    forall distance s x, piece distance s = Ok x ->
      0 <= distance -> distance + size_bytes (shape_size s) <= cell_count cells ->
      exists word, eval st e m x = Some word /\ spells pl (portion cells distance) s word.

  Lemma slots_give_parts from v count cells : points slots from v -> read_plain blocks v count = Some cells ->
    gives_parts cells (copied_from_slot from).
  Proof.
    intros (b & -> & own) read distance s x copied low high. unfold copied_from_slot in copied.
    peel copied as [found|] at_distance. destruct (slot_shape_eq_dec _ _) as [<-|];
      [injection copied as <-|discriminate].
    apply slot_at_spec in at_distance as [member start]. rewrite (read_plain_count _ _ _ _ read) in high.
    eexists. split; [reflexivity|]. replace distance with (slot_offset found - spot_offset from) by lia.
    eapply slot_read; eauto; unfold slot_bytes; lia.
  Qed.

  Lemma memory_gives_parts address r v count cells :
    denotes pl st e m address v -> region_holds pl blocks st r v -> read_plain blocks v count = Some cells ->
    gives_parts cells (copied_from_memory (address, r)).
  Proof.
    intros (start & evaluated & pointer) covered read distance s x [= <-] low high.
    destruct (read_plain_spec _ _ _ _ _ _ _ _ represented pointer read) as [range lie].
    pose proof (plain_may_access _ _ _ _ _ _ _ _ range covered) as allowed.
    pose proof (read_plain_count _ _ _ _ read) as counted. pose proof (size_bytes_range (shape_size s)) as sized.
    assert (loaded : eval st e m (Load (shape_size s) r (add_offset address distance))
                     = Some (peek m (shape_size s) (start + distance))).
    { eapply eval_load; [exact allowed|eapply eval_within; eauto|..]; lia. }
    exists (from_carrier s (peek m (shape_size s) (start + distance))). split.
    { destruct s; [exact loaded|]. cbn [eval] in *. now rewrite loaded. }
    eexists. split; [apply peek_range|]. split; [reflexivity|]. intros k within.
    unfold peek, ByteMemory.covered, portion. rewrite byte_of_big_endian, Z2Nat.id by lia.
    replace (_ - 1 - (_ - 1 - k)) with (start + distance + k) by lia.
    replace (cell_count cells - 1 - (distance + k)) with (start + cell_count cells - 1 - (start + distance + k)) by lia.
    apply lie. lia.
  Qed.

  Lemma copy_into_slots_sound target source to c destination v :
    copy_into_slots bs held target source next to = Ok c -> points slots to destination ->
    value_of names temps blocks source = Some v ->
    copy_bytes blocks destination v (size_of (unit_layouts names) (type_of target)) = Some after -> reaches c e m [].
  Proof.
    unfold copy_into_slots, copy_bytes. rewrite (layouts_match _ _ _ _ _ _ _ bound).
    intros lowered (b & -> & own) evaluated copied. peel copied as [|] separate. peel copied as [cells|] read.
    peel lowered as [written|] chosen. peel lowered as [piece|] sourced. peel lowered as [moves|] moved.
    injection lowered as <-. apply slots_within_spec in chosen as (tiled & included & some).
    rewrite <- (read_plain_count _ _ _ _ read) in tiled.
    assert (gives : gives_parts cells piece).
    { peel sourced as [from|] in_slots.
      - injection sourced as <-. eapply slots_give_parts; [eapply held_pointer_sound|]; eassumption.
      - peel sourced as [[address r]|] source_lowered. injection sourced as <-.
        eapply lower_pointer_sound in evaluated as [denoted covered]; eauto using memory_gives_parts. }
    apply (write_slots_sound _ _ _ _ _ copied some tiled); auto.
    apply tiles_inside in tiled as [_ inside]. apply map_result_spec in moved. clear included some.
    induction moved as [|s move ? ? first _ IHmoved]; constructor; auto using in_cons.
    peel first as [x|] given. injection first as <-. split; [reflexivity|]. specialize (inside s (in_eq _ _)).
    destruct (gives _ _ _ given) as (word & computed & spelled); try (unfold slot_bytes in inside; lia).
    exists word. now rewrite (spelled_fits _ _ _ _ spelled).
  Qed.

  Lemma store_slots_sound r start offset cells e' :
    may_access st (writable m) r start (cell_count cells) -> read_var e' copy_to = start ->
    (forall m', stored pl start cells m m' -> reaches next e' m' []) ->
    forall pending done m', tiles pending (offset + done) (offset + cell_count cells) = true -> 0 <= done ->
    (forall s, In s pending ->
       spells pl (portion cells (slot_offset s - offset)) (slot_shaped s) (read_var e' (slot_variable s))) ->
    (forall k, 0 <= k < done -> cell_matches pl (portion cells 0 k) (byte_at m' (start + k))) ->
    same_outside start done m m' -> same_rights m m' -> reaches (store_slots r offset pending next) e' m' [].
  Proof.
    intros allowed address finished. induction pending as [|s rest IHrest]; cbn [tiles store_slots];
      intros done m' tiled counted spelled so_far only rights.
    { apply Z.eqb_eq in tiled. assert (done = cell_count cells) as -> by lia. apply finished. split; trivial.
      intros byte inside. specialize (so_far (byte - start) ltac:(lia)). unfold portion in so_far.
      replace (start + (byte - start)) with byte in so_far by lia.
      now replace (start + cell_count cells - 1 - byte) with (cell_count cells - 1 - (0 + (byte - start))) by lia. }
    apply andb_true_iff in tiled as [here%Z.eqb_eq tiled]. destruct (tiles_inside _ _ _ tiled) as [fits _].
    destruct (spelled s (in_eq _ _)) as (carrier & small & value & bytes).
    replace (slot_offset s - offset) with done in * by lia. unfold slot_bytes in *.
    pose proof (size_bytes_range (shape_size (slot_shaped s))) as sized.
    assert (still : may_access st (writable m') r start (cell_count cells)).
    { destruct allowed. split; trivial. intros byte. rewrite (same_rights_writable _ _ _ rights). auto. }
    apply (reaches_store _ _ _ _ _ _ _ _ _ _ (start + done) _ carrier _ _ _ _ still); try lia.
    - eapply eval_within; [exact still|cbn [eval]; congruence|lia].
    - destruct (slot_shaped s); cbn [eval unary_defined unary_value]; rewrite value; [reflexivity|].
      cbn [from_carrier]. now rewrite is_single_widen, narrow_widen, wrap32_small.
    - apply (IHrest (done + size_bytes (shape_size (slot_shaped s)))); auto using in_cons;
        [now rewrite Z.add_assoc|lia|..].
      + intros k inside. destruct (Z.lt_ge_cases k done); [rewrite byte_at_poke_outside by lia; apply so_far; lia|].
        rewrite byte_at_poke_inside by lia. specialize (bytes (k - done) ltac:(lia)). unfold portion, byte_of in *.
        replace (done + (k - done)) with (0 + k) in bytes by lia.
        now replace (_ - 1 - (start + k)) with (size_bytes (shape_size (slot_shaped s)) - 1 - (k - done)) by lia.
      + eapply same_outside_app; [lia|lia|exact only|apply same_outside_poke].
      + eapply same_rights_trans; [exact rights|]. apply poke_same_rights. intros byte inside. apply still. lia.
  Qed.

  Lemma copy_out_of_slots_sound target from c destination v :
    copy_out_of_slots bs target next from = Ok c -> points slots from v ->
    place_of names temps blocks target = Some destination ->
    copy_bytes blocks (place_address destination) v (size_of (unit_layouts names) (type_of target)) = Some after ->
    reaches c e m [].
  Proof.
    unfold copy_out_of_slots, copy_bytes. rewrite (layouts_match _ _ _ _ _ _ _ bound).
    intros lowered (b & -> & own) located copied. peel copied as [|] separate. peel copied as [cells|] read.
    peel lowered as [pending|] chosen. peel lowered as [[[address r] bits]|] target_lowered. injection lowered as <-.
    apply slots_within_spec in chosen as (tiled & included & _).
    eapply lower_place_sound in located as ((start & evaluated & pointer) & covered & _); try eassumption.
    destruct (write_plain_spec _ _ _ _ _ _ _ _ represented pointer copied) as [range done].
    pose proof (plain_may_access _ _ _ _ _ _ _ _ range covered) as allowed.
    pose proof (write_plain_spares _ _ _ _ _ _ pointer copied) as spared.
    eapply reaches_set; [exact evaluated|].
    assert (work : same_but_work e (set_var e copy_to start)) by now apply same_but_work_set.
    pose proof (slots_match_same matched _ (same_between_work _ _ _ work)) as still.
    apply (store_slots_sound r start (spot_offset from) cells) with (done := 0); try easy.
    - rewrite read_set_same. apply wrap32_small. destruct allowed. lia.
    - intros m' [lie only rights]. apply eventually_now, later; auto.
      + intros x above. apply work, in_range_false. unfold first_slot_index in above_work. lia.
      + eapply slots_match_evolves, spared_evolves; eauto using write_plain_same_blocks.
    - now rewrite Z.add_0_r, (read_plain_count _ _ _ _ read).
    - intros s member. destruct (proj2 (tiles_inside _ _ _ tiled) _ member). eapply slot_read; eauto.
    - lia.
  Qed.

  Theorem held_assignment_sound target source c destination v :
    held_assignment bs held target source next = Some (Ok c) ->
    place_of names temps blocks target = Some destination -> value_of names temps blocks source = Some v ->
    write_place (unit_layouts names) blocks (type_of target) destination v = Some after ->
    eventually w prog P (Running callers a (Local c e m)) [].
  Proof.
    unfold held_assignment. rewrite (layouts_match _ _ _ _ _ _ _ bound). intros lowered located evaluated written.
    peel lowered as [[to bits]|] in_slots; peel lowered as [f|] scalar.
    1, 2: injection lowered as lowered; destruct (held_place_sound holding _ _ _ _ _ in_slots located) as [pointed ->].
    1: eapply store_in_slot_sound; eassumption.
    all: unfold write_place, format_of in written; rewrite scalar in written.
    - eapply copy_into_slots_sound; eassumption.
    - destruct (held_pointer _ held source) as [from|] eqn:from_slots; [injection lowered as lowered|discriminate].
      eapply copy_out_of_slots_sound; try eassumption. eapply held_pointer_sound; eassumption.
  Qed.
End Assignments.
