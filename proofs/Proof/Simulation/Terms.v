(** The terms that a pool makes for operators and loads have the right values. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Base.Results Proof.Flat.Activation Proof.Flat.Widths.
From Vouch Require Import Checker.Simulation.Terms.
From Vouch Require Export Proof.Simulation.Valuations.

(** Unfolding a mask on an unknown number takes exponential time. *)
Local Opaque wrap8 wrap16 wrap32 wrap64.

Definition operation_value (o : operation) (x y : Z) : Z :=
  match o with OfOne op => unary_value op x | OfTwo op => binary_value op x y end.

Definition operation_defined (o : operation) (x y : Z) : bool :=
  match o with OfOne op => unary_defined op x | OfTwo op => binary_defined op x y end.

Definition plain_load (st : setting) (m : memory) (s : size) (r : region) (address : Z) : option Z :=
  if plain_access st r s (wrap32 address) then load m s (wrap32 address) else None.

Lemma bucket_add {A} k other (entries : list A) table :
  bucket other (PositiveMap.add k entries table) = if Pos.eq_dec other k then entries else bucket other table.
Proof.
  unfold bucket. destruct (Pos.eq_dec other k) as [->|apart];
    [now rewrite PositiveMap.gss | now rewrite PositiveMap.gso].
Qed.

Lemma bucket_empty {A} k : bucket k (PositiveMap.empty (list A)) = [].
Proof. unfold bucket. now rewrite PositiveMap.gempty. Qed.

Lemma region_implies_access st known wanted s address :
  region_implies known wanted = true -> plain_access st known s address = true ->
  plain_access st wanted s address = true.
Proof.
  unfold region_implies. destruct (region_eq_dec known wanted) as [->|_]; [auto|].
  destruct wanted; try discriminate. unfold plain_access. now intros _ [-> _]%andb_prop.
Qed.

Section Pools.
  Context (i : image) (st : setting).

  Definition node_valid (V : valuation) (k1 k2 : positive) (entry : operation * term) : Prop :=
    exists x y, key_value V k1 = Some x /\ key_value V k2 = Some y /\
      operation_defined (fst entry) x y = true /\ has V (snd entry) (operation_value (fst entry) x y).

  Definition load_valid (m : memory) (V : valuation) (k : positive) (entry : size * region * term) : Prop :=
    exists address v, key_value V k = Some address /\
      plain_load st m (fst (fst entry)) (snd (fst entry)) address = Some v /\ has V (snd entry) v.

  Record pool_valid (m : memory) (V : valuation) (p : pool) : Prop := {
    image_held : holds_image i (watched st) m;
    ids_taken : forall id v, V id = Some v -> (id < next_id p)%positive;
    frame_valued : has V frame_term (wrap32 (frame_base st));
    incoming_valued : has V incoming_term (wrap32 (incoming_base st));
    nodes_valid : forall k1 inner k2 entry,
      PositiveMap.find k1 (nodes p) = Some inner -> In entry (bucket k2 inner) -> node_valid V k1 k2 entry;
    loads_valid : forall k entry, In entry (bucket k (loads p)) -> load_valid m V k entry
  }.

  Lemma empty_pool_valid m : holds_image i (watched st) m -> exists V, pool_valid m V empty_pool.
  Proof.
    intros held.
    exists (fun id => match id with
                      | 1%positive => Some (wrap32 (frame_base st))
                      | 2%positive => Some (wrap32 (incoming_base st))
                      | _ => None end).
    split; cbn [empty_pool next_id nodes loads].
    - exact held.
    - now intros [|[]|].
    - split; [reflexivity|apply wrap32_range].
    - split; [reflexivity|apply wrap32_range].
    - intros k1 inner k2 entry. now rewrite PositiveMap.gempty.
    - intros k entry. now rewrite bucket_empty.
  Qed.

  Lemma forget_loads_valid m m' V p :
    holds_image i (watched st) m' -> pool_valid m V p -> pool_valid m' V (forget_loads p).
  Proof. intros held []. split; auto. intros k entry. cbn [forget_loads loads]. now rewrite bucket_empty. Qed.

  Lemma take_id_valid m V p v :
    pool_valid m V p -> exists W, extends V W /\ W (next_id p) = Some v /\ pool_valid m W (take_id p).
  Proof.
    intros [held taken frame incoming nodes_ok loads_ok].
    set (W := fun id => if Pos.eq_dec id (next_id p) then Some v else V id).
    assert (extends V W) as grown.
    { intros id old valued. unfold W. destruct (Pos.eq_dec _ _) as [->|]; [|easy]. apply taken in valued. lia. }
    exists W. split; [exact grown|]. split; [unfold W; now destruct (Pos.eq_dec _ _)|].
    split; cbn [take_id next_id nodes loads]; try exact held; try (eapply has_extends; eassumption).
    - unfold W. intros id old. destruct (Pos.eq_dec _ _); [lia|]. intros valued%taken. lia.
    - intros k1 inner k2 entry found member.
      destruct (nodes_ok _ _ _ _ found member) as (x & y & first & second & defined & result).
      exists x, y. conjuncts; eauto using key_value_extends, has_extends.
    - intros k entry (address & old & place & loaded & result)%loads_ok.
      exists address, old. conjuncts; eauto using key_value_extends, has_extends.
  Qed.

  (** The term [t] stands for [v], in a valuation that has only grown. *)
  Definition yields (m : memory) (V : valuation) (t : term) (p : pool) (v : Z) : Prop :=
    exists W, extends V W /\ pool_valid m W p /\ has W t v.

  Lemma yields_now m V t p v : pool_valid m V p -> has V t v -> yields m V t p v.
  Proof. intros valid value. exists V. auto. Qed.

  Lemma nodes_over_valid m V p a k2 entry :
    pool_valid m V p -> In entry (bucket k2 (nodes_over a p)) -> node_valid V (key a) k2 entry.
  Proof.
    intros valid. unfold nodes_over. destruct (PositiveMap.find (key a) (nodes p)) eqn:found.
    - eapply nodes_valid; eauto.
    - now rewrite bucket_empty.
  Qed.

  Lemma intern_sound assume m V o a b build p t p' x y :
    intern assume o a b build p = Some (t, p') -> pool_valid m V p -> has V a x -> has V b y ->
    (assume = true -> operation_defined o x y = true) ->
    (forall W id, extends V W -> W id = Some (operation_value o x y) -> has W (build id) (operation_value o x y)) ->
    operation_defined o x y = true /\ yields m V t p' (operation_value o x y).
  Proof.
    unfold intern. intros interned valid first%has_key second%has_key assumed built.
    peel interned as [[o' old]|] lookup.
    - injection interned as <- <-. apply find_some in lookup as [member equal].
      destruct (operation_eq_dec _ o) as [<-|]; [|discriminate].
      destruct (nodes_over_valid _ _ _ _ _ _ valid member) as (x' & y' & first' & second' & defined & result).
      replace x with x' by congruence. replace y with y' by congruence. split; [easy|]. now apply yields_now.
    - peel interned as [|] allowed. injection interned as <- <-.
      assert (operation_defined o x y = true) as defined.
      { apply orb_prop in allowed as [|total]; [auto|].
        destruct o; [now apply unary_total_defined | now apply binary_total_defined]. }
      split; [exact defined|].
      destruct (take_id_valid m V p (operation_value o x y) valid) as (W & grown & valued & taken).
      exists W. split; [exact grown|]. split; [|auto].
      pose proof (fun k2 entry => nodes_over_valid m W _ a k2 entry taken) as old_nodes.
      destruct taken as [held ids frame incoming nodes_ok loads_ok]. split; auto.
      cbn [nodes]. intros k1 inner k2 entry. destruct (Pos.eq_dec k1 (key a)) as [->|apart].
      + rewrite PositiveMap.gss. intros [= <-]. rewrite bucket_add.
        destruct (Pos.eq_dec k2 (key b)) as [->|_]; [|apply old_nodes].
        intros [<-|earlier]; [|now apply old_nodes]. exists x, y. cbn [fst snd].
        conjuncts; eauto using key_value_extends.
      + rewrite PositiveMap.gso by exact apart. apply nodes_ok.
  Qed.

  Lemma simplify_unary_sound V op a t x :
    simplify_unary op a = Some t -> has V a x -> unary_defined op x = true /\ has V t (unary_value op x).
  Proof.
    intros simplified operand.
    assert (forall value, a = Known value -> unary_folds op = true /\ t = Known (unary_value op value)) as folded.
    { intros value ->. destruct op; cbn [simplify_unary unary_folds] in simplified; now inversion simplified. }
    destruct a as [value| | |id high low| |].
    1: { destruct (folded _ eq_refl) as [folds ->], operand as [-> _].
         split; [now destruct op|]. eapply has_known, unary_value_range. }
    all: clear folded; destruct op; try discriminate simplified; cbn [simplify_unary] in simplified;
      peel simplified as [|] narrow; injection simplified as <-; (split; [reflexivity|]); cbn [unary_value];
      try (now rewrite (has_narrow _ _ _ operand narrow));
      destruct operand as (_ & h & l & has_high & has_low & ->).
    - now rewrite low_of_pair, (has_narrow _ _ _ has_low narrow).
    - now rewrite high_of_pair, (has_narrow _ _ _ has_high narrow).
  Qed.

  Lemma make_unary_sound assume m V op a p t p' x :
    make_unary assume op a p = Some (t, p') -> pool_valid m V p -> has V a x ->
    (assume = true -> unary_defined op x = true) ->
    unary_defined op x = true /\ yields m V t p' (unary_value op x).
  Proof.
    unfold make_unary. intros made valid operand assumed. peel made as [simple|] simplified.
    - injection made as <- <-. destruct (simplify_unary_sound _ _ _ _ _ simplified operand).
      split; [easy|]. now apply yields_now.
    - apply (intern_sound _ m V _ _ _ _ _ _ _ x 0 made); auto; [now apply (has_known V W32)|].
      cbn [operation_value]. intros W id grown valued. pose proof (unary_value_range op x) as bounds.
      apply (has_extends _ _ _ grown) in operand.
      assert (has W (Opaque id (unary_width op)) (unary_value op x)) as opaque by exact (conj valued bounds).
      destruct op; cbn [unary_shape]; [| |exact opaque..];
        (split; [exact valued|]); exists x; exact (conj operand eq_refl).
  Qed.

  (** Operands that [op] cannot tell from [x] and [y]. *)
  Definition interchangeable (V : valuation) (op : binary) (operands : term * term) (x y : Z) : Prop :=
    exists x' y', has V (fst operands) x' /\ has V (snd operands) y' /\
      binary_value op x' y' = binary_value op x y /\ binary_defined op x' y' = binary_defined op x y.

  Lemma order_operands_sound V op a b x y :
    has V a x -> has V b y -> interchangeable V op (order_operands op a b) x y.
  Proof.
    intros first second. unfold order_operands.
    destruct (is_commutative op && comes_after a b) eqn:swap; [|now exists x, y].
    exists y, x. apply andb_prop in swap as [commutative _]. do 2 (split; [easy|]).
    destruct op; try discriminate commutative; (split; [|reflexivity]); cbn [binary_value]; f_equal;
      auto using Z.add_comm, Z.mul_comm, Z.land_comm, Z.lor_comm, Z.lxor_comm, Z.eqb_sym.
  Qed.

  Lemma merge_offsets_sound V op a b x y :
    has V a x -> has V b y -> interchangeable V op (merge_offsets op a b) x y.
  Proof.
    intros first second. assert (interchangeable V op (a, b) x y) as unchanged by now exists x, y.
    destruct op as [[]| | | | | | | | | | | | | | | | | |]; try exact unchanged.
    destruct a as [| |id base distance| | |]; try exact unchanged.
    destruct b as [more| | | | |]; try exact unchanged.
    destruct first as (_ & start & has_base & ->), second as [-> _].
    exists start, (wrap32 (distance + more)). split; [exact has_base|].
    split; [apply (has_known V W32), wrap32_range|]. split; [|reflexivity].
    cbn [binary_value wrap]. word_lia.
  Qed.

  Lemma simplify_binary_cases op a b t :
    simplify_binary op a b = Some t ->
    (exists x y, a = Known x /\ b = Known y /\ binary_defined op x y = true /\ t = Known (binary_value op x y))
    \/ (op = Add W32 /\ b = Known 0 /\ is_narrow a = true /\ t = a)
    \/ (exists id1 id2 other, op = Pair /\ a = HighPart id1 t /\ b = LowPart id2 other /\ same t other = true).
  Proof.
    intros simplified. destruct a as [x| | | | |].
    1: destruct b as [y| | | | |].
    1: { left. exists x, y.
         assert ((if binary_folds op && binary_defined op x y then Some (Known (binary_value op x y)) else None)
                 = Some t) as folded
           by (destruct op as [[]| | | | | | | | | | | | | | | | | |]; try destruct y; exact simplified).
         peel folded as [|] folds. apply andb_prop in folds. now inversion folded. }
    all: destruct op as [[]| | | | | | | | | | | | | | | | | |]; try discriminate simplified.
    all: destruct b as [[]| | | | |]; try discriminate simplified; cbn [simplify_binary] in simplified.
    all: peel simplified as [|] condition; injection simplified as <-; eauto 10.
  Qed.

  Lemma simplify_binary_sound V op a b t x y :
    simplify_binary op a b = Some t -> has V a x -> has V b y ->
    binary_defined op x y = true /\ has V t (binary_value op x y).
  Proof.
    intros [(x' & y' & -> & -> & defined & ->)
           |[(-> & -> & narrow & ->)|(id1 & id2 & other & -> & -> & -> & equal)]]%simplify_binary_cases
      first second.
    - destruct first as [-> _], second as [-> _]. split; [easy|]. eapply has_known, binary_value_range.
    - destruct second as [-> _]. split; [easy|]. cbn [binary_value wrap].
      now rewrite Z.add_0_r, (has_narrow _ _ _ first narrow).
    - destruct first as (_ & whole & has_whole & ->), second as (_ & again & has_other & ->).
      rewrite <- (same_value _ _ _ _ _ equal has_whole has_other). split; [easy|].
      cbn [binary_value]. rewrite pair_of_parts. change (wrap64 whole) with (wrap W64 whole).
      rewrite (has_fits _ _ _ W64 has_whole); [easy|]. now destruct (term_width t).
  Qed.

  Lemma binary_shape_sound V op a b x y id :
    has V a x -> has V b y -> V id = Some (binary_value op x y) ->
    has V (binary_shape op a b id) (binary_value op x y).
  Proof.
    intros first second valued.
    assert (has V (Opaque id (binary_width op)) (binary_value op x y)) as opaque
      by (split; [exact valued|apply binary_value_range]).
    destruct op as [[]| | | | | | | | | | | | | | | | | |]; cbn [binary_shape];
      try lazymatch goal with |- has _ (Opaque _ _) _ => exact opaque end.
    - destruct b; [|exact opaque..]. destruct second as [-> _]. split; [exact valued|]. now exists x.
    - split; [exact valued|]. now exists x, y.
  Qed.

  Lemma make_binary_sound assume m V op a b p t p' x y :
    make_binary assume op a b p = Some (t, p') -> pool_valid m V p -> has V a x -> has V b y ->
    (assume = true -> binary_defined op x y = true) ->
    binary_defined op x y = true /\ yields m V t p' (binary_value op x y).
  Proof.
    unfold make_binary. intros made valid first second.
    destruct (order_operands_sound V op a b x y first second) as (x1 & y1 & first1 & second1 & <- & <-).
    destruct (order_operands op a b) as [a1 b1].
    destruct (merge_offsets_sound V op a1 b1 x1 y1 first1 second1) as (x2 & y2 & first2 & second2 & <- & <-).
    destruct (merge_offsets op a1 b1) as [a2 b2]. cbn [fst snd] in *. intros assumed.
    peel made as [simple|] simplified.
    - injection made as <- <-. destruct (simplify_binary_sound _ _ _ _ _ _ _ simplified first2 second2).
      split; [easy|]. now apply yields_now.
    - apply (intern_sound _ m V _ _ _ _ _ _ _ x2 y2 made); auto.
      intros W id grown valued. apply binary_shape_sound; eauto using has_extends.
  Qed.

  Lemma record_load_valid m V p s r a t address v :
    pool_valid m V p -> has V a address -> plain_load st m s r address = Some v -> has V t v ->
    pool_valid m V (record_load s r a t p).
  Proof.
    intros [held ids frame incoming nodes_ok loads_ok] place%has_key loaded result. split; auto.
    intros k entry. cbn [record_load loads]. rewrite bucket_add.
    destruct (Pos.eq_dec k (key a)) as [->|_]; [|auto]. intros [<-|earlier]; [|auto]. now exists address, v.
  Qed.

  Lemma loaded_before m V p a address s entry :
    pool_valid m V p -> has V a address -> In entry (bucket (key a) (loads p)) -> has_size s entry = true ->
    exists v, plain_access st (snd (fst entry)) s (wrap32 address) = true /\
              load m s (wrap32 address) = Some v /\ has V (snd entry) v.
  Proof.
    intros valid place%has_key (again & v & place' & loaded & result)%(loads_valid _ _ _ valid).
    unfold has_size. destruct (size_eq_dec _ s) as [<-|]; [intros _|discriminate].
    replace address with again by congruence. unfold plain_load in loaded. peel loaded as [|] plain. eauto.
  Qed.

  Lemma variable_load_sound assume m V s r a p t p' address :
    variable_load assume s r a p = Some (t, p') -> pool_valid m V p -> has V a address ->
    (assume = true -> plain_load st m s r address <> None) ->
    exists v, plain_load st m s r address = Some v /\ yields m V t p' v.
  Proof.
    unfold variable_load. intros made valid place assumed. peel made as [[details old]|] exact_lookup.
    { injection made as <- <-. apply find_some in exact_lookup as [member [sized implied]%andb_prop].
      destruct (loaded_before _ _ _ _ _ _ _ valid place member sized) as (v & plain & loaded & result).
      exists v. unfold plain_load. rewrite (region_implies_access _ _ _ _ _ implied plain).
      split; [easy|]. now apply yields_now. }
    destruct assume; [|discriminate]. specialize (assumed eq_refl).
    destruct (plain_load st m s r address) as [v|] eqn:loaded; [|easy]. exists v. split; [reflexivity|].
    assert (load m s (wrap32 address) = Some v) as raw by (unfold plain_load in loaded; now peel loaded as [|] plain).
    peel made as [[details old]|] size_lookup; injection made as <- <-.
    - apply find_some in size_lookup as [member sized].
      destruct (loaded_before _ _ _ _ _ _ _ valid place member sized) as (again & _ & raw' & result).
      replace again with v in result by congruence. exists V. conjuncts; eauto using record_load_valid.
    - destruct (take_id_valid m V p v valid) as (W & grown & valued & taken).
      assert (has W (Opaque (next_id p) (size_width s)) v) as result.
      { split; [exact valued|]. apply load_spec in raw as [_ ->]. apply size_width_range, peek_range. }
      exists W. conjuncts; eauto using record_load_valid, has_extends.
  Qed.

  Lemma constant_bytes_sound m addresses : holds_image i (watched st) m -> forall bytes,
    constant_bytes i addresses = Some bytes ->
    bytes = map (byte_at m) addresses /\ forall address, In address addresses ->
      readable m address = true /\ watched st address = false /\ address < 0x100000000.
  Proof.
    intros held. induction addresses as [|first rest IHrest]; cbn [constant_bytes map]; intros bytes found.
    - now injection found as <-.
    - peel found as [byte|] constant. destruct (constant_bytes i rest); [|discriminate].
      injection found as <-. destruct (IHrest _ eq_refl) as [-> others].
      destruct (constants_held _ _ _ held _ _ constant) as (-> & protected & unwatched & bounds).
      split; [reflexivity|]. intros address [<-|later]; [|auto]. unfold readable. now rewrite protected.
  Qed.

  Lemma constant_load_sound m V s r a address v :
    holds_image i (watched st) m -> constant_load i s r a = Some v -> has V a address ->
    plain_load st m s r address = Some v /\ has V (Known v) v.
  Proof.
    intros held found place. destruct a; try discriminate found. destruct place as [-> _].
    cbn [constant_load] in found. peel found as [|] inside.
    destruct (constant_bytes i _) as [bytes|] eqn:constant; [|discriminate]. injection found as <-.
    destruct (constant_bytes_sound m _ held _ constant) as [-> each]. setoid_rewrite in_covered in each.
    pose proof (size_bytes_range s) as bytes. fold (peek m s (wrap32 value)).
    split; [|eapply has_known, size_width_range, peek_range].
    unfold plain_load, plain_access. destruct (each (wrap32 value)) as (_ & -> & _); [lia|].
    replace (in_region st r s (wrap32 value)) with true by now destruct r.
    apply load_spec. split; [|reflexivity]. apply permitted_spec. split; [apply wrap32_range|].
    split; [|apply each]. specialize (each (wrap32 value + size_bytes s - 1)). lia.
  Qed.

  Lemma stray_load_wrong assume m V s r a address v :
    constant_load i s r a = None -> stray_load i assume s r a = Some v -> has V a address ->
    assume = true /\ plain_load st m s r address = None.
  Proof.
    intros outside found place. destruct r, assume, a; try discriminate found. destruct place as [-> _].
    split; [reflexivity|]. cbn [stray_load constant_load] in found, outside.
    unfold plain_load, plain_access. cbn [in_region].
    destruct ((_ <=? _) && _); [congruence|]. now rewrite andb_false_r.
  Qed.

  Lemma make_load_sound assume m V s r a p t p' address :
    make_load i assume s r a p = Some (t, p') -> pool_valid m V p -> has V a address ->
    (assume = true -> plain_load st m s r address <> None) ->
    exists v, plain_load st m s r address = Some v /\ yields m V t p' v.
  Proof.
    unfold make_load. intros made valid place.
    peel made as [v|] constant.
    - injection made as <- <-. intros _.
      destruct (constant_load_sound m _ _ _ _ _ _ (image_held _ _ _ valid) constant place) as [loaded value].
      exists v. split; [exact loaded|]. now apply yields_now.
    - peel made as [v|] stray; [|eapply variable_load_sound; eassumption]. intros assumed.
      destruct (stray_load_wrong _ m _ _ _ _ _ _ constant stray place) as [trusted wrong].
      now destruct (assumed trusted).
  Qed.
End Pools.
