(** The most stack that the program's own frames can take.

    A search of the call graph finds what each function needs, or a cycle. Nothing is proved of the
    search: its result is checked against every frame and call. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result.
From Vouch Require Export Checker.Lifting.Check.

(** What the bound needs to know of a function. *)
Record summary : Set := {
  summary_name : string;
  summary_address : Z;
  (** Whether an indirect call may reach it. *)
  is_taken : bool;
  frame_bytes : Z;
  summary_calls : list call_site
}.

Inductive stack_verdict : Set :=
| Bounded (bytes : Z) (indirect : bool)
| Recursive (cycle : list string).

(** The graph has a node for each function, and one that all indirect calls go through. *)
Record node : Set := { node_name : option string; node_bytes : Z; node_calls : list call_site }.

Definition node_key (target : option Z) : positive :=
  match target with None => 1%positive | Some address => Pos.succ (Z.to_pos (address + 1)) end.

Definition function_node (f : summary) : positive * node :=
  (node_key (Some (summary_address f)),
   {| node_name := Some (summary_name f); node_bytes := frame_bytes f; node_calls := summary_calls f |}).

Definition indirect_node (functions : list summary) : positive * node :=
  (node_key None,
   {| node_name := None; node_bytes := 0;
      node_calls := map (fun f => {| site_target := Some (summary_address f); site_depth := 0 |})
                      (filter is_taken functions) |}).

Definition nodes_of (functions : list summary) : list (positive * node) :=
  indirect_node functions :: map function_node functions.

Definition graph_of (nodes : list (positive * node)) : PositiveMap.t node :=
  fold_right (fun '(key, n) => PositiveMap.add key n) (PositiveMap.empty node) nodes.

(** [None] marks a node that is being searched. *)
Definition needs : Type := PositiveMap.t (option Z).

Definition need_of (found : needs) (key : positive) : option Z :=
  match PositiveMap.find key found with Some need => need | None => None end.

Section Search.
  Context (graph : PositiveMap.t node).

  (** The names on a path, which is kept last first, from [key] on. *)
  Fixpoint cycle_from (key : positive) (path : list (positive * node)) (later : list string) : list string :=
    match path with
    | [] => later
    | (last, n) :: earlier =>
        let names := match node_name n with Some name => name :: later | None => later end in
        if Pos.eqb last key then names else cycle_from key earlier names
    end.

  Fixpoint search (fuel : nat) (path : list (positive * node)) (key : positive) (found : needs)
      : needs + list string :=
    match fuel, PositiveMap.find key graph, PositiveMap.find key found with
    | _, None, _ | _, _, Some (Some _) => inl found
    | O, _, _ | _, _, Some None => inr (cycle_from key path [])
    | S less, Some n, None =>
        (fix through (calls : list call_site) (most : Z) (found : needs) : needs + list string :=
           match calls with
           | [] => inl (PositiveMap.add key (Some most) found)
           | call :: rest =>
               let callee := node_key (site_target call) in
               match search less ((key, n) :: path) callee found with
               | inl more =>
                   through rest (match need_of more callee with
                                 | Some need => Z.max most (site_depth call + need)
                                 | None => most
                                 end) more
               | inr cycle => inr cycle
               end
           end) (node_calls n) (node_bytes n) (PositiveMap.add key None found)
    end.

  (** A callee that is not in the graph is the library's. *)
  Definition covers_call (found : needs) (need : Z) (call : call_site) : bool :=
    let callee := node_key (site_target call) in
    match need_of found callee with
    | Some further => site_depth call + further <=? need
    | None => negb (PositiveMap.mem callee graph)
    end.

  Definition covers (found : needs) (keyed : positive * node) : bool :=
    match need_of found (fst keyed) with
    | Some need => (node_bytes (snd keyed) <=? need) && forallb (covers_call found need) (node_calls (snd keyed))
    | None => true
    end.
End Search.

(** [None] if [main] is not among the functions. *)
Definition bound_stack (functions : list summary) (main : Z) : option stack_verdict :=
  let nodes := nodes_of functions in
  let graph := graph_of nodes in
  match search graph (List.length nodes) [] (node_key (Some main)) (PositiveMap.empty _) with
  | inr cycle => Some (Recursive cycle)
  | inl found =>
      match need_of found (node_key (Some main)), forallb (covers graph found) nodes with
      | Some bytes, true => Some (Bounded bytes (if need_of found (node_key None) then true else false))
      | _, _ => None
      end
  end.

(** * The lines of the report *)

Definition bound_line (bytes : Z) : message := [Text "stack "; Decimal bytes].
Definition indirect_line : message := [Text "stack-indirect"].

Definition stack_lines (verdict : option stack_verdict) : list message :=
  match verdict with
  | Some (Bounded bytes indirect) => bound_line bytes :: if indirect then [indirect_line] else []
  | Some (Recursive cycle) => map (fun name => [Text "cycle "; Text name]) cycle
  | None => []
  end.
