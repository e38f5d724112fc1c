(** The side that sends and the side that receives both keep to the ABI. *)

From Vouch Require Export Proof.Base.Singles Proof.Clight.Arguments Proof.Lowering.Contract
  Proof.Lowering.Variables.

Lemma holds_registers_app e first second :
  holds_registers e (first ++ second) -> holds_registers e first /\ holds_registers e second.
Proof. intros held. split; intros x value member; apply held, in_or_app; auto. Qed.

Lemma eval_list_app st e m first second first_values second_values :
  eval_list st e m first = Some first_values -> eval_list st e m second = Some second_values ->
  eval_list st e m (first ++ second) = Some (first_values ++ second_values).
Proof.
  intros earlier later. revert first_values earlier.
  induction first as [|a first IHfirst]; cbn; intros first_values earlier.
  - now injection earlier as <-.
  - peel earlier as [value|] head. peel earlier as [values|] tail. injection earlier as <-.
    now rewrite (IHfirst _ eq_refl).
Qed.

Lemma eval_small_offset st e m a base offset :
  eval st e m a = Some base -> 0 <= base + offset < 0x100000000 ->
  eval st e m (add_offset a offset) = Some (base + offset).
Proof.
  intros evaluated small. unfold add_offset. destruct (Z.eqb_spec offset 0) as [->|_].
  - now rewrite Z.add_0_r.
  - cbn [eval]. rewrite evaluated. cbn [binary_defined binary_value wrap]. f_equal. word_lia.
Qed.

Lemma stack_word_at before after index offset :
  offset = 4 * Z.of_nat (length before + index) ->
  stack_word (before ++ after) offset = wrap32 (nth index after 0).
Proof.
  intros ->. unfold stack_word. rewrite Z.mul_comm, Z.div_mul, Nat2Z.id by lia.
  now rewrite app_nth2_plus.
Qed.

Definition on_stack (l : location) : bool := match l with OnStack _ => true | _ => false end.

Lemma place_argument_stack u k : usage_valid u ->
  match fst (place_argument u k) with
  | OnStack offset => (offset = used_stack u \/ offset = used_stack u + 4) /\
                      used_stack (snd (place_argument u k)) = offset + kind_size k
  | _ => used_stack (snd (place_argument u k)) = used_stack u
  end.
Proof.
  destruct u as [registers floats stack]. intros (_ & _ & _ & whole). cbn [used_stack] in whole.
  unfold place_argument. destruct k; cbv zeta; destruct (_ <? 8); cbn [fst snd used_stack kind_size];
    trivial; unfold round_up; Z.div_mod_to_equations; lia.
Qed.

Lemma result_location_valid k : location_valid 0 k (result_location k).
Proof. destruct k; cbn; intuition lia. Qed.

Lemma result_word_location general floating stack k :
  result_word general floating k = argument_word general floating stack k (result_location k).
Proof. now destruct k. Qed.

