(** Places that the checker takes to be apart have no byte in common, and those that it takes to be
    nested are. *)

From Vouch Require Import Checker.Prover.Folding Checker.Rewriting.Translation Checker.Rewriting.Aliasing
  Proof.Prover.Integers.
From Vouch Require Export Proof.Rewriting.Scope.

Lemma gap_sound v a b d : gap a b = Some d -> d = wrap32 (value v b - value v a).
Proof.
  unfold gap. destruct (as_literal a) eqn:left; [destruct (as_literal b) eqn:right|]; try apply distance_sound.
  rewrite (as_literal_value v _ _ left), (as_literal_value v _ _ right). now intros [= <-].
Qed.

Lemma lies_within_sound v inner outer address :
  lies_within inner outer = true -> in_extent v inner address -> in_extent v outer address.
Proof.
  unfold lies_within, in_extent. destruct (gap _ _) eqn:distance; [|easy]. apply (gap_sound v) in distance as ->.
  rewrite Z.leb_le. word_lia.
Qed.

Lemma place_within_sound st e inner outer address :
  place_within inner outer = true -> in_place st e inner address -> in_place st e outer address.
Proof.
  intros nested inside big member. apply (every_true _ _ nested), any_true in member as (small & part & within).
  eauto using lies_within_sound.
Qed.

Lemma in_place_filter st e keep p address : in_place st e p address -> in_place st e (filter keep p) address.
Proof. intros inside s [member _]%filter_In. auto. Qed.

Lemma region_extent st e memories r s start address span :
  in_region st r s start = true -> start <= address < start + size_bytes s -> In span (region_place r) ->
  in_extent (valuation_of st e memories) (extent_of span) address.
Proof.
  destruct r as [|first length|offset length]; [easy|..]; cbn [in_region];
    intros [above%Z.leb_le below%Z.leb_le]%andb_true_iff inside [<-|[]];
    unfold in_extent, extent_of, translate_at; cbn [fst snd span_start span_length translate];
    rewrite ?fold_binary_value; cbn [value binary_value wrap frame_value valuation_of].
  - replace (wrap32 _) with (wrap32 (address - first)) by (rewrite wrap64_wrap64; clear; word_lia). word_lia.
  - replace (wrap32 (address - _)) with (wrap32 (address - (frame_base st + offset))); [word_lia|].
    apply (wrap_sub W32); [easy|]. cbn [wrap]. rewrite wrap32_wrap32. apply (wrap_add W32); cbn [wrap];
      now rewrite ?wrap32_wrap32, ?wrap32_wrap64.
Qed.

