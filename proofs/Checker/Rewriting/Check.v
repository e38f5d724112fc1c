(** The Rewriting checker. It walks each block once, starting from the scope of its dominator, and
    checks each step where it stands. The two functions then run in lock-step, with the same memory
    and the same values in the old variables. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Checker.Prover.Term Checker.Rewriting.Syntax
  Checker.Rewriting.Scope Checker.Rewriting.Aliasing Checker.Rewriting.Obligations
  Checker.Rewriting.Lookahead.

(** For each parameter, the versions of the operand that an edge gives it. *)
Definition passed_versions : Type := PositiveMap.t (list expr).

Definition version_cited (x : var) (cited : list citation) : nat :=
  match find (fun c => match c with Argument y _ => (x =? y)%positive | _ => false end) cited with
  | Some (Argument _ number) => number
  | _ => O
  end.

Fixpoint with_arguments (given : passed_versions) (cited : list citation) (e : expr) : result expr :=
  match e with
  | Var x =>
      match PositiveMap.find x given with
      | Some versions =>
          obtain value <- nth_error versions (version_cited x cited)
            else [Text "the operand for "; Decimal (Zpos x); Text " has no such version"];
          Ok value
      | None => Ok e
      end
  | Unary op a => do ea <- with_arguments given cited a; Ok (Unary op ea)
  | Binary op a b =>
      do ea <- with_arguments given cited a; do eb <- with_arguments given cited b; Ok (Binary op ea eb)
  | Load s r a => do ea <- with_arguments given cited a; Ok (Load s r ea)
  | _ => Ok e
  end.

(** 1 if a branch takes its first edge, else 0. *)
Definition outcome_of (negated : bool) (e : expr) : expr :=
  if negated then zero_check e else zero_check (zero_check e).

(** Whether the last version of a condition leaves this edge of the original branch open. *)
Definition may_take (condition : operand) (taken : bool) : bool :=
  match latest condition with
  | Const value => Bool.eqb taken (Bool.eqb (swaps_arms condition) (wrap64 value =? 0))
  | _ => true
  end.

Definition access_place (s : size) (r : region) (addresses : list expr) : place :=
  region_place r ++ map (fun a => {| span_start := a; span_length := size_bytes s |}) addresses.

(** The scope at the start of a block, given that of its dominator. *)
Definition enter (b : block) (above : scope) : result scope :=
  do inner <- declare_all (parameters b)
                match writes b with Some [] => above | written => advance written above end;
  Ok (fold_left learn_claim (claims b) inner).

Section Checking.
  Context (i : image) (frame : Z) (new_from : var) (table : PositiveMap.t block) (before : function).

  Definition check_old (e : expr) : result unit :=
    require mentions_only (is_old new_from) e else [Text "a first expression mentions a new variable"];
    Ok tt.

  Definition check_history (sc : scope) (observe : expr -> expr) (o : operand) : result (list expr) :=
    check_steps i frame sc (fun _ => observe) false (first o) (steps o).

  (** For an operand that both functions evaluate. *)
  Definition check_operand (sc : scope) (observe : expr -> expr) (o : operand) : result (list expr) :=
    do _ <- check_old (first o); check_history sc observe o.

  Definition check_whole (sc : scope) (o : operand) : result (list expr) := check_operand sc (fun e => e) o.

  (** [defined] lists expressions that the first function is sure to evaluate. *)
  Definition check_value (sc : scope) (x : var) (safety : list citation) (defined : list expr)
      (value : operand) : result (list expr) :=
    explain [Text "variable "; Decimal (Zpos x); Text ": "] in
    do _ <- if is_old new_from x then check_old (first value)
            else check_safe i frame sc safety defined (first value);
    check_history sc (held_in x) value.

  Fixpoint foreseen (cited : list citation) (rest : list instruction) (x : exit) : result (list expr) :=
    match cited with
    | [] => Ok []
    | Soon wanted through :: others =>
        obtain e <- evaluated_soon before wanted through (code_of new_from table Before rest x)
          else [Text "the definition of "; Decimal (Zpos wanted); Text " is not sure to come soon"];
        do _ <- check_old e; do more <- foreseen others rest x; Ok (e :: more)
    | _ :: others => foreseen others rest x
    end.

  (** [rest] and [last] are what follows in the block. *)
  Definition check_instruction (sc : scope) (current : instruction) (rest : list instruction)
      (last : exit) : result scope :=
    match current with
    | Define x safety value =>
        do defined <- foreseen safety rest last;
        do versions <- check_value sc x safety defined value;
        do larger <- declare x sc;
        Ok (if every (is_scoped sc) versions then learn (definition_key x) [Var x] versions larger else larger)
    | Put name s r address value =>
        explain [Text "store: "] in
        do addresses <- check_operand sc (Unary Low) address;
        do values <- check_operand sc (truncated s) value;
        let later := advance (Some [access_place s r addresses]) sc in
        let steady := filter (fun e => negb (reads_memory e)) in
        Ok match name with
           | Some n => learn (name_key n) (map (Load s r) (steady addresses)) (steady values) later
           | None => later
           end
    | ReadVolatile x s address =>
        explain [Text "volatile read: "] in
        do _ <- check_operand sc (Unary Low) address; declare x (advance None sc)
    | WriteVolatile s address value =>
        explain [Text "volatile write: "] in
        do _ <- check_operand sc (Unary Low) address; do _ <- check_operand sc (truncated s) value;
        Ok (advance None sc)
    | Invoke callee registers stack =>
        explain [Text "call: "] in
        do _ <- check_operand sc (Unary Low) callee;
        do _ <- check_each (fun move => check_whole sc (snd move)) registers;
        do _ <- check_each (check_whole sc) stack;
        Ok (advance None sc)
    | Assert c proof =>
        explain [Text "lemma "; Decimal (Zpos (claim_name c)); Text ": "] in
        do _ <- check_claim i frame sc proof (claim_left c) (claim_right c); Ok (learn_claim sc c)
    end.

  Fixpoint check_instructions (sc : scope) (body : list instruction) (last : exit) : result scope :=
    match body with
    | [] => Ok sc
    | current :: rest => do next <- check_instruction sc current rest last; check_instructions next rest last
    end.

  Fixpoint check_moves (sc : scope) (moves : list (var * operand)) (given : passed_versions)
      : result passed_versions :=
    match moves with
    | [] => Ok given
    | (x, value) :: rest =>
        do versions <- check_value sc x [] [] value; check_moves sc rest (PositiveMap.add x versions given)
    end.

  Fixpoint check_claims (sc : scope) (given : passed_versions) (stated : list claim)
      (all_cited : list (list citation)) : result unit :=
    match stated, all_cited with
    | [], _ => Ok tt
    | c :: rest, cited :: others =>
        do _ <- explain [Text "claim "; Decimal (Zpos (claim_name c)); Text ": "] in
                do a <- with_arguments given cited (claim_left c);
                do b <- with_arguments given cited (claim_right c);
                check_claim i frame sc cited a b;
        check_claims sc given rest others
    | c :: _, [] => Error [Text "no facts are given for claim "; Decimal (Zpos (claim_name c))]
    end.

  Definition check_edge (sc : scope) (e : edge) : result unit :=
    explain [Text "edge to "; Decimal (Zpos (destination e)); Text ": "] in
    obtain b <- PositiveMap.find (destination e) table else [Text "there is no such block"];
    obtain above <- dominator b else [Text "the block is said to be dead"];
    obtain past <- PositiveMap.find above (passed sc) else [Text "it bypasses the block's dominator"];
    require Nat.eqb (List.length (parameters b)) (List.length (arguments e))
      else [Text "the number of operands is not that of the parameters"];
    require accounts_for (writes b) sc past else [Text "memory changes in a place that the block does not list"];
    do given <- check_moves sc (combine (parameters b) (arguments e)) (PositiveMap.empty (list expr));
    check_claims sc given (claims b) (proofs e).

  Definition check_table_edge (sc : scope) (e : edge) : result unit :=
    match arguments e with
    | [] => check_edge sc e
    | _ => Error [Text "an edge of a table has operands"]
    end.

  Definition arm_scope (l : label) (outcomes : list expr) (taken : bool) (sc : scope) : scope :=
    learn (branch_key l) [Const (Z.b2z taken)] outcomes sc.

  (** Gives the scopes of the edges that are points. *)
  Definition check_exit (l : label) (sc : scope) (x : exit) : result (list (point * scope)) :=
    match x with
    | Jump e => do _ <- check_edge sc e; Ok []
    | Branch condition yes no =>
        do outcomes <- explain [Text "condition: "] in
                       do _ <- check_old (first condition);
                       check_steps i frame sc outcome_of false (first condition) (steps condition);
        let arm taken := (arm_point l taken, arm_scope l outcomes taken sc) in
        let check_arm taken e (named : point * scope) :=
          if may_take condition taken then check_edge (pass (fst named) (snd named)) e else Ok tt in
        let on_yes := arm true in
        let on_no := arm false in
        do _ <- check_arm true yes on_yes; do _ <- check_arm false no on_no; Ok [on_yes; on_no]
    | Switch index edges =>
        do _ <- explain [Text "index: "] in check_whole sc index;
        do _ <- check_each (check_table_edge sc)
                  match chosen_edge (latest index) edges with Some e => [e] | None => edges end;
        Ok []
    | Leave registers =>
        do _ <- explain [Text "return: "] in check_each (fun move => check_whole sc (snd move)) registers;
        Ok []
    | Halt => Ok []
    end.

  (** Gives the scopes of the block's points, given that of its dominator. *)
  Definition check_block (b : block) (above : scope) : result (list (point * scope)) :=
    do at_start <- enter b above;
    do at_end <- check_instructions at_start (instructions b) (block_exit b);
    let last := end_point (block_label b) in
    do arms <- check_exit (block_label b) (pass last at_end) (block_exit b);
    Ok ((last, at_end) :: arms).

  Fixpoint add_points (points : list (point * scope)) (scopes : PositiveMap.t scope)
      : result (PositiveMap.t scope) :=
    match points with
    | [] => Ok scopes
    | (p, sc) :: rest =>
        require negb (PositiveMap.mem p scopes) else [Text "the label occurs twice"];
        add_points rest (PositiveMap.add p sc scopes)
    end.

  Fixpoint check_blocks (all : list block) (scopes : PositiveMap.t scope) : result (PositiveMap.t scope) :=
    match all with
    | [] => Ok scopes
    | b :: rest =>
        match dominator b with
        | None => check_blocks rest scopes
        | Some p =>
            do more <- explain [Text "block "; Decimal (Zpos (block_label b)); Text ": "] in
                       obtain above <- PositiveMap.find p scopes else [Text "its dominator does not come before it"];
                       do points <- check_block b (pass p above); add_points points scopes;
            check_blocks rest more
        end
    end.
End Checking.

(** The function before and after its rewrites, if they are justified. *)
Definition check_rewriting (i : image) (frame : Z) (a : annotated) : result (function * function) :=
  let table := block_table a in
  let before := function_of (first_new a) table Before frame (start a) in
  do root <- declare_all (inputs a) empty_scope;
  do _ <- check_edge i frame (first_new a) table (pass root_point root)
            {| destination := start a; arguments := []; proofs := [] |};
  do _ <- check_blocks i frame (first_new a) table before (blocks a)
            (PositiveMap.add root_point root (PositiveMap.empty scope));
  Ok (before, function_of (first_new a) table After frame (start a)).
