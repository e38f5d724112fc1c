(** How a Clight program runs: small steps with traces. A state without a step has gone wrong,
    unless it is [Finished]. *)

From Coq Require Import String.
From Vouch Require Export Spec.Clight.Expressions Spec.Clight.Arguments
  Spec.Clight.Linking Spec.Clight.Volatile.

(** * Control within a function *)

(** What remains to be done after the current statement. *)
Inductive continuation : Set :=
| AtEnd
| Before (next : statement) (k : continuation)
| InLoopBody (loop_body latch : statement) (k : continuation)
| InLatch (loop_body latch : statement) (k : continuation)
| InSwitch (k : continuation).

Fixpoint after_break (k : continuation) : option continuation :=
  match k with
  | AtEnd => None
  | Before _ outer => after_break outer
  | InLoopBody _ _ outer | InLatch _ _ outer | InSwitch outer => Some outer
  end.

Fixpoint after_continue (k : continuation) : option continuation :=
  match k with
  | AtEnd | InLatch _ _ _ => None
  | Before _ outer | InSwitch outer => after_continue outer
  | InLoopBody _ _ _ => Some k
  end.

Fixpoint fall_through (arms : cases) : statement :=
  match arms with NoCases => SSkip | Case _ _ arm rest => SSequence arm (fall_through rest) end.

