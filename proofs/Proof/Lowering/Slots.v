(** The variables of a local that has no address spell its bytes.

    Its block has no place, so no value that matches a word can point to it. That is why nothing but
    a write to a slot can change it. *)

From Vouch Require Export Proof.Lowering.Ownership Proof.Lowering.Variables.

Definition from_carrier (s : slot_shape) (carrier : Z) : Z :=
  match s with Single => widen carrier | Bytes _ => carrier end.

(** [byte] gives the cells from the lowest address up. *)
Definition spells (pl : placement) (byte : Z -> cell) (s : slot_shape) (word : Z) : Prop :=
  let count := size_bytes (shape_size s) in
  exists carrier, 0 <= carrier < 256 ^ count /\ word = from_carrier s carrier /\
    forall k, 0 <= k < count -> cell_matches pl (byte k) (byte_of carrier (count - 1 - k)).

Definition portion (cells : list cell) (distance k : Z) : cell :=
  nth_cell cells (cell_count cells - 1 - (distance + k)).

Lemma spells_change pl pl' byte byte' s word : extends pl pl' ->
  (forall k, 0 <= k < size_bytes (shape_size s) -> byte' k = byte k) ->
  spells pl byte s word -> spells pl' byte' s word.
Proof.
  intros extended same (carrier & small & value & matched). exists carrier. repeat (split; [assumption|]).
  intros k inside. rewrite same by assumption. eauto using cell_matches_extends.
Qed.

Lemma spells_whole pl cells s word : cell_count cells = size_bytes (shape_size s) ->
  spells pl (portion cells 0) s word <->
  exists carrier, 0 <= carrier < 256 ^ cell_count cells /\ word = from_carrier s carrier /\
    cells_match pl cells carrier.
Proof.
  intros counted. unfold spells, portion. rewrite <- counted. setoid_rewrite cells_match_nth.
  split; intros (carrier & small & value & matched); exists carrier; repeat (split; [assumption|]); intros k inside.
  - specialize (matched (cell_count cells - 1 - k) ltac:(lia)). rewrite Z.add_0_l in matched.
    now replace (cell_count cells - 1 - (cell_count cells - 1 - k)) with k in matched by lia.
  - apply matched. lia.
Qed.

Lemma slot_variable_spec s :
  is_scratch (slot_variable s) = false /\ var_width (slot_variable s) = shape_width (slot_shaped s) /\
  4 * Zpos (slot_index s) <= Zpos (slot_variable s) < 4 * Zpos (slot_index s) + 4.
Proof. unfold slot_variable. destruct (shape_width _); cbn [make_var]; repeat split; lia. Qed.

Lemma spelled_fits pl byte s word :
  spells pl byte (slot_shaped s) word -> wrap (var_width (slot_variable s)) word = word.
Proof.
  intros (carrier & small & -> & _). destruct (slot_variable_spec s) as (_ & -> & _). apply wrap_small.
  destruct (slot_shaped s) as [[]|]; try apply widen_range; cbn in *; lia.
Qed.

Definition slots_apart (s t : slot) : Prop :=
  slot_offset s + slot_bytes s <= slot_offset t \/ slot_offset t + slot_bytes t <= slot_offset s.

Definition slots_below (limit : positive) (slots : list (block * slot)) : Prop :=
  forall b s, In (b, s) slots -> (slot_index s < limit)%positive.

(** The slots of an activation with their blocks, none of which is older than [mark]. *)
Record slots_match (pl : placement) (blocks : block_memory) (e : env) (mark : block) (limit : positive)
    (slots : list (block * slot)) : Prop := {
  slots_bounded : slots_below limit slots;
  slots_valid : forall b s, In (b, s) slots ->
    pl b = None /\ (mark <= b < next_block blocks)%positive /\ 0 <= slot_offset s /\
    (first_slot_index <= slot_index s)%positive;
  slots_distinct : forall b s c t, In (b, s) slots -> In (c, t) slots ->
    (b, s) = (c, t) \/ slot_index s <> slot_index t /\ (b = c -> slots_apart s t);
  slots_spelled : forall b s o, In (b, s) slots -> find_object blocks b = Some o -> live o = true ->
    spells pl (fun k => cell_at o (slot_offset s + k)) (slot_shaped s) (read_var e (slot_variable s))
}.

Lemma no_slots pl blocks e mark limit : slots_match pl blocks e mark limit [].
Proof. now split. Qed.

Section Slots.
  Context {pl blocks e mark limit slots} (matched : slots_match pl blocks e mark limit slots).

  Lemma slots_match_change pl' blocks' : grows pl blocks pl' blocks' ->
    (forall b s, In (b, s) slots -> keeps_block blocks blocks' b) -> slots_match pl' blocks' e mark limit slots.
  Proof.
    intros [later extended same_places _] kept. destruct matched as [bounded valid distinct spelled]. split; trivial.
    - intros b s (unplaced & old & rest)%valid. split; [|split; [lia|exact rest]].
      destruct (pl' b) eqn:placed; [|reflexivity]. apply same_places in placed; [congruence|lia].
    - intros b s o member found alive. pose proof (kept _ _ member _ found alive) as unchanged.
      generalize (spelled _ _ _ member unchanged alive). now apply spells_change.
  Qed.

  Lemma slots_match_evolves pl' blocks' : evolves pl blocks pl' blocks' -> slots_match pl' blocks' e mark limit slots.
  Proof.
    intros [grown kept]. apply slots_match_change; [exact grown|].
    intros b s (unplaced & old & _)%(slots_valid _ _ _ _ _ _ matched). now apply kept.
  Qed.

  Lemma slots_match_same e' : same_between first_slot_index limit e e' -> slots_match pl blocks e' mark limit slots.
  Proof.
    intros same. destruct matched as [bounded valid distinct spelled]. split; trivial.
    intros b s o member. destruct (slot_variable_spec s) as (plain & _ & number).
    pose proof (bounded _ _ member). destruct (valid _ _ member) as (_ & _ & _ & above).
    unfold read_var. rewrite same by (assumption || lia). now apply spelled.
  Qed.

  Lemma slots_match_fewer lower fewer :
    incl fewer slots -> slots_below lower fewer -> slots_match pl blocks e mark lower fewer.
  Proof. intros included bounded. destruct matched. split; eauto. Qed.

  Lemma slot_read b s offset count cells : In (b, s) slots ->
    read_plain blocks (VPointer b offset) count = Some cells ->
    offset <= slot_offset s -> slot_offset s + slot_bytes s <= offset + count ->
    spells pl (portion cells (slot_offset s - offset)) (slot_shaped s) (read_var e (slot_variable s)).
  Proof.
    intros member read from to. cbn [read_plain] in read. peel read as [o|] found. peel read as [|] unwatched.
    unfold read_cells in read. rewrite found in read. peel read as [|] inside. injection read as <-.
    apply accessible_spec in inside as (alive & bounds).
    generalize (slots_spelled _ _ _ _ _ _ matched _ _ _ member found alive).
    apply spells_change; [apply extends_refl|]. intros k within. unfold portion, slot_bytes in *.
    rewrite cell_count_get_cells, nth_get_cells by lia. f_equal. lia.
  Qed.
End Slots.

(** * Writing *)

Lemma tiles_inside slots : forall offset limit, tiles slots offset limit = true ->
  offset <= limit /\ forall s, In s slots -> offset <= slot_offset s /\ slot_offset s + slot_bytes s <= limit.
Proof.
  induction slots as [|first rest IHrest]; cbn [tiles]; intros offset limit tiled.
  - apply Z.eqb_eq in tiled. split; [lia|easy].
  - apply andb_true_iff in tiled as [start%Z.eqb_eq [ordered others]%IHrest].
    pose proof (size_bytes_range (shape_size (slot_shaped first))). fold (slot_bytes first) in *.
    split; [lia|]. intros s [<-|later%others]; lia.
Qed.

Lemma tiles_cover slots byte : forall offset limit, tiles slots offset limit = true -> offset <= byte < limit ->
  exists s, In s slots /\ slot_offset s <= byte < slot_offset s + slot_bytes s.
Proof.
  induction slots as [|first rest IHrest]; cbn [tiles]; intros offset limit tiled inside.
  - apply Z.eqb_eq in tiled. lia.
  - apply andb_true_iff in tiled as [start%Z.eqb_eq others].
    destruct (Z.lt_ge_cases byte (offset + slot_bytes first)).
    + exists first. split; [now left|lia].
    + destruct (IHrest _ _ others) as (s & member & covers); [lia|]. eauto using in_cons.
Qed.

(** After an assignment to the variables of [written], each has a value that is [right] for it. *)
Lemma assign_slots st e m (right : slot -> Z -> Prop) written moves :
  Forall2 (fun s move => fst move = slot_variable s /\ exists word, eval st e m (snd move) = Some word /\ right s word)
    written moves ->
  exists values, eval_moves st e m moves = Some values /\ forall before x,
    (exists s, In s written /\ x = slot_variable s /\ right s (set_vars before values x)) \/
    (forall s, In s written -> x <> slot_variable s) /\ set_vars before values x = before x.
Proof.
  induction 1 as [|s [y a] written moves (named & word & evaluated & good) _ (values & all_evaluated & IHrest)].
  - exists []. split; [reflexivity|]. now right.
  - cbn [fst snd] in *. subst y. exists ((slot_variable s, word) :: values).
    split; [cbn; now rewrite evaluated, all_evaluated|]. intros before x.
    change (set_vars before (_ :: values)) with (set_vars (set_var before (slot_variable s) word) values).
    destruct (IHrest (set_var before (slot_variable s) word) x) as [(t & member & later)|[others ->]];
      [eauto using in_cons|].
    unfold set_var. destruct (Pos.eqb_spec x (slot_variable s)); [eauto using in_eq|].
    right. split; [|reflexivity]. intros t [<-|member]; auto.
Qed.

Definition same_from (limit : positive) (before after : env) : Prop :=
  forall x, 4 * Zpos limit <= Zpos x -> after x = before x.

Lemma slots_write st m pl blocks e mark limit slots b offset cells after written moves :
  slots_match pl blocks e mark limit slots -> write_plain blocks (VPointer b offset) cells = Some after ->
  tiles written offset (offset + cell_count cells) = true -> (forall s, In s written -> In (b, s) slots) ->
  Forall2 (fun s move => fst move = slot_variable s /\ exists word, eval st e m (snd move) = Some word /\
             spells pl (portion cells (slot_offset s - offset)) (slot_shaped s)
               (wrap (var_width (slot_variable s)) word))
    written moves ->
  exists values, eval_moves st e m moves = Some values /\ same_from limit e (set_vars e values) /\
    slots_match pl after (set_vars e values) mark limit slots.
Proof.
  intros [bounded valid distinct spelled] write tiled own (values & evaluated & assigned)%assign_slots.
  exists values. split; [exact evaluated|]. split.
  { intros x above. destruct (assigned e x) as [(s & below%own%bounded & -> & _)|[_ same]]; [|exact same].
    pose proof (slot_variable_spec s). lia. }
  cbn [write_plain] in write. peel write as [o|] found. peel write as [|] unwatched.
  unfold write_cells in write. rewrite found in write. peel write as [|] allowed. injection write as <-.
  apply andb_true_iff in allowed as [(alive & bounds)%accessible_spec _].
  split; trivial. intros c t now_object member. rewrite find_set_object.
  destruct (valid _ _ member) as (_ & _ & positive_offset & _). unfold read_var.
  destruct (assigned e (slot_variable t)) as [(s & is_written & same_variable & good)|[unwritten ->]].
  - destruct (distinct _ _ _ _ member (own _ is_written)) as [[= -> ->]|[different _]].
    2: { pose proof (slot_variable_spec s). pose proof (slot_variable_spec t). lia. }
    rewrite Pos.eqb_refl. intros [= <-] _. revert good.
    apply spells_change; [apply extends_refl|]. intros k within.
    pose proof (proj2 (tiles_inside _ _ _ tiled) _ is_written) as inside. unfold slot_bytes, portion in *.
    rewrite cell_at_set_cells, (proj2 (in_range_true _ _ _)) by lia. f_equal. lia.
  - destruct (Pos.eqb_spec c b) as [->|_]; [|now apply spelled]. intros [= <-] _.
    generalize (spelled _ _ _ member found alive). apply spells_change; [apply extends_refl|]. intros k within.
    rewrite cell_at_set_cells by lia. destruct (in_range _ _ _) eqn:inside; [exfalso|reflexivity].
    apply in_range_true, (tiles_cover _ _ _ _ tiled) in inside as (s & is_written & covers).
    destruct (distinct _ _ _ _ member (own _ is_written)) as [[= ->]|[_ apart]]; [now apply (unwritten s)|].
    specialize (apart eq_refl). unfold slots_apart, slot_bytes in *. lia.
Qed.

(** * New slots *)

Lemma make_slots_spec shapes : forall index offset,
  let made := make_slots index offset shapes in
  (index <= snd made)%positive /\
  (forall s, In s (fst made) -> (index <= slot_index s < snd made)%positive /\ offset <= slot_offset s) /\
  forall s t, In s (fst made) -> In t (fst made) -> s = t \/ slot_index s <> slot_index t /\ slots_apart s t.
Proof.
  induction shapes as [|first rest IHrest]; intros index offset; cbn [make_slots fst snd]; [now split|].
  destruct (IHrest (Pos.succ index) (offset + size_bytes (shape_size first))) as (ordered & inside & distinct).
  pose proof (size_bytes_range (shape_size first)). split; [lia|]. split.
  - intros s [<-|later%inside]; cbn [slot_index slot_offset]; lia.
  - intros s t [<-|s_later] [<-|t_later]; auto; right; [apply inside in t_later|apply inside in s_later];
      unfold slots_apart, slot_bytes; cbn [slot_index slot_offset slot_shaped]; lia.
Qed.

Lemma house_locals_spec homes : forall free,
  (free <= snd (house_locals homes free))%positive /\
  forall s, In s (concat (fst (house_locals homes free))) ->
    (free <= slot_index s < snd (house_locals homes free))%positive.
Proof.
  induction homes as [|first rest IHrest]; intros free; cbn [house_locals fst snd concat]; [now split|].
  set (shapes := home_shapes first). set (start := Pos.max free (home_index first)).
  destruct (make_slots_spec shapes start 0) as (ordered & inside & _).
  destruct (IHrest (snd (make_slots start 0 shapes))) as [later others]. split; [lia|].
  intros s [own%inside|other%others]%in_app_or; lia.
Qed.

Definition cleared (e : env) (slots : list slot) : Prop := forall s, In s slots -> e (slot_variable s) = 0.

Lemma clear_slots_sound g st e slots next : exists e', cleared e' slots /\
  (forall x, (forall s, In s slots -> x <> slot_variable s) -> e' x = e x) /\
  forall m, act g st (Local (clear_slots slots next) e m) = Silent (Local next e' m).
Proof.
  exists (set_vars e (map (fun s => (slot_variable s, 0)) slots)).
  assert (evaluated : forall m, eval_moves st e m (map (fun s => (slot_variable s, Const 0)) slots)
                                = Some (map (fun s => (slot_variable s, 0)) slots)).
  { intros m. induction slots as [|s rest IHrest]; [reflexivity|]. cbn [map eval_moves eval]. now rewrite IHrest. }
  split; [|split; [|intros m; apply assign_acts, evaluated]]; clear evaluated;
    induction slots as [|last slots IHslots] using rev_ind; try easy;
    unfold set_vars in *; rewrite map_app, fold_left_app; cbn [map fold_left].
  - intros s [earlier|[<-|[]]]%in_app_or; unfold set_var at 1; [|now rewrite Pos.eqb_refl].
    destruct (Pos.eqb _ _); auto.
  - intros x other. rewrite set_var_other; auto with datatypes.
Qed.

(** The blocks [made] for locals with these homes come with their slots, once those are cleared. *)
Definition houses (pl : placement) (blocks : block_memory) (pl' : placement) (after : block_memory)
    (made : list block) (homes : list home) : Prop :=
  forall e mark free slots, let housed := house_locals homes free in
  (mark <= next_block blocks)%positive -> (first_slot_index <= free)%positive ->
  slots_match pl blocks e mark free slots -> cleared e (concat (fst housed)) ->
  exists more, incl slots more /\ slots_match pl' after e mark (snd housed) more /\
    Forall2 (fun b own => forall s, In s own -> In (b, s) more) made (fst housed).

Lemma houses_nothing pl blocks : houses pl blocks pl blocks [] [].
Proof. intros e mark free slots housed _ _ matched _. exists slots. cbn. auto using incl_refl. Qed.

Lemma houses_one pl blocks s placed pl' after made first homes :
  let allocated := allocate blocks (blank_object s undefined_cell) in
  evolves pl blocks placed allocated ->
    (forall index shapes, first = InSlots index shapes -> placed (next_block blocks) = None) ->
  houses placed allocated pl' after made homes ->
    houses pl blocks pl' after (next_block blocks :: made) (first :: homes).
Proof.
  intros allocated evolved unplaced others e mark free slots. cbn [house_locals fst snd concat].
  set (shapes := home_shapes first). set (start := Pos.max free (home_index first)). intros recent above matched zeroed.
  destruct (make_slots_spec shapes start 0) as (ordered & inside & own_distinct).
  set (own := fst (make_slots start 0 shapes)) in *. set (b := next_block blocks).
  assert (member : forall c t, In (c, t) (map (pair b) own ++ slots) ->
            c = b /\ In t own \/ In (c, t) slots /\ (c < b)%positive /\ (slot_index t < free)%positive).
  { intros c t [(? & [= <- ->] & new)%in_map_iff|old]%in_app_or; [auto|right].
    split; [exact old|]. split; eapply matched, old. }
  destruct (others e mark (snd (make_slots start 0 shapes)) (map (pair b) own ++ slots))
    as (more & included & now_matched & owned); [cbn; lia|lia| |intros t later; apply zeroed, in_or_app; auto|].
  2: { exists more. apply incl_app_inv in included as [new old]. repeat (split; [assumption|]).
       constructor; [|exact owned]. intros t mine. now apply new, in_map. }
  destruct (slots_match_evolves matched _ _ evolved) as [_ valid distinct spelled]. split.
  - intros c t [[_ new%inside]|old]%member; lia.
  - intros c t [[-> new]|[old _]]%member; [|auto]. split.
    + destruct first; [destruct new|now eapply unplaced].
    + apply inside in new. cbn [allocated allocate next_block]. lia.
  - intros c t d u [[-> t_new]|t_old]%member [[-> u_new]|u_old]%member.
    + destruct (own_distinct _ _ t_new u_new) as [->|[]]; auto.
    + right. apply inside in t_new. lia.
    + right. apply inside in u_new. lia.
    + now apply distinct.
  - intros c t o [[-> new]|[old _]]%member; [|now apply spelled].
    unfold allocated. rewrite find_allocate, Pos.eqb_refl. intros [= <-] _.
    unfold read_var. rewrite zeroed by (apply in_or_app; auto). exists 0.
    split; [now destruct (shape_size _)|]. split; [now destruct (slot_shaped t), (var_width _)|].
    intros k _. rewrite cell_at_blank. apply undefined_cell_matches.
Qed.
