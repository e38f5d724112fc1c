(** Arguments and results in the places that the ABI gives them. *)

From Vouch Require Export Spec.Clight.Arguments Checker.Lowering.Operators.

Definition kind_width (k : value_kind) : width := match k with KWord => W32 | _ => W64 end.

Definition result_location (k : value_kind) : location := fst (place_argument nothing_used k).

(** * The side that sends *)

Definition register_moves (l : location) (a : expr) : list (var * expr) :=
  match l with
  | InRegister n => [(gpr n, a)]
  | InPair n => [(gpr n, Unary High a); (gpr (n + 1), Unary Low a)]
  | InFloatRegister n => [(fpr n, a)]
  | OnStack _ => []
  end.

Definition stack_words (k : value_kind) (a : expr) : list expr :=
  match k with
  | KWord => [a]
  | KSingle => [Unary Narrow a]
  | KLong | KDouble => [Unary High a; Unary Low a]
  end.

(** What an argument adds to the [filled] bytes of stack before it. *)
Definition pushed_words (filled : Z) (k : value_kind) (l : location) (a : expr) : list expr :=
  match l with
  | OnStack offset => if offset =? filled then stack_words k a else Const 0 :: stack_words k a
  | _ => []
  end.

Fixpoint pass_arguments (as_variadic : bool) (u : usage) (arguments : list (value_kind * expr))
    : list (var * expr) * list expr :=
  match arguments with
  | [] => (if as_variadic then [(cr_bit 6, Const (Z.b2z (0 <? used_floats u)))] else [], [])
  | (k, a) :: rest =>
      let placed := place_argument u k in
      let others := pass_arguments as_variadic (snd placed) rest in
      (register_moves (fst placed) a ++ fst others,
       pushed_words (used_stack u) k (fst placed) a ++ snd others)
  end.

(** * The side that receives *)

Definition incoming_word (offset : Z) : expr := Load Size4 Anywhere (add_offset Incoming offset).

Definition received_value (k : value_kind) (l : location) : expr :=
  match l, k with
  | InRegister n, _ => Var (gpr n)
  | InPair n, _ => Binary Pair (Var (gpr n)) (Var (gpr (n + 1)))
  | InFloatRegister n, _ => Var (fpr n)
  | OnStack offset, KWord => incoming_word offset
  | OnStack offset, KSingle => Unary Widen (incoming_word offset)
  | OnStack offset, KLong => Binary Pair (incoming_word offset) (incoming_word (offset + 4))
  | OnStack offset, KDouble => Load Size8 Anywhere (add_offset Incoming offset)
  end.

Definition received_arguments (kinds : list value_kind) : list expr :=
  map (fun '(k, l) => received_value k l) (combine kinds (locations kinds)).

(** What a variadic function keeps in its register area, in order. *)
Definition argument_registers : list var :=
  map gpr [3; 4; 5; 6; 7; 8; 9; 10] ++ map fpr [1; 2; 3; 4; 5; 6; 7; 8].

Definition register_size (x : var) : size := match var_width x with W32 => Size4 | W64 => Size8 end.

Fixpoint save_registers (area : expr) (r : region) (offset : Z) (registers : list var) (next : code)
    : code :=
  match registers with
  | [] => next
  | x :: rest =>
      Store (register_size x) r (add_offset area offset) (Var x)
        (save_registers area r (offset + size_bytes (register_size x)) rest next)
  end.
