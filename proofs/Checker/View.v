(** What the checkers are told of the executable. *)

From Coq Require Import String.
From Vouch Require Import Spec.Loader Spec.PowerPC.Listing Checker.Lifting.Check.

Definition read_only_byte (b : build) (volatile : list (Z * Z)) (address : Z) : option Z :=
  match section_at (sections b) address with
  | Some s =>
      match kind s with
      | Data => None
      | _ => if in_any volatile address then None else Some (section_byte s address)
      end
  | None => None
  end.

(** The parts of a range that lie before and after a hole. *)
Definition around (hole range : Z * Z) : list (Z * Z) :=
  let '(start, count) := range in
  let resume := Z.max start (fst hole + snd hole) in
  filter (fun part => 0 <? snd part)
    [(start, Z.min count (fst hole - start)); (resume, start + count - resume)].

Definition meets (range hole : Z * Z) : bool := overlap (fst range) (snd range) (fst hole) (snd hole).

(** The parts of a range that no hole touches. Holes come mostly in order, so the middle one halves
    the work. *)
Fixpoint between (fuel : nat) (holes : list (Z * Z)) (range : Z * Z) : list (Z * Z) :=
  match filter (meets range) holes, fuel with
  | [], _ => [range]
  | (first :: _) as near, S less =>
      flat_map (between less near) (around (nth (Nat.div2 (List.length near)) near first) range)
  | _, O => []
  end.

Definition section_range (s : section) : Z * Z := (section_start s, section_length s).

(** Every word of code is looked up among these holes, and nearly always there is none. *)
Definition among_constants (b : build) (holes : list (Z * Z)) : list (Z * Z) :=
  let fixed := filter (fun s => match kind s with Data => false | _ => true end) (sections b) in
  filter (fun hole => existsb (fun s => meets (section_range s) hole) fixed) holes.

Definition image_of (b : build) : image :=
  let volatile := own_watched_ranges b in
  {| constant_byte := read_only_byte b (among_constants b volatile);
     static_ranges := flat_map (between (List.length volatile) volatile) (map section_range (sections b)) |}.

Fixpoint same_sexp (x y : sexp) : bool :=
  match x, y with
  | Number m, Number n => m =? n
  | Symbol m, Symbol n => String.eqb m n
  | Items xs, Items ys =>
      (fix same_items (xs ys : list sexp) : bool :=
         match xs, ys with
         | [], [] => true
         | first :: rest, other :: others => same_sexp first other && same_items rest others
         | _, _ => false
         end) xs ys
  | _, _ => false
  end.

Definition address_key (address : Z) : positive := Z.to_pos (address + 1).

(** Words are numbered from the start of the program, which keeps the table shallow. *)
Definition word_key (first address : Z) : positive := address_key (Z.shiftr (address - first) 2).

Definition holds_word (b : build) (bare : executable_view) (address word : Z) : bool :=
  is_own_code b address && match constant_word bare address with Some held => held =? word | None => false end.

(** Decodes each word once, and confirms what the listing says of it. *)
Fixpoint decode_words (holds : Z -> Z -> bool) (first : Z) (words : list listed_word)
    (done : PositiveMap.t (Z * instruction)) : result (PositiveMap.t (Z * instruction)) :=
  match words with
  | [] => Ok done
  | w :: rest =>
      obtain i <- decode (word_value w)
        else [Text "the word at "; Hexadecimal (word_address w); Text " is no known instruction"];
      require same_sexp (listing i) (word_listing w)
      else [Text "machine.sexp misnames the instruction at "; Hexadecimal (word_address w)];
      require holds (word_address w) (word_value w)
      else [Text "the word at "; Hexadecimal (word_address w); Text " is not in the program's code"];
      decode_words holds first rest (PositiveMap.add (word_key first (word_address w)) (word_address w, i) done)
  end.

Definition used_helpers (b : build) : list (string * Z * helper) :=
  flat_map (fun '(name, h) =>
      match library_address b name with Some (Zpos address) => [(name, Zpos address, h)] | _ => [] end)
    helper_names.

Definition view_of (b : build) : result executable_view :=
  let words := listed_words (machine_listing b) in
  let first := fold_left (fun least s => Z.min least (section_start s)) (sections b) 0xFFFFFFFF in
  let bare := {| loaded_image := image_of b; instruction_at := fun _ => None; helper_at := fun _ => None |} in
  do decoded <- decode_words (holds_word b bare) first words (PositiveMap.empty _);
  let helpers := used_helpers b in
  Ok {| loaded_image := loaded_image bare;
        instruction_at := fun address =>
          match PositiveMap.find (word_key first address) decoded with
          | Some (place, i) => if place =? address then Some i else None
          | None => None
          end;
        helper_at := fun address =>
          option_map snd (find (fun '(_, place, _) => place =? address) helpers) |}.
