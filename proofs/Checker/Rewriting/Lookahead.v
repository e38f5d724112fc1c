(** Finds an expression that a function is sure to evaluate before it does anything observable. If
    that is not defined the function goes wrong anyway, so it may be evaluated early. *)

From Vouch Require Import Checker.Flat.Syntax Checker.Rewriting.Syntax.

(** For each variable set on the way: its value in terms of the starting state, if that is kept. *)
Definition settings : Type := PositiveMap.t (option expr).

Fixpoint at_start (set : settings) (e : expr) : option expr :=
  match e with
  | Var x => match PositiveMap.find x set with Some value => value | None => Some e end
  | Unary op a => option_map (Unary op) (at_start set a)
  | Binary op a b =>
      match at_start set a, at_start set b with
      | Some ea, Some eb => Some (Binary op ea eb)
      | _, _ => None
      end
  | Load _ _ _ => None
  | _ => Some e
  end.

(** An expression that is defined at the start if [e] is defined here. A store changes what a load
    gives, but not whether it is allowed. *)
Fixpoint probe (set : settings) (e : expr) : option expr :=
  match e with
  | Load s r a => option_map (Load s r) (at_start set a)
  | Unary _ a => if reads_memory a then probe set a else at_start set e
  | _ => at_start set e
  end.

Section Ahead.
  Context (f : function) (wanted : var) (through : list var).

  Definition note_moves (set : settings) (moves : list (var * expr)) : settings :=
    fold_left
      (fun noted '(x, e) =>
         PositiveMap.add x (if existsb (Pos.eqb x) through then at_start set (held_in x e) else None) noted)
      moves set.

  Fixpoint look_ahead (budget : nat) (set : settings) (c : code) : option expr :=
    match budget with
    | O => None
    | S less =>
        match c with
        | Assign moves next =>
            match find (fun move => (fst move =? wanted)%positive) moves with
            | Some (_, e) => probe set e
            | None => look_ahead less (note_moves set moves) next
            end
        | Store _ _ _ _ next => look_ahead less set next
        | Goto l => match PositiveMap.find l (body f) with Some next => look_ahead less set next | None => None end
        | _ => None
        end
    end.
End Ahead.

Definition longest_way : nat := 4000.

Definition evaluated_soon (f : function) (wanted : var) (through : list var) (c : code) : option expr :=
  look_ahead f wanted through longest_way (PositiveMap.empty (option expr)) c.
