(** Who owns which bytes of the stack.

    Flat gives a call bytes that nothing could reach, and takes them back at the return. For the
    source's memory to stay represented, no block may lie in them but the call's own locals. A
    ledger lists the calls in progress with their blocks. *)

From Vouch Require Export Proof.Clight.Arguments Proof.Lowering.Contract.

(** All that is fixed during a run. *)
Record setup : Type := {
  world : surroundings;
  source_host : host;
  library_agrees : placement -> list value -> memory -> Prop;
  start_placement : placement;
  start_blocks : block_memory
}.

(** * How the source's memory changes *)

Lemma grows_refl pl blocks : grows pl blocks pl blocks.
Proof. split; auto using extends_refl, Pos.le_refl. Qed.

Lemma grows_trans pl1 blocks1 pl2 blocks2 pl3 blocks3 :
  grows pl1 blocks1 pl2 blocks2 -> grows pl2 blocks2 pl3 blocks3 -> grows pl1 blocks1 pl3 blocks3.
Proof.
  intros [next1 extends1 places1 shapes1] [next2 extends2 places2 shapes2]. split.
  - lia.
  - eapply extends_trans; eassumption.
  - intros b base old placed. apply places1, places2; trivial. lia.
  - intros b base placed. erewrite shapes2, shapes1; eauto.
Qed.

Lemma same_blocks_grows pl before after : same_blocks before after -> grows pl before pl after.
Proof.
  intros [next _ headers]. split; auto using extends_refl; [lia|]. intros b base _.
  specialize (headers b). destruct (find_object after b), (find_object before b); cbn in *; congruence.
Qed.

Lemma same_blocks_claims pl before after b address :
  same_blocks before after -> claims pl after b address -> claims pl before b address.
Proof.
  intros same%same_blocks_sym (base & o & placed & found & alive & inside).
  destruct (same_blocks_find _ _ _ _ same found) as (old & old_found & shaped & lives).
  exists base, old. unfold occupies. rewrite shaped, lives. auto.
Qed.

Lemma in_use_claims pl blocks address : in_use pl blocks address <-> exists b, claims pl blocks b address.
Proof. reflexivity. Qed.

Lemma free_grows pl blocks b : grows pl blocks pl (free blocks b).
Proof.
  split; auto using extends_refl; [rewrite next_block_free; lia|]. intros other base _. rewrite find_free.
  destruct (Pos.eqb_spec other b) as [->|]; [|reflexivity]. now destruct (find_object blocks b).
Qed.

Lemma free_all_claims pl freed b address : forall blocks,
  claims pl (fold_left free freed blocks) b address -> claims pl blocks b address /\ ~ In b freed.
Proof.
  induction freed as [|first freed IHfreed]; intros blocks claimed; [auto|].
  apply IHfreed in claimed as [(base & o & placed & found & occupied) others]. rewrite find_free in found.
  destruct (Pos.eqb_spec b first) as [->|different].
  - destruct (find_object blocks first); [|discriminate]. injection found as <-. now destruct occupied.
  - split; [exists base, o; auto|]. intros [same|later]; auto.
Qed.

Lemma free_all_library freed : forall blocks,
  library_values (fold_left free freed blocks) = library_values blocks.
Proof.
  induction freed as [|b freed IHfreed]; intros blocks; [reflexivity|].
  cbn [fold_left]. now rewrite IHfreed, library_values_free.
Qed.

Lemma allocate_grows pl watched blocks m o base : represents pl watched blocks m ->
  grows pl blocks (place_block pl (next_block blocks) base) (allocate blocks o).
Proof.
  intros represented. split.
  - cbn. lia.
  - eapply place_block_extends, represented.
  - intros b other old. unfold place_block. destruct (Pos.eqb_spec b (next_block blocks)); [lia|trivial].
  - intros b other [old _]%(placed_blocks _ _ _ _ represented). rewrite find_allocate.
    destruct (Pos.eqb_spec b (next_block blocks)); [lia|reflexivity].
Qed.

Lemma allocate_claims pl blocks o base b address :
  claims (place_block pl (next_block blocks) base) (allocate blocks o) b address ->
  claims pl blocks b address \/ b = next_block blocks /\ occupies o base address.
Proof.
  unfold claims, place_block. rewrite find_allocate.
  destruct (Pos.eqb_spec b (next_block blocks)); [|auto]. intros (? & ? & [= <-] & [= <-] & occupied). auto.
Qed.

(** * Blocks without a place *)

Definition keeps_block (before after : block_memory) (b : block) : Prop :=
  forall o, find_object after b = Some o -> live o = true -> find_object before b = Some o.

(** Besides, an old block without a place is unchanged as long as it lives. *)
Record evolves (pl : placement) (blocks : block_memory) (pl' : placement) (blocks' : block_memory) : Prop := {
  evolves_grows : grows pl blocks pl' blocks';
  evolves_keeps : forall b, (b < next_block blocks)%positive -> pl b = None -> keeps_block blocks blocks' b
}.

Lemma evolves_extends pl blocks pl' blocks' : evolves pl blocks pl' blocks' -> extends pl pl'.
Proof. intros evolved. apply evolved. Qed.

Lemma evolves_unchanged pl blocks pl' blocks' : grows pl blocks pl' blocks' ->
  (forall b, (b < next_block blocks)%positive -> pl b = None -> find_object blocks' b = find_object blocks b) ->
  evolves pl blocks pl' blocks'.
Proof. intros grown same. split; [exact grown|]. intros b old unplaced o. now rewrite same. Qed.

Lemma evolves_refl pl blocks : evolves pl blocks pl blocks.
Proof. now apply evolves_unchanged; [apply grows_refl|]. Qed.

Lemma evolves_trans pl1 blocks1 pl2 blocks2 pl3 blocks3 :
  evolves pl1 blocks1 pl2 blocks2 -> evolves pl2 blocks2 pl3 blocks3 -> evolves pl1 blocks1 pl3 blocks3.
Proof.
  intros [grown1 kept1] [grown2 kept2]. split; [eapply grows_trans; eassumption|].
  intros b old unplaced o found alive. apply kept1, alive; trivial. destruct grown1 as [later _ places _].
  apply kept2; trivial; [lia|]. destruct (pl2 b) eqn:placed; [|reflexivity]. apply places in placed; congruence.
Qed.

Lemma free_all_evolves pl freed : forall blocks, evolves pl blocks pl (fold_left free freed blocks).
Proof.
  induction freed as [|b freed IHfreed]; intros blocks; [apply evolves_refl|].
  eapply evolves_trans; [|apply IHfreed]. split; [apply free_grows|]. intros other _ _ o. rewrite find_free.
  destruct (other =? b)%positive; [|trivial]. destruct (find_object blocks b); [|discriminate]. now intros [= <-].
Qed.

Lemma find_old blocks o b : (b < next_block blocks)%positive -> find_object (allocate blocks o) b
  = find_object blocks b.
Proof. intros old. rewrite find_allocate. destruct (Pos.eqb_spec b (next_block blocks)); [lia|reflexivity]. Qed.

Lemma allocate_evolves pl watched blocks m o base : represents pl watched blocks m ->
  evolves pl blocks (place_block pl (next_block blocks) base) (allocate blocks o).
Proof. eauto using evolves_unchanged, allocate_grows, find_old. Qed.

Lemma allocate_unplaced_evolves pl watched blocks m o : represents pl watched blocks m ->
  evolves pl blocks pl (allocate blocks o).
Proof.
  intros represented. apply evolves_unchanged; auto using find_old. split; auto using extends_refl; [cbn; lia|].
  intros b base [old _]%(placed_blocks _ _ _ _ represented). now rewrite find_old.
Qed.

(** A write through a pointer that the machine has leaves such blocks alone. *)
Definition spares (pl : placement) (before after : block_memory) : Prop :=
  forall b, pl b = None -> find_object after b = find_object before b.

Lemma spared_evolves pl before after : same_blocks before after -> spares pl before after -> evolves pl before pl after.
Proof. intros same spared. apply evolves_unchanged; auto using same_blocks_grows. Qed.

Lemma set_object_spares pl blocks b o : pl b <> None -> spares pl blocks (set_object blocks b o).
Proof. intros placed other unplaced. rewrite find_set_object. destruct (Pos.eqb_spec other b); congruence. Qed.

Lemma write_cells_spares pl blocks b offset cells after word :
  matches pl (VPointer b offset) word -> write_cells blocks b offset cells = Some after -> spares pl blocks after.
Proof. intros (base & placed & _) (o & _ & _ & _ & ->)%write_cells_inv. apply set_object_spares. congruence. Qed.

Lemma write_plain_spares pl blocks pointer cells after word :
  matches pl pointer word -> write_plain blocks pointer cells = Some after -> spares pl blocks after.
Proof. intros matched (b & offset & o & -> & _ & _ & written)%write_plain_inv. eauto using write_cells_spares. Qed.

Lemma write_place_spares pl known blocks t destination v after word :
  matches pl (place_address destination) word -> write_place known blocks t destination v = Some after ->
  spares pl blocks after.
Proof.
  unfold write_place, store_value, copy_bytes. intros matched written.
  repeat match type of written with
         | match ?scrutinee with _ => _ end = _ => destruct scrutinee; try discriminate
         end; eauto using write_plain_spares.
Qed.

Lemma writes_pieces_spares pl linked device blocks sizes cells pointer t after :
  writes_pieces linked device blocks sizes cells pointer t after ->
  forall word, matches pl pointer word -> spares pl blocks after.
Proof.
  induction 1 as [|? ? ? ? ? ? ? ? ? ? ? _ first advanced _ IHothers]; intros word matched b unplaced; [reflexivity|].
  rewrite (IHothers _ (proj1 (offset_by_matches _ _ _ _ _ advanced matched)) _ unplaced).
  destruct first; [..|reflexivity]; eapply write_cells_spares; eassumption.
Qed.

(** * Ledgers *)

(** One site's share of an activation. *)
Record tenancy : Type := Tenancy {
  tenant : activation;
  (** The frame from this offset on is kept for sites that are inlined into this one. *)
  spare_from : Z;
  tenant_blocks : list block
}.

Definition spare (a : activation) (offset address : Z) : Prop :=
  frame_at a + offset <= address < frame_at a + frame_size (running a).

Fixpoint granted (ledger : list tenancy) (address : Z) : Prop :=
  match ledger with
  | [] => False
  | t :: older => owned (tenant t) address = true \/ granted older address
  end.

Fixpoint may_claim (ledger : list tenancy) (b : block) (address : Z) : Prop :=
  match ledger with
  | [] => False
  | t :: older =>
      In b (tenant_blocks t) /\ owned (tenant t) address = true /\ ~ spare (tenant t) (spare_from t) address
      \/ may_claim older b address
  end.

Lemma may_claim_granted ledger b address : may_claim ledger b address -> granted ledger address.
Proof. induction ledger; cbn; tauto. Qed.

Lemma owned_true a address : owned a address = true <->
  spare a 0 address \/ incoming_at a <= address < incoming_at a + incoming_length a.
Proof. unfold owned, spare. now rewrite orb_true_iff, !in_range_true, Z.add_0_r. Qed.

Lemma writable_access m m' address :
  access_at m' address = access_at m address -> writable m' address = writable m address.
Proof. unfold writable. now intros ->. Qed.

Section Ownership.
  Context (run : setup).
  Notation w := (world run).

  Record memory_matches (ledger : list tenancy) (pl : placement) (blocks : block_memory) (m : memory)
      : Prop := {
    memory_represents : represents pl (is_watched w) blocks m;
    memory_agrees : library_agrees run pl (library_values blocks) m;
    memory_grown : grows (start_placement run) (start_blocks run) pl blocks;
    memory_devices : devices_apart (is_device (source_host run)) pl (is_watched w) blocks m;
    granted_usable : forall address, granted ledger address ->
      in_stack w address /\ writable m address = true;
    granted_claims : forall b address, granted ledger address -> claims pl blocks b address ->
      may_claim ledger b address
  }.

  Context (stable : agreement_stable (world run) (library_agrees run)).

  Lemma after_store ledger pl blocks m blocks' m' :
    memory_matches ledger pl blocks m -> same_blocks blocks blocks' -> same_rights m m' ->
    represents pl (is_watched w) blocks' m' -> memory_matches ledger pl blocks' m'.
  Proof.
    intros [_ agrees grown devices usable allowed] same rights represented. split.
    - exact represented.
    - rewrite (same_library_values _ _ same). destruct rights as [access library _].
      apply (stable pl pl _ m); auto using extends_refl. now rewrite access.
    - eapply grows_trans; eauto using same_blocks_grows.
    - eapply devices_apart_same; eassumption.
    - intros address. rewrite (same_rights_writable _ _ _ rights). apply usable.
    - eauto using same_blocks_claims.
  Qed.

  Lemma after_allocate_unplaced ledger pl blocks m o :
    memory_matches ledger pl blocks m -> memory_matches ledger pl (allocate blocks o) m.
  Proof.
    intros [represented agrees grown devices usable allowed].
    assert (same : forall b base, pl b = Some base -> find_object (allocate blocks o) b = find_object blocks b).
    { intros b base [old _]%(placed_blocks _ _ _ _ represented). now apply find_old. }
    assert (claimed : forall b address, claims pl (allocate blocks o) b address -> claims pl blocks b address).
    { intros b address (base & old & placed & found). rewrite (same _ _ placed) in found. now exists base, old. }
    split; auto.
    - destruct represented as [placed_ok separate]. split.
      + intros b base placed. rewrite (same _ _ placed). destruct (placed_ok _ _ placed). split; [cbn; lia|assumption].
      + intros a b x y base_x base_y different a_placed a_found b_placed b_found.
        erewrite same in a_found, b_found by eassumption. eauto.
    - eapply grows_trans; [exact grown|eapply allocate_unplaced_evolves, represented].
    - intros address (bounded & seen & open & unused)%devices. repeat (split; [assumption|]).
      intros [b old%claimed]%in_use_claims. apply unused. now exists b.
  Qed.

  Lemma change_ledger ledger ledger' pl blocks m :
    memory_matches ledger pl blocks m ->
    (forall address, granted ledger' address -> granted ledger address) ->
    (forall b address, granted ledger' address -> claims pl blocks b address ->
       may_claim ledger b address -> may_claim ledger' b address) ->
    memory_matches ledger' pl blocks m.
  Proof. intros [] fewer allowed. split; auto. Qed.

  Lemma after_leave t ledger pl blocks m :
    memory_matches (t :: ledger) pl blocks m ->
    memory_matches (Tenancy (tenant t) 0 [] :: ledger) pl (fold_left free (tenant_blocks t) blocks) m.
  Proof.
    intros [represented agrees grown devices usable allowed]. split.
    - now apply represents_free_all.
    - now rewrite free_all_library.
    - eapply grows_trans; [exact grown|apply free_all_evolves].
    - intros address (bounded & seen & rights & unused)%devices. repeat split; trivial; try apply bounded.
      intros [b [claimed _]%free_all_claims]%in_use_claims. apply unused. now exists b.
    - exact usable.
    - intros b address given [claimed kept]%free_all_claims.
      specialize (allowed b address given claimed). cbn in *. tauto.
  Qed.

  Lemma drop_tenancy a offset ledger pl blocks m :
    memory_matches (Tenancy a offset [] :: ledger) pl blocks m -> memory_matches ledger pl blocks m.
  Proof. intros matched. apply (change_ledger _ _ _ _ _ matched); cbn; tauto. Qed.

  Context (sound_world : sane w).

  Lemma device_outside_stack ledger pl blocks m address :
    memory_matches ledger pl blocks m -> is_device (source_host run) address = true -> ~ in_stack w address.
  Proof.
    intros matched (_ & seen & _)%(memory_devices _ _ _ _ matched) [unseen _]%(stack_plain _ sound_world).
    congruence.
  Qed.

  (** Rights and bytes may change in the stack where no block lies. *)
  Lemma after_stack_change (changed : Z -> bool) ledger pl blocks m m' :
    memory_matches ledger pl blocks m -> library_state m' = library_state m ->
    (forall address, changed address = true ->
       in_stack w address /\ ~ granted ledger address /\ ~ in_use pl blocks address) ->
    (forall address, changed address = false ->
       access_at m' address = access_at m address /\ contents m' address = contents m address) ->
    memory_matches ledger pl blocks m'.
  Proof.
    intros matched library vacant kept. pose proof matched as [represented agrees grown devices usable allowed].
    assert (unchanged : forall address,
      in_use pl blocks address \/ granted ledger address \/ is_device (source_host run) address = true ->
      access_at m' address = access_at m address /\ contents m' address = contents m address).
    { intros address needed. destruct (changed address) eqn:touched; [|auto]. apply vacant in touched.
      pose proof (device_outside_stack _ _ _ _ address matched). tauto. }
    split; trivial.
    - apply (represents_frame _ _ _ _ _ represented). intros address used. unfold byte_at.
      now destruct (unchanged address) as [-> ->]; auto.
    - apply (stable pl pl _ m); auto using extends_refl. intros address outside.
      destruct (changed address) eqn:touched; [now apply vacant in touched|now apply kept].
    - intros address device. rewrite (writable_access m m') by (apply unchanged; auto). now apply devices.
    - intros address given. rewrite (writable_access m m') by (apply unchanged; auto). now apply usable.
  Qed.

  Lemma after_release a offset ledger pl blocks m :
    memory_matches (Tenancy a offset [] :: ledger) pl blocks m ->
    (forall address, owned a address = true -> ~ granted ledger address) ->
    memory_matches ledger pl blocks (release a m).
  Proof.
    intros matched apart. apply (after_stack_change (owned a) _ _ _ m); eauto using drop_tenancy.
    - intros address mine. split; [apply matched; now left|]. split; [auto|].
      intros [b claimed]%in_use_claims. apply (granted_claims _ _ _ _ matched) in claimed; [|now left].
      destruct claimed as [[[] _]|older%may_claim_granted]. now apply (apart address).
    - intros address other. cbn. now rewrite other.
  Qed.

  Lemma after_enter a stack ledger pl blocks m entered :
    memory_matches ledger pl blocks m -> enters w a stack m entered ->
    memory_matches (Tenancy a 0 [] :: ledger) pl blocks entered /\
    forall address, owned a address = true -> ~ granted ledger address /\ ~ in_use pl blocks address.
  Proof.
    intros matched entering.
    assert (vacant : forall address, owned a address = true ->
              in_stack w address /\ ~ granted ledger address /\ ~ in_use pl blocks address).
    { intros address mine. destruct (entered_owned _ _ _ _ _ entering _ mine) as [unreachable _].
      split; [|split].
      - apply owned_true in mine. destruct entering. unfold spare, in_stack in *. lia.
      - intros [_ usable]%(granted_usable _ _ _ _ matched). unfold writable in usable.
        now rewrite unreachable in usable.
      - intros usable%(in_use_readable _ _ _ _ _ (memory_represents _ _ _ _ matched)).
        unfold readable in usable. now rewrite unreachable in usable. }
    split; [|apply vacant].
    destruct (after_stack_change (owned a) _ _ _ _ entered matched)
      as [represented agrees grown devices usable allowed]; try apply entering; trivial.
    split; trivial.
    - intros address [mine|older]; [|auto]. split; [now apply vacant|]. unfold writable.
      now rewrite (proj2 (entered_owned _ _ _ _ _ entering _ mine)).
    - intros b address [mine%vacant|older] claimed; [|right; auto].
      exfalso. apply mine. now exists b.
  Qed.

  Lemma after_library ledger pl blocks m pl' blocks' m' :
    memory_matches ledger pl blocks m -> grows pl blocks pl' blocks' ->
    consistent w (library_agrees run) pl' blocks' m' ->
    (forall address, reserved w (source_host run) address -> access_at m' address = access_at m address) ->
    (forall b address, reserved w (source_host run) address ->
       claims pl' blocks' b address -> claims pl blocks b address) ->
    memory_matches ledger pl' blocks' m'.
  Proof.
    unfold reserved. intros [_ _ grown devices usable allowed] later [represented agrees] rights unclaimed.
    split; trivial.
    - eapply grows_trans; eassumption.
    - intros address device. destruct (devices _ device) as (bounded & seen & open & unused).
      rewrite (writable_access m m') by auto. repeat (split; [assumption|]).
      intros [b claimed]%in_use_claims. apply unused. exists b. apply unclaimed; auto.
    - intros address [inside open]%usable. rewrite (writable_access m m'); auto.
    - intros b address given claimed. destruct (usable _ given). auto.
  Qed.

  (** A new block of the innermost site, which then needs the frame up to [limit]. *)
  Lemma after_allocate a offset limit mine ledger pl blocks m o base :
    memory_matches (Tenancy a offset mine :: ledger) pl blocks m ->
    block_represents pl (is_watched w) m o base -> is_function o = false -> offset <= limit ->
    (forall address, occupies o base address ->
       owned a address = true /\ ~ spare a limit address /\ ~ in_use pl blocks address) ->
    memory_matches (Tenancy a limit (next_block blocks :: mine) :: ledger)
      (place_block pl (next_block blocks) base) (allocate blocks o) m.
  Proof.
    intros matched fitted data more vacant. pose proof matched as [represented agrees grown devices usable allowed].
    pose proof (allocate_grows _ _ _ _ o base represented) as later. split.
    - apply represents_allocate; trivial. apply vacant.
    - apply (stable pl _ _ m); trivial. apply later.
    - eapply grows_trans; eassumption.
    - intros address device. destruct (devices _ device) as (bounded & seen & open & unused).
      repeat (split; [assumption|]). intros [b [old|[_ new%vacant]]%allocate_claims]%in_use_claims.
      + apply unused. now exists b.
      + apply (device_outside_stack _ _ _ _ _ matched device), usable. left. apply new.
    - exact usable.
    - intros b address given [old|[-> new%vacant]]%allocate_claims; [|cbn; tauto].
      destruct (allowed _ _ given old) as [(member & inside & taken)|older]; [left|now right].
      cbn in *. unfold spare in *. repeat split; auto. lia.
  Qed.
End Ownership.