Section Apart.
  Context (i : image) (frame : Z) (st : setting) (placed : frame_placed i frame st).

  Lemma in_static_data_sound first length address :
    in_static_data i first length = true -> first <= address < first + length -> is_static i address = true.
  Proof.
    intros ([start count] & member & [above%Z.leb_le below%Z.leb_le]%both_true)%any_true inside.
    apply existsb_exists. exists (start, count). split; [easy|]. apply in_range_true. lia.
  Qed.

  Lemma in_constant_data_sound first length address :
    in_constant_data i first length = true -> first <= address < first + length ->
    exists byte, constant_byte i address = Some byte.
  Proof.
    intros [_ all]%both_true inside. apply every_true with (item := address) in all; [|apply in_addresses_from; lia].
    unfold is_constant in all. destruct (constant_byte i address); [eauto|easy].
  Qed.

  Section Moment.
    Context (e : env) (memories : moment -> memory) (images : forall time, holds_image i (watched st) (memories time)).

    Let v : valuation := valuation_of st e memories.

    Lemma frame_and_static_sound a b address :
      frame_and_static i frame a b = true -> in_extent v a address -> in_extent v b address -> False.
    Proof.
      unfold frame_and_static. destruct (as_literal (fst b)) as [first|] eqn:literal; [|easy].
      intros [framed static]%both_true in_frame%(lies_within_sound _ _ _ _ framed) in_static.
      unfold in_extent in *. rewrite (as_literal_value v _ _ literal) in in_static.
      cbn [fst snd value frame_value v valuation_of] in in_frame.
      pose proof (wrap32_range (address - first)) as offset.
      apply (in_static_data_sound _ _ (first + wrap32 (address - first))) in static; [|lia].
      destruct (statics_held _ _ _ (images xH) _ static) as (_ & _ & bounds), placed as [_ frame_bounds not_static].
      rewrite not_static in static; [easy|]. clear - in_frame bounds frame_bounds. revert in_frame bounds. word_lia.
    Qed.

    Lemma are_apart_sound a b address :
      are_apart i frame a b = true -> in_extent v a address -> in_extent v b address -> False.
    Proof.
      unfold are_apart. destruct (gap _ _) eqn:distance.
      - apply (gap_sound v) in distance as ->. intros [after%Z.leb_le before%Z.leb_le]%both_true.
        revert after before. unfold in_extent. clear. word_lia.
      - intros [apart|apart]%either_true; eauto using frame_and_static_sound.
    Qed.
  End Moment.

  Lemma is_unchanged_sound sc e memories known past s r address :
    let v := valuation_of st e memories in
    well_scoped sc -> holds i st sc e memories -> all_defined st e memories known ->
    may_load st (memories past) s r (value v address) -> is_unchanged i frame sc known past s r address = true ->
    peek (memories (now sc)) s (value v address) = peek (memories past) s (value v address).
  Proof.
    intros v scoped held defined [[_ regional]%andb_true_iff _] unchanged.
    pose proof (images_hold _ _ _ _ _ held) as images.
    apply peek_ext. intros byte inside. apply either_true in unchanged as [apart|constant].
    - apply (only_written_sound i st sc e memories) in apart as [_ bytes]; auto using incl_refl.
      destruct (bytes byte) as [kept|(p & [harmless steady] & written)]; [easy|exfalso].
      apply any_true in harmless as (stored & part & (loaded & member & apart)%any_true).
      apply (are_apart_sound e memories images _ _ byte apart).
      + unfold in_extent. cbn [fst snd]. rewrite unfold_value by easy.
        exact (steady_extent st sc e e _ memories _ _ (steady _ part) (fun _ _ => eq_refl) (written _ part)).
      + apply in_app_or in member as [(span & <- & member)%in_map_iff|[<-|[]]]; [eauto using region_extent|].
        unfold in_extent. cbn [fst snd]. rewrite unfold_value by easy. fold v. clear - inside. word_lia.
    - destruct r as [|first length|]; try easy. apply andb_true_iff in regional as [above%Z.leb_le below%Z.leb_le].
      destruct (in_constant_data_sound _ _ byte constant) as [known_byte found]; [lia|].
      destruct (constants_held _ _ _ (images past) _ _ found) as [-> _].
      now apply (constants_held _ _ _ (images _) _ _ found).
  Qed.
End Apart.

(** On the way into a block, the scope falls back to that of the block's dominator. *)
Lemma describes_dominator i st scopes sc e m p past written :
  describes i st scopes sc e m -> PositiveMap.find p (passed sc) = Some past -> accounts_for written sc past = true ->
  exists above, PositiveMap.find p scopes = Some above /\
    describes i st scopes match written with Some [] => pass p above | _ => advance written (pass p above) end e m.
Proof.
  intros described passing accounted. pose proof (describes_image _ _ _ _ _ _ described) as image_held.
  destruct described as ([scoped dominators] & memories & held & <-).
  destruct (dominators _ _ passing) as (above & found & <- & weaker & sound). exists above. split; [easy|].
  assert (earlier : describes i st scopes (pass p above) e (memories (now above))).
  { apply describes_pass; [easy|]. split; eauto. }
  destruct written as [[|first rest]|].
  - now apply Pos.eqb_eq in accounted as <-.
  - apply (describes_advance _ _ _ _ _ _ _ _ earlier image_held).
    apply (only_written_sound i st sc e memories) in accounted as [rights bytes]; auto using incl_refl.
    split; [easy|]. intros address. destruct (bytes address) as [kept|(small & [covered _] & inside)]; [now left|right].
    apply any_true in covered as (big & member & nested). eexists. split; [apply in_map, member|].
    eauto using in_place_filter, place_within_sound.
  - now apply (describes_advance _ _ _ _ _ _ _ _ earlier image_held).
Qed.
