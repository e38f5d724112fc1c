(** string.h and ctype.h, in the C locale. *)

From Coq Require Import String Ascii.
From Vouch Require Export Theory.Library.Basics.

(** * Copying *)

Definition memcpy : library_function :=
  with_value (fun target => with_value (fun source => with_word (fun count => perform (fun m =>
    need after := if count =? 0 then Some m else copy_bytes m target source count in give target after)))).

Definition memmove : library_function :=
  with_value (fun target => with_value (fun source => with_word (fun count => perform (fun m =>
    if count =? 0 then give target m
    else
      need cells := read_plain m source count in
      need after := write_plain m target cells in give target after)))).

Definition memset : library_function :=
  with_value (fun target => with_word (fun c => with_word (fun count => perform (fun m =>
    need after := fill m target c count in give target after)))).

Definition copy_string (result_distance : bytes -> Z) : library_function :=
  with_value (fun target => with_string (fun source text => perform (fun m =>
    need after := copy_bytes m target source (byte_count text + 1) in
    give_inside target (Some (result_distance text)) after))).

Definition strncpy : library_function :=
  with_value (fun target => with_value (fun source => with_word (fun count => perform (fun m =>
    need text := read_prefix m source count in
    need cleared := fill m target 0 count in
    need after := write_bytes cleared target text in give target after)))).

Definition append (target : value) (old added : bytes) (m : block_memory) : dialogue call_outcome :=
  need old_end := offset_by target (byte_count old) in
  need after := write_bytes m old_end (added ++ [0]) in give target after.

Definition strcat : library_function :=
  with_string (fun target old => with_string (fun _ added => perform (append target old added))).

Definition strncat : library_function :=
  with_string (fun target old => with_value (fun source => with_word (fun count => perform (fun m =>
    need added := read_prefix m source count in append target old added m)))).

(** * Comparing *)

(** The difference of the first bytes that differ. A list that has ended counts as zeros. *)
Fixpoint difference (left right : bytes) : Z :=
  match left, right with
  | a :: left_rest, b :: right_rest => if a =? b then difference left_rest right_rest else a - b
  | _, _ => hd 0 left - hd 0 right
  end.

Definition compare_limited (read : block_memory -> value -> Z -> option bytes) : library_function :=
  with_value (fun first => with_value (fun second => with_word (fun count => perform (fun m =>
    need first_text := read m first count in
    need second_text := read m second count in give_int (difference first_text second_text) m)))).

Definition strcmp : library_function :=
  with_string (fun _ first => with_string (fun _ second => perform (give_int (difference first second)))).

(** * Searching *)

(** The indices, counted from [index], of the suffixes of [text] that are [wanted]. *)
Fixpoint positions (wanted : bytes -> bool) (text : bytes) (index : Z) : list Z :=
  (if wanted text then [index] else []) ++
  match text with [] => [] | _ :: rest => positions wanted rest (index + 1) end.

Definition first_position (wanted : bytes -> bool) (text : bytes) : option Z :=
  hd_error (positions wanted text 0).

Fixpoint starts_with (prefix text : bytes) : bool :=
  match prefix, text with
  | [], _ => true
  | a :: prefix_rest, b :: text_rest => (a =? b) && starts_with prefix_rest text_rest
  | _ :: _, [] => false
  end.

Definition find_character (order : list Z -> list Z) : library_function :=
  with_string (fun address text => with_word (fun c =>
    perform (give_inside address (hd_error (order (positions (fun rest => hd 0 rest =? wrap8 c) text 0)))))).

Definition memchr : library_function :=
  with_value (fun address => with_word (fun c => with_word (fun count => perform (fun m =>
    need before := read_until (Z.eqb (wrap8 c)) m address count in
    give_inside address (if byte_count before <? count then Some (byte_count before) else None) m)))).

