(** Clight's abstract syntax: typed pure expressions, and statements that hold all the effects.

    Globals, locals, temporaries, composites and members are numbered from 1 in the order in which
    they are listed. *)

From Coq Require Import String.
From Coq Require Export FMapPositive.
From Vouch Require Export Spec.Words Spec.Events.

Inductive type : Set :=
| TVoid
| TBool
| TInt (s : size) (sign : signedness)
| TSingle
| TDouble
| TPointer (target : type)
(** An array of unknown length has length 0. *)
| TArray (element : type) (count : Z)
(** Arguments and results are scalars: a struct travels as a pointer to a copy. A type without a
    prototype is variadic. *)
| TFunction (result : type) (parameters : list type) (variadic : bool)
| TComposite (id : positive).

Inductive member_placement : Set :=
| Whole (alignment : Z)
| Bits (bit_count : Z)
| PackedBits (bit_count : Z).

Record member : Set := { member_type : type; member_placed : member_placement }.

(** A struct or union. It holds only earlier ones by value. *)
Record composite : Set := { is_union : bool; members : list member; composite_alignment : Z }.

Inductive unary_operator : Set := ONot | OComplement | ONegate | OAbsolute | OLeadingZeros.

Inductive relation : Set := REqual | RNotEqual | RLess | RLessEqual | RGreater | RGreaterEqual.

Inductive binary_operator : Set :=
| OAdd | OSubtract | OMultiply | ODivide | ORemainder
| OAnd | OOr | OXor | OShiftLeft | OShiftRight
| OCompare (r : relation).

(** Each expression ends with its type. Operands are promoted and converted already. *)
Inductive expression : Set :=
(** A bit pattern. Narrow integers are extended to 32 bits. *)
| EConstant (bits : Z) (t : type)
(** A scalar variable without an address. *)
| ETemp (temp : positive) (t : type)
| ELocal (local : positive) (t : type)
| EGlobal (global : positive) (t : type)
| EDeref (a : expression) (t : type)
| EField (a : expression) (index : positive) (t : type)
(** The same lvalue, which need not be aligned for its type. *)
| EUnaligned (a : expression) (t : type)
| EAddressOf (a : expression) (t : type)
| EUnary (op : unary_operator) (a : expression) (t : type)
| EBinary (op : binary_operator) (a b : expression) (t : type)
| ECast (a : expression) (t : type)
(** The truth value of one arm: [a && b] is [a ? b : 0]. *)
| EConditional (condition yes no : expression) (t : type).

Definition type_of (a : expression) : type :=
  match a with
  | EConstant _ t | ETemp _ t | ELocal _ t | EGlobal _ t | EDeref _ t | EField _ _ t
  | EUnaligned _ t | EAddressOf _ t | EUnary _ _ t | EBinary _ _ _ t | ECast _ t
  | EConditional _ _ _ t => t
  end.

Inductive statement : Set :=
| SSkip
| SSet (temp : positive) (a : expression)
(** Stores a scalar or bit-field, or copies a struct, union or array. *)
| SAssign (target source : expression)
| SVolatileLoad (temp : positive) (source : expression)
| SVolatileStore (target source : expression)
| SCall (destination : option positive) (callee : expression) (arguments : list expression)
| SSequence (first second : statement)
| SIf (condition : expression) (yes no : statement)
(** Runs both parts for ever. [SContinue] in the body goes to the latch. *)
| SLoop (loop_body latch : statement)
| SSwitch (selector : expression) (arms : cases)
| SBreak
| SContinue
| SReturn (result : option expression)
| SLabel (name : positive)
| SGoto (name : positive)

(** Control falls from each case into the next. Ranges are inclusive, over unsigned numbers. *)
with cases : Set :=
| NoCases
| Case (ranges : list (Z * Z)) (is_default : bool) (arm : statement) (rest : cases).

Fixpoint sequence (statements : list statement) : statement :=
  match statements with
  | [] => SSkip
  | [only] => only
  | first :: rest => SSequence first (sequence rest)
  end.

(** A variable with a block of memory, which lives as long as the call. *)
Record local_variable : Set := { local_type : type; local_alignment : Z }.

(** Where a variadic function finds all its arguments, as the ABI lays them out. *)
Record variadic_areas : Set := {
  (** A local that is filled on entry with eight words, then eight doubles. *)
  register_area : positive;
  (** A temporary that is set to the address of the arguments that no register holds. *)
  overflow_pointer : positive
}.

Record procedure : Type := {
  result_type : type;
  (** These are temporaries. *)
  parameters : list positive;
  variadic : option variadic_areas;
  temp_types : PositiveMap.t type;
  locals : list local_variable;
  procedure_body : statement
}.

(** A run of an object's first contents. *)
Inductive initializer : Set :=
| IBytes (bytes : list Z)
| IZeros (count : Z)
| IAddress (global : positive) (offset : Z).

Record static_object : Set := {
  initializers : list initializer;
  is_constant : bool;
  (** Offsets and lengths of the parts whose accesses are events. *)
  volatile_ranges : list (Z * Z)
}.

Inductive definition : Type :=
| Declared
| DefinesProcedure (f : procedure)
| DefinesObject (o : static_object).

Inductive linkage : Set := Internal | External | Weak.

Record global : Type := {
  global_name : string;
  global_linkage : linkage;
  global_alignment : Z;
  global_definition : definition
}.

Record translation_unit : Type := { composites : list composite; globals : list global }.

(** The table that gives the first item the key [first], and so on. *)
Fixpoint add_numbered {A : Type} (first : positive) (items : list A) (table : PositiveMap.t A)
    : PositiveMap.t A :=
  match items with
  | [] => table
  | item :: rest => add_numbered (Pos.succ first) rest (PositiveMap.add first item table)
  end.

Definition numbered {A : Type} (items : list A) : PositiveMap.t A :=
  add_numbered 1 items (PositiveMap.empty A).