Section Sending.
  Context (pl : placement) (st : setting) (e : env) (m : memory).

  Lemma register_moves_sound limit k l a word :
    location_valid limit k l -> eval st e m a = Some word ->
    exists values, eval_moves st e m (register_moves l a) = Some values /\
      forall received stack, on_stack l = false -> holds_registers received values ->
        argument_word (general_in received) (floating_in received) stack k l = wrap (kind_width k) word.
  Proof.
    intros valid evaluated.
    destruct l; cbn [register_moves eval_moves eval]; rewrite ?evaluated; eexists; (split; [reflexivity|]);
      intros received stack in_register held; cbn [argument_word]; unfold general_in, floating_in.
    - destruct valid as [-> _]. apply held. now left.
    - destruct valid as [-> _].
      rewrite (held _ _ (or_introl eq_refl)), (held _ _ (or_intror (or_introl eq_refl))).
      change (pair_words (wrap32 (high_word word)) (wrap32 (wrap32 word)) = wrap64 word). word_lia.
    - rewrite (held _ _ (or_introl eq_refl)). now destruct valid as [[-> | ->] _].
    - discriminate.
  Qed.

  Lemma stack_words_sound k a word :
    eval st e m a = Some word -> (k = KSingle -> exists n, word = widen n) ->
    exists words, eval_list st e m (stack_words k a) = Some words /\
      4 * Z.of_nat (length words) = kind_size k /\
      forall general floating before after offset, offset = 4 * Z.of_nat (length before) ->
        argument_word general floating (stack_word (before ++ words ++ after)) k (OnStack offset)
        = wrap (kind_width k) word.
  Proof.
    intros evaluated single. destruct k; cbn [stack_words eval_list eval]; rewrite evaluated.
    3: destruct (single eq_refl) as [n ->]; cbn [unary_defined]; rewrite is_single_widen.
    all: eexists; split; [reflexivity|]; split; [reflexivity|].
    all: intros general floating before after offset position; cbn [argument_word].
    all: rewrite (stack_word_at _ _ 0 offset), ?(stack_word_at _ _ 1 (offset + 4)) by lia.
    all: cbn [nth app unary_value kind_width wrap]; trivial.
    2: rewrite narrow_widen, !widen_wrap32; symmetry; apply wrap64_small, widen_range.
    all: word_lia.
  Qed.

  Lemma pushed_words_sound u k a word :
    usage_valid u -> eval st e m a = Some word -> (k = KSingle -> exists n, word = widen n) ->
    let l := fst (place_argument u k) in
    exists words, eval_list st e m (pushed_words (used_stack u) k l a) = Some words /\
      used_stack u + 4 * Z.of_nat (length words) = used_stack (snd (place_argument u k)) /\
      forall general floating before after, on_stack l = true ->
        used_stack u = 4 * Z.of_nat (length before) ->
        argument_word general floating (stack_word (before ++ words ++ after)) k l
        = wrap (kind_width k) word.
  Proof.
    intros valid evaluated single. pose proof (place_argument_stack u k valid) as grown.
    destruct (fst (place_argument u k)) as [| | |offset]; cbn [pushed_words].
    1-3: exists []; rewrite grown; repeat split; [apply Z.add_0_r|discriminate].
    destruct grown as [position ->].
    destruct (stack_words_sound _ _ _ evaluated single) as (words & all_evaluated & counted & found).
    destruct (Z.eqb_spec offset (used_stack u)) as [tight|padded].
    - exists words. repeat split; [assumption|lia|].
      intros general floating before after _ filled. apply found. lia.
    - exists (0 :: words). cbn [eval_list eval length]. rewrite all_evaluated. repeat split; [lia|].
      intros general floating before after _ filled.
      change (before ++ (0 :: words) ++ after) with (before ++ [0] ++ words ++ after).
      rewrite app_assoc. apply found. rewrite app_length. cbn [length]. lia.
  Qed.

  (** The expression gives the argument, once it is cut to the width of its kind. *)
  Inductive sends : typed_value -> value_kind * expr -> Prop :=
  | sends_value k v a
      (denoted : denotes pl st e m a v) (storable : k = KSingle -> as_kind k v <> VUndefined) :
      sends (k, as_kind k v) (k, a).

  Lemma pass_arguments_from as_variadic arguments exprs : Forall2 sends arguments exprs ->
    forall u, usage_valid u ->
    let last := fold_left (fun u k => snd (place_argument u k)) (map fst arguments) u in
    exists registers stack,
      eval_moves st e m (fst (pass_arguments as_variadic u exprs)) = Some registers /\
      eval_list st e m (snd (pass_arguments as_variadic u exprs)) = Some stack /\
      used_stack u + 4 * Z.of_nat (length stack) = used_stack last /\
      forall received, holds_registers received registers ->
        (as_variadic = true -> read_var received (cr_bit 6) = Z.b2z (0 <? used_floats last)) /\
        forall before, used_stack u = 4 * Z.of_nat (length before) ->
          Forall2 (fun argument l => matches pl (snd argument)
                     (argument_word (general_in received) (floating_in received)
                        (stack_word (before ++ stack)) (fst argument) l))
            arguments (locations_from u (map fst arguments)).
  Proof.
    induction 1 as [|argument sent arguments exprs [k v a (word & evaluated & matched) storable] _ IHrest];
      intros u valid; cbn [pass_arguments map fst snd fold_left locations_from].
    - exists (if as_variadic then [(cr_bit 6, Z.b2z (0 <? used_floats u))] else []), [].
      split; [now destruct as_variadic, (0 <? used_floats u)|].
      split; [reflexivity|]. split; [apply Z.add_0_r|]. intros received held. split; [|constructor].
      intros ->. rewrite (held _ _ (or_introl eq_refl)). now destruct (0 <? used_floats u).
    - destruct (place_argument_valid u k valid) as (next_valid & _ & placed).
      assert (single : k = KSingle -> exists n, word = widen n).
      { intros ->. eapply matches_single; [apply matches_as_kind_same, matched|auto]. }
      destruct (IHrest _ next_valid) as (registers & stack & moved & pushed & counted & later).
      destruct (register_moves_sound _ _ _ _ _ placed evaluated) as (values & first_moved & in_register).
      destruct (pushed_words_sound _ _ _ _ valid evaluated single)
        as (words & first_pushed & first_counted & in_stack).
      exists (values ++ registers), (words ++ stack).
      split; [now apply eval_moves_app|]. split; [now apply eval_list_app|].
      split; [rewrite app_length; lia|]. intros received [first_held held]%holds_registers_app.
      destruct (later _ held) as [flag others]. split; [exact flag|]. intros before filled. constructor.
      + cbn [fst snd]. apply (matches_as_kind _ k) in matched.
        destruct (on_stack (fst (place_argument u k))) eqn:where_placed;
          [now rewrite in_stack|now rewrite in_register].
      + rewrite app_assoc. apply others. rewrite app_length. lia.
  Qed.

  Lemma pass_arguments_sound as_variadic arguments exprs : Forall2 sends arguments exprs ->
    exists registers stack,
      eval_moves st e m (fst (pass_arguments as_variadic nothing_used exprs)) = Some registers /\
      eval_list st e m (snd (pass_arguments as_variadic nothing_used exprs)) = Some stack /\
      passes pl as_variadic arguments registers stack.
  Proof.
    intros carried.
    destruct (pass_arguments_from as_variadic _ _ carried nothing_used)
      as (registers & stack & moved & pushed & counted & found); [easy|].
    exists registers, stack. repeat split; try assumption.
    - intros received held. exact (proj2 (found _ held) [] eq_refl).
    - intros flagged received held. exact (proj1 (found _ held) flagged).
  Qed.

  Lemma return_moves_sound k v a : denotes pl st e m a v ->
    exists registers, eval_moves st e m (register_moves (result_location k) a) = Some registers /\
      returns pl (k, as_kind k v) registers /\
      forall status, (k, as_kind k v) = (KWord, VInt status) ->
        exists word, In (gpr 3, word) registers /\ wrap32 word = status.
  Proof.
    intros (word & evaluated & matched%(matches_as_kind _ k)).
    destruct (register_moves_sound _ _ _ _ _ (result_location_valid k) evaluated)
      as (registers & moved & found).
    exists registers. split; [exact moved|]. split.
    - intros received held. unfold result_matches. cbn [fst snd].
      rewrite (result_word_location _ _ (fun _ => 0)), found; trivial. now destruct k.
    - intros status [= -> returned]. change (eval_moves st e m [(gpr 3, a)] = Some registers) in moved.
      cbn [eval_moves] in moved. rewrite evaluated in moved. injection moved as <-.
      rewrite (returned : as_kind KWord v = _) in matched. exists word. split; [now left|apply matched].
  Qed.
