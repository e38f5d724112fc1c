(** The Simulation checker.

    From each cut it runs both functions on symbols. The target always moves first. It has to wait
    at an effect, at a cut, at a branch it cannot decide, and at a load or partial operator that the
    source has not evaluated yet; only then does the source move, so it never overshoots. Where the
    source branches, each arm is walked knowing the outcome, which is how the target's own branch on
    the same term comes to be decided. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Checker.Flat.Syntax.
From Vouch Require Import Checker.Simulation.Terms Checker.Simulation.Certificate.

Record knowledge : Type := Knowledge {
  terms : pool;
  source_vars : bindings;
  target_vars : bindings;
  (** Whether a term, by key, is other than zero. *)
  tested : PositiveMap.t bool
}.

Definition no_knowledge : knowledge :=
  Knowledge empty_pool (PositiveMap.empty _) (PositiveMap.empty _) (PositiveMap.empty _).

Definition vars_of (which : side) (k : knowledge) : bindings :=
  match which with Source => source_vars k | Target => target_vars k end.

Definition with_vars (which : side) (b : bindings) (p : pool) (k : knowledge) : knowledge :=
  match which with
  | Source => Knowledge p b (target_vars k) (tested k)
  | Target => Knowledge p (source_vars k) b (tested k)
  end.

Definition change_vars (which : side) (change : bindings -> bindings) (k : knowledge) : knowledge :=
  with_vars which (change (vars_of which k)) (terms k) k.

(** All that follows takes the image, for the constants in it. *)
Section Checking.
Context (i : image).

Definition evaluate_on (assume : bool) (which : side) (items : list expr) (k : knowledge)
    : option (list term * knowledge) :=
  match evaluate_list i assume items (vars_of which k) (terms k) with
  | Some (values, b, p) => Some (values, with_vars which b p k)
  | None => None
  end.

Definition evaluate_one (assume : bool) (which : side) (e : expr) (k : knowledge)
    : option (term * knowledge) :=
  match evaluate i assume e (vars_of which k) (terms k) with
  | Some (value, b, p) => Some (value, with_vars which b p k)
  | None => None
  end.

Definition assign (assume : bool) (which : side) (moves : list (var * expr)) (k : knowledge)
    : option knowledge :=
  match evaluate_on assume which (map snd moves) k with
  | Some (values, evaluated) => Some (change_vars which (bind_all moves values) evaluated)
  | None => None
  end.

Definition decide (condition : term) (k : knowledge) : option bool :=
  match condition with
  | Known value => Some (negb (value =? 0))
  | _ => PositiveMap.find (key condition) (tested k)
  end.

Definition learn (condition : term) (outcome : bool) (k : knowledge) : knowledge :=
  Knowledge (terms k) (source_vars k) (target_vars k)
    (PositiveMap.add (key condition) outcome (tested k)).

Definition memory_changed (k : knowledge) : knowledge :=
  Knowledge (forget_loads (terms k)) (source_vars k) (target_vars k) (tested k).

(** * Equations *)

Fixpoint assume_all (known : list equation) (k : knowledge) : knowledge :=
  match known with
  | [] => k
  | Equation which x e :: rest =>
      match evaluate_one true Source e k with
      | Some (value, evaluated) => assume_all rest (change_vars which (PositiveMap.add x value) evaluated)
      | None => k
      end
  end.

Definition unequal (which : side) (x : var) : message :=
  [Text (match which with Source => "source" | Target => "target" end); Text " variable ";
   Decimal (Zpos x); Text " does not hold the value that the certificate claims"].

Fixpoint establish_all (wanted : list equation) (k : knowledge) : result unit :=
  match wanted with
  | [] => Ok tt
  | Equation which x e :: rest =>
      obtain (value, k1) <- evaluate_one false Source e k else unequal which x;
      obtain (held, k2) <- evaluate_one false which (Var x) k1 else unequal which x;
      require same value held else unequal which x;
      establish_all rest k2
  end.

(** * Effects *)

Definition result_registers : list var := [gpr 3; gpr 4; fpr 1].

(** The two sides get the same unknown value in a variable each. *)
Definition share (x y : var) (k : knowledge) : knowledge :=
  let forgotten := change_vars Source (PositiveMap.remove x) (change_vars Target (PositiveMap.remove y) k) in
  if width_fits (var_width x) (var_width y) && width_fits (var_width y) (var_width x)
  then assume_all [Equation Target y (Var x)] forgotten
  else forgotten.

Definition after_calling (k : knowledge) : knowledge :=
  assume_all (map equal_on_both_sides result_registers)
    (change_vars Source forget_scratch (change_vars Target forget_scratch (memory_changed k))).

Fixpoint first_difference (index : Z) (a b : list term) : option Z :=
  match a, b with
  | [], [] => None
  | x :: xs, y :: ys => if same x y then first_difference (index + 1) xs ys else Some index
  | _, _ => Some index
  end.

Definition match_operands (what : string) (source target : list expr) (k : knowledge)
    : result knowledge :=
  obtain (wanted, k1) <- evaluate_on true Source source k else [];
  obtain (found, k2) <- evaluate_on false Target target k1
    else [Text "an operand of "; Text what; Text " might go wrong where the source does not"];
  match first_difference 1 wanted found with
  | None => Ok k2
  | Some index => Error [Text "operand "; Decimal index; Text " of "; Text what; Text " differs from the source's"]
  end.

Definition same_registers (a b : list (var * expr)) : bool :=
  if list_eq_dec Pos.eq_dec (map fst a) (map fst b) then true else false.

Definition same_size (a b : size) : bool := if size_eq_dec a b then true else false.

Definition describe (c : code) : string :=
  match c with
  | Store _ _ _ _ _ => "a store"
  | VolatileLoad _ _ _ _ => "a volatile load"
  | VolatileStore _ _ _ _ => "a volatile store"
  | Call _ _ _ _ => "a call"
  | Table _ _ => "a jump table"
  | Return _ => "a return"
  | If _ _ _ => "a branch that the source does not take"
  | Goto _ => "a cut point"
  | Assign _ _ => "a load or partial operation that the source does not make"
  | Forget _ _ | ForgetScratch _ => "an unknown value"
  | Unreachable => "a dead end"
  end.

(** A pair of states that remains to be walked. *)
Record task : Type := Task {
  known : knowledge;
  source_code : code;
  target_code : code;
  may_fork : bool;
  (** The last label that the target passed, for messages. *)
  passed : label
}.

(** Both sides stand at an effect. *)
Definition match_effects (job : task) : result (list task) :=
  let '(Task k s t forking place) := job in
  let proceed (k : knowledge) (s t : code) := Ok [Task k s t forking place] in
  let mismatch (_ : unit) :=
    [Text "the source has "; Text (describe s); Text " where the target has "; Text (describe t)] in
  let other_size (_ : unit) := [Text (describe s); Text " differs from the source's in size or region"] in
  let other_registers (_ : unit) := [Text (describe s); Text " uses other registers than the source's"] in
  match s, t with
  | Store size1 region1 address1 value1 next1, Store size2 region2 address2 value2 next2 =>
      require same_size size1 size2 && region_implies region1 region2 else other_size tt;
      do k1 <- match_operands (describe s) [address1; value1] [address2; value2] k;
      proceed (memory_changed k1) next1 next2
  | VolatileStore size1 address1 value1 next1, VolatileStore size2 address2 value2 next2 =>
      require same_size size1 size2 else other_size tt;
      do k1 <- match_operands (describe s) [address1; value1] [address2; value2] k;
      proceed (memory_changed k1) next1 next2
  | VolatileLoad x size1 address1 next1, VolatileLoad y size2 address2 next2 =>
      require same_size size1 size2 else other_size tt;
      do k1 <- match_operands (describe s) [address1] [address2] k;
      proceed (share x y (memory_changed k1)) next1 next2
  | Call callee1 registers1 stack1 next1, Call callee2 registers2 stack2 next2 =>
      require same_registers registers1 registers2 else other_registers tt;
      do k1 <- match_operands "a call (its target, then its arguments)"
                 (callee1 :: map snd registers1) (callee2 :: map snd registers2) k;
      do k2 <- match_operands "a call's stack arguments" stack1 stack2 k1;
      proceed (after_calling k2) next1 next2
  | Return registers1, Return registers2 =>
      require same_registers registers1 registers2 else other_registers tt;
      do _ <- match_operands (describe s) (map snd registers1) (map snd registers2) k;
      Ok []
  | Table index1 targets1, Table index2 targets2 =>
      require Nat.eqb (List.length targets1) (List.length targets2) else other_size tt;
      do k1 <- match_operands (describe s) [index1] [index2] k;
      Ok (map (fun '(l1, l2) => Task k1 (Goto l1) (Goto l2) forking place) (combine targets1 targets2))
  | _, _ => Error (mismatch tt)
  end.

Definition operands (c : code) : list expr :=
  match c with
  | Store _ _ address value _ | VolatileStore _ address value _ => [address; value]
  | VolatileLoad _ _ address _ | Table address _ => [address]
  | Call callee registers stack _ => callee :: map snd registers ++ stack
  | Return registers => map snd registers
  | _ => []
  end.

(** The source stands at an effect. Its operands may hold the load that the target waits for. *)
Definition reach_effect (job : task) : result (list task) :=
  let '(Task k s t forking place) := job in
  match t with
  | Assign _ _ | Call _ _ (_ :: _) _ =>
      obtain (_, k1) <- evaluate_on true Source (operands s) k else [];
      let primed := Task k1 s t forking place in
      match t with
      | Assign moves _ => if assign false Target moves k1 then Ok [primed] else match_effects primed
      | _ => match_effects primed
      end
  | _ => match_effects job
  end.

Fixpoint branches_in (c : code) : Z :=
  match c with
  | Assign _ next | Store _ _ _ _ next | VolatileLoad _ _ _ next | VolatileStore _ _ _ next
  | Call _ _ _ next | Forget _ next | ForgetScratch next => branches_in next
  | If _ yes no => 1 + branches_in yes + branches_in no
  | Goto _ | Table _ _ | Return _ | Unreachable => 0
  end.

Definition branches_of (f : function) : Z := PositiveMap.fold (fun _ c sum => sum + branches_in c) (body f) 0.

Section Walking.
  Context (source target : function) (cut_at : PositiveMap.t cut).
  (** Names a label of the target for the user. *)
  Context (locate : label -> message).

  Definition code_at (f : function) (l : label) : result code :=
    obtain c <- PositiveMap.find l (body f) else [Text "no code at label "; Decimal (Zpos l)]; Ok c.

  Definition move_source (job : task) : result (list task) :=
    let '(Task k s t forking place) := job in
    match s with
    | Assign moves next =>
        obtain k1 <- assign true Source moves k else []; Ok [Task k1 next t forking place]
    | Goto l => do next <- code_at source l; Ok [Task k next t forking place]
    | If condition yes no =>
        obtain (value, k1) <- evaluate_one true Source condition k else [];
        match decide value k1 with
        | Some outcome => Ok [Task k1 (if outcome then yes else no) t forking place]
        | None => Ok [Task (learn value true k1) yes t forking place;
                      Task (learn value false k1) no t forking place]
        end
    | Unreachable => Ok []
    | _ => reach_effect job
    end.

  Definition arrived (s : code) (c : cut) : bool :=
    match s with Goto l => Pos.eqb l (source_label c) | _ => false end.

  Definition advance (job : task) : result (list task) :=
    let '(Task k s t forking place) := job in
    match t with
    | Assign moves next =>
        match assign false Target moves k with
        | Some k1 => Ok [Task k1 s next forking place]
        | None => move_source job
        end
    | Forget x next => Ok [Task (change_vars Target (PositiveMap.remove x) k) s next forking place]
    | ForgetScratch next => Ok [Task (change_vars Target forget_scratch k) s next forking place]
    | Goto l =>
        match PositiveMap.find l cut_at with
        | None => do next <- code_at target l; Ok [Task k s next forking l]
        | Some c =>
            if arrived s c
            then do _ <- explain (Text "on the way to " :: locate l ++ [Text ", "])
                         in establish_all (equations c) k;
                 Ok []
            else move_source job
        end
    | If condition yes no =>
        match evaluate_one false Target condition k with
        | Some (value, k1) =>
            match decide value k1 with
            | Some outcome => Ok [Task k1 s (if outcome then yes else no) forking place]
            | None =>
                if forking
                then Ok [Task (learn value true k1) s yes false place;
                         Task (learn value false k1) s no false place]
                else move_source job
            end
        | None => move_source job
        end
    | _ => move_source job
    end.

  (** A path that has tested far more conditions than the functions hold is going round a loop of
      the source, while the target waits. It would use up all the steps, which takes long. *)
  Definition check_progress (jobs : list task) : result unit :=
    match jobs with
    | [] => Ok tt
    | job :: _ =>
        let excess := Z.of_nat (PositiveMap.cardinal (tested (known job))) - 256 in
        require if excess <=? 0 then true else excess <=? 2 * (branches_of source + branches_of target)
        else (Text "at " :: locate (passed job) ++
              [Text ": the source has a loop where the target has "; Text (describe (target_code job))]);
        Ok tt
    end.

  (** Takes up to [2 ^ depth] steps, and returns what is left to do. *)
  Fixpoint walk (depth : nat) (jobs : list task) : result (list task) :=
    match jobs, depth with
    | [], _ => Ok []
    | job :: rest, O =>
        do more <- explain (Text "at " :: locate (passed job) ++ [Text ": "]) in advance job;
        Ok (more ++ rest)%list
    | _, S shallower => do later <- walk shallower jobs; walk shallower later
    end.

  (** The same, with a look at the progress each time the number of steps has doubled. *)
  Fixpoint watch (depth : nat) (jobs : list task) : result (list task) :=
    match depth with
    | O => walk O jobs
    | S shallower =>
        do later <- watch shallower jobs;
        do _ <- (if Nat.leb 10 shallower then check_progress later else Ok tt);
        walk shallower later
    end.

  Definition step_budget_log2 : nat := 22.

  Definition check_cut (c : cut) : result unit :=
    do s <- code_at source (source_label c);
    do t <- code_at target (target_label c);
    do unfinished <- watch step_budget_log2
                        [Task (assume_all (equations c) no_knowledge) s t (forks c) (target_label c)];
    match unfinished with
    | [] => Ok tt
    | _ => Error (Text "from " :: locate (target_label c) ++ [Text ": no cut point is reached"])
    end.
End Walking.

Definition index_cuts (points : list cut) : PositiveMap.t cut :=
  fold_right (fun c table => PositiveMap.add (target_label c) c table) (PositiveMap.empty _) points.

Definition entry_cut (source target : function) (hints : simulation) : cut :=
  {| source_label := entry source; target_label := entry target; forks := false;
     equations := map equal_on_both_sides (shared_on_entry hints) |}.

Definition check_simulation (locate : label -> message) (source target : function)
    (hints : simulation) : result unit :=
  require frame_size source =? frame_size target else [Text "the frames differ in size"];
  check_each (check_cut source target (index_cuts (cuts hints)) locate)
    (entry_cut source target hints :: cuts hints).
End Checking.
