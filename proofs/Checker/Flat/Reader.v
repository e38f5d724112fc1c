(** Reads Flat's expressions from a certificate. The grammar is in export/certificate.md. *)

From Coq Require Import String.
From Vouch Require Import Spec.Floats Spec.Result Spec.Sexp Checker.Flat.Syntax.
Local Open Scope string_scope.

(** The addresses that a unit's symbols have in the executable, by number from 0. A certificate is
    written before linking, so it names them by number. *)
Definition symbols : Type := Z -> option Z.

Definition unary_names : list (string * unary) :=
  [("low", Low); ("high", High); ("ext8", Extend8); ("ext16", Extend16); ("ext32", Extend32);
   ("clz", LeadingZeros); ("fneg", FloatNegate); ("fabs", FloatAbsolute); ("widen", Widen);
   ("narrow", Narrow); ("round", RoundToSingle); ("saturate", SaturateToWord);
   ("d-of-s32", DoubleOfInteger Signed W32); ("d-of-u32", DoubleOfInteger Unsigned W32);
   ("d-of-s64", DoubleOfInteger Signed W64); ("d-of-u64", DoubleOfInteger Unsigned W64);
   ("f-of-s64", SingleOfLong Signed); ("f-of-u64", SingleOfLong Unsigned);
   ("s32-of-d", IntegerOfDouble Signed W32); ("u32-of-d", IntegerOfDouble Unsigned W32);
   ("s64-of-d", IntegerOfDouble Signed W64); ("u64-of-d", IntegerOfDouble Unsigned W64)].

Definition binary_names_at (w : width) (suffix : string) : list (string * binary) :=
  map (fun '(name, op) => (name ++ suffix, op))
    [("add", Add w); ("and", And w); ("eq", Equal w); ("lt", Less Signed w);
     ("ltu", Less Unsigned w); ("sub", Subtract w); ("mul", Multiply w); ("shl", ShiftLeft w);
     ("or", Or w); ("xor", Xor w); ("shr", ShiftRight Signed w); ("shru", ShiftRight Unsigned w);
     ("div", Divide Signed w); ("divu", Divide Unsigned w); ("rem", Remainder Signed w);
     ("remu", Remainder Unsigned w)].

Definition binary_names : list (string * binary) := Eval cbv in
  (binary_names_at W32 "" ++
   [("rotl", RotateLeft); ("mulh", MultiplyHigh Signed); ("mulhu", MultiplyHigh Unsigned);
    ("pair", Pair); ("feq", FloatEqual); ("flt", FloatLess);
    ("dadd", DoubleArithmetic FloatAdd); ("dsub", DoubleArithmetic FloatSubtract);
    ("dmul", DoubleArithmetic FloatMultiply); ("ddiv", DoubleArithmetic FloatDivide);
    ("fadd", SingleArithmetic FloatAdd); ("fsub", SingleArithmetic FloatSubtract);
    ("fmul", SingleArithmetic FloatMultiply); ("fdiv", SingleArithmetic FloatDivide)] ++
   binary_names_at W64 "64")%list.

(** The two parts of an address, as [lis] and a displacement supply them. They add up to it. *)
Definition address_low (address : Z) : Z := wrap32 (signed16 address).
Definition address_high (address : Z) : Z := wrap32 (address - signed16 address).

Definition read_size (s : sexp) : result size :=
  match s with
  | Number 1 => Ok Size1 | Number 2 => Ok Size2 | Number 4 => Ok Size4 | Number 8 => Ok Size8
  | _ => expected "a size"
  end.

Section Reading.
  Context (address_of : symbols).

  Definition symbol_address (symbol offset : Z) : result Z :=
    obtain address <- address_of symbol else [Text "no address for symbol "; Decimal symbol];
    Ok (wrap32 (address + offset)).

  Definition read_region (s : sexp) : result region :=
    match s with
    | Items [] => Ok Anywhere
    | Items [Number offset; Number length] => Ok (InFrame offset length)
    | Items [Number symbol; Number offset; Number length] =>
        do address <- symbol_address symbol offset; Ok (InStatic address length)
    | _ => expected "a region"
    end.

  Definition address_parts : list (string * (Z -> Z)) :=
    [("sym", fun address => address); ("ha", address_high); ("lo", address_low)].

  Fixpoint read_expr (s : sexp) : result expr :=
    match s with
    | Number (Zpos x) => Ok (Var x)
    | Items [Number value] => Ok (Const value)
    | Symbol name =>
        if name =? "frame" then Ok Frame
        else if name =? "incoming" then Ok Incoming else expected "an expression"
    | Items [Symbol name; a] =>
        obtain op <- keyword unary_names name else [Text "unknown operator "; Text name];
        do ea <- read_expr a; Ok (Unary op ea)
    | Items [Symbol name; a; b] =>
        match keyword address_parts name, a, b with
        | Some part, Number symbol, Number offset =>
            do address <- symbol_address symbol offset; Ok (Const (part address))
        | _, _, _ =>
            obtain op <- keyword binary_names name else [Text "unknown operator "; Text name];
            do ea <- read_expr a; do eb <- read_expr b; Ok (Binary op ea eb)
        end
    | Items [Symbol name; bytes; place; a] =>
        require name =? "load" else [Text "unknown operator "; Text name];
        do s <- read_size bytes; do r <- read_region place; do ea <- read_expr a; Ok (Load s r ea)
    | _ => expected "an expression"
    end.
End Reading.
