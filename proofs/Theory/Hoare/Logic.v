(** A Hoare logic for Clight without [goto]. An assertion sees the trace so far, the temporaries and
    the memory; a postcondition also sees the outcome. A triple rules out going wrong, and in the
    total reading also divergence. [Theory.Hoare.Soundness] says so exactly. *)

From Vouch Require Export Theory.BigStep.Rules.

Definition assertion : Type := trace -> state -> Prop.
Definition postcondition : Type := outcome -> assertion.

Inductive reading : Set := Partial | Total.

(** The postcondition of a statement after which [next] must hold if control goes on. *)
Definition if_normal (next : assertion) (post : postcondition) : postcondition :=
  fun out => match out with Normal => next | _ => post out end.

(** The same for a part of a loop. *)
Definition in_loop (onward : postcondition) (post : postcondition) : postcondition :=
  fun out => match loop_exit out with Some final => post final | None => onward out end.

(** Something can happen, and whatever happens is wanted. *)
Definition surely {A : Type} (possible wanted : trace -> A -> Prop) (past : trace) : Prop :=
  (exists t x, possible t x) /\ forall t x, possible t x -> wanted (past ++ t) x.

Section Logic.
  Context (h : host) (p : linked_program) (how : reading).

  Inductive triple : invocation -> assertion -> statement -> postcondition -> Prop :=
  | hoare_consequence i (pre stronger : assertion) s (post weaker : postcondition)
      (proved : triple i pre s post)
      (before : forall past st, stronger past st -> pre past st)
      (after : forall out past st, post out past st -> weaker out past st) :
      triple i stronger s weaker
  | hoare_exists i (A : Type) (pre : A -> assertion) s post
      (each : forall x, triple i (pre x) s post) :
      triple i (fun past st => exists x, pre x past st) s post
  | hoare_skip i post : triple i (post Normal) SSkip post
  | hoare_label i name post : triple i (post Normal) (SLabel name) post
  | hoare_break i post : triple i (post Break) SBreak post
  | hoare_continue i post : triple i (post Continue) SContinue post
  | hoare_return_none i post : triple i (post (Return no_result)) (SReturn None) post
  | hoare_return_some i a (post : postcondition) :
      triple i (fun past st => exists v, eval_rvalue (visible i) st a v /\ post (Return (typed_as a v)) past st)
        (SReturn (Some a)) post
  | hoare_set i temp a (post : postcondition) :
      triple i (fun past st => exists v, eval_rvalue (visible i) st a v /\ post Normal past (with_temp i st temp v))
        (SSet temp a) post
  | hoare_assign i target source (post : postcondition) :
      triple i
        (fun past st => exists destination v m,
           eval_lvalue (visible i) st target destination /\ eval_rvalue (visible i) st source v /\
           write_place (unit_layouts (visible i)) (memory_of st) (type_of target) destination v = Some m /\
           post Normal past (State (temps_of st) m))
        (SAssign target source) post
  | hoare_volatile_load i temp source (post : postcondition) :
      triple i
        (fun past st => exists f address, eval_volatile (visible i) st source f address /\
           surely (loads_volatile h (memory_of st) f address) (fun now v => post Normal now (with_temp i st temp v))
             past)
        (SVolatileLoad temp source) post
  | hoare_volatile_store i target source (post : postcondition) :
      triple i
        (fun past st => exists f address v,
           eval_volatile (visible i) st target f address /\ eval_rvalue (visible i) st source v /\
           surely (stores_volatile h (memory_of st) f address v) (fun now m => post Normal now (State (temps_of st) m))
             past)
        (SVolatileStore target source) post
  | hoare_sequence i pre first between second post
      (first_proved : triple i pre first (if_normal between post))
      (second_proved : triple i between second post) :
      triple i pre (SSequence first second) post
  | hoare_if i (pre : bool -> assertion) condition yes no post
      (each : forall chosen : bool, triple i (pre chosen) (if chosen then yes else no) post) :
      triple i (fun past st => exists chosen, eval_test (visible i) st condition chosen /\ pre chosen past st)
        (SIf condition yes no) post
  | hoare_switch i (pre : Z -> assertion) selector arms (post : postcondition)
      (each : forall n, triple i (pre n) (fall_through (select_case n arms)) (fun out => post (switch_exit out))) :
      triple i (fun past st => exists n, eval_selector (visible i) st selector n /\ pre n past st)
        (SSwitch selector arms) post
  (** The invariant holds before the body, and [midway] before the latch. Both have a variant. *)
  | hoare_loop i (A : Type) (less : A -> A -> Prop) (invariant midway : A -> assertion) body latch post variant
      (founded : how = Total -> well_founded less)
      (body_proved : forall x, triple i (invariant x) body (in_loop (fun _ => midway x) post))
      (latch_proved : forall x, triple i (midway x) latch
         (in_loop (fun out past st => out = Normal /\ exists y, less y x /\ invariant y past st) post)) :
      triple i (invariant variant) (SLoop body latch) post
  | hoare_call i (pre : assertion) destination callee arguments (post : postcondition)
      (ready : forall past st, pre past st -> exists b values,
         eval_rvalue (visible i) st callee (VPointer b 0) /\ eval_list (visible i) st arguments values)
      (met : forall past st b values, pre past st ->
         eval_rvalue (visible i) st callee (VPointer b 0) -> eval_list (visible i) st arguments values ->
         call_ensures b (is_variadic_type (type_of callee)) values past (memory_of st)
           (fun now ended => post (outcome_of_call ended) now (state_after_call i st destination ended))) :
      triple i pre (SCall destination callee arguments) post

  (** A call, after this trace and in this memory, ends only as wanted. A recursive function's
      specification is proved by induction in Coq. *)
  with call_ensures
      : block -> bool -> list typed_value -> trace -> block_memory -> (trace -> call_outcome -> Prop) -> Prop :=
  | ensures_internal b as_variadic arguments past m (wanted : trace -> call_outcome -> Prop)
      s f i temps entered (pre : assertion)
      (defined : find_procedure p b = Some (s, f))
      (enters : enter h s f as_variadic arguments m = Some (i, temps, entered))
      (holds : pre past (State temps entered))
      (proved : triple i pre (procedure_body f)
         (fun out now st => exists ended, function_exit i out st = Some ended /\ wanted now ended)) :
      call_ensures b as_variadic arguments past m wanted
  | ensures_external b as_variadic arguments past m wanted name
      (foreign : find_procedure p b = None) (named : host_function h b = Some name)
      (sure : surely (host_library h name as_variadic arguments m) wanted past) :
      call_ensures b as_variadic arguments past m wanted.

  Lemma hoare_strengthen i (pre stronger : assertion) s post :
    triple i pre s post -> (forall past st, stronger past st -> pre past st) -> triple i stronger s post.
  Proof. intros proved before. now apply (hoare_consequence i pre stronger s post post). Qed.
End Logic.

Scheme triple_induction := Minimality for triple Sort Prop
with call_ensures_induction := Minimality for call_ensures Sort Prop.
Combined Scheme hoare_induction from triple_induction, call_ensures_induction.
