(** If [check_data] accepts, memory that holds the sections represents Clight's initial memory. *)

From Vouch Require Export Spec.Statement Proof.Data.Places.

Definition static_contents (host : String.string -> value) (names : scope) (g : global) (o : static_object) : object :=
  initialize host names (initializers o) 0 (blank_object (static_shape g o) (byte_cell 0)).

Lemma static_contents_shape host names g o : shape_of (static_contents host names g o) = static_shape g o.
Proof. apply initialize_header. Qed.

Lemma initial_procedure host p blocks x names g f : is_initial host p blocks ->
  PositiveMap.find x (linked_globals p) = Some (names, g) -> global_definition g = DefinesProcedure f ->
  find_object blocks x = Some function_object.
Proof. intros [_ initial] found defined. apply (initial _ _ _ _ found). unfold initial_object. now rewrite defined. Qed.

Lemma initial_static host p blocks x names g o : is_initial host p blocks ->
  PositiveMap.find x (linked_globals p) = Some (names, g) -> global_definition g = DefinesObject o ->
  find_object blocks x = Some (static_contents host names g o).
Proof. intros [_ initial] found defined. apply (initial _ _ _ _ found). unfold initial_object. now rewrite defined. Qed.

Section OwnBlocks.
  Context (b : build) (done : unit) (accepted : check_data b = Ok done).
  Context (host : String.string -> value) (blocks : block_memory) (initial : is_initial host (source_program b) blocks).

  (** The live bytes of a block, and the address of a function, lie in what the definition keeps. *)
  Lemma own_object_extent x start o : own_address b x = Some start -> find_object blocks x = Some o ->
    exists bytes, definition_checked b x start bytes /\ block_size (shape_of o) <= bytes /\
      (is_function o = true -> bytes = 1).
  Proof.
    intros (_ & bytes & checked)%(own_block_checked _ _ accepted) present. exists bytes. split; [exact checked|].
    destruct checked as [names g f found defined _ _|names g data found defined _].
    - rewrite (initial_procedure _ _ _ _ _ _ _ initial found defined) in present. now injection present as <-.
    - rewrite (initial_static _ _ _ _ _ _ _ initial found defined) in present. injection present as <-.
      unfold is_function. now rewrite static_contents_shape.
  Qed.

  Lemma own_blocks_apart x y ox oy start_x start_y : x <> y ->
    own_address b x = Some start_x -> find_object blocks x = Some ox ->
    own_address b y = Some start_y -> find_object blocks y = Some oy -> apart ox start_x oy start_y.
  Proof.
    intros different placed_x found_x placed_y found_y.
    destruct (own_object_extent _ _ _ placed_x found_x) as (bytes_x & checked_x & sized_x & code_x).
    destruct (own_object_extent _ _ _ placed_y found_y) as (bytes_y & checked_y & sized_y & code_y).
    pose proof (fun address => own_blocks_disjoint _ _ accepted _ _ _ _ _ _ address placed_x checked_x placed_y
      checked_y) as disjoint.
    split.
    - intros address [_ inside_x] [_ inside_y]. apply different, (disjoint address); lia.
    - intros one_x%code_x one_y%code_y same. apply different, (disjoint start_x); lia.
  Qed.

  Lemma own_bytes_in_sections x start o address : own_address b x = Some start -> find_object blocks x = Some o ->
    occupies o start address -> is_own_byte b address = true.
  Proof.
    intros placed present [_ inside].
    destruct (own_object_extent _ _ _ placed present) as (bytes & checked & sized & _).
    unfold is_own_byte. destruct checked as [names g f _ _ _ in_code|names g data _ _ [_ _ held]].
    - replace address with start by lia. unfold is_own_code in in_code. now destruct (section_at _ _).
    - destruct (held address) as (s & next & holding & _); [lia|].
      now rewrite (section_holding_spec _ _ _ _ _ holding) by lia.
  Qed.

  Context (pl : placement) (watched : Z -> bool) (m : memory) (held : holds_sections b watched m).
  Context (own_places : forall x, ~ is_host_block b x -> pl x = own_address b x).
  Context (symbols : forall name address, library_address b name = Some address -> matches pl (host name) address).

  Lemma own_address_placed x start : own_address b x = Some start -> pl x = Some start.
  Proof.
    intros placed. rewrite own_places; [exact placed|].
    apply (own_block_checked _ _ accepted) in placed. unfold is_host_block. lia.
  Qed.

  Lemma reference_place_matches r target : reference_place b r = Some target ->
    exists word, matches pl (reference_address host r) word /\ wrap32 word = wrap32 target.
  Proof.
    destruct r as [x|name]; cbn [reference_place reference_address]; [|eauto]. intros placed%own_address_placed.
    exists (wrap32 target). split; [|apply wrap32_wrap32]. exists target. now rewrite Z.add_0_r.
  Qed.

  Lemma own_block_represents x start : own_address b x = Some start ->
    exists o, find_object blocks x = Some o /\ block_represents pl watched m o start.
  Proof.
    intros placed. destruct (own_block_checked _ _ accepted _ _ placed) as (_ & bytes & checked).
    pose proof (fun address => own_watched_inside _ _ accepted _ _ _ address placed checked) as only_own.
    destruct checked as [names g f found defined fits _|names g o found defined [fits _ in_section]]; eexists.
    { split; [eapply initial_procedure; eassumption|]. split; [exact fits|]. intros address [_ inside].
      cbn in inside. lia. }
    split; [eapply initial_static; eassumption|]. unfold block_represents, occupies. rewrite static_contents_shape.
    split; [exact fits|]. cbn [static_shape block_size]. intros address [_ inside].
    destruct (in_section _ inside) as (s & next & holding & mutable & contents).
    destruct (held _ _ (section_holding_spec _ _ _ _ _ holding inside)) as (_ & _ & rights & seen).
    split; rewrite ?static_contents_shape.
    - unfold readable. rewrite rights. now destruct (kind s).
    - intros in_data%mutable. unfold writable. now rewrite rights, in_data.
    - rewrite seen. apply eq_true_iff_eq. split.
      + intros (names' & g' & o' & found' & defined' & own)%(only_own _ inside). congruence.
      + intros own. apply own_watched_spec. now exists x, start, names, g, o.
    - rewrite <- (Z.add_0_r start) in contents. destruct (check_runs_end _ _ _ _ _ _ _ contents) as [position _].
      fold (object_size o) in position. rewrite <- (Zplus_minus start address) at 2.
      apply (check_runs_sound _ _ _ _ _ _ reference_place_matches _ _ _ _ _ contents); auto using cell_at_blank;
        try lia.
      intros here within. apply (held here), (section_holding_spec _ _ _ _ _ holding). lia.
  Qed.
End OwnBlocks.

Theorem check_data_sound b done sys pl blocks m :
  check_data b = Ok done -> is_loaded b sys pl blocks m -> is_linked b sys pl blocks m ->
  represents pl (observed (machine_side sys)) blocks m.
Proof.
  intros accepted loaded linked. pose proof (loaded_blocks _ _ _ _ _ loaded) as initial.
  pose proof (loaded_places _ _ _ _ _ loaded) as own_places.
  assert (sorts : forall x, is_host_block b x \/ ~ is_host_block b x) by (unfold is_host_block; lia).
  split.
  - intros x base placed. destruct (sorts x) as [hosted|own]; [now apply linked|].
    rewrite own_places in placed by exact own.
    split; [destruct initial; unfold is_host_block in own; lia|].
    eapply own_block_represents; eauto; [apply loaded|apply linked].
  - intros x y ox oy base_x base_y different placed_x found_x placed_y found_y.
    destruct (sorts x) as [hosted_x|own_x]; [eapply (linked_apart _ _ _ _ _ linked x y); eassumption|].
    destruct (sorts y) as [hosted_y|own_y]; [apply apart_sym; eapply (linked_apart _ _ _ _ _ linked y x); eauto|].
    rewrite own_places in placed_x, placed_y by assumption. eapply own_blocks_apart; eassumption.
Qed.
