(** The text that [printf] makes of a format and its arguments. *)

From Coq Require Import String Ascii.
From Vouch Require Export Theory.Library.Numbers.

(** * Arguments *)

Inductive supply : Type :=
| Listed (arguments : list typed_value)
(** A [va_list]. [used_stack] is the offset of the next argument in the block [overflow]. *)
| Saved (used : usage) (registers : value) (overflow : block).

Definition read_va_list (m : block_memory) (address : value) : option supply :=
  let? general := load_byte m address 0 in
  let? floating := load_byte m address 1 in
  match load_at m word_format address 4, load_at m word_format address 8 with
  | Some (VPointer overflow offset), Some registers => Some (Saved (Usage general floating offset) registers overflow)
  | _, _ => None
  end.

Definition next_argument (m : block_memory) (k : value_kind) (from : supply) : option (value * supply) :=
  match from with
  | Listed ((given, v) :: rest) => if same_kind k given then Some (v, Listed rest) else None
  | Listed [] => None
  | Saved used registers overflow =>
      let '(l, after) := place_argument used k in
      let f := match k with KWord => word_format | KLong => AsInteger Size8 Unsigned | _ => AsDouble end in
      let? v :=
        match l with
        | OnStack offset => load_value m f (VPointer overflow offset)
        | _ => let? offset := in_register_area l in load_at m f registers offset
        end in
      Some (v, Saved after registers overflow)
  end.

Definition next_integer (m : block_memory) (w : width) (from : supply) : option (Z * supply) :=
  let? (v, rest) := next_argument m (integer_kind w) from in let? n := number_in w v in Some (n, rest).

(** * Conversion specifications *)

Record conversion : Set := {
  flags : bytes;
  minimum_width : Z;
  (** Negative if there is none. *)
  precision : Z;
  operand_size : size;
  letter : ascii
}.

Definition split_leading (wanted : Z -> bool) (text : bytes) : bytes * bytes :=
  let count := count_leading wanted text in (firstn count text, skipn count text).

(** A width or a precision: digits, or a star that stands for the next argument. *)
Definition read_amount (m : block_memory) (text : bytes) (from : supply) : option (Z * bytes * supply) :=
  if hd 0 text =? code "*"
  then let? (n, rest) := next_integer m W32 from in Some (signed32 n, tl text, rest)
  else
    let '(digits, after) := split_leading is_digit text in
    Some (fold_left (fun n c => 10 * n + digit_value c) digits 0, after, from).

