(** The big-step semantics of Blazy and Leroy's "Mechanized semantics for the Clight subset of the
    C language": its ten judgements, for this Clight. Numbers in brackets are those of its rules.
    [SGoto] has no rule. *)

From Coq Require Import String.
From Vouch Require Export Theory.Runs.

(** What a statement may change. *)
Record state : Type := State { temps_of : temporaries; memory_of : block_memory }.

(** * Expressions *)

Section Expressions.
  Context (names : environment) (st : state).

  Inductive eval_lvalue : expression -> place -> Prop :=
  (** (1) *)
  | lvalue_local x t b
      (bound : PositiveMap.find x (local_blocks names) = Some b) :
      eval_lvalue (ELocal x t) (place_at (VPointer b 0))
  | lvalue_global x t address
      (bound : global_address names x = Some address) :
      eval_lvalue (EGlobal x t) (place_at address)
  (** (2) *)
  | lvalue_deref a t address
      (pointer : eval_rvalue a address) :
      eval_lvalue (EDeref a t) (place_at address)
  (** (3) and (4) *)
  | lvalue_field a index t whole part address
      (located : eval_lvalue a whole)
      (laid_out : find_member (unit_layouts names) (type_of a) index = Some part)
      (moved : offset_by (place_address whole) (member_offset part) = Some address) :
      eval_lvalue (EField a index t)
        {| place_address := address; place_bits := member_bits part; needs_alignment := needs_alignment whole |}
  | lvalue_unaligned a t target
      (located : eval_lvalue a target) :
      eval_lvalue (EUnaligned a t)
        {| place_address := place_address target; place_bits := place_bits target; needs_alignment := false |}

  with eval_rvalue : expression -> value -> Prop :=
  (** (5), (6) and (7) *)
  | rvalue_constant bits t : eval_rvalue (EConstant bits t) (constant t bits)
  | rvalue_temp temp t : eval_rvalue (ETemp temp t) (temp_value (temps_of st) temp)
  (** (8) *)
  | rvalue_load a target v
      (located : eval_lvalue a target)
      (loaded : read_place (memory_of st) (type_of a) target = Some v) :
      eval_rvalue a v
  (** (9) *)
  | rvalue_address a t target
      (located : eval_lvalue a target) :
      eval_rvalue (EAddressOf a t) (place_address target)
  (** (10) *)
  | rvalue_unary op a t x v
      (operand : eval_rvalue a x)
      (computed : unary_operation (memory_of st) op (type_of a) x = Some v) :
      eval_rvalue (EUnary op a t) v
  (** (11) *)
  | rvalue_binary op a b t x y v
      (left_operand : eval_rvalue a x) (right_operand : eval_rvalue b y)
      (computed : binary_operation (unit_layouts names) (memory_of st) op (type_of a) (type_of b) x y = Some v) :
      eval_rvalue (EBinary op a b t) v
  (** (12) and (13) *)
  | rvalue_conditional condition yes no t x (chosen : bool) y answer
      (test : eval_rvalue condition x)
      (decided : truth (memory_of st) (type_of condition) x = Some chosen)
      (arm : eval_rvalue (if chosen then yes else no) y)
      (answered : truth (memory_of st) (type_of (if chosen then yes else no)) y = Some answer) :
      eval_rvalue (EConditional condition yes no t) (of_bool answer)
  (** (14) *)
  | rvalue_cast a t x v
      (operand : eval_rvalue a x)
      (converted : cast (memory_of st) (type_of a) t x = Some v) :
      eval_rvalue (ECast a t) v.

  Definition typed_as (a : expression) (v : value) : typed_value :=
    (kind_of (type_of a), as_kind (kind_of (type_of a)) v).

  Inductive eval_list : list expression -> list typed_value -> Prop :=
  | list_nil : eval_list [] []
  | list_cons a rest v values
      (first : eval_rvalue a v)
      (storable : typed_as a v <> (KSingle, VUndefined))
      (others : eval_list rest values) :
      eval_list (a :: rest) (typed_as a v :: values).

  (** The paper's is_true and is_false, with the evaluation before them. *)
  Definition eval_test (a : expression) (answer : bool) : Prop :=
    exists v, eval_rvalue a v /\ truth (memory_of st) (type_of a) v = Some answer.

  Definition eval_selector (a : expression) (n : Z) : Prop :=
    exists sign w v, class_of (type_of a) = OfInteger sign w /\ eval_rvalue a v /\ number_in w v = Some n.

  Definition eval_volatile (a : expression) (f : format) (address : value) : Prop :=
    exists target, eval_lvalue a target /\ format_of (type_of a) (place_bits target) = Some f /\
      well_aligned (memory_of st) f target = true /\ address = place_address target.
End Expressions.

(** * Outcomes *)

(** [Exit] is a library function's ending the program. *)
Inductive outcome : Set := Normal | Break | Continue | Return (returned : typed_value) | Exit (status : Z).

(** The paper's update of outcomes at the end of a loop. [None]: the loop does not end. *)
Definition loop_exit (out : outcome) : option outcome :=
  match out with Normal | Continue => None | Break => Some Normal | _ => Some out end.

Definition switch_exit (out : outcome) : outcome := match out with Break => Normal | _ => out end.

(** The paper's compatibility of outcomes and values, and its freeing of the locals. *)
Definition function_exit (i : invocation) (out : outcome) (st : state) : option call_outcome :=
  match out with
  | Normal => Some (CallReturns no_result (leave i (memory_of st)))
  | Return returned => Some (CallReturns returned (leave i (memory_of st)))
  | Exit status => Some (CallExits status)
  | Break | Continue => None
  end.

Definition with_temp (i : invocation) (st : state) (temp : positive) (v : value) : state :=
  State (set_temp (invoked i) (temps_of st) temp v) (memory_of st).

Definition outcome_of_call (ended : call_outcome) : outcome :=
  match ended with CallReturns _ _ => Normal | CallExits status => Exit status end.

Definition state_after_call (i : invocation) (st : state) (destination : option positive) (ended : call_outcome)
    : state :=
  match ended with
  | CallReturns returned m => State (receive (Caller destination i (temps_of st) AtEnd) returned) m
  | CallExits _ => st
  end.

Definition main_status (ended : call_outcome) : option Z :=
  match ended with CallReturns (KWord, VInt status) _ | CallExits status => Some status | _ => None end.

Inductive behaviour : Set := Terminating (t : trace) (status : Z) | Diverging (whole : long_trace).

Section Statements.
  Context (h : host) (p : linked_program).

  Definition loads_volatile (m : block_memory) (f : format) (address : value) (t : trace) (v : value) : Prop :=
    exists cells, reads_pieces (static_address h) (is_device h) m (pieces f) address t cells /\ v = decode f cells.

  Definition stores_volatile (m : block_memory) (f : format) (address v : value) (t : trace)
      (after : block_memory) : Prop :=
    exists t1 old cells t2,
      reads_pieces (static_address h) (is_device h) m (pieces_read_first f) address t1 old /\
      encode f old v = Some cells /\
      writes_pieces (static_address h) (is_device h) m (pieces f) cells address t2 after /\ t = t1 ++ t2.

  (** * Termination *)

  Inductive exec_statement : invocation -> state -> statement -> trace -> outcome -> state -> Prop :=
  (** (15) *)
  | exec_skip i st : exec_statement i st SSkip [] Normal st
  | exec_label i st name : exec_statement i st (SLabel name) [] Normal st
  (** (16) *)
  | exec_break i st : exec_statement i st SBreak [] Break st
  (** (17) *)
  | exec_continue i st : exec_statement i st SContinue [] Continue st
  (** (18) *)
  | exec_return_none i st : exec_statement i st (SReturn None) [] (Return no_result) st
  (** (19) *)
  | exec_return_some i st a v
      (evaluated : eval_rvalue (visible i) st a v) :
      exec_statement i st (SReturn (Some a)) [] (Return (typed_as a v)) st
  (** (20) *)
  | exec_assign i st target source destination v m
      (located : eval_lvalue (visible i) st target destination)
      (evaluated : eval_rvalue (visible i) st source v)
      (stored : write_place (unit_layouts (visible i)) (memory_of st) (type_of target) destination v = Some m) :
      exec_statement i st (SAssign target source) [] Normal (State (temps_of st) m)
  | exec_set i st temp a v
      (evaluated : eval_rvalue (visible i) st a v) :
      exec_statement i st (SSet temp a) [] Normal (with_temp i st temp v)
  | exec_volatile_load i st temp source f address t v
      (located : eval_volatile (visible i) st source f address)
      (loaded : loads_volatile (memory_of st) f address t v) :
      exec_statement i st (SVolatileLoad temp source) t Normal (with_temp i st temp v)
  | exec_volatile_store i st target source f address v t m
      (located : eval_volatile (visible i) st target f address)
      (evaluated : eval_rvalue (visible i) st source v)
      (stored : stores_volatile (memory_of st) f address v t m) :
      exec_statement i st (SVolatileStore target source) t Normal (State (temps_of st) m)
  (** (21) *)
  | exec_sequence i st first second t1 between t2 out final
      (first_runs : exec_statement i st first t1 Normal between)
      (second_runs : exec_statement i between second t2 out final) :
      exec_statement i st (SSequence first second) (t1 ++ t2) out final
  (** (22) *)
  | exec_sequence_stop i st first second t out final
      (first_runs : exec_statement i st first t out final) (abrupt : out <> Normal) :
      exec_statement i st (SSequence first second) t out final
  | exec_if i st condition yes no (chosen : bool) t out final
      (tested : eval_test (visible i) st condition chosen)
      (arm_runs : exec_statement i st (if chosen then yes else no) t out final) :
      exec_statement i st (SIf condition yes no) t out final
  (** These three give (23) to (29): see [Theory.BigStep.Loops]. *)
  | exec_loop_stop i st body latch t stop out final
      (body_runs : exec_statement i st body t stop final) (leaves : loop_exit stop = Some out) :
      exec_statement i st (SLoop body latch) t out final
  | exec_loop_stop_in_latch i st body latch t1 onward between t2 stop out final
      (body_runs : exec_statement i st body t1 onward between) (stays : loop_exit onward = None)
      (latch_runs : exec_statement i between latch t2 stop final) (leaves : loop_exit stop = Some out) :
      exec_statement i st (SLoop body latch) (t1 ++ t2) out final
  | exec_loop_again i st body latch t1 onward between t2 next t3 out final
      (body_runs : exec_statement i st body t1 onward between) (stays : loop_exit onward = None)
      (latch_runs : exec_statement i between latch t2 Normal next)
      (loop_runs : exec_statement i next (SLoop body latch) t3 out final) :
      exec_statement i st (SLoop body latch) (t1 ++ t2 ++ t3) out final
  | exec_switch i st selector arms n t out final
      (selected : eval_selector (visible i) st selector n)
      (cases_run : exec_cases i st (select_case n arms) t out final) :
      exec_statement i st (SSwitch selector arms) t (switch_exit out) final
  (** (30) and (31) *)
  | exec_call i st destination callee arguments b values t ended
      (pointer : eval_rvalue (visible i) st callee (VPointer b 0))
      (passed : eval_list (visible i) st arguments values)
      (called : eval_call b (is_variadic_type (type_of callee)) values (memory_of st) t ended) :
      exec_statement i st (SCall destination callee arguments) t (outcome_of_call ended)
        (state_after_call i st destination ended)

  with exec_cases : invocation -> state -> cases -> trace -> outcome -> state -> Prop :=
  | cases_none i st : exec_cases i st NoCases [] Normal st
  | cases_fall_through i st ranges is_default arm rest t1 between t2 out final
      (arm_runs : exec_statement i st arm t1 Normal between)
      (rest_runs : exec_cases i between rest t2 out final) :
      exec_cases i st (Case ranges is_default arm rest) (t1 ++ t2) out final
  | cases_stop i st ranges is_default arm rest t out final
      (arm_runs : exec_statement i st arm t out final) (abrupt : out <> Normal) :
      exec_cases i st (Case ranges is_default arm rest) t out final

  with eval_call : block -> bool -> list typed_value -> block_memory -> trace -> call_outcome -> Prop :=
  (** (32) *)
  | call_internal b as_variadic arguments m s f i temps entered t out final ended
      (defined : find_procedure p b = Some (s, f))
      (enters : enter h s f as_variadic arguments m = Some (i, temps, entered))
      (body_runs : exec_statement i (State temps entered) (procedure_body f) t out final)
      (leaves : function_exit i out final = Some ended) :
      eval_call b as_variadic arguments m t ended
  (** (33) *)
  | call_external b as_variadic arguments m name t ended
      (foreign : find_procedure p b = None) (named : host_function h b = Some name)
      (called : host_library h name as_variadic arguments m t ended) :
      eval_call b as_variadic arguments m t ended.

  (** * Divergence *)

  CoInductive statement_diverges : invocation -> state -> statement -> long_trace -> Prop :=
  (** (34) *)
  | diverge_sequence_first i st first second whole
      (endless : statement_diverges i st first whole) :
      statement_diverges i st (SSequence first second) whole
  (** (35) *)
  | diverge_sequence_second i st first second t between whole
      (first_runs : exec_statement i st first t Normal between)
      (endless : statement_diverges i between second whole) :
      statement_diverges i st (SSequence first second) (t +++ whole)
  | diverge_if i st condition yes no (chosen : bool) whole
      (tested : eval_test (visible i) st condition chosen)
      (endless : statement_diverges i st (if chosen then yes else no) whole) :
      statement_diverges i st (SIf condition yes no) whole
  (** These three give (36) and (37). *)
  | diverge_loop_body i st body latch whole
      (endless : statement_diverges i st body whole) :
      statement_diverges i st (SLoop body latch) whole
  | diverge_loop_latch i st body latch t onward between whole
      (body_runs : exec_statement i st body t onward between) (stays : loop_exit onward = None)
      (endless : statement_diverges i between latch whole) :
      statement_diverges i st (SLoop body latch) (t +++ whole)
  | diverge_loop_again i st body latch t1 onward between t2 next whole
      (body_runs : exec_statement i st body t1 onward between) (stays : loop_exit onward = None)
      (latch_runs : exec_statement i between latch t2 Normal next)
      (endless : statement_diverges i next (SLoop body latch) whole) :
      statement_diverges i st (SLoop body latch) ((t1 ++ t2) +++ whole)
  | diverge_switch i st selector arms n whole
      (selected : eval_selector (visible i) st selector n)
      (endless : cases_diverge i st (select_case n arms) whole) :
      statement_diverges i st (SSwitch selector arms) whole
  (** (38) *)
  | diverge_call i st destination callee arguments b values whole
      (pointer : eval_rvalue (visible i) st callee (VPointer b 0))
      (passed : eval_list (visible i) st arguments values)
      (endless : call_diverges b (is_variadic_type (type_of callee)) values (memory_of st) whole) :
      statement_diverges i st (SCall destination callee arguments) whole

  with cases_diverge : invocation -> state -> cases -> long_trace -> Prop :=
  | diverge_case_first i st ranges is_default arm rest whole
      (endless : statement_diverges i st arm whole) :
      cases_diverge i st (Case ranges is_default arm rest) whole
  | diverge_case_later i st ranges is_default arm rest t between whole
      (arm_runs : exec_statement i st arm t Normal between)
      (endless : cases_diverge i between rest whole) :
      cases_diverge i st (Case ranges is_default arm rest) (t +++ whole)

  with call_diverges : block -> bool -> list typed_value -> block_memory -> long_trace -> Prop :=
  (** (39) *)
  | diverge_internal b as_variadic arguments m s f i temps entered whole
      (defined : find_procedure p b = Some (s, f))
      (enters : enter h s f as_variadic arguments m = Some (i, temps, entered))
      (endless : statement_diverges i (State temps entered) (procedure_body f) whole) :
      call_diverges b as_variadic arguments m whole.

  (** * Programs *)

  (** The memory is an argument since the host's part of it may be anything. *)
  Inductive exec_program (arguments : list typed_value) (m : block_memory) : behaviour -> Prop :=
  (** (40) *)
  | program_terminates b t ended status
      (initial : is_initial (host_address h) p m) (found : find_symbol (exported p) "main" = Own b)
      (called : eval_call b false arguments m t ended) (exits : main_status ended = Some status) :
      exec_program arguments m (Terminating t status)
  (** (41) *)
  | program_diverges b whole
      (initial : is_initial (host_address h) p m) (found : find_symbol (exported p) "main" = Own b)
      (endless : call_diverges b false arguments m whole) :
      exec_program arguments m (Diverging whole).
End Statements.

Scheme eval_lvalue_induction := Minimality for eval_lvalue Sort Prop
with eval_rvalue_induction := Minimality for eval_rvalue Sort Prop.
Combined Scheme eval_induction from eval_lvalue_induction, eval_rvalue_induction.

Scheme exec_statement_induction := Minimality for exec_statement Sort Prop
with exec_cases_induction := Minimality for exec_cases Sort Prop
with eval_call_induction := Minimality for eval_call Sort Prop.
Combined Scheme exec_induction from exec_statement_induction, exec_cases_induction, eval_call_induction.