Definition in_ranges (n : Z) (ranges : list (Z * Z)) : bool :=
  existsb (fun '(low, high) => (low <=? n) && (n <=? high)) ranges.

(** The cases from the first that is wanted on. *)
Fixpoint cases_from (wanted : list (Z * Z) -> bool -> bool) (arms : cases) : cases :=
  match arms with
  | NoCases => NoCases
  | Case ranges is_default _ rest => if wanted ranges is_default then arms else cases_from wanted rest
  end.

Definition select_case (n : Z) (arms : cases) : cases :=
  match cases_from (fun ranges _ => in_ranges n ranges) arms with
  | NoCases => cases_from (fun _ is_default => is_default) arms
  | found => found
  end.

Definition first_of {A : Type} (first : option A) (second : unit -> option A) : option A :=
  match first with Some _ => first | None => second tt end.

(** What remains to be done after a label in [s], when [k] remains after [s]. *)
Fixpoint after_label (name : positive) (s : statement) (k : continuation) : option continuation :=
  match s with
  | SLabel here => if (here =? name)%positive then Some k else None
  | SSequence first second =>
      first_of (after_label name first (Before second k)) (fun _ => after_label name second k)
  | SIf _ yes no => first_of (after_label name yes k) (fun _ => after_label name no k)
  | SLoop loop_body latch =>
      first_of (after_label name loop_body (InLoopBody loop_body latch k))
        (fun _ => after_label name latch (InLatch loop_body latch k))
  | SSwitch _ arms => after_label_in_cases name arms (InSwitch k)
  | _ => None
  end

with after_label_in_cases (name : positive) (arms : cases) (k : continuation)
    : option continuation :=
  match arms with
  | NoCases => None
  | Case _ _ arm rest =>
      first_of (after_label name arm (Before (fall_through rest) k))
        (fun _ => after_label_in_cases name rest k)
  end.

(** * States *)

(** What is fixed during one call. *)
Record invocation : Type := {
  invoked : procedure;
  visible : environment;
  (** Freed when the call returns. *)
  owned_blocks : list block
}.

Record caller : Type := Caller {
  result_temp : option positive;
  caller_invocation : invocation;
  caller_temps : temporaries;
  caller_continuation : continuation
}.

Inductive configuration : Type :=
| Executing (callers : list caller) (i : invocation) (temps : temporaries) (s : statement)
    (k : continuation) (m : block_memory)
(** [as_variadic] tells whether the call was made at a variadic type. *)
| Invoking (callers : list caller) (callee : block) (as_variadic : bool)
    (arguments : list typed_value) (m : block_memory)
| Resuming (callers : list caller) (result : typed_value) (m : block_memory)
| Finished (status : Z).

Definition no_result : typed_value := (KWord, VUndefined).

Inductive call_outcome : Type :=
| CallReturns (result : typed_value) (m : block_memory)
| CallExits (status : Z).

(** All that is outside the program. *)
Record host : Type := {
  (** See [Spec.Clight.Linking]. *)
  host_address : string -> value;
  (** The name of a library function's block. *)
  host_function : block -> option string;
  (** What a call may do, given the name, whether the call is variadic, the arguments and the
      memory. *)
  host_library :
    string -> bool -> list typed_value -> block_memory -> trace -> call_outcome -> Prop;
  (** See [Spec.Clight.Volatile]. *)
  static_address : block -> option Z;
  is_device : Z -> bool
}.

(** * Entering and leaving a function *)

Definition temp_kind (f : procedure) (temp : positive) : value_kind :=
  match PositiveMap.find temp (temp_types f) with Some t => kind_of t | None => KWord end.

Definition set_temp (f : procedure) (temps : temporaries) (temp : positive) (v : value)
    : temporaries :=
  PositiveMap.add temp (as_kind (temp_kind f temp) v) temps.

(** Each parameter needs an argument of its kind. Further arguments do no harm. *)
Fixpoint bind_parameters (f : procedure) (pending : list positive) (arguments : list typed_value)
    (temps : temporaries) : option temporaries :=
  match pending, arguments with
  | [], _ => Some temps
  | temp :: rest, (k, v) :: others =>
      if same_kind k (temp_kind f temp) then bind_parameters f rest others (set_temp f temps temp v)
      else None
  | _ :: _, [] => None
  end.

(** A result of another kind than the caller expects is undefined. *)
Definition receive (c : caller) (result : typed_value) : temporaries :=
  let f := invoked (caller_invocation c) in
  match result_temp c with
  | Some temp =>
      set_temp f (caller_temps c) temp
        (if same_kind (fst result) (temp_kind f temp) then snd result else VUndefined)
  | None => caller_temps c
  end.

Definition local_object (known : layouts) (x : local_variable) : object :=
  blank_object (plain_shape Automatic (size_of known (local_type x)) (local_alignment x))
    undefined_cell.

Fixpoint allocate_locals (known : layouts) (pending : list local_variable) (m : block_memory)
    : list block * block_memory :=
  match pending with
  | [] => ([], m)
  | x :: rest =>
      let '(blocks, after) := allocate_locals known rest (allocate m (local_object known x)) in
      (next_block m :: blocks, after)
  end.

Definition fill_register_area (m : block_memory) (b : block) (arguments : list typed_value)
    : option block_memory :=
  let? area := find_object m b in
  if accessible area 0 register_area_size
  then Some (set_object m b (spread_arguments in_register_area arguments area)) else None.

Definition leave (i : invocation) (m : block_memory) : block_memory :=
  fold_left free (owned_blocks i) m.

Definition is_variadic_type (callee : type) : bool :=
  match callee with
  | TFunction _ _ flag | TPointer (TFunction _ _ flag) => flag
  | _ => false
  end.

Section Steps.
  Context (h : host) (p : linked_program).

  Definition enter (s : scope) (f : procedure) (as_variadic : bool) (arguments : list typed_value)
      (m : block_memory) : option (invocation * temporaries * block_memory) :=
    let? temps := bind_parameters f (parameters f) arguments (PositiveMap.empty value) in
    let '(blocks, with_locals) := allocate_locals (scope_layouts s) (locals f) m in
    let names := {| unit_layouts := scope_layouts s;
                    global_address := scope_address (host_address h) s;
                    local_blocks := numbered blocks |} in
    match variadic f, as_variadic with
    | None, _ => Some ({| invoked := f; visible := names; owned_blocks := blocks |}, temps, with_locals)
    | Some areas, true =>
        let? registers := PositiveMap.find (register_area areas) (local_blocks names) in
        let? filled := fill_register_area with_locals registers arguments in
        let overflow := next_block filled in
        Some ({| invoked := f; visible := names; owned_blocks := overflow :: blocks |},
              set_temp f temps (overflow_pointer areas) (VPointer overflow 0),
              allocate filled (overflow_area arguments))
    | Some _, false => None
    end.

  (** * Silent steps *)

  Definition execute (callers : list caller) (i : invocation) (temps : temporaries)
      (s : statement) (k : continuation) (m : block_memory) : option configuration :=
    let names := visible i in
    let go (next : statement) (rest : continuation) := Some (Executing callers i temps next rest m) in
    match s with
    | SSkip =>
        match k with
        | AtEnd => Some (Resuming callers no_result (leave i m))
        | Before next outer => go next outer
        | InLoopBody loop_body latch outer => go latch (InLatch loop_body latch outer)
        | InLatch loop_body latch outer => go (SLoop loop_body latch) outer
        | InSwitch outer => go SSkip outer
        end
    | SSet temp a =>
        let? v := value_of names temps m a in
        Some (Executing callers i (set_temp (invoked i) temps temp v) SSkip k m)
    | SAssign target source =>
        let? destination := place_of names temps m target in
        let? v := value_of names temps m source in
        let? after := write_place (unit_layouts names) m (type_of target) destination v in
        Some (Executing callers i temps SSkip k after)
    | SCall destination callee arguments =>
        match value_of names temps m callee, arguments_of names temps m arguments with
        | Some (VPointer b 0), Some values =>
            Some (Invoking (Caller destination i temps k :: callers) b
                    (is_variadic_type (type_of callee)) values m)
        | _, _ => None
        end
    | SSequence first second => go first (Before second k)
    | SIf condition yes no =>
        let? chosen := truth_of names temps m condition in go (if chosen then yes else no) k
    | SLoop loop_body latch => go loop_body (InLoopBody loop_body latch k)
    | SSwitch selector arms =>
        match class_of (type_of selector), value_of names temps m selector with
        | OfInteger _ w, Some v =>
            let? n := number_in w v in go (fall_through (select_case n arms)) (InSwitch k)
        | _, _ => None
        end
    | SBreak => let? rest := after_break k in go SSkip rest
    | SContinue => let? rest := after_continue k in go SSkip rest
    | SReturn None => Some (Resuming callers no_result (leave i m))
    | SReturn (Some a) =>
        let? v := value_of names temps m a in
        Some (Resuming callers (kind_of (type_of a), as_kind (kind_of (type_of a)) v) (leave i m))
    | SLabel _ => go SSkip k
    | SGoto name => let? rest := after_label name (procedure_body (invoked i)) AtEnd in go SSkip rest
    | SVolatileLoad _ _ | SVolatileStore _ _ => None
    end.

  (** Every step that the program decides alone. *)
  Definition advance (c : configuration) : option configuration :=
    match c with
    | Executing callers i temps s k m => execute callers i temps s k m
    | Invoking callers callee as_variadic arguments m =>
        let? (s, f) := find_procedure p callee in
        let? (i, temps, entered) := enter s f as_variadic arguments m in
        Some (Executing callers i temps (procedure_body f) AtEnd entered)
    | Resuming (waiting :: callers) result m =>
        Some (Executing callers (caller_invocation waiting) (receive waiting result) SSkip
                (caller_continuation waiting) m)
    | Resuming [] (KWord, VInt status) _ => Some (Finished status)
    | _ => None
    end.

  (** * All steps *)

  (** The format and the address of a volatile access. *)
  Definition volatile_place (names : environment) (temps : temporaries) (m : block_memory)
      (a : expression) : option (format * value) :=
    let? target := place_of names temps m a in
    let? f := format_of (type_of a) (place_bits target) in
    if well_aligned m f target then Some (f, place_address target) else None.

  Inductive source_step : configuration -> trace -> configuration -> Prop :=
  | source_advance c next
      (advances : advance c = Some next) :
      source_step c [] next
  | source_volatile_load callers i temps temp source k m f address t cells
      (located : volatile_place (visible i) temps m source = Some (f, address))
      (loaded : reads_pieces (static_address h) (is_device h) m (pieces f) address t cells) :
      source_step (Executing callers i temps (SVolatileLoad temp source) k m) t
        (Executing callers i (set_temp (invoked i) temps temp (decode f cells)) SSkip k m)
  | source_volatile_store callers i temps target source k m f address v t1 old cells t2 after
      (located : volatile_place (visible i) temps m target = Some (f, address))
      (evaluated : value_of (visible i) temps m source = Some v)
      (loaded : reads_pieces (static_address h) (is_device h) m (pieces_read_first f) address t1 old)
      (encoded : encode f old v = Some cells)
      (stored : writes_pieces (static_address h) (is_device h) m (pieces f) cells address t2 after) :
      source_step (Executing callers i temps (SVolatileStore target source) k m) (t1 ++ t2)
        (Executing callers i temps SSkip k after)
  | source_library callers callee as_variadic arguments m name t outcome
      (foreign : find_procedure p callee = None)
      (named : host_function h callee = Some name)
      (called : host_library h name as_variadic arguments m t outcome) :
      source_step (Invoking callers callee as_variadic arguments m) t
        (match outcome with
         | CallReturns result after => Resuming callers result after
         | CallExits status => Finished status
         end).

  (** * Behaviours *)

  Inductive source_steps : configuration -> trace -> configuration -> Prop :=
  | source_stays c : source_steps c [] c
  | source_moves c t1 next t2 last
      (first : source_step c t1 next) (rest : source_steps next t2 last) :
      source_steps c (t1 ++ t2) last.

  (** The program can run for ever in silence. *)
  Definition source_spins (c : configuration) : Prop :=
    exists inside : configuration -> Prop, inside c /\
      forall current, inside current -> exists next, source_step current [] next /\ inside next.

  Definition source_ends (how : ending) (c : configuration) : Prop :=
    match how with GoesOn => True | Exits status => c = Finished status | Spins => source_spins c end.

  (** The program can produce [t], then end in the given way. A run with an endless trace, and one
      that goes wrong, are seen through their finite prefixes, after which they [GoesOn]. *)
  Definition source_performs (c : configuration) (t : trace) (how : ending) : Prop :=
    exists last, source_steps c t last /\ source_ends how last.

  (** The call of [main], in a memory of which [is_initial] holds. *)
  Definition call_main (arguments : list typed_value) (m : block_memory) : option configuration :=
    match find_symbol (exported p) "main" with
    | Own b => Some (Invoking [] b false arguments m)
    | Foreign _ => None
    end.
End Steps.
