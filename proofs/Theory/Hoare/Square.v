(** A worked example: the loop of [square.c] leaves the square of [argc], whatever that is. *)

From Vouch Require Export Proof.Base.Words Theory.BigStep.Loops Theory.BigStep.Soundness Theory.Hoare.Soundness.

(** * The program, as the front end gives it *)

Definition signed_int : type := TInt Size4 Signed.
Definition unsigned_int : type := TInt Size4 Unsigned.

Definition argc : positive := 1.
Definition argv : positive := 2.
Definition sum : positive := 3.
Definition counter : positive := 4.

Definition variable (temp : positive) : expression := ETemp temp unsigned_int.
Definition number (n : Z) : expression := EConstant n unsigned_int.
Definition added (a b : expression) : expression := EBinary OAdd a b unsigned_int.

Definition square_test : expression :=
  EBinary (OCompare RLess) (variable counter) (ECast (ETemp argc signed_int) unsigned_int) signed_int.

Definition square_loop : statement :=
  for_rest square_test (SSet counter (added (variable counter) (number 1)))
    (SSet sum (added (variable sum) (added (EBinary OMultiply (number 2) (variable counter) unsigned_int) (number 1)))).

Definition square : procedure := {|
  result_type := signed_int;
  parameters := [argc; argv];
  variadic := None;
  temp_types := numbered [signed_int; TPointer (TPointer (TInt Size1 Unsigned)); unsigned_int; unsigned_int];
  locals := [];
  procedure_body :=
    sequence [SSet sum (number 0); SSet counter (number 0); square_loop;
              SReturn (Some (ECast (variable sum) signed_int))]
|}.

(** * The proof *)

Lemma hoare_break_unless h p how i condition (post : postcondition) :
  triple h p how i
    (fun past st => exists answer,
      eval_test (visible i) st condition answer /\ post (if answer then Normal else Break) past st)
    (break_unless condition) post.
Proof. apply (hoare_if h p how i (fun answer => post (if answer then Normal else Break))). intros []; constructor. Qed.

