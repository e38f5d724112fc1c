(** The Flat variables that stand for registers and stack slots. *)

From Vouch Require Export Spec.PowerPC.Abi Checker.Flat.Syntax.

(** The stack pointer, LR and the overflow bits have no variable. *)
Definition tracked (r : register) : bool :=
  match r with GPR R1 | CR (_, SO) | XER_SO | LR => false | _ => true end.

Definition variable (r : register) : var :=
  match r with
  | GPR n => gpr (number_value n)
  | FPR n => fpr (number_value n)
  | CR b => cr_bit (bit_value b)
  | CA => make_var 97 true W32
  | CTR => make_var 98 true W32
  | XER_SO => make_var 100 true W32
  | LR => make_var 101 true W32
  end.

Definition register_expr (r : register) : expr := Var (variable r).

(** Carries a value from one step of an instruction's code to the next. *)
Definition temporary (w : width) : var := make_var 99 false w.

(** The first [outgoing] slots hold stack arguments, which a callee may change. *)
Definition slot (outgoing k : Z) : var := make_var (Z.to_pos (128 + k)) (k <? outgoing) W32.

Definition moves : Set := list (register * expr).

Definition variable_moves (items : moves) : list (var * expr) :=
  map (fun '(r, a) => (variable r, a)) items.

(** How a call or a return hands registers over. *)
Definition passed (registers : list register) : list (var * expr) :=
  map (fun r => (variable r, register_expr r)) registers.