Definition read_operand_size (text : bytes) : size * bytes :=
  let modifiers :=
    [("hh", Size1); ("h", Size2); ("ll", Size8); ("j", Size8); ("l", Size4); ("z", Size4); ("t", Size4)]%string in
  match find (fun '(modifier, _) => starts_with (bytes_of modifier) text) modifiers with
  | Some (modifier, s) => (s, skipn (String.length modifier) text)
  | None => (Size4, text)
  end.

(** Reads what follows a percent sign. *)
Definition read_conversion (m : block_memory) (text : bytes) (from : supply)
    : option (conversion * bytes * supply) :=
  let '(given_flags, after_flags) := split_leading (is_among (bytes_of "-+ #0")) text in
  let? (wide, after_width, later) := read_amount m after_flags from in
  let? (precise, after_precision, latest) :=
    if hd 0 after_width =? code "." then read_amount m (tl after_width) later else Some (-1, after_width, later) in
  let '(s, rest) := read_operand_size after_precision in
  let? last := hd_error rest in
  Some ({| flags := if wide <? 0 then code "-" :: given_flags else given_flags;
           minimum_width := Z.abs wide; precision := precise; operand_size := s;
           letter := ascii_of_N (Z.to_N last) |}, tl rest, latest).

(** * Conversions *)

Definition has_flag (c : conversion) (flag : ascii) : bool := is_among (flags c) (code flag).

Definition has_letter (c : conversion) (letters : string) : bool := is_among (bytes_of letters) (code (letter c)).

Definition pad_left (filler : ascii) (count : Z) (text : bytes) : bytes :=
  Z.iter (count - byte_count text) (cons (code filler)) text.

Definition justify (c : conversion) (text : bytes) : bytes :=
  if has_flag c "-" then text ++ pad_left " " (minimum_width c - byte_count text) []
  else pad_left " " (minimum_width c) text.

(** Zero has no digits. *)
Definition digits_of (base n : Z) : bytes :=
  (fix peel (budget : nat) (rest : Z) (low : bytes) : bytes :=
     match budget with
     | S fewer =>
         let digit := rest mod base in
         if rest =? 0 then low
         else peel fewer (rest / base) ((if digit <? 10 then code "0" + digit else code "a" + digit - 10) :: low)
     | O => low
     end) 64%nat n [].

Definition print_integer (c : conversion) (prefix digits : bytes) : bytes :=
  let least :=
    if 0 <=? precision c then precision c
    else if has_flag c "0" && negb (has_flag c "-") then Z.max 1 (minimum_width c - byte_count prefix)
    else 1 in
  justify c (prefix ++ pad_left "0" least digits).

Definition print_signed (c : conversion) (n : Z) : bytes :=
  let sign := if n <? 0 then Some "-"%char else find (has_flag c) ["+"; " "]%char in
  print_integer c (match sign with Some mark => [code mark] | None => [] end) (digits_of 10 (Z.abs n)).

Definition print_hexadecimal (c : conversion) (marked : bool) (n : Z) : bytes :=
  print_integer c (if marked && negb (n =? 0) then bytes_of "0x" else []) (digits_of 16 n).

(** A block has no address, so one is made up from its number. *)
Definition print_pointer (c : conversion) (v : value) : option bytes :=
  match v with
  | VInt 0 => Some (justify c (bytes_of "(nil)"))
  | VInt n => Some (print_hexadecimal c true n)
  | VPointer b offset => Some (print_hexadecimal c true (wrap32 (Zpos b * 0x10000 + offset)))
  | _ => None
  end.

Definition spell_conversion (c : conversion) : bytes :=
  code "%" :: flags c ++ digits_of 10 (minimum_width c) ++
  (if 0 <=? precision c then code "." :: digits_of 10 (precision c) else []) ++ [code (letter c)].

Section Printing.
  Context (given : numerics).

  Definition convert (m : block_memory) (c : conversion) (from : supply) : option (bytes * supply) :=
    let s := operand_size c in
    let integer (print : Z -> bytes) :=
      let? (n, rest) := next_integer m (integer_width s) from in Some (print (wrap_size s n), rest) in
    let argument (k : value_kind) (print : value -> option bytes) :=
      let? (v, rest) := next_argument m k from in let? text := print v in Some (text, rest) in
    if has_letter c "%" then Some (bytes_of "%", from)
    else if has_letter c "di" then integer (fun n => print_signed c (extend_bits Signed (8 * size_bytes s) n))
    else if has_letter c "u" then integer (fun n => print_integer c [] (digits_of 10 n))
    else if has_letter c "o" then
      integer (fun n => print_integer c [] ((if has_flag c "#" then [code "0"] else []) ++ digits_of 8 n))
    else if has_letter c "x" then integer (print_hexadecimal c (has_flag c "#"))
    else if has_letter c "X" then integer (fun n => map to_upper (print_hexadecimal c (has_flag c "#") n))
    else if has_letter c "c" then integer (fun n => justify c [wrap8 n])
    else if has_letter c "p" then argument KWord (print_pointer c)
    else if has_letter c "s" then
      argument KWord (fun v =>
        option_map (justify c) (if 0 <=? precision c then read_prefix m v (precision c) else read_string m v))
    else if has_letter c "aAeEfFgG" then
      argument KDouble (fun v =>
        match v with VDouble bits => Some (print_double given (spell_conversion c) bits) | _ => None end)
    else None.

  (** [output] is the text so far, backwards. Only [%n] changes the memory. *)
  Fixpoint print_from (budget : nat) (m : block_memory) (template : bytes) (from : supply) (output : bytes)
      : option (bytes * block_memory) :=
    match budget, template with
    | S fewer, first :: rest =>
        if negb (first =? code "%") then print_from fewer m rest from (first :: output)
        else
          let? (c, after, later) := read_conversion m rest from in
          if has_letter c "n" then
            let? (target, latest) := next_argument m KWord later in
            let? counted := store_value m (AsInteger (operand_size c) Signed) target (VLong (byte_count output)) in
            print_from fewer counted after latest output
          else let? (text, latest) := convert m c later in print_from fewer m after latest (rev_append text output)
    | _, _ => Some (rev' output, m)
    end.

  (** Takes a format and then its arguments, or with [from_va_list] a [va_list] of them. *)
  Definition with_formatted (from_va_list : bool) (rest : bytes -> block_memory -> dialogue call_outcome)
      : library_function :=
    with_string (fun _ template =>
      let print (from : supply) (m : block_memory) :=
        need (text, after) := print_from (List.length template) m template from [] in rest text after in
      if from_va_list
      then with_value (fun address => perform (fun m => need from := read_va_list m address in print from m))
      else fun arguments => print (Listed arguments)).
End Printing.
