(** Terms have the values of the expressions that they come from, and an expression is defined
    exactly if its requirements are met. *)

From Vouch Require Import Spec.Floats Proof.Flat.Widths Checker.Prover.Folding Checker.Rewriting.Translation.
From Vouch Require Export Proof.Base.ByteMemory Proof.Flat.Activation Checker.Rewriting.Syntax Proof.Prover.Values.

Definition agree (which : var -> bool) (e1 e2 : env) : Prop :=
  forall x, which x = true -> read_var e1 x = read_var e2 x.

Lemma eval_agree st which e1 e2 m a :
  agree which e1 e2 -> mentions_only which a = true -> eval st e1 m a = eval st e2 m a.
Proof.
  intros same. induction a as [|x| | |op a IHa|op a IHa b IHb|s r a IHa]; cbn [mentions_only eval]; try easy.
  - now intros ->%same.
  - now intros ->%IHa.
  - now intros [->%IHa ->%IHb]%both_true.
  - now intros ->%IHa.
Qed.

Lemma eval_any_memory st e m1 m2 a : reads_memory a = false -> eval st e m1 a = eval st e m2 a.
Proof.
  induction a as [| | | |op a IHa|op a IHa b IHb|]; cbn [reads_memory eval]; try easy.
  - now intros ->%IHa.
  - now intros [->%IHa ->%IHb]%orb_false_iff.
Qed.

Lemma mentions_more (fewer more : var -> bool) a :
  (forall x, fewer x = true -> more x = true) -> mentions_only fewer a = true -> mentions_only more a = true.
Proof.
  intros included. induction a as [| | | | |op a IHa b IHb|]; cbn [mentions_only]; auto.
  now intros [->%IHa ->%IHb]%both_true.
Qed.

Definition valuation_of (st : setting) (e : env) (memories : moment -> memory) : valuation :=
  {| variable := e; frame_value := frame_base st; incoming_value := incoming_base st; memory_at := memories |}.

Definition may_load (st : setting) (m : memory) (s : size) (r : region) (address : Z) : Prop :=
  plain_access st r s address = true /\ permitted (readable m) s address = true.

Lemma eval_load st e m s r a z : eval st e m (Load s r a) = Some z <->
  exists address, eval st e m a = Some address /\ may_load st m s r (wrap32 address) /\ z = peek m s (wrap32 address).
Proof.
  cbn [eval]. split.
  - destruct (eval st e m a) as [address|]; [|easy]. destruct (plain_access _ _ _ _) eqn:plain; [|easy].
    intros [allowed ->]%load_spec. now exists address.
  - intros (address & -> & [-> allowed] & ->). now apply load_spec.
Qed.

Lemma may_load_same_rights st m1 m2 s r address :
  (forall a, access_at m2 a = access_at m1 a) -> may_load st m1 s r address -> may_load st m2 s r address.
Proof.
  intros rights [plain allowed]. split; [easy|]. rewrite permitted_spec in *. unfold readable in *.
  now setoid_rewrite rights.
Qed.

