(** The moves that Lifting gives an instruction set the variables as it sets the registers. *)

From Vouch Require Export Proof.Lifting.Arithmetic.
From Vouch Require Import Spec.Floats Proof.Base.Doubles.

Section Computations.
  Context (st : setting) (e : env) (m : memory).
  Notation value_of := (eval st e m).

  (** The expression gives the register's variable the value that the register gets. *)
  Definition gives (a : expr) (r : register) (value : Z) : Prop :=
    exists x, value_of a = Some x /\ wrap (var_width (variable r)) x = fit r value.

  (** The machine also sets the fourth bit of a field, which Flat does not know. *)
  Inductive realises : moves -> updates -> Prop :=
  | realises_none : realises [] []
  | realises_move r a value items new (first : gives a r value) (rest : realises items new) :
      realises ((r, a) :: items) ((r, value) :: new)
  | realises_fourth f value items new (free : nonvolatile (CR (f, SO)) = false) (rest : realises items new) :
      realises items ((CR (f, SO), value) :: new).

  Lemma realises_app items1 new1 items2 new2 :
    realises items1 new1 -> realises items2 new2 -> realises (items1 ++ items2) (new1 ++ new2).
  Proof. induction 1; intros later; [exact later|cbn [app]; constructor; auto..]. Qed.

  Lemma gives_fit a r value : value_of a = Some (fit r value) -> gives a r value.
  Proof. intros known. exists (fit r value). auto using wrap_fit. Qed.

  Lemma gives_word a n value : value_of a = Some value -> gives a (GPR n) value.
  Proof. now exists value. Qed.

  Lemma gives_float a n value : value_of a = Some value -> gives a (FPR n) value.
  Proof. now exists value. Qed.

  Lemma field_realised f less equal a b x y order fourth :
    nonvolatile (CR (f, SO)) = false -> value_of a = Some x -> value_of b = Some y ->
    binary_total less = true -> binary_total equal = true ->
    binary_value less x y = match order with Some Lt => 1 | _ => 0 end ->
    binary_value less y x = match order with Some Gt => 1 | _ => 0 end ->
    binary_value equal x y = match order with Some Eq => 1 | _ => 0 end ->
    realises (field_moves f less equal a b) (field_update f order fourth).
  Proof.
    intros free first second total_less total_equal below above same.
    assert (forall op u v, binary_total op = true -> binary_defined op u v = true) as defined
      by now intros [].
    do 3 (apply realises_move;
          [apply gives_fit; cbn [eval]; rewrite first, second, defined, ?below, ?above, ?same by assumption;
           now destruct order as [[]|]|]).
    now repeat constructor.
  Qed.

  Lemma compare_realised s sign f a b x y :
    nonvolatile (CR (f, SO)) = false -> value_of a = Some (wrap32 x) -> value_of b = Some (wrap32 y) ->
    realises (compare_moves sign f a b) (compare_update s sign f x y).
  Proof.
    intros free first second. eapply field_realised; eauto; cbn [binary_value wrap];
      rewrite ?(interpret_equal sign), !interpret_wrap32, ?Z.eqb_compare; unfold Z.ltb;
      rewrite ?(Z.compare_antisym (interpret sign W32 x) (interpret sign W32 y));
      now destruct (interpret sign W32 x ?= interpret sign W32 y).
  Qed.

  (** An effect that sets registers as the moves do. *)
  Definition sets_as (items : moves) (what : effect) : Prop := exists new, what = Sets new /\ realises items new.

  Lemma integer_realised s d record exprs result :
    computes st e m exprs result -> sets_as (integer_moves d record exprs) (integer_effect s d record result).
  Proof.
    intros [main carry]. eexists. split; [reflexivity|]. apply realises_app.
    - constructor; [now apply gives_fit|].
      destruct (snd exprs), (snd result) as [bit|]; try easy; repeat constructor.
      apply gives_fit. cbn [fit]. rewrite land_one_mod, Z.mod_small; tauto.
    - destruct record; [now apply compare_realised|constructor].
  Qed.

  Lemma one_realised r a value : gives a r value -> sets_as [(r, a)] (Sets [(r, value)]).
  Proof. intros given. eexists. split; [reflexivity|]. now repeat constructor. Qed.

  Context (s : machine_state) (mirrored : mirrors e s).

  Lemma register_value r : tracked r = true -> value_of (register_expr r) = Some (get s r).
  Proof. intros known. cbn [register_expr eval]. now rewrite mirrored. Qed.

  Lemma passed_values registers : forallb tracked registers = true ->
    eval_moves st e m (passed registers) = Some (map (fun r => (variable r, get s r)) registers).
  Proof.
    induction registers as [|r rest IHrest]; [reflexivity|]. intros [first others]%andb_true_iff.
    cbn [passed map eval_moves]. fold (passed rest). now rewrite register_value, IHrest.
  Qed.

  (** A helper returns what its expression gives, wherever that is defined. *)
  Lemma helper_value h value : value_of (helper_expr h) = Some value ->
    helper_results h s = Some (match h with
                               | LongToDouble _ | LongToSingle _ => [(FPR R1, value)]
                               | DoubleToUnsigned => [(GPR R3, value)]
                               | _ => long_result value
                               end).
  Proof.
    destruct h; cbn [helper_expr eval helper_results]; rewrite !register_value by reflexivity;
      cbn [binary_defined unary_defined binary_value unary_value wrap];
      try destruct (can_divide _ _ _ _); try destruct (integer_of_double _ _ _); try discriminate;
      intros same; apply (f_equal (fun o => match o with Some z => z | None => 0 end)) in same;
      now rewrite <- same.
  Qed.

  Context (pointer : expr) (points : value_of pointer = Some (stack_pointer s)).

  Lemma gpr_value n : value_of (gpr_expr pointer n) = Some (get s (GPR n)).
  Proof. destruct n; try exact points; now apply register_value. Qed.

  Lemma operand_expr_value b : value_of (operand_expr pointer b) = Some (operand_value s b).
  Proof. destruct b; [apply gpr_value|cbn [operand_expr eval operand_value immediate_value];
    now rewrite wrap64_wrap32..]. Qed.

  Lemma address_value base offset :
    value_of (address_expr pointer base offset) = Some (effective_address s base offset).
  Proof.
    unfold address_expr, effective_address, base_value. destruct (same_number base R0).
    - rewrite wrap32_small by apply operand_value_range. apply operand_expr_value.
    - pose proof (gpr_value base). pose proof (operand_expr_value offset). now evaluate.
  Qed.

  Lemma update_realised update base offset :
    realises (update_moves pointer update base offset) (base_update update base (effective_address s base offset)).
  Proof. destruct update; repeat constructor. apply gives_word, address_value. Qed.

  Lemma loaded_gives what d a value :
    value_of a = Some value -> gives (loaded_expr what a) (transfer_register what d) (loaded_value what value).
  Proof.
    intros known. destruct what; cbn [loaded_expr transfer_register loaded_value];
      auto using gives_word, gives_float, gives_fit, reverse_half_value, reverse_word_value.
    - apply gives_fit. now evaluate.
    - apply gives_float. now evaluate.
  Qed.

  Lemma loaded_needs what a : value_of a = None -> value_of (loaded_expr what a) = None.
  Proof. intros undefined. destruct what; cbn; now rewrite undefined. Qed.

  Lemma stored_expr_value what source x :
    value_of (stored_expr what (transfer_expr pointer what source)) = Some x ->
    exists value, stored_value what (get s (transfer_register what source)) = Some value /\
      wrap_size (transfer_size what) value = wrap_size (transfer_size what) x.
  Proof.
    pose proof (gpr_value source) as word. pose proof (register_value (FPR source) eq_refl) as float.
    destruct what; cbn [stored_expr transfer_expr transfer_register stored_value transfer_size];
      try (intros known; exists x; split; [congruence|reflexivity]).
    - cbn [eval]. rewrite float. cbn [unary_defined unary_value]. destruct (is_single _); [eauto|discriminate].
    - rewrite (reverse_half_value _ _ _ _ _ word). intros [= <-]. eexists. split; [reflexivity|].
      cbn [wrap_size]. unfold wrap16, wrap32. now rewrite <- Z.land_assoc.
    - rewrite (reverse_word_value _ _ _ _ _ word). intros [= <-]. eexists. split; [reflexivity|].
      symmetry. apply wrap32_wrap32.
  Qed.

  Lemma undefined_first r a items : value_of a = None -> eval_moves st e m (variable_moves ((r, a) :: items)) = None.
  Proof. intros undefined. cbn [variable_moves map eval_moves]. now rewrite undefined. Qed.

  Lemma integer_binary_realised op d a b record :
    let items := integer_moves d record
      (integer_binary_exprs op (is_register a b) (gpr_expr pointer a) (operand_expr pointer b) (register_expr CA)) in
    eval_moves st e m (variable_moves items) = None \/
    sets_as items match integer_binary_value op (get s (GPR a)) (operand_value s b) (get s CA) with
                  | Some result => integer_effect s d record result
                  | None => Undefined
                  end.
  Proof.
    assert (is_register a b = true -> get s (GPR a) = operand_value s b) as same.
    { destruct b as [n| |]; try discriminate. cbn [is_register]. now destruct (same_number_spec a n) as [->|]. }
    pose proof (integer_binary_computes st e m _ _ _ _ _ _ (gpr_value a) (operand_expr_value b)
                  (register_value CA eq_refl) (gpr_range s a) (operand_value_range s b) (get_range s CA)
                  op _ same) as computed.
    destruct (integer_binary_value op _ _ _); [right; now apply integer_realised|left; now apply undefined_first].
  Qed.

  Theorem computation_realised undefined i items :
    computation pointer i = Some items ->
    (forall d a, i = FloatUnary FCTIWZ d a -> read_var e (temporary W32) = wrap32 undefined) ->
    eval_moves st e m (variable_moves items) = None \/ sets_as items (effect_of undefined s i).
  Proof.
    pose proof (fun n => register_value (FPR n) eq_refl) as float. intros lifted junk.
    destruct i as [op d a b record|op d a record|insert d a count first last record|sign f a b|op d a b
                  |single op d a b|op d a|f a b| | | | | | |d|a| | | | | |];
      try discriminate lifted; cbn [computation effect_of] in lifted |- *.
    - pose proof (integer_binary_realised op d a b record) as general.
      destruct op; injection lifted as <-; try exact general.
      right. apply integer_realised. split; [apply address_value|exact I].
    - injection lifted as <-. right. apply integer_realised.
      apply integer_unary_computes; auto using gpr_value, gpr_range, register_value. apply (get_range s CA).
    - injection lifted as <-. right. apply integer_realised. split; [|exact I]. unfold rotated_value.
      destruct insert; cbn [fst].
      + apply inserted_value; auto using gpr_value, operand_expr_value. apply gpr_range.
      + apply masked_rotation_value; auto using gpr_value, operand_expr_value.
    - destruct (nonvolatile (CR (f, SO))) eqn:free; [discriminate|]. injection lifted as <-.
      right. eexists. split; [reflexivity|].
      apply compare_realised; rewrite ?wrap32_small;
        auto using gpr_value, operand_expr_value, gpr_range, operand_value_range.
    - destruct (tracked (CR a) && tracked (CR b)) eqn:known; [|discriminate].
      apply andb_true_iff in known as [known_a known_b].
      assert (same_register (CR a) (CR b) = true -> get s (CR a) = get s (CR b)) as same
        by now destruct (same_register_spec (CR a) (CR b)) as [->|].
      injection lifted as <-. right. apply one_realised, gives_fit, bit_logic_value;
        auto using register_value; apply (get_range s (CR _)).
    - injection lifted as <-. destruct single.
      + destruct (is_single (get s (FPR a)) && is_single (get s (FPR b))) eqn:singles;
          [right; apply one_realised, gives_float|left; apply undefined_first];
          cbn [eval]; rewrite !float; cbn [binary_defined]; now rewrite singles.
      + right. apply one_realised, gives_float. cbn [eval]. now rewrite !float.
    - injection lifted as <-. right. apply one_realised, gives_float.
      destruct op; cbn [float_unary_expr float_unary_value eval]; rewrite float; try reflexivity.
      cbn [unary_defined binary_defined binary_value unary_value]. rewrite (junk d a eq_refl).
      unfold pair_words. now rewrite wrap32_wrap32.
    - destruct (nonvolatile (CR (f, SO))) eqn:free; [discriminate|]. injection lifted as <-.
      right. eexists. split; [reflexivity|]. eapply field_realised; auto. cbn [binary_value].
      rewrite (double_compare_swap (get s (FPR a))). now destruct (double_compare _ _) as [[]|].
    - injection lifted as <-. right. now apply one_realised, gives_word, register_value.
    - injection lifted as <-. right. apply one_realised. eexists. split; [apply gpr_value|reflexivity].
  Qed.
End Computations.
