(** Each register and each slot has a variable of its own. *)

From Vouch Require Export Proof.PowerPC.Registers Proof.Flat.Activation Checker.Lifting.Variables.

Definition var_index (x : var) : Z := Zpos x / 4.

Lemma var_index_make index scratch w : var_index (make_var index scratch w) = Zpos index.
Proof. unfold var_index. destruct scratch, w; cbn [make_var]; Z.div_mod_to_equations; lia. Qed.

Definition register_of (x : var) : register :=
  let index := var_index x in
  if index <=? 32 then GPR (number_of (index - 1))
  else if index <=? 64 then FPR (number_of (index - 33))
  else if index <=? 96 then CR (bit_of (index - 65))
  else if index =? 97 then CA else if index =? 98 then CTR else if index =? 100 then XER_SO else LR.

(** Splits a register into all of its cases. *)
Ltac each_register r := destruct r as [[]|[]|[[] []]| | | |].

Lemma register_of_variable r : register_of (variable r) = r.
Proof. each_register r; reflexivity. Qed.

Lemma variable_injective a b : variable a = variable b -> a = b.
Proof. intros same. now rewrite <- (register_of_variable a), same, register_of_variable. Qed.

Lemma variable_index r : var_index (variable r) < 128 /\ var_index (variable r) <> 99.
Proof. each_register r; easy. Qed.

Lemma variable_width r : var_width (variable r) = match r with FPR _ => W64 | _ => W32 end.
Proof. now destruct r. Qed.

Lemma variable_scratch r : tracked r = true -> is_scratch (variable r) = false -> nonvolatile r = true.
Proof. each_register r; easy. Qed.

Lemma wrap_fit r value : wrap (var_width (variable r)) (fit r value) = fit r value.
Proof.
  apply wrap_small. rewrite variable_width, fit_mod.
  destruct r; cbn [register_modulus modulus]; Z.div_mod_to_equations; lia.
Qed.

Lemma wrap_get s r : wrap (var_width (variable r)) (get s r) = get s r.
Proof. apply wrap_fit. Qed.

Lemma slot_index outgoing k : 0 <= k -> var_index (slot outgoing k) = 128 + k.
Proof. intros positive. unfold slot. rewrite var_index_make. lia. Qed.

Lemma slot_scratch outgoing k : is_scratch (slot outgoing k) = (k <? outgoing).
Proof. unfold slot. now destruct (k <? outgoing). Qed.

Lemma slot_not_variable outgoing k r : 0 <= k -> slot outgoing k <> variable r.
Proof. intros positive same. pose proof (variable_index r) as small. rewrite <- same, slot_index in small; lia. Qed.

Lemma slot_not_temporary outgoing k w : 0 <= k -> slot outgoing k <> temporary w.
Proof.
  intros positive same%(f_equal var_index). unfold temporary in same.
  rewrite slot_index, var_index_make in same; lia.
Qed.

Lemma variable_not_temporary r w : variable r <> temporary w.
Proof. intros same. apply (variable_index r). rewrite same. apply var_index_make. Qed.

(** The variables hold what the registers do. *)
Definition mirrors (e : env) (s : machine_state) : Prop :=
  forall r, tracked r = true -> read_var e (variable r) = get s r.

(** The variables that mirror a state whose frame starts at [base]. *)
Definition env_of (s : machine_state) (base : Z) : env := fun x =>
  if var_index x <? 128 then get s (register_of x)
  else peek (machine_memory s) Size4 (base + (8 + 4 * (var_index x - 128))).

Lemma env_of_mirrors s base : mirrors (env_of s base) s.
Proof.
  intros r _. unfold read_var, env_of. destruct (variable_index r) as [->%Z.ltb_lt _].
  rewrite register_of_variable. apply wrap_get.
Qed.

Lemma wrap_peek_word m address : wrap32 (peek m Size4 address) = peek m Size4 address.
Proof. apply wrap32_small, (peek_range m Size4). Qed.

Lemma env_of_slot s base outgoing k : 0 <= k ->
  read_var (env_of s base) (slot outgoing k) = peek (machine_memory s) Size4 (base + (8 + 4 * k)).
Proof.
  intros positive. unfold read_var, env_of. rewrite slot_index by exact positive.
  destruct (Z.ltb_spec (128 + k) 128); [lia|]. replace (128 + k - 128) with k by lia. apply wrap_peek_word.
Qed.