End Sending.

Section Receiving.
  Context (pl : placement) (st : setting) (e : env) (m : memory) (stack : Z -> Z).

  (** The first [limit] bytes at [Incoming] can be loaded, and spell [stack]. *)
  Record incoming_holds (limit : Z) : Prop := {
    incoming_loads : forall s offset, 0 <= offset -> offset + size_bytes s <= limit ->
      eval st e m (Load s Anywhere (add_offset Incoming offset))
      = Some (peek m s (incoming_base st + offset));
    incoming_spells : forall offset, 0 <= offset < limit -> offset mod 4 = 0 ->
      peek m Size4 (incoming_base st + offset) = stack offset
  }.

  Lemma nothing_incoming : incoming_holds 0.
  Proof. split; [intros s|]; intros offset; try pose proof (size_bytes_range s); lia. Qed.

  Lemma received_value_sound limit k l : incoming_holds limit -> location_valid limit k l ->
    eval st e m (received_value k l) = Some (argument_word (general_in e) (floating_in e) stack k l).
  Proof.
    intros [loads spells] valid. destruct l as [| | |offset]; try reflexivity.
    destruct valid as (from & to & whole).
    assert (second : (offset + 4) mod 4 = 0) by (Z.div_mod_to_equations; lia).
    assert (word : forall at_offset, 0 <= at_offset -> at_offset + 4 <= limit -> at_offset mod 4 = 0 ->
              eval st e m (incoming_word at_offset) = Some (stack at_offset)).
    { intros at_offset low high aligned. unfold incoming_word. rewrite loads, spells; trivial; lia. }
    destruct k; cbn [received_value argument_word kind_size] in *.
    - now apply word.
    - cbn [eval]. now rewrite !word by lia.
    - cbn [eval]. now rewrite word by lia.
    - now rewrite loads, peek_pair, <- Z.add_assoc, !spells by (cbn [size_bytes]; lia).
  Qed.

  Lemma received_result_sound result registers :
    returns pl result registers -> holds_registers e registers ->
    forall k, denotes pl st e m (received_value k (result_location k))
                (if same_kind (fst result) k then snd result else VUndefined).
  Proof.
    intros returned held k. eexists.
    split; [exact (received_value_sound _ _ _ nothing_incoming (result_location_valid k))|].
    rewrite <- result_word_location. specialize (returned _ held). unfold result_matches in returned.
    now destruct (fst result), k.
  Qed.

  Lemma received_arguments_sound f arguments temps :
    incoming_holds (used_stack (usage_of (map fst arguments))) ->
    arguments_match pl (general_in e) (floating_in e) stack arguments ->
    bind_parameters f (parameters f) arguments (PositiveMap.empty value) = Some temps ->
    supplied pl st e m arguments (map Computed (received_arguments (map (temp_kind f) (parameters f)))).
  Proof.
    destruct (locations_valid (map fst arguments)) as [_ valid]. revert valid.
    unfold supplied, arguments_match, received_arguments, locations.
    generalize (used_stack (usage_of (map fst arguments))) as limit, nothing_used as u,
      (PositiveMap.empty value) as before.
    intros limit u before valid incoming. revert arguments u before valid.
    induction (parameters f) as [|temp rest IHrest]; intros [|[k v] arguments] u before valid matched binds;
      try apply Forall_nil.
    cbn [bind_parameters] in binds. peel binds as [|] same.
    cbn [map fst locations_from combine] in *.
    replace (temp_kind f temp) with k by now destruct k, (temp_kind f temp).
    inversion valid as [|? ? ? ? first_valid others_valid].
    inversion matched as [|? ? ? ? first_matched others_matched]. constructor; [|eauto].
    intros a [= <-]. eexists. split; [exact (received_value_sound _ _ _ incoming first_valid)|exact first_matched].
  Qed.