Section Square.
  Context (h : host) (p : linked_program) (names : environment) (n : Z) (is_word : 0 <= n < 2 ^ 32).
  Let i : invocation := {| invoked := square; visible := names; owned_blocks := [] |}.

  (** No event yet, [counter] holds [index], and [sum] the square of [done]. *)
  Definition has_summed (done index : Z) : assertion := fun past st =>
    past = [] /\ temp_value (temps_of st) argc = VInt n /\ temp_value (temps_of st) counter = VInt index /\
    temp_value (temps_of st) sum = VInt (wrap32 (done * done)).

  Lemma temp_after st temp x other :
    temp_value (temps_of (with_temp i st temp (VInt x))) other
    = if (other =? temp)%positive then as_kind (temp_kind square temp) (VInt x) else temp_value (temps_of st) other.
  Proof.
    unfold temp_value, with_temp, set_temp. cbn [temps_of invoked i].
    destruct (Pos.eqb_spec other temp) as [->|different]; now rewrite ?PositiveMap.gss, ?PositiveMap.gso.
  Qed.

  Ltac evaluate_with_facts :=
    unfold truth_of, value_of; cbn [evaluate square_test added variable number operand_value];
    repeat match goal with known : temp_value _ _ = _ |- _ => rewrite known; clear known end.

  Lemma test_decides done index past st : 0 <= index <= n -> has_summed done index past st ->
    eval_test names st square_test (index <? n).
  Proof.
    intros bounded (_ & has_argc & has_counter & _). exists (of_bool (index <? n)).
    split; [apply eval_rvalue_spec|now destruct (index <? n)]. evaluate_with_facts.
    cbn -[wrap32]. rewrite !wrap32_small by lia. unfold Z.ltb. now destruct (index ?= n).
  Qed.

  Lemma loop_squares post :
    triple h p Total i (has_summed 0 0) square_loop (if_normal (has_summed n n) post).
  Proof.
    set (invariant (index : Z) past st := 0 <= index <= n /\ has_summed index index past st).
    set (midway (index : Z) past st := 0 <= index < n /\ has_summed (index + 1) index past st).
    apply hoare_strengthen with (invariant 0); [|split; [lia|assumption]].
    apply hoare_loop with (less := fun later index => index < later <= n) (midway := midway).
    - intros _. apply Z.gt_wf.
    - intros index.
      apply hoare_sequence with (fun past st => 0 <= index < n /\ has_summed index index past st).
      + eapply hoare_strengthen; [apply hoare_break_unless|]. intros past st [bounded holds].
        exists (index <? n). split; [eapply test_decides; eassumption|].
        destruct (Z.ltb_spec index n) as [below|reached]; cbn; [split; [lia|exact holds]|].
        now replace index with n in holds by lia.
      + eapply hoare_strengthen; [apply hoare_set|].
        intros past st (bounded & silent & has_argc & has_counter & has_sum).
        exists (VInt (wrap32 ((index + 1) * (index + 1)))). split.
        * apply eval_rvalue_spec. evaluate_with_facts. cbn -[wrap32 Z.mul Z.add]. do 2 f_equal.
          change (wrap32 1) with 1. change (wrap32 2) with 2.
          replace ((index + 1) * (index + 1)) with (index * index + 2 * index + 1) by ring.
          generalize (index * index). intros product. word_lia.
        * split; [exact bounded|]. unfold has_summed. now rewrite !temp_after.
    - intros index. eapply hoare_strengthen; [apply hoare_set|].
      intros past st (bounded & silent & has_argc & has_counter & has_sum). exists (VInt (index + 1)). split.
      + apply eval_rvalue_spec. evaluate_with_facts. cbn -[wrap32 Z.add]. do 2 f_equal.
        change (wrap32 1) with 1. apply wrap32_small. lia.
      + split; [reflexivity|]. exists (index + 1). split; [lia|]. split; [lia|]. unfold has_summed.
        now rewrite !temp_after.
  Qed.

  Lemma body_squares :
    triple h p Total i (fun past st => past = [] /\ temp_value (temps_of st) argc = VInt n) (procedure_body square)
      (fun out past _ => past = [] /\ out = Return (KWord, VInt (wrap32 (n * n)))).
  Proof.
    apply hoare_sequence with
      (fun past st => past = [] /\ temp_value (temps_of st) argc = VInt n /\ temp_value (temps_of st) sum = VInt 0).
    { eapply hoare_strengthen; [apply hoare_set|]. intros past st [silent has_argc].
      exists (VInt 0). split; [now apply eval_rvalue_spec|]. cbn [if_normal]. now rewrite !temp_after. }
    apply hoare_sequence with (has_summed 0 0).
    { eapply hoare_strengthen; [apply hoare_set|]. intros past st (silent & has_argc & has_sum).
      exists (VInt 0). split; [now apply eval_rvalue_spec|]. unfold if_normal, has_summed. now rewrite !temp_after. }
    eapply hoare_sequence; [apply loop_squares|]. eapply hoare_strengthen; [apply hoare_return_some|].
    intros past st (silent & _ & _ & has_sum). exists (VInt (wrap32 (n * n))).
    split; [apply eval_rvalue_spec; now evaluate_with_facts|now split].
  Qed.
End Square.

(** From the triple, through the big steps, to the small steps that [check_sound] speaks of. *)
Theorem source_squares (h : host) (p : linked_program) (main : block) (s : scope) (n : Z) (vector : value)
    (m : block_memory) :
  find_procedure p main = Some (s, square) -> 0 <= n < 2 ^ 32 ->
  source_performs h p (Invoking [] main false [(KWord, VInt n); (KWord, vector)] m) [] (Exits (wrap32 (n * n))).
Proof.
  intros defined is_word.
  destruct (call_total_sound h p main false [(KWord, VInt n); (KWord, vector)] [] m
              (fun t ended => t = [] /\ main_status ended = Some (wrap32 (n * n))))
                as (t & ended & called & silent & exits).
  - eapply ensures_internal with (pre := fun past st => past = [] /\ temp_value (temps_of st) argc = VInt n);
      [exact defined|reflexivity|now split|].
    eapply hoare_consequence; [exact (body_squares h p _ n is_word)|trivial|].
    intros out past st [-> ->]. now eexists.
  - cbn in silent. subst t. exact (eval_call_performs _ _ _ _ _ _ _ _ _ called exits).
Qed.