Section Translation.
  Context (st : setting) (e : env) (memories : moment -> memory).

  Let v : valuation := valuation_of st e memories.

  Lemma translate_value moment_of m :
    (forall s r address, may_load st m s r (value v address) ->
       peek (memories (moment_of s r address)) s (value v address) = peek m s (value v address)) ->
    forall a z, eval st e m a = Some z -> value v (translate moment_of a) = z.
  Proof.
    intros unchanged. induction a as [c|x| | |op a IHa|op a IHa b IHb|s r a IHa]; intros z; cbn [translate];
      try now intros [= <-].
    - intros [= <-]. apply wrap64_wrap64.
    - cbn [eval]. destruct (eval st e m a); [|easy]. destruct (unary_defined _ _); [|easy]. intros [= <-].
      now rewrite fold_unary_value, (IHa _ eq_refl).
    - cbn [eval]. destruct (eval st e m a), (eval st e m b); try easy. destruct (binary_defined _ _ _); [|easy].
      intros [= <-]. now rewrite fold_binary_value, (IHa _ eq_refl), (IHb _ eq_refl).
    - intros (address & <-%IHa & allowed & ->)%eval_load. rewrite <- low_value in *. now apply unchanged.
  Qed.

  Lemma translate_at_value time a z : eval st e (memories time) a = Some z -> value v (translate_at time a) = z.
  Proof. now apply translate_value. Qed.

  Definition met (m : memory) (r : requirement) : Prop :=
    match r with
    | Readable s r address => may_load st m s r (value v address)
    | Single a => is_single (value v a) = true
    | Convertible s w a => unary_defined (IntegerOfDouble s w) (value v a) = true
    | Divisible s w a b => can_divide s w (value v a) (value v b) = true
    end.

  Lemma requirements_met time a : forall z,
    eval st e (memories time) a = Some z -> Forall (met (memories time)) (requirements time a).
  Proof.
    induction a as [| | | |op a IHa|op a IHa b IHb|s r a IHa]; intros z; cbn [requirements];
      try (intros _; apply Forall_nil).
    - cbn [eval]. destruct (eval st e _ a) as [va|] eqn:left; [|easy].
      destruct (unary_defined op va) eqn:defined; [|easy]. intros _. apply Forall_app. split; [|eauto].
      apply translate_at_value in left as <-. destruct op; now repeat constructor.
    - cbn [eval]. destruct (eval st e _ a) as [va|] eqn:left, (eval st e _ b) as [vb|] eqn:right; try easy.
      destruct (binary_defined op va vb) eqn:defined; [|easy]. intros _. rewrite !Forall_app. split; [|eauto].
      apply translate_at_value in left as <-, right as <-.
      destruct op; repeat constructor; try easy; now apply andb_true_iff in defined.
    - intros (address & evaluated & allowed & _)%eval_load. constructor; [|eauto].
      cbn [met]. now rewrite low_value, (translate_at_value _ _ _ evaluated).
  Qed.

  Lemma met_defined time a :
    Forall (met (memories time)) (requirements time a) -> exists z, eval st e (memories time) a = Some z.
  Proof.
    induction a as [| | | |op a IHa|op a IHa b IHb|s r a IHa]; cbn [requirements]; try (cbn [eval]; now eauto).
    - intros [own [va left]%IHa]%Forall_app. cbn [eval]. rewrite left. apply translate_at_value in left as <-.
      replace (unary_defined op _) with true; [eauto|]. destruct op; try easy; now apply Forall_inv in own.
    - intros [own [[va left]%IHa [vb right]%IHb]%Forall_app]%Forall_app. cbn [eval]. rewrite left, right.
      apply translate_at_value in left as <-, right as <-. replace (binary_defined op _ _) with true; [eauto|].
      destruct op; try easy; apply Forall_cons_iff in own as [first rest]; try easy.
      apply Forall_inv in rest. symmetry. now apply andb_true_iff.
    - intros [allowed [address evaluated]%IHa]%Forall_cons_iff. cbn [met] in allowed.
      rewrite low_value, (translate_at_value _ _ _ evaluated) in allowed. eexists. apply eval_load. eauto.
  Qed.

  Definition all_defined (known : definitions) : Prop :=
    Forall (fun definition => value v (Name (fst definition)) = value v (snd definition)) known.

  Lemma take_defined x known : all_defined known -> forall t others,
    take x known = Some (t, others) -> value v (Name x) = value v t /\ all_defined others.
  Proof.
    induction 1 as [|[y u] rest same later IHrest]; cbn [take]; [easy|]. intros t others.
    destruct (Pos.eqb_spec x y) as [->|_]; [now intros [= <- <-]|].
    destruct (take x rest) as [[found fewer]|]; [|easy]. intros [= <- <-].
    destruct (IHrest _ _ eq_refl). split; [easy|now constructor].
  Qed.

  Lemma sort_equations_hold equations : Forall (satisfies v) equations ->
    all_defined (fst (sort_equations equations)) /\ Forall (satisfies v) (snd (sort_equations equations)).
  Proof.
    unfold sort_equations. induction equations as [|[t u] earlier IHearlier] using rev_ind; [now split; constructor|].
    intros [[defined others]%IHearlier same%Forall_inv]%Forall_app. rewrite fold_left_app. cbn [fold_left].
    destruct (fold_left _ earlier _) as [known hypotheses]. cbn [fst snd] in *.
    destruct t; try destruct (take _ known); split; try easy; now constructor.
  Qed.

  Context (i : image) (images : forall time, holds_image i (watched st) (memories time)).

  Lemma constant_bytes_held time addresses : forall bytes,
    constant_bytes i addresses = Some bytes -> map (byte_at (memories time)) addresses = bytes.
  Proof.
    induction addresses as [|address rest IHrest]; cbn [constant_bytes map]; intros bytes; [now intros [= <-]|].
    destruct (constant_byte i address) eqn:constant; [|easy]. destruct (constant_bytes i rest); [|easy]. intros [= <-].
    apply (constants_held _ _ _ (images time)) in constant as [-> _]. now rewrite (IHrest _ eq_refl).
  Qed.

  Lemma fold_fetch_value s time address : value v (fold_fetch i s time address) = value v (Fetch s time address).
  Proof.
    unfold fold_fetch. destruct (as_literal address) eqn:literal; [|easy]. apply (as_literal_value v) in literal as <-.
    destruct (constant_bytes _ _) eqn:constant; [|easy]. apply (constant_bytes_held time) in constant as <-.
    exact (wrap64_value v (Fetch s time address)).
  Qed.

  Lemma unfold_value known t : all_defined known -> value v (unfold_definitions i known t) = value v t.
  Proof.
    unfold unfold_definitions. generalize (length known). intros depth. revert known t.
    induction depth as [|less IHless]; intros known t defined;
      induction t as [|x| | |op a IHa|op a IHa b IHb|s time a IHa]; try easy; cbn [unfold_within] in *;
      rewrite ?fold_unary_value, ?fold_binary_value, ?fold_fetch_value; try (cbn [value]; congruence).
    destruct (take x known) as [[definition others]|] eqn:found; [|easy].
    apply take_defined in found as [-> fewer]; auto.
  Qed.
End Translation.
