(** Reads machine.sexp, whose grammar is in export/machine.md. *)

From Coq Require Import String.
From Vouch Require Import Spec.Words Spec.Result Spec.Sexp Spec.Image Spec.Bundle.Items.

Record listed_word : Set := { word_address : Z; word_value : Z; word_listing : sexp }.

Record machine_file : Type := {
  own_sections : list section;
  (** The words of the code sections, each with the text that claims to say what it is. *)
  listed_words : list listed_word;
  (** For each unit and each of its globals, the address of the unit's own definition. *)
  unit_addresses : list (list (option Z));
  library_symbols : list (string * Z)
}.

Definition read_listed_word (s : sexp) : result listed_word :=
  match s with
  | Items [place; number; listing] =>
      do address <- as_word place; do word <- as_word number;
      Ok {| word_address := address; word_value := word; word_listing := listing |}
  | _ => expected "(ADDRESS WORD INSTRUCTION)"
  end.

(** The big-endian bytes of words that must follow each other from [address]. *)
Fixpoint code_bytes (address : Z) (words : list listed_word) (reversed : list Z)
    : result (list Z) :=
  match words with
  | [] => Ok (rev' reversed)
  | w :: rest =>
      require word_address w =? address else [Text "expected the word at "; Hexadecimal address];
      let byte (shift : Z) : Z := wrap8 (Z.shiftr (word_value w) shift) in
      code_bytes (address + 4) rest (byte 0 :: byte 8 :: byte 16 :: byte 24 :: reversed)
  end.

Definition count {A : Type} (items : list A) : Z := fold_left (fun n _ => n + 1) items 0.

Definition checked_section (k : section_kind) (start size : Z) (bytes : list Z) : result section :=
  require count bytes <=? size
  else [Text "the section at "; Hexadecimal start; Text " has more bytes than its length"];
  require start + size <=? 0x100000000
  else [Text "the section at "; Hexadecimal start; Text " runs past the end of memory"];
  Ok (make_section k start size bytes).

Definition section_kinds : list (string * section_kind) :=
  [("code", Code); ("constants", Constants); ("data", Data)]%string.

Definition read_section (s : sexp) : result (section * list listed_word) :=
  match s with
  | Items (tag :: place :: items) =>
      do k <- as_keyword "code, constants or data" section_kinds tag;
      do start <- as_word place;
      match k, items with
      | Code, _ =>
          do words <- read_each read_listed_word items;
          do bytes <- code_bytes start words [];
          do whole <- checked_section k start (count bytes) bytes; Ok (whole, words)
      | _, number :: rest =>
          do size <- as_word number; do bytes <- read_each as_byte rest;
          do whole <- checked_section k start size bytes; Ok (whole, [])
      | _, [] => expected "a length"
      end
  | _ => expected "a section"
  end.

Definition read_address (s : sexp) : result (option Z) :=
  match s with Number (-1) => Ok None | _ => do address <- as_word s; Ok (Some address) end.

Definition read_library_symbol (s : sexp) : result (string * Z) :=
  match s with
  | Items [encoded; place] =>
      do name <- as_name encoded; do address <- as_word place; Ok (name, address)
  | _ => expected "(NAME ADDRESS)"
  end.

Definition read_machine (s : sexp) : result machine_file :=
  explain [Text "machine.sexp: "] in
  do parts <- as_file "machine" s;
  match parts with
  | [section_list; unit_list; library_list] =>
      do sections <- as_each_of "sections" read_section section_list;
      do units <- as_each_of "units" (as_each read_address) unit_list;
      do library <- as_each_of "library" read_library_symbol library_list;
      Ok {| own_sections := map fst sections;
            listed_words := rev' (fold_left (fun all one => rev_append (snd one) all) sections []);
            unit_addresses := units; library_symbols := library |}
  | _ => expected "sections, units and library"
  end.