End Receiving.

(** * The register area of a variadic function *)

Fixpoint registers_size (registers : list var) : Z :=
  match registers with [] => 0 | x :: rest => size_bytes (register_size x) + registers_size rest end.

Fixpoint registers_saved (e : env) (m : memory) (address : Z) (registers : list var) : Prop :=
  match registers with
  | [] => True
  | x :: rest =>
      peek m (register_size x) address = read_var e x /\
      registers_saved e m (address + size_bytes (register_size x)) rest
  end.

Lemma registers_size_nonneg registers : 0 <= registers_size registers.
Proof.
  induction registers as [|x rest]; cbn [registers_size]; [|pose proof (size_bytes_range (register_size x))]; lia.
Qed.

Lemma save_registers_sound g st e area r base next :
  (forall m, eval st e m area = Some base) -> 0 <= base -> forall registers offset m,
  0 <= offset -> base + offset + registers_size registers < 0x100000000 ->
  region_covers st r (base + offset) (registers_size registers) ->
  (forall address, base + offset <= address < base + offset + registers_size registers ->
     writable m address = true /\ watched st address = false) ->
  exists m', same_rights m m' /\ same_outside (base + offset) (registers_size registers) m m' /\
    registers_saved e m' (base + offset) registers /\
    forall l, act g st l = Silent (Local (save_registers area r offset registers next) e m) ->
      runs g st l (Local next e m').
Proof.
  intros located positive. induction registers as [|x rest IHrest];
    cbn [registers_size save_registers registers_saved]; intros offset m from to covered usable.
  { exists m. repeat split. intros l. apply runs_once. }
  set (s := register_size x) in *. pose proof (size_bytes_range s) as sized.
  pose proof (registers_size_nonneg rest) as counted. set (stored := poke m s (base + offset) (read_var e x)).
  destruct (IHrest (offset + size_bytes s) stored) as (m' & rights & [access outside] & saved & later);
    try lia.
  { destruct r; cbn [region_covers] in *; lia. }
  { intros address inside. apply usable. lia. }
  rewrite Z.add_assoc in *. exists m'. split; [|split; [|split]].
  - eapply same_rights_trans; [|exact rights]. apply poke_same_rights. intros address inside. apply usable. lia.
  - split; [exact access|]. intros address apart. rewrite outside by lia. apply byte_at_poke_outside. lia.
  - split; [|exact saved]. rewrite (peek_ext m' stored) by (intros address inside; apply outside; lia).
    unfold stored. rewrite peek_poke_same. unfold s, register_size, read_var.
    destruct (var_width x); [apply wrap32_wrap32|apply wrap64_wrap64].
  - intros l acts. eapply runs_on; [exact acts|]. apply later. cbn [act].
    rewrite (eval_small_offset _ _ _ _ _ _ (located m)) by lia. cbn [eval]. rewrite wrap32_small by lia.
    replace (plain_access st r s (base + offset)) with true.
    + rewrite (proj2 (store_spec m s _ _ stored)); [reflexivity|]. split; [|reflexivity].
      apply permitted_spec. repeat split; try lia. intros address inside. apply usable. lia.
    + unfold plain_access. rewrite (proj2 (usable (base + offset) ltac:(lia))).
      destruct r; cbn [region_covers in_region negb andb] in *; trivial;
        symmetry; rewrite andb_true_iff, !Z.leb_le; lia.
Qed.

Lemma argument_registers_saved e m base : registers_saved e m base argument_registers ->
  (forall n, 3 <= n <= 10 -> peek m Size4 (base + 4 * (n - 3)) = general_in e n) /\
  (forall n, 1 <= n <= 8 -> peek m Size8 (base + (32 + 8 * (n - 1))) = floating_in e n).
Proof.
  assert (nth_saved : forall registers address index x,
    registers_saved e m address registers -> nth_error registers index = Some x ->
    peek m (register_size x) (address + registers_size (firstn index registers)) = read_var e x).
  { induction registers as [|y rest IHrest]; intros address [|index] x saved found; try discriminate;
      destruct saved as [first others]; cbn [firstn registers_size].
    - injection found as <-. now rewrite Z.add_0_r.
    - rewrite Z.add_assoc. now apply IHrest. }
  intros saved. split; intros n inside.
  - assert (member : In n (addresses_from 3 8)) by (apply in_addresses_from; lia).
    generalize (nth_saved _ _ (Z.to_nat (n - 3)) (gpr n) saved).
    repeat (destruct member as [<-|member]; [exact (fun found => found eq_refl)|]). destruct member.
  - assert (member : In n (addresses_from 1 8)) by (apply in_addresses_from; lia).
    generalize (nth_saved _ _ (Z.to_nat (n + 7)) (fpr n) saved).
    repeat (destruct member as [<-|member]; [exact (fun found => found eq_refl)|]). destruct member.
Qed.