Definition search (wanted : bytes -> bytes -> bool) : library_function :=
  with_string (fun address text => with_string (fun _ pattern =>
    perform (give_inside address (first_position (wanted pattern) text)))).

Fixpoint count_leading (wanted : Z -> bool) (text : bytes) : nat :=
  match text with c :: rest => if wanted c then S (count_leading wanted rest) else O | [] => O end.

Definition span (inside : bool) : library_function :=
  with_string (fun _ text => with_string (fun _ set =>
    perform (give_int (Z.of_nat (count_leading (fun c => Bool.eqb (is_among set c) inside) text))))).

Definition strnlen : library_function :=
  with_value (fun address => with_word (fun count => perform (fun m =>
    need text := read_prefix m address count in give_int (byte_count text) m))).

(** * Characters *)

Definition is_upper : Z -> bool := in_range (code "A") 26.
Definition is_lower : Z -> bool := in_range (code "a") 26.
Definition is_digit : Z -> bool := in_range (code "0") 10.
Definition is_alphanumeric (c : Z) : bool := is_upper c || is_lower c || is_digit c.
Definition is_graphic : Z -> bool := in_range (code "!") 94.
Definition is_space (c : Z) : bool := (c =? code " ") || in_range 9 5 c.
Definition to_lower (c : Z) : Z := if is_upper c then c + 32 else c.
Definition to_upper (c : Z) : Z := if is_lower c then c - 32 else c.

(** Each class with its bit in the table that glibc's macros read. *)
Definition character_classes : list (string * Z * (Z -> bool)) :=
  [("isupper", 0x1, is_upper); ("islower", 0x2, is_lower);
   ("isalpha", 0x4, fun c => is_upper c || is_lower c); ("isdigit", 0x8, is_digit);
   ("isxdigit", 0x10, fun c => is_digit c || in_range (code "a") 6 (to_lower c));
   ("isspace", 0x20, is_space); ("isprint", 0x40, in_range (code " ") 95);
   ("isgraph", 0x80, is_graphic); ("isblank", 0x100, is_among [9; code " "]);
   ("iscntrl", 0x200, fun c => in_range 0 32 c || Z.eqb c 127);
   ("ispunct", 0x400, fun c => is_graphic c && negb (is_alphanumeric c));
   ("isalnum", 0x800, is_alphanumeric)]%string.

(** Two bytes for each number from -128 to 255. *)
Definition class_table : bytes :=
  flat_map
    (fun index =>
       let bits := fold_left (fun sum '(_, bit, holds) => sum + bit * Z.b2z (holds (Z.of_nat index - 128)))
                     character_classes 0 in
       [bits / 256; bits mod 256])
    (seq 0 384).

Definition on_int (f : Z -> Z) : library_function := with_word (fun n => perform (give_int (f n))).

Definition string_functions : function_table :=
  [("memcpy", memcpy); ("memmove", memmove); ("memset", memset);
   ("strcpy", copy_string (fun _ => 0)); ("stpcpy", copy_string byte_count); ("strncpy", strncpy);
   ("strcat", strcat); ("strncat", strncat);
   ("memcmp", compare_limited read_bytes); ("strncmp", compare_limited read_prefix);
   ("strcmp", strcmp); ("strcoll", strcmp);
   ("strlen", with_string (fun _ text => perform (give_int (byte_count text)))); ("strnlen", strnlen);
   ("strchr", find_character (fun found => found)); ("strrchr", find_character (@rev' Z));
   ("memchr", memchr); ("strstr", search starts_with);
   ("strpbrk", search (fun set rest => is_among set (hd 0 rest)));
   ("strspn", span true); ("strcspn", span false);
   ("tolower", on_int to_lower); ("toupper", on_int to_upper);
   ("__ctype_b_loc", perform (fun m => give (classes_address m) m))]%string ++
  map (fun '(name, bit, holds) => (name, on_int (fun c => bit * Z.b2z (holds c)))) character_classes.
