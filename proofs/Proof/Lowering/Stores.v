(** The lowering of a store leaves a memory that represents Clight's. *)

From Vouch Require Import Proof.Flat.Widths.
From Vouch Require Export Proof.Lowering.Runs Proof.Lowering.Expressions Proof.Flat.Eventually.

Lemma same_but_work_refl e : same_but_work e e.
Proof. now intros x _. Qed.

Lemma same_but_work_set e e' x value :
  same_but_work e e' -> is_work x = true -> same_but_work e (set_var e' x value).
Proof. intros same working y own. unfold set_var. destruct (Pos.eqb_spec y x); [congruence|auto]. Qed.

Lemma same_but_work_trans a b c : same_but_work a b -> same_but_work b c -> same_but_work a c.
Proof. intros first second x own. rewrite second; auto. Qed.

Lemma same_outside_poke m s start value : same_outside start (size_bytes s) m (poke m s start value).
Proof. split; [reflexivity|]. intros address. apply byte_at_poke_outside. Qed.

Lemma same_outside_app start first second a b c : 0 <= first -> 0 <= second ->
  same_outside start first a b -> same_outside (start + first) second b c ->
  same_outside start (first + second) a c.
Proof.
  intros first_valid second_valid [access1 bytes1] [access2 bytes2]. split; [congruence|].
  intros address outside. rewrite bytes2, bytes1; trivial; lia.
Qed.

(** The machine has put these cells at [start], and changed nothing else. *)
Record stored (p : placement) (start : Z) (cells : list cell) (before after : memory) : Prop := {
  stored_cells : cells_lie p after start cells;
  stored_only : same_outside start (cell_count cells) before after;
  stored_rights : same_rights before after
}.

Lemma stored_poke p m s start cells word : cell_count cells = size_bytes s -> cells_match p cells word ->
  (forall address, start <= address < start + size_bytes s -> writable m address = true) ->
  stored p start cells m (poke m s start word).
Proof.
  intros counted matched allowed.
  split; [now apply cells_lie_poke|rewrite counted; apply same_outside_poke|now apply poke_same_rights].
Qed.

Lemma stored_app p start low high a b c :
  stored p start high a b -> stored p (start + cell_count high) low b c -> stored p start (low ++ high) a c.
Proof.
  intros [lie1 only1 rights1] [lie2 only2 rights2]. split.
  - apply cells_lie_app. split; [|exact lie2]. intros address inside. rewrite (proj2 only2) by lia. auto.
  - rewrite cell_count_app, Z.add_comm. eauto using same_outside_app, cell_count_nonneg.
  - eauto using same_rights_trans.
Qed.

