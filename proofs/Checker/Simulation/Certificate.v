(** What the Simulation checker is told, and its reader. The grammar is in export/certificate.md. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp Checker.Flat.Syntax Checker.Flat.Reader.

Inductive side : Set := Source | Target.

(** A variable of either side equals an expression over the source's variables. *)
Record equation : Set := Equation { bound_side : side; bound_var : var; bound_to : expr }.

Definition equal_on_both_sides (x : var) : equation := Equation Target x (Var x).

Record cut : Set := {
  source_label : label;
  target_label : label;
  (** The target's first branch after the cut has no partner in the source. *)
  forks : bool;
  equations : list equation
}.

Record simulation : Set := { shared_on_entry : list var; cuts : list cut }.

Section Reading.
  Context (address_of : symbols).

  Definition read_equation (s : sexp) : result equation :=
    match s with
    | Number (Zpos x) => Ok (equal_on_both_sides x)
    | Items [Number (Zpos x); value] => do e <- read_expr address_of value; Ok (Equation Target x e)
    | Items [Symbol _; Number (Zpos x); value] =>
        do e <- read_expr address_of value; Ok (Equation Source x e)
    | _ => expected "an equation"
    end.

  Definition read_cut_items (forking : bool) (items : list sexp) : result cut :=
    match items with
    | Number (Zpos target) :: Number (Zpos source) :: rest =>
        do known <- map_result read_equation rest;
        Ok {| source_label := source; target_label := target; forks := forking; equations := known |}
    | _ => expected "a cut's two labels"
    end.

  Definition read_cut (s : sexp) : result cut :=
    match s with
    | Items (Symbol _ :: _) => do items <- as_form "fork" s; read_cut_items true items
    | Items items => read_cut_items false items
    | _ => expected "a cut"
    end.

  Definition read_simulation (s : sexp) : result simulation :=
    do items <- as_form "simulation" s;
    match items with
    | shared :: rest =>
        do variables <- as_list as_positive shared;
        do points <- map_result read_cut rest;
        Ok {| shared_on_entry := variables; cuts := points |}
    | [] => expected "the variables shared on entry"
    end.
End Reading.
