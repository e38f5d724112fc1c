(** Flat, the one language between Clight and the machine: a graph over words and bytes. *)

From Coq Require Export FMapPositive.
From Vouch Require Export Spec.Words Spec.Events Checker.Flat.Operators.

(** A variable's number is [4 * index + 2 * scratch + wide], with [index >= 1]. A wide variable
    holds 64 bits, any other 32. A call leaves anything in the scratch variables. *)
Definition var : Set := positive.

Definition make_var (index : positive) (scratch : bool) (w : width) : var :=
  let tagged := if scratch then xI index else xO index in
  match w with W32 => xO tagged | W64 => xI tagged end.

Definition var_width (x : var) : width := match x with xI _ => W64 | _ => W32 end.

Definition is_scratch (x : var) : bool :=
  match x with xO (xI _) | xI (xI _) => true | _ => false end.

(** The variables that stand for registers. Calls pass arguments and results in them. *)
Definition gpr (n : Z) : var := make_var (Z.to_pos (1 + n)) ((n =? 0) || in_range 3 10 n) W32.
Definition fpr (n : Z) : var := make_var (Z.to_pos (33 + n)) (n <=? 13) W64.
Definition cr_bit (n : Z) : var := make_var (Z.to_pos (65 + n)) true W32.

Definition label : Set := positive.

(** Where an access must fall, or the program goes wrong. It tells later passes what cannot alias. *)
Inductive region : Set :=
| Anywhere
| InStatic (address length : Z)
| InFrame (offset length : Z).

Inductive expr : Set :=
| Const (value : Z)
| Var (x : var)
(** The address of the function's frame, which holds its locals. *)
| Frame
(** The address of the arguments that came on the stack. *)
| Incoming
| Unary (op : unary) (a : expr)
| Binary (op : binary) (a b : expr)
(** Extends by zeros. *)
| Load (s : size) (r : region) (address : expr).

Inductive code : Set :=
(** All the expressions are evaluated before any variable changes. *)
| Assign (moves : list (var * expr)) (next : code)
| Store (s : size) (r : region) (address value : expr) (next : code)
| VolatileLoad (x : var) (s : size) (address : expr) (next : code)
| VolatileStore (s : size) (address value : expr) (next : code)
(** The callee starts with [registers] set, and finds [stack] as words at [Incoming]. What it
    returns is in the scratch variables afterwards. *)
| Call (callee : expr) (registers : list (var * expr)) (stack : list expr) (next : code)
(** Leaves anything in a variable, or in every scratch variable. *)
| Forget (x : var) (next : code)
| ForgetScratch (next : code)
| Goto (target : label)
(** Takes [yes] unless the condition is zero. *)
| If (condition : expr) (yes no : code)
(** Goes wrong if the index is not below the number of targets. *)
| Table (index : expr) (targets : list label)
| Return (registers : list (var * expr))
| Unreachable.

Record function : Type := {
  frame_size : Z;
  entry : label;
  body : PositiveMap.t code
}.

(** What the checkers know of the loaded executable. *)
Record image : Type := {
  (** The program's own read-only bytes. *)
  constant_byte : Z -> option Z;
  (** Starts and lengths of its own data, leaving out what is volatile. *)
  static_ranges : list (Z * Z)
}.

Fixpoint constant_bytes (i : image) (addresses : list Z) : option (list Z) :=
  match addresses with
  | [] => Some []
  | address :: rest =>
      match constant_byte i address with
      | Some byte => option_map (cons byte) (constant_bytes i rest)
      | None => None
      end
  end.

Definition is_static (i : image) (address : Z) : bool :=
  existsb (fun '(start, length) => in_range start length address) (static_ranges i).

Definition constant_width (value : Z) : width :=
  if in_range 0 0x100000000 value then W32 else W64.

Definition size_width (s : size) : width := match s with Size8 => W64 | _ => W32 end.

(** A width that holds every value of the expression. *)
Definition expr_width (e : expr) : width :=
  match e with
  | Const value => constant_width value
  | Var x => var_width x
  | Frame | Incoming => W32
  | Unary op _ => unary_width op
  | Binary op _ _ => binary_width op
  | Load s _ _ => size_width s
  end.

Definition width_fits (inner outer : width) : bool :=
  match inner, outer with W64, W32 => false | _, _ => true end.

Definition size_eq_dec (a b : size) : {a = b} + {a <> b}.
Proof. decide equality. Defined.

Definition region_eq_dec (a b : region) : {a = b} + {a <> b}.
Proof. decide equality; apply Z.eq_dec. Defined.
