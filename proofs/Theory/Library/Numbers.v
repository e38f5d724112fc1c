(** Integer arithmetic and conversions from stdlib.h, and math.h. *)

From Coq Require Import String Ascii.
From Vouch Require Export Theory.Library.Strings.

(** What whoever runs the interpreter must supply. Doubles are bit patterns. *)
Record numerics : Type := {
  (** A function of math.h, by name, on doubles. *)
  math_function : string -> list Z -> option Z;
  (** One conversion of [printf], such as [%+8.3e]. *)
  print_double : bytes -> Z -> bytes;
  (** The value of the longest prefix that [strtod] accepts, and its length. *)
  scan_double : bytes -> Z * Z
}.

Definition integer_kind (w : width) : value_kind := match w with W32 => KWord | W64 => KLong end.

Definition absolute (w : width) : library_function :=
  with_number (integer_kind w) (fun n => perform (give_integer w (Z.abs (interpret Signed w n)))).

(** The struct that is returned travels as a first argument. *)
Definition divide (s : size) : library_function :=
  let w := integer_width s in
  with_value (fun target => with_number (integer_kind w) (fun a => with_number (integer_kind w) (fun b =>
    perform (fun m =>
      let store (op : binary_operator) (distance : Z) (before : block_memory) :=
        let? n := integer_arithmetic op Signed w a b in
        store_at before (AsInteger s Signed) target distance (of_number w n) in
      need between := store ODivide 0 m in
      need after := store ORemainder (size_bytes s) between in give target after)))).

(** * Reading numbers *)

Definition digit_value (c : Z) : Z :=
  if is_digit c then c - code "0" else if is_lower (to_lower c) then to_lower c - code "a" + 10 else 36.

(** Whether there is a minus sign, the magnitude, and the number of bytes used. *)
Definition scan_integer (text : bytes) (wanted_base : Z) : bool * Z * Z :=
  let signed := skipn (count_leading is_space text) text in
  let unsigned := if is_among (bytes_of "+-") (hd 0 signed) then tl signed else signed in
  let hexadecimal :=
    is_among [0; 16] wanted_base && starts_with (bytes_of "0x") (map to_lower (firstn 2 unsigned))
    && (digit_value (nth 2 unsigned 0) <? 16) in
  let base :=
    if hexadecimal then 16
    else if negb (wanted_base =? 0) then wanted_base
    else if hd 0 unsigned =? code "0" then 8 else 10 in
  let rest := if hexadecimal then skipn 2 unsigned else unsigned in
  match firstn (count_leading (fun c => digit_value c <? base) rest) rest with
  | [] => (false, 0, 0)
  | digits => (hd 0 signed =? code "-", fold_left (fun n c => n * base + digit_value c) digits 0,
               byte_count text - byte_count rest + byte_count digits)
  end.

Definition store_end (m : block_memory) (end_pointer start : value) (used : Z) : option block_memory :=
  match end_pointer with
  | VInt 0 => Some m
  | _ => let? reached := offset_by start used in store_value m word_format end_pointer reached
  end.

Definition range_error : Z := 34.

Definition string_to_integer (sign : signedness) (w : width) : library_function :=
  with_string (fun start text => with_value (fun end_pointer => with_word (fun base => perform (fun m =>
    let '(negative, magnitude, used) := scan_integer text base in
    let n := if negative then - magnitude else magnitude in
    let half := 2 ^ (width_bits w - 1) in
    need marked := if (base =? 0) || in_range 2 35 base then store_end m end_pointer start used else None in
    if representable sign w (match sign with Signed => n | Unsigned => magnitude end)
    then give_integer w n marked
    else
      need after := set_errno marked range_error in
      give_integer w (match sign with Unsigned => -1 | Signed => if negative then - half else half - 1 end)
        after)))).

(** Calls a function with a first argument of the caller's, and fixed ones after it. *)
Definition with_defaults (f : library_function) (defaults : list value) : library_function :=
  with_value (fun first _ => f (map (pair KWord) (first :: defaults))).

Section Floating.
  Context (given : numerics).

  Definition give_double (bits : Z) (m : block_memory) : dialogue call_outcome :=
    Done (CallReturns (KDouble, VDouble bits) m).

  Definition strtod : library_function :=
    with_string (fun start text => with_value (fun end_pointer => perform (fun m =>
      let '(bits, used) := scan_double given text in
      need after := store_end m end_pointer start used in give_double bits after))).

  (** The version for [float] computes in double precision, then rounds. *)
  Fixpoint math (name : string) (single : bool) (arity : nat) (operands : list Z) : library_function :=
    match arity with
    | S fewer =>
        with_number (if single then KSingle else KDouble)
          (fun bits => math name single fewer (operands ++ [if single then widen bits else bits]))
    | O => perform (fun m =>
        need bits := math_function given name operands in
        if single then Done (CallReturns (KSingle, VSingle (round_to_single bits)) m) else give_double bits m)
    end.

  Definition in_both_precisions (arity : nat) (name : string) : function_table :=
    [(name, math name false arity []); ((name ++ "f")%string, math name true arity [])].

  Definition ldexp : library_function :=
    with_number KDouble (fun bits => with_word (fun exponent =>
      math "ldexp" false 0 [bits; double_of_integer (signed32 exponent)])).

  Definition number_functions : function_table :=
    let decimal (w : width) := with_defaults (string_to_integer Signed w) [null; VInt 10] in
    [("abs", absolute W32); ("labs", absolute W32); ("llabs", absolute W64);
     ("div", divide Size4); ("ldiv", divide Size4); ("lldiv", divide Size8);
     ("strtol", string_to_integer Signed W32); ("strtoul", string_to_integer Unsigned W32);
     ("strtoll", string_to_integer Signed W64); ("strtoull", string_to_integer Unsigned W64);
     ("atoi", decimal W32); ("atol", decimal W32); ("atoll", decimal W64);
     ("strtod", strtod); ("atof", with_defaults strtod [null]); ("ldexp", ldexp)]%string ++
    flat_map (in_both_precisions 1)
      ["sin"; "cos"; "tan"; "asin"; "acos"; "atan"; "sinh"; "cosh"; "tanh"; "exp"; "exp2"; "expm1";
       "log"; "log2"; "log10"; "log1p"; "sqrt"; "cbrt"; "floor"; "ceil"; "trunc"; "round"; "fabs"]%string ++
    flat_map (in_both_precisions 2) ["pow"; "atan2"; "fmod"; "hypot"; "copysign"; "fmin"; "fmax"]%string ++
    in_both_precisions 3 "fma".
End Floating.
