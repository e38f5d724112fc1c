(** The reference interpreter: Clight's small steps as a function, with fuel and a world.
    [Theory.Interpreter.Correctness] proves that it does just what the semantics says. *)

From Coq Require Import String.
From Vouch Require Export Spec.Clight.Semantics Theory.Interpreter.Dialogue.

(** A library that can be run: given the name, whether the call is variadic, the arguments and the
    memory, only the world's answers leave anything open. *)
Definition runnable_library : Type :=
  string -> bool -> list typed_value -> block_memory -> dialogue call_outcome.

Definition implements (library : runnable_library) (h : host) : Prop :=
  forall name as_variadic arguments m t outcome,
    host_library h name as_variadic arguments m t outcome <->
    concludes (library name as_variadic arguments m) t outcome.

(** The paper's three results. [Wrong] is its [Error], with the state that has no step. *)
Inductive run_result : Type :=
| Result (t : trace) (status : Z)
| Bottom (t : trace)
| Wrong (t : trace) (stuck : configuration).

Definition exit_status (c : configuration) : option Z :=
  match c with Finished status => Some status | _ => None end.

Section Interpreter.
  Context (h : host) (library : runnable_library) (p : linked_program).

  (** * Volatile accesses *)

  Definition is_on_device (s : size) (address : Z) : bool :=
    forallb (fun index => is_device h (address + Z.of_nat index)) (seq 0 (Z.to_nat (size_bytes s))).

  Definition read_piece (m : block_memory) (s : size) (address : value) : dialogue (list cell) :=
    match address with
    | VPointer b offset =>
        need cells := read_cells m b offset (size_bytes s) in
        if is_watched_byte m b offset then
          need base := static_address h b in
          Reads (base + offset) s
            (fun answer => Done (match answer with Some n => answer_cells s n | None => cells end))
        else Done cells
    | VInt number =>
        if is_on_device s number
        then Reads number s (fun answer => need n := answer in Done (answer_cells s n)) else Fails
    | _ => Fails
    end.

  Definition write_piece (m : block_memory) (s : size) (cells : list cell) (address : value)
      : dialogue block_memory :=
    let shown := shown_number (static_address h) s cells in
    match address with
    | VPointer b offset =>
        need after := write_cells m b offset cells in
        if is_watched_byte m b offset
        then need base := static_address h b in Writes (base + offset) s shown (Done after)
        else Done after
    | VInt number => if is_on_device s number then Writes number s shown (Done m) else Fails
    | _ => Fails
    end.

  Fixpoint read_in_pieces (m : block_memory) (sizes : list size) (address : value)
      : dialogue (list cell) :=
    match sizes with
    | [] => Done []
    | s :: rest =>
        need next := offset_by address (size_bytes s) in
        let! high := read_piece m s address in
        let! low := read_in_pieces m rest next in
        Done (low ++ high)
    end.

  Fixpoint write_in_pieces (m : block_memory) (sizes : list size) (cells : list cell)
      (address : value) : dialogue block_memory :=
    match sizes with
    | [] => match cells with [] => Done m | _ => Fails end
    | s :: rest =>
        let low_count := (List.length cells - Z.to_nat (size_bytes s))%nat in
        let high := skipn low_count cells in
        need next := offset_by address (size_bytes s) in
        if cell_count high =? size_bytes s then
          let! between := write_piece m s high address in
          write_in_pieces between rest (firstn low_count cells) next
        else Fails
    end.

  (** * Steps *)

  (** The steps that [advance] leaves out. *)
  Definition interact (c : configuration) : dialogue configuration :=
    match c with
    | Executing callers i temps (SVolatileLoad temp source) k m =>
        need (f, address) := volatile_place (visible i) temps m source in
        let! cells := read_in_pieces m (pieces f) address in
        Done (Executing callers i (set_temp (invoked i) temps temp (decode f cells)) SSkip k m)
    | Executing callers i temps (SVolatileStore target source) k m =>
        need (f, address) := volatile_place (visible i) temps m target in
        need v := value_of (visible i) temps m source in
        let! old := read_in_pieces m (pieces_read_first f) address in
        need cells := encode f old v in
        let! after := write_in_pieces m (pieces f) cells address in
        Done (Executing callers i temps SSkip k after)
    | Invoking callers callee as_variadic arguments m =>
        match find_procedure p callee, host_function h callee with
        | None, Some name =>
            let! outcome := library name as_variadic arguments m in
            Done (match outcome with
                  | CallReturns returned after => Resuming callers returned after
                  | CallExits status => Finished status
                  end)
        | _, _ => Fails
        end
    | _ => Fails
    end.

  Definition take_step (c : configuration) : dialogue configuration :=
    match advance h p c with Some next => Done next | None => interact c end.

  (** Each step costs one unit of fuel. *)
  Fixpoint run_after (w : world) (fuel : nat) (past : history) (c : configuration) : run_result :=
    match exit_status c, fuel with
    | Some status, _ => Result (rev' past) status
    | None, O => Bottom (rev' past)
    | None, S remaining =>
        match play w past (take_step c) with
        | Some (next, later) => run_after w remaining later next
        | None => Wrong (rev' past) c
        end
    end.

  Definition run (w : world) (fuel : nat) (c : configuration) : run_result := run_after w fuel [] c.
End Interpreter.
