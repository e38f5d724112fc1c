(** The lowering of a volatile access has the events of Clight's. *)

From Vouch Require Export Spec.Clight.Semantics Proof.Lowering.Stores.

Lemma writes_piece_same_blocks linked device blocks s cells address t after :
  writes_piece linked device blocks s cells address t after -> same_blocks blocks after.
Proof. intros wrote. destruct wrote; eauto using write_cells_same_blocks, same_blocks_refl. Qed.

Lemma writes_pieces_same_blocks linked device blocks sizes cells address t after :
  writes_pieces linked device blocks sizes cells address t after -> same_blocks blocks after.
Proof. intros wrote. induction wrote; eauto using writes_piece_same_blocks, same_blocks_refl, same_blocks_trans. Qed.

(** The pointer is [done] bytes past what [work_address] holds. *)
Definition points_past (p : placement) (e : env) (done : Z) (pointer : value) : Prop :=
  matches p (as_kind KWord pointer) (wrap32 (read_var e work_address + done)).

Lemma points_past_step p st e m done pointer s next :
  points_past p e done pointer -> offset_by pointer (size_bytes s) = Some next ->
  denotes p st e m (add_offset (Var work_address) done) pointer /\ points_past p e (done + size_bytes s) next.
Proof.
  unfold points_past. intros matched moved.
  replace (as_kind KWord pointer) with pointer in matched by now destruct pointer. split.
  - eexists. split; [apply eval_add_offset; [reflexivity|apply wrap32_range]|exact matched].
  - apply matches_as_kind_same. destruct (offset_by_matches _ _ _ _ _ moved matched) as [result _].
    now rewrite !wrap32_mod, Zplus_mod_idemp_l, <- Z.add_assoc, <- wrap32_mod in result.
Qed.

Lemma points_past_start p e pointer word : matches p pointer word ->
  read_var e work_address = wrap32 word -> points_past p e 0 pointer.
Proof.
  unfold points_past. intros matched ->. rewrite Z.add_0_r, wrap32_wrap32. now apply (matches_as_kind p KWord).
Qed.

Lemma carries_variable p st e m x cw cells word : var_width x = cw -> e x = word ->
  cells_match p cells word -> 0 <= word < 256 ^ cell_count cells -> 8 * cell_count cells <= width_bits cw ->
  carries p st e m (Var x) cells.
Proof.
  intros <- <- matched small fits. exists (e x). split; [|now split]. cbn [eval]. f_equal. apply wrap_small.
  pose proof (bytes_below_modulus _ _ fits (cell_count_nonneg _)). lia.
Qed.

Section Volatile.
  Context (w : surroundings) (prog : program) (callers : list suspended) (a : activation) (P : state -> Prop).
  Context (p : placement) (linked : block -> option Z) (device : Z -> bool) (placed : extends linked p).
  Notation st := (setting_of w a).
  Notation reaches := (reaches w prog callers a P).
  Notation represents := (represents p (watched st)).
  Notation devices_apart := (devices_apart device p (watched st)).

  Lemma block_piece blocks m b o offset s word : represents blocks m -> find_object blocks b = Some o ->
    accessible o offset (size_bytes s) = true -> matches p (VPointer b offset) word ->
    p b = Some (word - offset) /\ is_watched w word = is_watched_byte blocks b offset /\
    permitted (readable m) s word = true /\
    (read_only (shape_of o) = false -> permitted (writable m) s word = true).
  Proof.
    intros represented found valid matched. pose proof (size_bytes_range s) as sized.
    destruct (accessible_lies _ _ _ _ _ _ _ _ _ represented found valid matched) as [_ _ based _ bounds bytes].
    split; [exact based|]. split; [|split; [|intros mutable]].
    2,3: apply permitted_spec; do 2 (split; [lia|]); intros address inside; now apply (bytes address inside).
    unfold is_watched_byte. rewrite found. replace offset with (word - (word - offset)) by lia.
    apply (byte_watched _ _ _ _ _ _ (bytes word ltac:(lia))).
  Qed.

  Lemma device_piece blocks m s address : devices_apart blocks m -> on_device device s address ->
    is_watched w address = true /\ permitted (readable m) s address = true /\ permitted (writable m) s address = true.
  Proof.
    intros devices covered. pose proof (size_bytes_range s) as sized.
    destruct (devices address) as (low & seen & _); [apply covered; lia|].
    destruct (devices (address + size_bytes s - 1)) as (high & _); [apply covered; lia|].
    split; [exact seen|]. rewrite !permitted_spec.
    repeat split; try lia; intros byte inside; [apply writable_readable|]; now apply devices, covered.
  Qed.

  Lemma answer_matches s n : cells_match p (answer_cells s n) (wrap_size s n) /\
    cell_count (answer_cells s n) = size_bytes s.
  Proof.
    split; [|now destruct s]. apply cells_of_match. split; [reflexivity|]. destruct s; cbn [wrap_size]; word_lia.
  Qed.

  Lemma reads_piece_sound blocks m s pointer t cells word :
    represents blocks m -> devices_apart blocks m -> matches p pointer word ->
    reads_piece linked device blocks s pointer t cells ->
    wrap32 word = word /\ permitted (readable m) s word = true /\
    exists value, reads w s word (peek m s word) t value /\
      cells_match p cells (wrap_size s value) /\ cell_count cells = size_bytes s.
  Proof.
    intros represented devices matched read.
    assert (in_block : forall b offset held, matches p (VPointer b offset) word ->
              read_cells blocks b offset (size_bytes s) = Some held ->
              wrap32 word = word /\ p b = Some (word - offset) /\ is_watched w word = is_watched_byte blocks b offset /\
              permitted (readable m) s word = true /\
              cells_match p held (wrap_size s (peek m s word)) /\ cell_count held = size_bytes s).
    { intros b offset held pointing fetched. destruct (read_cells_inv _ _ _ _ _ fetched) as (o & found & valid & _).
      destruct (block_piece _ _ _ _ _ _ _ represented found valid pointing) as (based & seen & allowed & _).
      pose proof (read_cells_count _ _ _ _ _ fetched) as counted.
      repeat split; eauto using pointer_word_range. rewrite wrap_size_mod, Z.mod_small by apply peek_range.
      apply cells_lie_peek; [exact counted|]. rewrite <- (Z.sub_add offset word). eapply represents_read; eassumption. }
    destruct read as [b offset held unwatched fetched|b offset base held answer seen based fetched|address n covered].
    1,2: destruct (in_block _ _ _ matched fetched) as (small & based_here & same & allowed & spelled);
      do 2 (split; [assumption|]).
    - eexists. split; [apply reads_unwatched; congruence|exact spelled].
    - apply placed in based. replace (base + offset) with word by (enough (base = word - offset) by lia; congruence).
      destruct answer as [n|]; eexists.
      + split; [apply reads_answer; congruence|apply answer_matches].
      + split; [apply reads_stored; congruence|exact spelled].
    - destruct matched as [-> small]. destruct (device_piece _ _ _ _ devices covered) as (seen & allowed & _).
      split; [now apply wrap32_small|]. split; [exact allowed|]. exists n.
      split; [now apply reads_answer|apply answer_matches].
  Qed.

  Lemma shown_number_sound address s cells word : cells_match p cells word -> cell_count cells = size_bytes s ->
    shows (Written address s (Some (wrap_size s word))) (Written address s (shown_number linked s cells)).
  Proof.
    intros spelled counted. pose proof (decode_integer_matches p s Unsigned _ _ spelled ltac:(lia)) as matched.
    replace (integer_word s Unsigned word) with (wrap_size s word) in matched by now destruct s.
    unfold shown_number. destruct (decode _ cells) as [| | | | |b offset| |]; try constructor.
    1,2: destruct matched as [-> _]; constructor.
    destruct (linked b) as [base|] eqn:based; [apply placed in based|constructor].
    destruct matched as (other & placed_other & ->). replace other with base by congruence. constructor.
  Qed.

  Lemma writes_piece_sound blocks m s pointer t cells after word y :
    represents blocks m -> devices_apart blocks m -> matches p pointer word ->
    cells_match p cells y -> cell_count cells = size_bytes s ->
    writes_piece linked device blocks s cells pointer t after ->
    wrap32 word = word /\ permitted (writable m) s word = true /\ writes w s word (wrap_size s y) t /\
    represents after (poke m s word (wrap_size s y)).
  Proof.
    intros represented devices matched spelled counted wrote.
    pose proof (shown_number_sound word _ _ _ spelled counted) as shown.
    assert (in_block : forall b offset changed, matches p (VPointer b offset) word ->
              write_cells blocks b offset cells = Some changed ->
              wrap32 word = word /\ p b = Some (word - offset) /\ is_watched w word = is_watched_byte blocks b offset /\
              permitted (writable m) s word = true /\ represents changed (poke m s word (wrap_size s y))).
    { intros b offset changed pointing put.
      destruct (write_cells_inv _ _ _ _ _ put) as (o & found & valid & mutable & _).
      rewrite counted in valid.
      destruct (block_piece _ _ _ _ _ _ _ represented found valid pointing) as (based & seen & _ & allowed).
      do 4 (split; [eauto using pointer_word_range|]).
      apply (represents_write _ _ _ _ _ _ _ _ _ _ represented based put); rewrite Z.sub_add, ?counted;
        [|apply same_outside_poke].
      apply cells_lie_poke; [exact counted|]. apply (cells_match_mod _ _ (size_bytes s) y); [lia| |exact spelled].
      rewrite wrap_size_mod. now rewrite Z.mod_mod by now destruct s. }
    destruct wrote as [b offset changed unwatched put|b offset base changed seen based put|address covered].
    1,2: destruct (in_block _ _ _ matched put) as (small & based_here & same & allowed & held);
      do 2 (split; [assumption|]); (split; [|exact held]).
    - apply writes_unwatched. congruence.
    - apply placed in based. replace (base + offset) with word by (enough (base = word - offset) by lia; congruence).
      apply writes_shown; [congruence|exact shown].
    - destruct matched as [-> small]. destruct (device_piece _ _ _ _ devices covered) as (seen & _ & allowed).
      split; [now apply wrap32_small|]. split; [exact allowed|]. split; [now apply writes_shown|].
      apply (represents_frame _ _ _ _ _ represented). intros byte used. split; [|reflexivity].
      apply byte_at_poke_outside.
      destruct (in_range address (size_bytes s) byte) eqn:inside; [|now apply in_range_false].
      apply in_range_true, covered, devices in inside. tauto.
  Qed.

  (** * Loads *)

  Lemma volatile_load_pieces_sound blocks m next t2 sizes pointer t cells :
    represents blocks m -> devices_apart blocks m -> reads_pieces linked device blocks sizes pointer t cells ->
    forall e high, points_past p e (cell_count high) pointer -> cell_count high + pieces_size sizes <= 8 ->
    (high <> [] -> forall x value, x <> work_carrier (carrier_width (cell_count high)) ->
       carries p st (set_var e x value) m (Var (work_carrier (carrier_width (cell_count high)))) high) ->
    (forall e', same_but_work e e' -> cell_count cells = pieces_size sizes ->
       (cells ++ high <> [] ->
         carries p st e' m (Var (work_carrier (carrier_width (cell_count (cells ++ high))))) (cells ++ high)) ->
       reaches next e' m t2) ->
    reaches (volatile_load_pieces (cell_count high) sizes next) e m (t ++ t2).
  Proof.
    intros represented devices read.
    induction read as [pointer|s rest pointer following ta tb piece low first advanced _ IHrest];
      intros e high pointing short carried later.
    { apply later; [apply same_but_work_refl|reflexivity|]. intros nonempty.
      destruct (carried nonempty work_address 0) as (z & evaluated & spelled); [now destruct (carrier_width _)|].
      exists z. split; [|exact spelled]. rewrite <- evaluated. cbn [eval app].
      now rewrite read_set_other by now destruct (carrier_width _). }
    rewrite pieces_size_cons in *. pose proof (pieces_size_nonneg rest) as remaining.
    destruct (points_past_step _ st _ m _ _ _ _ pointing advanced) as [(word & evaluated & matched) pointing_next].
    destruct (reads_piece_sound _ _ _ _ _ _ _ represented devices matched first)
      as (small & allowed & value & observed & spelled & counted).
    rewrite <- app_assoc. eapply eventually_later with (Q := eq _); [|intros ? <-].
    { eapply step_read; [|unfold load; rewrite allowed; reflexivity|exact observed|].
      - unfold action_of. cbn [volatile_load_pieces act]. rewrite evaluated, small. reflexivity.
      - reflexivity. }
    cbn [answer_value answer_memory]. set (fetched := set_var e _ _).
    destruct (append_piece_sound p st fetched m s (Var (work_carrier (carrier_width (cell_count high))))
                (Var (work_value (size_width s))) piece high)
                  as (z & joined & all_match & bounded); [| |exact counted|lia|].
    { intros nonempty. apply (carried nonempty). now destruct (size_width s), (carrier_width _). }
    { apply (carries_variable _ _ _ _ _ (size_width s) _ (wrap_size s value)); rewrite ?counted; try now destruct s.
      rewrite wrap_size_mod. apply Z.mod_pos_bound. now destruct s. }
    eapply reaches_set; [exact joined|].
    replace (cell_count high + size_bytes s) with (cell_count (piece ++ high)) in * by (rewrite cell_count_app; lia).
    assert (total : cell_count (piece ++ high) = cell_count high + size_bytes s) by (rewrite cell_count_app; lia).
    apply IHrest; [|lia| |].
    - unfold points_past, fetched. rewrite read_set_other by now destruct (carrier_width (cell_count (piece ++ high))).
      now rewrite read_set_other by now destruct (size_width s).
    - intros _ x other different. apply (carries_variable _ _ _ _ _ (carrier_width (cell_count (piece ++ high))) _ z);
        trivial.
      + now destruct (carrier_width (cell_count (piece ++ high))).
      + unfold set_var. now rewrite (proj2 (Pos.eqb_neq _ x)), Pos.eqb_refl by congruence.
      + apply carrier_width_fits. lia.
    - intros e' same low_count whole. apply later; [|rewrite cell_count_app; lia|now rewrite <- app_assoc].
      eapply same_but_work_trans; [|exact same].
      repeat apply same_but_work_set; [apply same_but_work_refl|now destruct (size_width s)|].
      now destruct (carrier_width (cell_count (piece ++ high))).
  Qed.

  Lemma volatile_load_carrier_sound blocks f x pointer cells e m next t1 t2 :
    represents blocks m -> devices_apart blocks m -> format_fits f = true -> denotes p st e m x pointer ->
    reads_pieces linked device blocks (pieces f) pointer t1 cells ->
    (forall e', same_but_work e e' -> cell_count cells = format_size f ->
       carries p st e' m (loaded_carrier f) cells -> reaches next e' m t2) ->
    reaches (volatile_load_carrier f x next) e m (t1 ++ t2).
  Proof.
    intros represented devices [total sized]%format_pieces (word & evaluated & matched) read later.
    eapply reaches_set; [exact evaluated|].
    apply (volatile_load_pieces_sound _ _ _ _ _ _ _ _ represented devices read _ []);
      [eapply points_past_start; [exact matched|apply read_set_same]|change (cell_count []) with 0; lia|contradiction|].
    rewrite app_nil_r, total. intros e' same counted carried. rewrite counted in carried.
    apply later; [|exact counted|].
    - eapply same_but_work_trans; [|exact same]. now apply same_but_work_set; [apply same_but_work_refl|].
    - apply carried. intros ->. cbn in counted. lia.
  Qed.

  (** * Stores *)

  Lemma volatile_store_sound blocks s x pointer y word cells after e m next t1 t2 :
    represents blocks m -> devices_apart blocks m -> denotes p st e m x pointer -> eval st e m y = Some word ->
    cells_match p cells word -> cell_count cells = size_bytes s ->
    writes_piece linked device blocks s cells pointer t1 after ->
    (forall m', represents after m' -> same_rights m m' -> reaches next e m' t2) ->
    reaches (VolatileStore s x y next) e m (t1 ++ t2).
  Proof.
    intros represented devices (address & address_value & matched) stored_value spelled counted wrote later.
    destruct (writes_piece_sound _ _ _ _ _ _ _ _ _ represented devices matched spelled counted wrote)
      as (small & allowed & observed & held).
    eapply eventually_later with (Q := eq _); [|intros ? <-].
    { eapply step_write; [|unfold store; rewrite allowed; reflexivity|exact observed|].
      - unfold action_of. cbn [act]. rewrite address_value, stored_value, small. reflexivity.
      - reflexivity. }
    apply later; [exact held|]. apply poke_same_rights. now apply permitted_spec in allowed.
  Qed.

  Lemma writes_pieces_count blocks sizes cells pointer t after :
    writes_pieces linked device blocks sizes cells pointer t after -> cell_count cells = pieces_size sizes.
  Proof. intros wrote. induction wrote; [reflexivity|]. rewrite cell_count_app, pieces_size_cons. lia. Qed.

  Lemma volatile_store_pieces_sound cw e next t2 blocks sizes cells pointer t after :
    writes_pieces linked device blocks sizes cells pointer t after -> forall m done,
    represents blocks m -> devices_apart blocks m -> points_past p e done pointer ->
    cells_match p cells (read_var e (work_value cw)) -> 8 * cell_count cells <= width_bits cw ->
    (forall m', represents after m' -> same_rights m m' -> reaches next e m' t2) ->
    reaches (store_pieces VolatileStore cw done sizes next) e m (t ++ t2).
  Proof.
    intros wrote. induction wrote
      as [|blocks s rest pointer following ta tb high low between after whole first advanced others IHrest];
      intros current done represented devices pointing matched narrow later;
        [apply later; auto using same_rights_refl|].
    rewrite cell_count_app in narrow. pose proof (cell_count_nonneg high) as high_count.
    destruct (points_past_step _ st _ current _ _ _ _ pointing advanced) as [denoted pointing_next].
    destruct (cut_piece_sound p st e current cw s (Var (work_value cw)) _ _ _ eq_refl matched whole)
      as (y & cut & piece); [lia|].
    rewrite (writes_pieces_count _ _ _ _ _ _ others) in cut. rewrite <- app_assoc.
    apply (volatile_store_sound _ _ _ _ _ _ _ _ _ _ _ _ _ represented devices denoted cut piece whole first).
    intros middle held rights. apply IHrest; trivial.
    - eauto using devices_apart_same, writes_piece_same_blocks.
    - now apply cells_match_app in matched.
    - lia.
    - eauto using same_rights_trans.
  Qed.

  Lemma volatile_store_carrier_sound blocks f x pointer y word cells after e m next t :
    represents blocks m -> devices_apart blocks m -> format_fits f = true ->
    denotes p st e m x pointer -> eval st e m y = Some word -> cells_match p cells word ->
    writes_pieces linked device blocks (pieces f) cells pointer t after ->
    (forall e' m', same_but_work e e' -> represents after m' -> same_rights m m' -> reaches next e' m' []) ->
    reaches (store_carrier VolatileStore f x y next) e m t.
  Proof.
    intros represented devices [total sized]%format_pieces denoted stored_value spelled wrote later.
    pose proof (writes_pieces_count _ _ _ _ _ _ wrote) as counted.
    unfold store_carrier. pose proof (carrier_width_fits _ (proj2 sized)) as narrow.
    revert narrow. generalize (carrier_width (format_size f)). intros cw narrow.
    assert (in_pieces : reaches (Assign [(work_address, x); (work_value cw, y)]
                                   (store_pieces VolatileStore cw 0 (pieces f) next)) e m t).
    { destruct denoted as (address & address_value & matched). eapply reaches_set_two; [eassumption..|].
      rewrite <- (app_nil_r t). apply (volatile_store_pieces_sound _ _ _ _ _ _ _ _ _ _ wrote); trivial; [| |lia|].
      - apply (points_past_start _ _ _ _ matched). now rewrite read_set_other, read_set_same by now destruct cw.
      - rewrite read_set_same. apply cells_match_wrap; [|exact spelled].
        destruct cw; cbn [var_width work_value make_var]; lia.
      - intros m'. apply later. repeat apply same_but_work_set;
          [apply same_but_work_refl|reflexivity|now destruct cw]. }
    destruct (pieces f) as [|s [|]]; try exact in_pieces. clear in_pieces counted total.
    inversion wrote as [|? ? ? ? ? ? ? ? ? ? ? whole first _ nothing]; subst. inversion nothing; subst.
    eapply volatile_store_sound; eauto using same_but_work_refl.
  Qed.

  (** * Statements *)

  Context (blocks : block_memory) (bs : bindings) (names : environment) (temps : temporaries) (m : memory).
  Context (represented : represents blocks m) (devices : devices_apart blocks m).

  Lemma volatile_place_sound e target f x r chosen pointer : bindings_match p blocks st bs names temps e ->
    lower_scalar_place bs target = Ok (f, x, r) -> volatile_place names temps blocks target = Some (chosen, pointer) ->
    chosen = f /\ format_fits f = true /\ denotes p st e m x pointer.
  Proof.
    unfold volatile_place. intros bound lowering located. peel located as [destination|] found.
    destruct (lower_scalar_place_sound _ _ _ _ _ _ _ _ represented bound _ _ _ _ _ lowering found)
      as (same & fits & denoted & _).
    rewrite same in located. peel located as [|] aligned. injection located as <- <-. auto.
  Qed.

  Lemma lower_volatile_load_sound e source emit result f pointer t cells next :
    bindings_match p blocks st bs names temps e -> lower_volatile_load bs source = Ok (emit, result) ->
    volatile_place names temps blocks source = Some (f, pointer) ->
    reads_pieces linked device blocks (pieces f) pointer t cells ->
    (forall e', same_but_work e e' -> denotes p st e' m result (decode f cells) ->
       P (Running callers a (Local next e' m))) ->
    eventually w prog P (Running callers a (Local (emit next) e m)) t.
  Proof.
    unfold lower_volatile_load. intros bound lowering located read later.
    peel lowering as [[[chosen x] r]|] lowered_source. injection lowering as <- <-.
    destruct (volatile_place_sound _ _ _ _ _ _ _ bound lowered_source located) as (<- & fits & denoted).
    rewrite <- (app_nil_r t). eapply volatile_load_carrier_sound; eauto.
    intros e' same counted carried. apply eventually_now, later; auto using decode_carrier_sound.
  Qed.

  Lemma lower_volatile_store_sound e target source emit f pointer v t1 old cells t2 after next :
    bindings_match p blocks st bs names temps e -> lower_volatile_store bs target source = Ok emit ->
    volatile_place names temps blocks target = Some (f, pointer) -> value_of names temps blocks source = Some v ->
    reads_pieces linked device blocks (pieces_read_first f) pointer t1 old -> encode f old v = Some cells ->
    writes_pieces linked device blocks (pieces f) cells pointer t2 after ->
    (forall e' m', same_but_work e e' -> represents after m' -> same_rights m m' ->
       P (Running callers a (Local next e' m'))) ->
    eventually w prog P (Running callers a (Local (emit next) e m)) (t1 ++ t2).
  Proof.
    unfold lower_volatile_store. intros bound lowering located evaluated read encoded wrote later.
    peel lowering as [[[chosen x] r]|] lowered_target. peel lowering as [y|] lowered_source. injection lowering as <-.
    destruct (volatile_place_sound _ _ _ _ _ _ _ bound lowered_target located) as (<- & fits & denoted).
    assert (writing : forall e', same_but_work e e' ->
              (is_bit_field f = true -> carries p st e' m (loaded_carrier f) old /\ cell_count old = format_size f) ->
              reaches (store_carrier VolatileStore f x (encode_carrier f (loaded_carrier f) y) next) e' m t2).
    { intros e' same carried. apply (bindings_match_work _ _ _ _ _ _ _ _ same) in bound.
      destruct (volatile_place_sound _ _ _ _ _ _ _ bound lowered_target located) as (_ & _ & still_denoted).
      destruct (encode_carrier_sound p st e' m f _ y old v cells fits carried) as (_ & word & carrier & spelled);
        eauto using lower_value_sound.
      eapply volatile_store_carrier_sound; eauto. intros last m' same_later held rights.
      apply eventually_now. eauto using same_but_work_trans. }
    destruct f; [inversion read; apply writing; [apply same_but_work_refl|discriminate]..|].
    eapply volatile_load_carrier_sound; eauto.
  Qed.
End Volatile.