Section Stores.
  Context (w : surroundings) (prog : program) (callers : list suspended) (a : activation) (P : state -> Prop).
  Notation st := (setting_of w a).

  (** From this code, the running function surely gets into [P] with the trace [t]. *)
  Definition reaches (c : code) (e : env) (m : memory) (t : trace) : Prop :=
    eventually w prog P (Running callers a (Local c e m)) t.

  Lemma reaches_silently c e m c' e' m' t :
    act (running a) st (Local c e m) = Silent (Local c' e' m') -> reaches c' e' m' t -> reaches c e m t.
  Proof. intros acts later. apply eventually_silent. eapply step_silent; eassumption. Qed.

  Lemma reaches_set x y value next e m t : eval st e m y = Some value ->
    reaches next (set_var e x value) m t -> reaches (Assign [(x, y)] next) e m t.
  Proof. intros evaluated. now apply reaches_silently, set_acts. Qed.

  Lemma reaches_set_two x1 y1 value1 x2 y2 value2 next e m t :
    eval st e m y1 = Some value1 -> eval st e m y2 = Some value2 ->
    reaches next (set_var (set_var e x1 value1) x2 value2) m t -> reaches (Assign [(x1, y1); (x2, y2)] next) e m t.
  Proof. intros first second. apply reaches_silently. cbn [act eval_moves]. now rewrite first, second. Qed.

  Lemma reaches_store r start count s x address y word next e m t :
    may_access st (writable m) r start count -> eval st e m x = Some address -> eval st e m y = Some word ->
    start <= address -> address + size_bytes s <= start + count ->
    reaches next e (poke m s address word) t -> reaches (Store s r x y next) e m t.
  Proof.
    intros range address_value stored_value low high. apply reaches_silently. cbn [act].
    rewrite address_value, stored_value. unfold store.
    now destruct (may_access_piece _ _ _ _ _ _ _ range low high) as (-> & -> & ->).
  Qed.

  Context (p : placement).

  Lemma store_pieces_sound r start count cw e next t sizes :
    read_var e work_address = start -> forall m done cells,
    may_access st (writable m) r start count -> cells_match p cells (read_var e (work_value cw)) ->
    cell_count cells = pieces_size sizes -> 8 * pieces_size sizes <= width_bits cw ->
    0 <= done -> done + pieces_size sizes <= count ->
    (forall m', stored p (start + done) cells m m' -> reaches next e m' t) ->
    reaches (store_pieces (fun s => Store s r) cw done sizes next) e m t.
  Proof.
    intros addressed. induction sizes as [|s rest IHrest];
      intros m done cells range matched counted narrow begun fits later.
    { apply later. rewrite (no_cells _ counted). split; [intros address; cbn; lia|now split|apply same_rights_refl]. }
    rewrite pieces_size_cons in *. pose proof (pieces_size_nonneg rest) as remaining.
    pose proof (size_bytes_range s) as sized.
    destruct (split_cells cells (pieces_size rest)) as (low & high & -> & low_count & high_count); [lia|].
    assert (whole : cell_count high = size_bytes s) by lia.
    destruct (cut_piece_sound p st e m cw s (Var (work_value cw)) _ _ _ eq_refl matched whole) as (y & cut & piece);
      [lia|].
    cbn [store_pieces]. rewrite low_count in cut.
    apply (reaches_store _ _ _ _ _ (start + done) _ y _ _ _ _ range); [|exact cut|lia|lia|].
    { apply (eval_within _ _ _ _ _ _ _ _ _ range); [cbn [eval]; congruence|lia]. }
    apply (IHrest _ _ low); [exact range|now apply cells_match_app in matched|lia..|].
    intros m' rest_stored. apply later. eapply stored_app.
    - apply (stored_poke _ _ _ _ _ _ whole piece). intros address inside. apply range. lia.
    - now rewrite whole, <- Z.add_assoc.
  Qed.

  Lemma store_carrier_sound f r x start y word cells e m next t : format_fits f = true ->
    may_access st (writable m) r start (format_size f) -> eval st e m x = Some start -> eval st e m y = Some word ->
    cells_match p cells word -> cell_count cells = format_size f ->
    (forall e' m', same_but_work e e' -> stored p start cells m m' -> reaches next e' m' t) ->
    reaches (store_carrier (fun s => Store s r) f x y next) e m t.
  Proof.
    intros [total sized]%format_pieces range address_value stored_value matched counted later.
    unfold store_carrier. pose proof (carrier_width_fits _ (proj2 sized)) as narrow.
    revert narrow. generalize (carrier_width (format_size f)). intros cw narrow.
    assert (in_pieces : reaches (Assign [(work_address, x); (work_value cw, y)]
                                   (store_pieces (fun s => Store s r) cw 0 (pieces f) next)) e m t).
    { eapply reaches_set_two; [eassumption..|].
      apply (store_pieces_sound r start (format_size f)) with (cells := cells); try lia; trivial.
      - rewrite read_set_other, read_set_same by now destruct cw. apply wrap32_small. destruct range. lia.
      - rewrite read_set_same. apply cells_match_wrap; [|exact matched].
        destruct cw; cbn [var_width work_value make_var]; lia.
      - rewrite Z.add_0_r. intros m'. apply later.
        repeat apply same_but_work_set; [apply same_but_work_refl|reflexivity|now destruct cw]. }
    destruct (pieces f) as [|s [|]]; try exact in_pieces. rewrite pieces_size_cons in total.
    change (pieces_size []) with 0 in total.
    apply (reaches_store _ _ _ _ _ _ _ _ _ _ _ _ range address_value stored_value); [lia..|].
    apply later; [apply same_but_work_refl|]. apply stored_poke; [lia|exact matched|]. intros address inside.
    apply range. lia.
  Qed.

  Lemma store_scalar_sound f r x pointer y v blocks after e m next t :
    represents p (watched st) blocks m -> format_fits f = true ->
    denotes p st e m x pointer -> region_holds p blocks st r pointer -> denotes p st e m y v ->
    store_value blocks f pointer v = Some after ->
    (forall e' m', same_but_work e e' -> represents p (watched st) after m' -> same_rights m m' ->
      reaches next e' m' t) ->
    reaches (store_scalar f r x y next) e m t.
  Proof.
    unfold store_value. intros represented fits address_denotes holds value_denotes storing later.
    peel storing as [old|] read. peel storing as [cells|] encoded.
    destruct (encode_carrier_sound p st e m f (load_carrier f r x) y old v cells)
      as (counted & word & evaluated & matched);
      eauto using load_carrier_sound, read_plain_count.
    destruct address_denotes as (start & address_value & address_matches).
    destruct (write_plain_spec _ _ _ _ _ _ _ _ represented address_matches storing) as [range written].
    rewrite counted in range. eapply store_carrier_sound; eauto using plain_may_access.
    intros e' m' same [lying only rights]. auto.
  Qed.

  Lemma lower_store_sound blocks bs names temps e m target source emit destination v after next :
    represents p (watched st) blocks m -> bindings_match p blocks st bs names temps e ->
    lower_store bs target source = Ok emit ->
    place_of names temps blocks target = Some destination -> value_of names temps blocks source = Some v ->
    write_place (unit_layouts names) blocks (type_of target) destination v = Some after ->
    (forall e' m', same_but_work e e' -> represents p (watched st) after m' -> same_rights m m' ->
       P (Running callers a (Local next e' m'))) ->
    eventually w prog P (Running callers a (Local (emit next) e m)) [].
  Proof.
    unfold lower_store, write_place. intros represented bound lowering located evaluated wrote later.
    peel lowering as [[[f x] r]|] lowered_target. peel lowering as [y|] lowered_source. injection lowering as <-.
    destruct (lower_scalar_place_sound _ _ _ _ _ _ _ _ represented bound _ _ _ _ _ lowered_target located)
      as (chosen & fits & denoted & holds).
    rewrite chosen in wrote. peel wrote as [|] aligned.
    eapply store_scalar_sound; eauto using lower_value_sound. intros e' m' same held rights. apply eventually_now. auto.
  Qed.
End Stores.

Lemma write_place_same_blocks known blocks t destination v after :
  write_place known blocks t destination v = Some after -> same_blocks blocks after.
Proof.
  unfold write_place. destruct (format_of _ _); [|apply copy_bytes_same_blocks].
  destruct (well_aligned _ _ _); [apply store_value_same_blocks|discriminate].
Qed.
