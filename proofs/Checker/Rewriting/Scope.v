(** What is known at one place of a function in SSA form. Memory is numbered like a variable: each
    change starts a new moment, and a fact speaks of the moment at which it arose. So nothing in a
    scope is ever withdrawn, and the scope of a dominator is part of the scope of each place below. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Checker.Prover.Term Checker.Rewriting.Syntax.

(** At the moment [arisen], all these expressions are defined and have one value. *)
Record family : Set := { arisen : moment; lefts : list expr; rights : list expr }.

(** From the moment [since] to the next, only [changed] is written and no right changes. *)
Record change : Set := { since : moment; changed : list place }.

Record scope : Type := {
  declared : PositiveMap.t unit;
  families : PositiveMap.t family;
  now : moment;
  (** The known changes, latest first. A call leaves a gap among their moments. *)
  changes : list change;
  (** The points that dominate this place, each with its moment. *)
  passed : PositiveMap.t moment
}.

Definition empty_scope : scope := {|
  declared := PositiveMap.empty unit; families := PositiveMap.empty family; now := xH;
  changes := []; passed := PositiveMap.empty moment
|}.

Definition in_scope (sc : scope) (x : var) : bool :=
  negb (is_scratch x) &&& PositiveMap.mem x (declared sc).

Definition is_scoped (sc : scope) (e : expr) : bool := mentions_only (in_scope sc) e.

Definition is_steady (sc : scope) (s : span) : bool :=
  is_scoped sc (span_start s) &&& negb (reads_memory (span_start s)).

Definition declare (x : var) (sc : scope) : result scope :=
  require negb (PositiveMap.mem x (declared sc))
    else [Text "variable "; Decimal (Zpos x); Text " is defined where it is already in scope"];
  Ok {| declared := PositiveMap.add x tt (declared sc); families := families sc; now := now sc;
        changes := changes sc; passed := passed sc |}.

Fixpoint declare_all (variables : list var) (sc : scope) : result scope :=
  match variables with
  | [] => Ok sc
  | x :: rest => do larger <- declare x sc; declare_all rest larger
  end.

(** Facts that mention a variable out of scope are not kept. *)
Definition learn (key : family_key) (left_sides right_sides : list expr) (sc : scope) : scope :=
  if negb (PositiveMap.mem key (families sc)) &&& every (is_scoped sc) left_sides
     &&& every (is_scoped sc) right_sides
  then {| declared := declared sc;
          families := PositiveMap.add key
                        {| arisen := now sc; lefts := left_sides; rights := right_sides |} (families sc);
          now := now sc; changes := changes sc; passed := passed sc |}
  else sc.

Definition learn_claim (sc : scope) (c : claim) : scope :=
  learn (name_key (claim_name c)) [claim_left c] [claim_right c] sc.

(** Starts a new moment, after writes to these places or after anything at all. *)
Definition advance (written : option (list place)) (sc : scope) : scope := {|
  declared := declared sc; families := families sc; now := Pos.succ (now sc);
  changes :=
    match written with
    | Some places => {| since := now sc; changed := map (filter (is_steady sc)) places |} :: changes sc
    | None => changes sc
    end;
  passed := passed sc
|}.

Definition pass (p : point) (sc : scope) : scope := {|
  declared := declared sc; families := families sc; now := now sc; changes := changes sc;
  passed := PositiveMap.add p (now sc) (passed sc)
|}.

(** Whether all that was written from the moment [past] up to [current] is known and harmless. *)
Fixpoint only_written (harmless : place -> bool) (log : list change) (past current : moment) : bool :=
  (past =? current)%positive |||
  match log with
  | c :: earlier =>
      (Pos.succ (since c) =? current)%positive &&& every harmless (changed c)
      &&& only_written harmless earlier past (since c)
  | [] => false
  end.
