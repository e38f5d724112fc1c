(** The lowering of a load gives the value that Clight loads. *)

From Vouch Require Export Proof.Lowering.Carriers.

(** Plain accesses with the region [r] may fall anywhere in [count] bytes from [start] on. *)
Record may_access (st : setting) (allowed : Z -> bool) (r : region) (start count : Z) : Prop := {
  access_bounds : 0 <= start /\ 0 <= count /\ start + count < 4294967296;
  access_bytes : forall address, start <= address < start + count ->
    allowed address = true /\ watched st address = false;
  access_region : region_covers st r start count
}.

Lemma plain_may_access p blocks st allowed r pointer start count :
  plain_range p (watched st) blocks allowed pointer start count -> region_holds p blocks st r pointer ->
  may_access st allowed r start count.
Proof.
  intros [bounds bytes (b & offset & o & -> & found & alive & placed & inside)] holds.
  specialize (holds _ _ _ _ eq_refl found alive placed). split; [lia|exact bytes|].
  destruct r; cbn [region_covers] in *; lia.
Qed.

Lemma may_access_piece st allowed r start count s address : may_access st allowed r start count ->
  start <= address -> address + size_bytes s <= start + count ->
  wrap32 address = address /\ plain_access st r s address = true /\ permitted allowed s address = true.
Proof.
  intros [bounds bytes covered] low high. pose proof (size_bytes_range s) as sized.
  split; [apply wrap32_small; lia|]. split.
  - unfold plain_access, in_region. rewrite (proj2 (bytes address ltac:(lia))).
    destruct r; cbn [region_covers negb andb] in *; trivial; rewrite andb_true_iff, !Z.leb_le; lia.
  - apply permitted_spec. split; [lia|]. split; [lia|]. intros byte inside. apply bytes. lia.
Qed.

Section Loads.
  Context (p : placement) (st : setting) (e : env) (m : memory).
  Notation eval := (eval st e m).
  Notation carries := (carries p st e m).

  Lemma eval_load r start count s a address : may_access st (readable m) r start count ->
    eval a = Some address -> start <= address -> address + size_bytes s <= start + count ->
    eval (Load s r a) = Some (peek m s address).
  Proof.
    intros range evaluated low high. cbn [Activation.eval]. rewrite evaluated. unfold load.
    now destruct (may_access_piece _ _ _ _ _ _ _ range low high) as (-> & -> & ->).
  Qed.

  Lemma eval_within allowed r start count a offset : may_access st allowed r start count ->
    eval a = Some start -> 0 <= offset <= count -> eval (add_offset a offset) = Some (start + offset).
  Proof.
    intros [bounds _ _] evaluated inside. now rewrite (eval_add_offset _ _ _ _ _ _ evaluated), wrap32_small by lia.
  Qed.

  Lemma load_pieces_sound r a start count sizes :
    may_access st (readable m) r start count -> eval a = Some start -> count <= 8 ->
    forall earlier low high, carries earlier high -> cells_lie p m (start + cell_count high) low ->
    cell_count low = pieces_size sizes -> cell_count high + pieces_size sizes <= count ->
    carries (load_pieces r a (cell_count high) sizes earlier) (low ++ high).
  Proof.
    intros range evaluated short. induction sizes as [|s rest IHrest];
      intros earlier cells high carried lying counted fits.
    { now rewrite (no_cells _ counted). }
    rewrite pieces_size_cons in *. pose proof (pieces_size_nonneg rest) as remaining.
    pose proof (size_bytes_range s) as sized. pose proof (cell_count_nonneg high) as done.
    destruct (split_cells cells (pieces_size rest)) as (low & piece & -> & low_count & piece_count); [lia|].
    assert (whole : cell_count piece = size_bytes s) by lia. apply cells_lie_app in lying as [piece_lies low_lies].
    cbn [load_pieces]. rewrite <- app_assoc.
    replace (cell_count high + size_bytes s) with (cell_count (piece ++ high)) by (rewrite cell_count_app; lia).
    apply IHrest; rewrite ?cell_count_app; [| |lia..].
    - apply append_piece_sound; auto; [|lia]. exists (peek m s (start + cell_count high)).
      split; [|split; [now apply cells_lie_peek|rewrite whole; apply peek_range]].
      apply (eval_load _ _ _ _ _ _ range); [apply (eval_within _ _ _ _ _ _ range evaluated)|..]; lia.
    - now rewrite (Z.add_comm (cell_count piece)), Z.add_assoc.
  Qed.

  Context (blocks : block_memory) (represented : represents p (watched st) blocks m).

  Lemma load_carrier_sound f r a pointer cells : format_fits f = true ->
    denotes p st e m a pointer -> region_holds p blocks st r pointer ->
    read_plain blocks pointer (format_size f) = Some cells -> carries (load_carrier f r a) cells.
  Proof.
    intros [total sized]%format_pieces (start & evaluated & matched) holds read.
    destruct (read_plain_spec _ _ _ _ _ _ _ _ represented matched read) as [range lying].
    apply read_plain_count in read. rewrite <- (app_nil_r cells).
    apply (load_pieces_sound r a start (format_size f)) with (high := []);
      change (cell_count []) with 0; rewrite ?Z.add_0_r; eauto using plain_may_access; try lia.
    now exists 0.
  Qed.

  Lemma load_scalar_sound f r a pointer v : format_fits f = true ->
    denotes p st e m a pointer -> region_holds p blocks st r pointer ->
    load_value blocks f pointer = Some v -> denotes p st e m (load_scalar f r a) v.
  Proof.
    unfold load_value. intros fits denoted holds. destruct (read_plain _ _ _) as [cells|] eqn:read; intros [= <-].
    apply decode_carrier_sound; eauto using read_plain_count, load_carrier_sound.
  Qed.
End Loads.
