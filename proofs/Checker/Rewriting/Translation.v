(** From Flat's expressions to the prover's terms, and what an expression needs to be defined. *)

From Vouch Require Import Spec.ByteMemory Checker.Prover.Term Checker.Prover.Folding
  Checker.Rewriting.Syntax.

Section Translate.
  (** The moment that a load of this size, region and address is to be tied to. *)
  Context (moment_of : size -> region -> term -> moment).

  Fixpoint translate (e : expr) : term :=
    match e with
    | Const value => Literal (wrap64 value)
    | Var x => Name x
    | Frame => FrameBase
    | Incoming => IncomingBase
    | Unary op a => fold_unary op (translate a)
    | Binary op a b => fold_binary op (translate a) (translate b)
    | Load s r a => let address := low (translate a) in Fetch s (moment_of s r address) address
    end.
End Translate.

Definition translate_at (time : moment) (e : expr) : term := translate (fun _ _ _ => time) e.

(** * Definitions *)

Definition definitions : Set := list (var * term).

(** The definition of [x], and the others. *)
Fixpoint take (x : var) (known : definitions) : option (term * definitions) :=
  match known with
  | [] => None
  | (y, t) :: rest =>
      if (x =? y)%positive then Some (t, rest)
      else match take x rest with Some (found, others) => Some (found, (y, t) :: others) | None => None end
  end.

(** The first equation for each variable is its definition, and all else is a hypothesis. *)
Definition sort_equations (equations : list equation) : definitions * list equation :=
  fold_left
    (fun '(known, hypotheses) '(t, u) =>
       match t with
       | Name x => match take x known with
                   | None => ((x, u) :: known, hypotheses)
                   | Some _ => (known, (t, u) :: hypotheses)
                   end
       | _ => (known, (t, u) :: hypotheses)
       end)
    equations ([], []).

Definition fold_fetch (i : image) (s : size) (time : moment) (address : term) : term :=
  match match as_literal address with Some a => constant_bytes i (covered s a) | None => None end with
  | Some bytes => Literal (big_endian bytes)
  | None => Fetch s time address
  end.

(** Substitutes definitions, none inside itself, and folds loads of constants. *)
Fixpoint unfold_within (i : image) (depth : nat) (known : definitions) : term -> term :=
  fix walk (t : term) : term :=
    match t with
    | Name x =>
        match depth, take x known with
        | S less, Some (definition, others) => unfold_within i less others definition
        | _, _ => t
        end
    | Apply1 op a => fold_unary op (walk a)
    | Apply2 op a b => fold_binary op (walk a) (walk b)
    | Fetch s time address => fold_fetch i s time (walk address)
    | _ => t
    end.

Definition unfold_definitions (i : image) (known : definitions) (t : term) : term :=
  unfold_within i (length known) known t.

(** * Definedness *)

Inductive requirement : Set :=
| Readable (s : size) (r : region) (address : term)
| Single (a : term)
| Convertible (s : signedness) (w : width) (a : term)
| Divisible (s : signedness) (w : width) (a b : term).

Fixpoint requirements (time : moment) (e : expr) : list requirement :=
  match e with
  | Unary op a =>
      match op with
      | Narrow => [Single (translate_at time a)]
      | IntegerOfDouble s w => [Convertible s w (translate_at time a)]
      | _ => []
      end ++ requirements time a
  | Binary op a b =>
      match op with
      | Divide s w | Remainder s w => [Divisible s w (translate_at time a) (translate_at time b)]
      | SingleArithmetic _ => [Single (translate_at time a); Single (translate_at time b)]
      | _ => []
      end ++ requirements time a ++ requirements time b
  | Load s r a => Readable s r (low (translate_at time a)) :: requirements time a
  | _ => []
  end.
